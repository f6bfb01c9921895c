// Recognises coefficients that are constant multiples of the coordinates, however they are typed.
import { Op, Space } from "../../../assembly/protocol.js";
import { type Node, lookUp, range, reachable } from "../../expression/node.js";

/** factor · x[coordinate]. With a factor of 0, the coordinate does not matter. */
interface Multiple {
  coordinate: number;
  factor: number;
}

const LINEAR_OPS = [Op.Copy, Op.Add, Op.Subtract, Op.Multiply, Op.Divide];

/** The factors c for which entry k of the node is c[k] · x[coordinateOf(k)], if there are such. */
export function factorsOfPosition(
  node: Node,
  size: number,
  coordinateOf: (entry: number) => number,
): Float64Array | undefined {
  const found = new Map<Node, Multiple[] | undefined>();
  const parts = reachable([node]);
  // Following every entry is slow in high dimension, and most coefficients can be ruled out at a glance.
  if (parts.some((part) => part.kind === "op" && !LINEAR_OPS.includes(part.code))) return undefined;
  for (const part of parts) found.set(part, multiplesOf(part, found));
  const multiples = found.get(node);
  if (!multiples) return undefined;
  const entries = range(size).map((k) => entryOf(multiples, k));
  const fits = entries.every(
    ({ coordinate, factor }, k) => factor === 0 || coordinate === coordinateOf(k),
  );
  const isFinite = entries.every(({ factor }) => Number.isFinite(factor));
  return fits && isFinite ? Float64Array.from(entries, ({ factor }) => factor) : undefined;
}

function entryOf<Entry>(entries: ArrayLike<Entry>, index: number): Entry {
  return entries[entries.length > 1 ? index : 0];
}

function multiplesOf(node: Node, found: Map<Node, Multiple[] | undefined>): Multiple[] | undefined {
  const entries = <Entry>(make: (k: number) => Entry): Entry[] => range(node.size).map(make);
  if (node.values?.every((value) => value === 0))
    return entries(() => ({ coordinate: 0, factor: 0 }));
  if (node.kind === "input" && node.code === Space.Position) {
    return entries((k) => ({ coordinate: node.index + k, factor: 1 }));
  }
  const [a, b] = node.args.map((arg) => found.get(arg));
  if (!a) return undefined;
  if (node.kind === "slice") return a.slice(node.index, node.index + node.size);
  if (node.kind === "concat") {
    return node.args.every((arg) => found.get(arg))
      ? node.args.flatMap((arg) => lookUp(found, arg) ?? [])
      : undefined;
  }
  if (node.code === Op.Copy) return entries((k) => entryOf(a, k));
  const constant = node.args[1]?.values;
  if (constant && (node.code === Op.Multiply || node.code === Op.Divide)) {
    return entries((k) => {
      const { coordinate, factor } = entryOf(a, k);
      const by = entryOf(constant, k);
      return { coordinate, factor: node.code === Op.Multiply ? factor * by : factor / by };
    });
  }
  if (!b || (node.code !== Op.Add && node.code !== Op.Subtract)) return undefined;
  return entries((k) => {
    const [left, right] = [entryOf(a, k), entryOf(b, k)];
    const agree = left.coordinate === right.coordinate || left.factor === 0 || right.factor === 0;
    const sum = left.factor + (node.code === Op.Add ? right.factor : -right.factor);
    return { coordinate: (left.factor === 0 ? right : left).coordinate, factor: agree ? sum : NaN };
  });
}
