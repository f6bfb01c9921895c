// For any smooth v, the error w = u − v solves a problem of the same kind:
//
//     ∂ₜw + L w + [ f(v + w, Dv + Dw, D²v + D²w) + ∂ₜv + L v ] = 0,    w(T) = g − v(T).
//
// So u = v + w has no new bias however poor v is, while the variance scales with the square of the
// bracket at w = 0, which is v's residual.
import type { Jet } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { expand } from "../expression/polynomial.js";
import type { Approximation, Guide } from "../guide/guide.js";
import { generatorOf, perturbedAt } from "../problem/operator.js";
import { withBodies } from "../problem/pde.js";
import type { Sampled, System } from "./system.js";

export function lessGuide(system: System, { guide }: { guide?: Guide }): System {
  return guide ? subtracted(system, guide.parts) : system;
}

/** The system of w, given a v for each unknown. */
export function subtracted(system: System, parts: Approximation[]): System {
  const jets = parts.map(({ jet }) => jet(system));
  const nonLocals = withBodies(system, (body) => perturbedAt(system, jets, body));
  const equations = system.equations.map((equation, k) =>
    lessOwn(equation, perturbedAt(system, jets, equation.nonlinearity), jets[k], parts[k]),
  );
  return { ...system, equations, nonLocals };
}

function lessOwn(
  equation: Sampled,
  shifted: Node,
  jet: Jet,
  { atMaturity, metWalls = [] }: Approximation,
): Sampled {
  const { graph, discountRate = graph.zero } = equation;
  const losses = graph.add(jet.rate, graph.multiply(discountRate, jet.value));
  const nonlinearity = graph.add(shifted, graph.subtract(generatorOf(equation, jet), losses));
  return {
    ...equation,
    condition: graph.subtract(equation.condition, atMaturity(equation)),
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    obstacle: equation.obstacle && graph.subtract(equation.obstacle, jet.value),
    walls: equation.walls?.map((wall, k) => {
      const isMet = metWalls.includes(k);
      if (!wall.value) return isMet ? wall : { ...wall, slope: jet.gradient };
      return { ...wall, value: isMet ? graph.zero : graph.subtract(wall.value, jet.value) };
    }),
  };
}
