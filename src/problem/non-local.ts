// An unknown at another place, and a mean over random variables. In a graph, each is a leaf like an
// unknown, whose `owner` is its place in a list that starts with the unknowns themselves.
import { Space } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import { type Node, reachable } from "../expression/node.js";
import { formsOf } from "../expression/polynomial.js";
import { sumOf, takeTerms } from "./addends.js";

export type NonLocal = Elsewhere | Mean;

export interface Elsewhere {
  unknown: number;
  place: Node;
}

export interface Mean {
  body: Node;
}

/** Each of a model's owners: nothing for an unknown. */
export type Owners = readonly (NonLocal | undefined)[];

/** Rows of each kind of standard draw. */
export interface Draws {
  normals: number;
  uniforms: number;
}

export function leafOf(graph: Graph, owners: (NonLocal | undefined)[], term: NonLocal): Node {
  const isSame = (other?: NonLocal): boolean =>
    other !== undefined &&
    ("body" in term
      ? "body" in other && other.body === term.body
      : "place" in other && other.place === term.place && other.unknown === term.unknown);
  const known = owners.findIndex(isSame);
  return graph.unknown(
    0,
    0,
    1,
    known < 0 ? owners.push(term) - 1 : known,
    "place" in term && term.place.isPrivate,
  );
}

/** What is not random stays outside, where the shift and the diffusion can take it. */
export function meanOf(graph: Graph, owners: (NonLocal | undefined)[], body: Node): Node {
  if (!body.isPrivate) return body;
  const split = takeTerms(
    graph,
    body,
    (term) => !sumOf(graph, [term]).isPrivate && formsOf(term).length > 0,
  );
  const rest = split?.rest ?? body;
  return graph.add(
    sumOf(graph, split?.taken ?? []),
    rest.isPrivate ? leafOf(graph, owners, { body: rest }) : rest,
  );
}

/** The roots, and the places of the unknowns that they take elsewhere. */
export function withPlaces(owners: Owners, roots: Node[]): Node[] {
  const places = reachable(roots).flatMap(({ kind, owner }) => {
    const term = kind === "unknown" ? owners[owner] : undefined;
    return term && "place" in term ? [term.place] : [];
  });
  return [...roots, ...places];
}

export function drawsIn(roots: Node[]): Draws {
  const inputs = reachable(roots).filter(({ kind }) => kind === "input");
  const rowsIn = (space: Space): number =>
    inputs.reduce(
      (most, { code, index, size }) => (code === space ? Math.max(most, index + size) : most),
      0,
    );
  return { normals: rowsIn(Space.Normals), uniforms: rowsIn(Space.Uniforms) };
}
