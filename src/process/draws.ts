// The standard draws from which a problem's random variables are made.
import { Space } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import { type Node, largestOf, reachable } from "../expression/node.js";

/** Rows of each kind of standard draw. */
export interface Draws {
  normals: number;
  uniforms: number;
}

export function drawsIn(roots: Node[]): Draws {
  const inputs = reachable(roots).filter(({ kind }) => kind === "input");
  const rowsIn = (space: Space): number =>
    largestOf(inputs, ({ code, index, size }) => (code === space ? index + size : 0));
  return { normals: rowsIn(Space.Normals), uniforms: rowsIn(Space.Uniforms) };
}

/** The node with ½ in the place of every draw. */
export function atTypicalDraws(graph: Graph, root: Node): Node {
  return graph.substitute(root, ({ kind, isPrivate, size }) =>
    kind === "input" && isPrivate ? graph.filled(0.5, size) : undefined,
  );
}
