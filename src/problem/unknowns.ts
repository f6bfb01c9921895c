// The unknowns of a problem, and the names of their derivatives.
import { Level, Space } from "../../assembly/protocol.js";
import { InputError, quote } from "../errors.js";
import type { Graph } from "../expression/graph.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { ShapeError, type Value, matrix, scalar, vector } from "../expression/value.js";

export interface Spelling {
  unknown: number;
  kind: "whole" | "laplacian" | "by t" | "by x";
  order: number;
}

/** No definition may have these names. Any other spelling gives way to a definition. */
export function reservedFor(unknown: string): string[] {
  return [unknown, `D${unknown}`, `D2${unknown}`];
}

export function spellingsOf(unknowns: readonly string[]): Map<string, Spelling> {
  const spellings = new Map<string, Spelling>();
  unknowns.forEach((name, unknown) => {
    const add = (kind: Spelling["kind"], order: number, ...all: string[]): void => {
      for (const spelt of all) {
        const rival = spellings.get(spelt);
        if (rival)
          throw new InputError(
            "unknowns",
            `${quote(spelt)} could refer to ${unknowns[rival.unknown]} or to ${name}. Rename one of them.`,
          );
        spellings.set(spelt, { unknown, kind, order });
      }
    };
    add("whole", 0, name);
    add("whole", 1, `D${name}`, `∇${name}`);
    for (const order of [2, 3, 4]) add("whole", order, `D${order}${name}`);
    add("laplacian", 2, `Δ${name}`, `∆${name}`, `∇2${name}`);
    add("by t", 1, `${name}_t`, `∂t${name}`);
    for (const order of [1, 2, 3, 4])
      add("by x", order, `${name}_${"x".repeat(order)}`, `∂${"x".repeat(order)}${name}`);
  });
  return spellings;
}

/** What stands for ∂ₜ of an unknown while an equation is read. */
export function rateOf(graph: Graph, unknown: number): Node {
  return graph.input(Space.Step, unknown, 1, Level.Point);
}

export function isRate({ kind, code }: Node): boolean {
  return kind === "input" && code === Space.Step;
}

/** `name` is that of the unknown. */
export function valueOfSpelling(
  graph: Graph,
  dimension: number,
  name: string,
  { unknown, kind, order }: Spelling,
): Value {
  const row = (index: number): Node => graph.unknown(2, index, dimension, unknown);
  if (kind === "by t") return scalar(rateOf(graph, unknown));
  if (kind === "laplacian") return scalar(graph.sum(row(DIAGONAL)));
  if (order === 0) return scalar(graph.unknown(0, 0, 1, unknown));
  const entry = `D${order > 1 ? order : ""}${name}[${range(order).fill(1).join()}]`;
  if (dimension > 1 && kind === "by x") {
    const whole = ["", `, or D${name} for all`, `, or Δ${name} for their sum`][order] ?? "";
    throw new ShapeError(
      `has a derivative by x, which is a vector in dimension ${dimension}. Write ${entry} for one coordinate${whole}.`,
    );
  }
  if (order === 1)
    return (kind === "whole" ? vector : scalar)(graph.unknown(1, 0, dimension, unknown));
  // In one dimension a higher derivative is a number, and may be used as one.
  if (dimension === 1)
    return scalar(order === 2 ? row(DIAGONAL) : graph.partial(range(order).fill(0), unknown));
  if (order > 2)
    throw new ShapeError(`has too many entries to be used whole. Pick one, as in ${entry}.`);
  return { ...matrix(row, () => row(DIAGONAL)), isSymmetric: true };
}
