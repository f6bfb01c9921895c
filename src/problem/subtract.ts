// For any smooth v, the error w = u − v solves a problem of the same kind:
//
//     ∂ₜw + L w + [ f(v + w, Dv + Dw, D²v + D²w) + ∂ₜv + L v ] = 0,    w(T) = g − v(T).
//
// So u = v + w has no new bias however poor v is, while the variance scales with the square of the
// bracket at w = 0, which is v's residual.
import type { Jet } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { expand } from "../expression/polynomial.js";
import { type Model, eachEquation } from "./model.js";
import { generatorOf, shiftedBy } from "./operator.js";

export interface Subtrahend {
  jet: Jet;
  atMaturity(): Node;
  /** The indices of the walls whose condition it is known to meet. */
  metWalls?: number[];
}

/** The model of w, given a v for each unknown. */
export function subtracted(model: Model, all: Subtrahend[]): Model {
  const jets = all.map(({ jet }) => jet);
  const owners = model.owners.map((term) =>
    term && "body" in term ? { body: shiftedBy(model, jets, term.body) } : term,
  );
  return eachEquation(model, (equation) => ({
    ...errorOf(equation, jets, all[equation.owner]),
    owners,
  }));
}

function errorOf(model: Model, jets: Jet[], { jet, atMaturity, metWalls = [] }: Subtrahend): Model {
  const { graph, discountRate = graph.number(0) } = model;
  const shifted = shiftedBy(model, jets);
  const losses = graph.add(jet.rate, graph.multiply(discountRate, jet.value));
  const nonlinearity = graph.add(shifted, graph.subtract(generatorOf(model, jet), losses));
  return {
    ...model,
    condition: graph.subtract(model.condition, atMaturity()),
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    obstacle: model.obstacle && graph.subtract(model.obstacle, jet.value),
    walls: model.walls?.map((wall, k) => {
      const isMet = metWalls.includes(k);
      if (!wall.value) return isMet ? wall : { ...wall, slope: jet.gradient };
      return { ...wall, value: isMet ? graph.number(0) : graph.subtract(wall.value, jet.value) };
    }),
  };
}
