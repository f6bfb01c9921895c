// An unknown at another place, and a mean over random variables. In a graph, each is a leaf like an
// unknown, whose `unknown` is its place in a list that starts with the unknowns themselves.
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

/** For each index that a leaf may have. Those of the unknowns themselves hold nothing. */
export type NonLocals = readonly (NonLocal | undefined)[];

export function leafOf(graph: Graph, nonLocals: (NonLocal | undefined)[], term: NonLocal): Node {
  const isSame = (other?: NonLocal): boolean =>
    other !== undefined &&
    ("body" in term
      ? "body" in other && other.body === term.body
      : "place" in other && other.place === term.place && other.unknown === term.unknown);
  const known = nonLocals.findIndex(isSame);
  const index = known < 0 ? nonLocals.push(term) - 1 : known;
  return graph.unknown(0, 0, 1, index, "place" in term && term.place.isPrivate);
}

/** What is not random stays outside, where the shift and the diffusion can take it. */
export function meanOf(graph: Graph, nonLocals: (NonLocal | undefined)[], body: Node): Node {
  if (!body.isPrivate) return body;
  const split = takeTerms(
    graph,
    body,
    (term) => !sumOf(graph, [term]).isPrivate && formsOf(term).length > 0,
  );
  const rest = split?.rest ?? body;
  return graph.add(
    sumOf(graph, split?.taken ?? []),
    rest.isPrivate ? leafOf(graph, nonLocals, { body: rest }) : rest,
  );
}

/** The roots, and the places of the unknowns that they take elsewhere. */
export function withPlaces(nonLocals: NonLocals, roots: Node[]): Node[] {
  const places = reachable(roots).flatMap(({ kind, unknown }) => {
    const term = kind === "unknown" ? nonLocals[unknown] : undefined;
    return term && "place" in term ? [term.place] : [];
  });
  return [...roots, ...places];
}
