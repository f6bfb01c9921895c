// The terms that f gains if moves keep the coefficients of their birthplace: see process/diffusions/frozen.ts.
import { Level, Motion, Space } from "../../assembly/protocol.js";
import { withNonlinearity } from "../problem/pde.js";
import { varyingTermsOf } from "../process/diffusions/frozen.js";
import type { Sampled } from "./system.js";

export function frozen(equation: Sampled): Sampled {
  const { graph, diffusion, unknown } = equation;
  if (diffusion.motion !== Motion.Steps) return equation;
  let row = 0;
  const corrections = varyingTermsOf(equation, unknown).map(({ coefficient, derivative }) => {
    const { size } = coefficient;
    const atBirth = graph.input(Space.PathSums, (row += size) - size, size, Level.Point);
    const change = graph.subtract(coefficient, atBirth);
    return size > 1 ? graph.dot(change, derivative) : graph.multiply(change, graph.sum(derivative));
  });
  return withNonlinearity(equation, graph.total([equation.nonlinearity, ...corrections]));
}
