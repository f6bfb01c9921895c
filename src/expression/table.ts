// Keeps the nodes of a graph, so that equal nodes are one object.
import { Level, Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { type Node, type Order, isAll } from "./node.js";

type Blueprint = Pick<Node, "kind" | "size"> &
  Partial<Pick<Node, "code" | "index" | "args" | "level" | "owner" | "isPrivate">>;

interface Extent {
  keys: number;
  count: number;
  storedNumbers: number;
}

export class NodeTable {
  private readonly nodes = new Map<string, Node>();
  private readonly constants = new Map<number, Node[]>();
  private readonly tables: Float64Array[] = [];
  private count = 0;
  private storedNumbers = 0;
  private settled: Extent = { keys: 0, count: 0, storedNumbers: 0 };

  constant(values: Float64Array): Node {
    const hash = hashOf(values);
    const sameHash = this.constants.get(hash) ?? [];
    const known = sameHash.find((node) => isSame(node.values, values));
    if (known) return known;
    this.storedNumbers += values.length;
    const node = { ...this.create({ kind: "constant", size: values.length }), values };
    this.constants.set(hash, [...sameHash, node]);
    return node;
  }

  table(table: Float64Array, rows: number): Node {
    if (!this.tables.includes(table)) this.tables.push(table);
    return this.remember(`table ${this.tables.indexOf(table)} ${rows}`, () => ({
      ...this.create({ kind: "table", index: rows, size: 1, level: Level.Point }),
      table,
    }));
  }

  /** Marks the nodes that `revert` keeps. */
  settle(): void {
    this.settled = this.extent;
  }

  /** Forgets every node that was made since `settle`. None of them may be used again. */
  revert(): void {
    this.shrinkTo(this.settled);
  }

  /** Forgets the nodes that `work` makes, so it must return none of them. */
  temporarily<Result>(work: () => Result): Result {
    const before = this.extent;
    try {
      return work();
    } finally {
      this.shrinkTo(before);
    }
  }

  private get extent(): Extent {
    return { keys: this.nodes.size, count: this.count, storedNumbers: this.storedNumbers };
  }

  private shrinkTo({ keys, count, storedNumbers }: Extent): void {
    for (const key of [...this.nodes.keys()].slice(keys)) this.nodes.delete(key);
    for (const [hash, nodes] of this.constants) {
      const kept = nodes.filter(({ id }) => id < count);
      if (kept.length > 0) this.constants.set(hash, kept);
      else this.constants.delete(hash);
    }
    this.count = count;
    this.storedNumbers = storedNumbers;
  }

  protected intern(blueprint: Blueprint): Node {
    const { kind, code, index, size, level, owner, args = [] } = blueprint;
    const key = `${kind} ${code} ${index} ${size} ${level} ${owner} ${args.map((arg) => arg.id).join()}`;
    return this.remember(key, () => this.create(blueprint));
  }

  protected remember(key: string, make: () => Node): Node {
    let node = this.nodes.get(key);
    if (!node) this.nodes.set(key, (node = make()));
    return node;
  }

  private create({
    kind,
    size,
    code = 0,
    index = 0,
    args = [],
    level,
    owner,
    isPrivate = false,
  }: Blueprint): Node {
    if (this.count > LIMITS.operations || this.storedNumbers > LIMITS.constants) {
      throw new InputError(
        "problem",
        `needs more than ${LIMITS.operations} operations or ${LIMITS.constants} constants. ` +
          "Write it with vectors and reductions, not entry by entry.",
      );
    }
    const most = (of: (arg: Node) => number): number =>
      args.reduce((m, arg) => Math.max(m, of(arg)), 0);
    const isUnknown = kind === "unknown";
    return {
      id: this.count++,
      kind,
      code,
      index,
      args,
      size,
      level: level ?? most((arg) => arg.level),
      depth: 1 + most((arg) => arg.depth),
      unknowns: isUnknown ? 1 << code : args.reduce((bits, arg) => bits | arg.unknowns, 0),
      owner: owner ?? args.find((arg) => arg.unknowns !== 0)?.owner ?? 0,
      isPrivate: isPrivate || args.some((arg) => arg.isPrivate),
      formOrder: isUnknown ? (code as Order) : formOrderOf(kind === "op" ? code : Op.Add, args),
    };
  }
}

function formOrderOf(op: Op, args: readonly Node[]): Order {
  const involved = args.filter((arg) => arg.unknowns !== 0);
  const order = involved[0]?.formOrder ?? 0;
  if (
    args.some((arg) => arg.isPrivate) ||
    involved.some(({ owner }) => owner !== involved[0].owner)
  )
    return 0;
  if ([Op.Copy, Op.Add, Op.Subtract, Op.Sum].includes(op)) {
    return args.every((arg) => arg.formOrder === order || isAll(arg, 0)) ? order : 0;
  }
  if ([Op.Multiply, Op.Dot, Op.Transform].includes(op)) return involved.length === 1 ? order : 0;
  return op === Op.Divide && args[1].unknowns === 0 ? order : 0;
}

function hashOf(values: Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  return words.reduce((hash, word) => Math.imul(hash ^ word ^ (hash >>> 15), 0x01000193), 0);
}

function isSame(a: Float64Array | undefined, b: Float64Array): boolean {
  return a?.length === b.length && a.every((entry, at) => Object.is(entry, b[at]));
}
