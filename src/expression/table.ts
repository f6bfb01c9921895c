// Keeps the nodes of a graph, so that equal nodes are one object.
import { Level, Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { type Node, type Order, isAll, largestOf } from "./node.js";

type Blueprint = Pick<Node, "kind" | "size"> &
  Partial<
    Pick<Node, "code" | "index" | "args" | "level" | "unknown" | "isPrivate" | "values" | "table">
  >;

interface Extent {
  keys: number;
  count: number;
  storedNumbers: number;
}

export class NodeTable {
  /** The coordinates by which each derivative above the second is taken, in rising order. */
  readonly partials: number[][];
  private readonly byId: Node[];
  private readonly nodes: Map<string, Node>;
  private readonly constants = new Map<number, Node[]>();
  private readonly tables: Float64Array[];
  private storedNumbers: number;
  private settled?: Extent;

  constructor(parent?: NodeTable, isWhole = false) {
    const extent = isWhole ? parent?.extent : (parent?.settled ?? parent?.extent);
    const { keys, count = 0, storedNumbers = 0 } = extent ?? {};
    this.partials = parent?.partials ?? [];
    this.tables = parent?.tables ?? [];
    this.byId = parent?.byId.slice(0, count) ?? [];
    this.nodes = new Map([...(parent?.nodes ?? [])].slice(0, keys));
    for (const [hash, nodes] of parent?.constants ?? [])
      this.constants.set(
        hash,
        nodes.filter(({ id }) => id < count),
      );
    this.storedNumbers = storedNumbers;
  }

  constant(values: Float64Array): Node {
    const hash = hashOf(values);
    const sameHash = this.constants.get(hash) ?? [];
    const known = sameHash.find((node) => isSame(node.values, values));
    if (known) return known;
    this.storedNumbers += values.length;
    const node = this.create({ kind: "constant", size: values.length, values });
    this.constants.set(hash, [...sameHash, node]);
    return node;
  }

  table(table: Float64Array, rows: number): Node {
    if (!this.tables.includes(table)) this.tables.push(table);
    return this.remember(`table ${this.tables.indexOf(table)} ${rows}`, () =>
      this.create({ kind: "table", index: rows, size: 1, level: Level.Point, table }),
    );
  }

  /**
   * From now on, forks start with just the nodes that there are now. The order of nodes reaches the
   * random numbers, so a plan must not depend on what else has been asked of its problem.
   */
  settle(): void {
    this.settled = this.extent;
  }

  private get extent(): Extent {
    return { keys: this.nodes.size, count: this.byId.length, storedNumbers: this.storedNumbers };
  }

  protected intern(blueprint: Blueprint): Node {
    const { kind, code, index, size, level, unknown, args = [] } = blueprint;
    if (args.some((arg) => this.byId[arg.id] !== arg))
      throw new Error("A node was used outside its own graph.");
    const key = `${kind} ${code} ${index} ${size} ${level} ${unknown} ${args.map((arg) => arg.id).join()}`;
    return this.remember(key, () => this.create(blueprint));
  }

  protected remember(key: string, make: () => Node): Node {
    let node = this.nodes.get(key);
    if (!node) this.nodes.set(key, (node = make()));
    return node;
  }

  private create(blueprint: Blueprint): Node {
    const { kind, size, code = 0, index = 0, args = [], level, unknown, values, table } = blueprint;
    if (this.byId.length > LIMITS.operations || this.storedNumbers > LIMITS.constants) {
      throw new InputError(
        "problem",
        `needs more than ${LIMITS.operations} operations or ${LIMITS.constants} constants. ` +
          "Write it with vectors and reductions, not entry by entry.",
      );
    }
    const most = (of: (arg: Node) => number): number => largestOf(args, of);
    const isUnknown = kind === "unknown";
    const node = {
      id: this.byId.length,
      kind,
      code,
      index,
      args,
      values,
      table,
      size,
      level: level ?? most((arg) => arg.level),
      depth: 1 + most((arg) => arg.depth),
      orders: isUnknown ? 1 << code : args.reduce((bits, arg) => bits | arg.orders, 0),
      unknown: unknown ?? args.find((arg) => arg.orders !== 0)?.unknown ?? 0,
      isPrivate: blueprint.isPrivate || args.some((arg) => arg.isPrivate),
      formOrder: isUnknown ? (code as Order) : formOrderOf(kind === "op" ? code : Op.Add, args),
    };
    this.byId.push(node);
    return node;
  }
}

function formOrderOf(op: Op, args: readonly Node[]): Order {
  const involved = args.filter((arg) => arg.orders !== 0);
  const order = involved[0]?.formOrder ?? 0;
  if (
    args.some((arg) => arg.isPrivate) ||
    involved.some(({ unknown }) => unknown !== involved[0].unknown)
  )
    return 0;
  if ([Op.Copy, Op.Add, Op.Subtract, Op.Sum].includes(op)) {
    return args.every((arg) => arg.formOrder === order || isAll(arg, 0)) ? order : 0;
  }
  if ([Op.Multiply, Op.Dot, Op.Transform].includes(op)) return involved.length === 1 ? order : 0;
  return op === Op.Divide && args[1].orders === 0 ? order : 0;
}

function hashOf(values: Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  return words.reduce((hash, word) => Math.imul(hash ^ word ^ (hash >>> 15), 0x01000193), 0);
}

function isSame(a: Float64Array | undefined, b: Float64Array): boolean {
  return a?.length === b.length && a.every((entry, at) => Object.is(entry, b[at]));
}
