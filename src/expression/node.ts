// The intermediate form of every expression: an acyclic graph of scalars and vectors.
import type { Level, Op } from "../../assembly/protocol.js";

/** The order of a derivative of u. */
export type Order = 0 | 1 | 2 | 3 | 4;

/** The `index` of the unknown that stands for the diagonal of D²u. The others are its rows. */
export const DIAGONAL = -1;

type NodeKind =
  /** `values` */
  | "constant"
  /** The rows of the kernel's space `code`, from `index` on. */
  | "input"
  /** The derivative of order `code` of the unknown `unknown`. Above the second, `index` is its place in the graph's `partials`. */
  | "unknown"
  /** JavaScript function number `index`. */
  | "call"
  /** `table`, from which a spline gives `index` rows. */
  | "table"
  /** The instruction `code` on `args`. */
  | "op"
  /** The entries of `args[0]` from `index` on. */
  | "slice"
  | "concat";

export interface Node {
  /** Greater than the ids of its arguments, so sorting by it gives an order of evaluation. */
  readonly id: number;
  readonly kind: NodeKind;
  readonly code: number;
  readonly index: number;
  readonly args: readonly Node[];
  readonly values?: Float64Array;
  /** Unlike `values`, it is never folded, hashed or copied, since it may be megabytes long. */
  readonly table?: Float64Array;
  /** 1 for a scalar. */
  readonly size: number;
  readonly level: Level;
  readonly depth: number;
  /** Bit k is set if the node depends on the derivative of order k. */
  readonly orders: number;
  /** The order of the derivative of which the node is a linear form, and otherwise 0. */
  readonly formOrder: Order;
  /** Which unknown this is, or is a form of. A problem's non-local terms follow its unknowns. */
  readonly unknown: number;
  /** Whether it depends on something that only one branching knows, such as a draw. No form does. */
  readonly isPrivate: boolean;
}

export function isOp(node: Node, op: Op): boolean {
  return node.kind === "op" && node.code === op;
}

/** Whether the node is a constant with this value in every entry. */
export function isAll(node: Node, value: number): boolean {
  return node.values?.every((entry) => entry === value) ?? false;
}

/** Every node that the roots need, arguments first. `isLeaf` stops the descent. */
export function reachable(roots: readonly Node[], isLeaf?: (node: Node) => boolean): Node[] {
  const found = new Set(roots);
  // A Set visits what is added during the loop, so no recursion limits the depth.
  for (const node of found) {
    if (!isLeaf?.(node)) for (const arg of node.args) found.add(arg);
  }
  return [...found].toSorted((a, b) => a.id - b.id);
}

export function lookUp<Key, Value>(map: ReadonlyMap<Key, Value>, key: Key): Value {
  const value = map.get(key);
  if (value === undefined) throw new Error("A node was used before it was computed.");
  return value;
}

export function remembered<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return lookUp(known, key);
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function addUp(numbers: ArrayLike<number>): number;
export function addUp<Item>(items: ArrayLike<Item>, of: (item: Item, k: number) => number): number;
export function addUp<Item>(
  items: ArrayLike<Item>,
  of: (item: Item, k: number) => number = Number,
): number {
  let sum = 0;
  for (let k = 0; k < items.length; k++) sum += of(items[k], k);
  return sum;
}

/** 0 if there is none above that. */
export function largestOf<Item>(items: readonly Item[], of: (item: Item) => number): number {
  return items.reduce((most, item) => Math.max(most, of(item)), 0);
}

/** Up to `most` of the numbers below `count`, evenly spread, with both ends. */
export function spreadOver(count: number, most: number): number[] {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, k) => Math.round((k * (count - 1)) / Math.max(length - 1, 1)));
}

/** Every order of the numbers below `count`. */
export function permutations(count: number): number[][] {
  const all = range(count);
  return all.reduce<number[][]>(
    (orders) =>
      orders.flatMap((taken) => all.filter((k) => !taken.includes(k)).map((k) => [...taken, k])),
    [[]],
  );
}
