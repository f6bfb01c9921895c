// The Malliavin weights, which turn values at the ghosts into derivatives at the birthplace.
//
// A form is linear in Du or D²u, so its weight is the form itself with the weight of Du or D²u
// put in. With V = σ⁻ᵀZ for standard normals Z and a move of length h, those are V/√h, and
// (VVᵀ − (σσᵀ)⁻¹)/h or, from two draws, (V₁V₂ᵀ + V₂V₁ᵀ)/h.
import { Level, Motion, Space } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { diagonalMatrix } from "../expression/value.js";
import type { InverseMixer } from "../problem/diffusions/mixer.js";
import type { Model } from "../problem/model.js";

export interface Weights {
  of(form: Node): Node;
  /**
   * A lognormal move is Gaussian in log x, where ∂ᵢ∂ᵢ gains the term −∂ᵢ/xᵢ. This is the weight
   * of that term in a form of D²u, to be used with the gradient's mix.
   */
  lognormalTermOf?(form: Node): Node;
}

export function weightsFor(model: Model, draws: number): Weights {
  const { graph, dimension, diffusion } = model;
  const { unmix, precision } = requireInverse(model);
  const step = graph.input(Space.Step, 0, 1, Level.Particle);
  const inverseScale = graph.divide(graph.number(1), diffusion.scale);
  const [first, second] = range(draws).map((draw) => {
    const noise = graph.input(Space.Noise, draw * dimension, dimension, Level.Particle);
    return graph.multiply(unmix(noise), inverseScale);
  });
  const gradient = second ? graph.scale(graph.add(first, second), Math.SQRT1_2) : first;

  /** The diagonal, or row `index`, of a bᵀ. */
  const outer = (a: Node, b: Node, index: number): Node =>
    graph.multiply(index === DIAGONAL ? a : graph.slice(a, index), b);
  const hessian = (index: number): Node => {
    if (second) return graph.add(outer(first, second, index), outer(second, first, index));
    const mean = index === DIAGONAL ? precision.diagonal() : precision.row(index);
    return graph.subtract(
      outer(first, first, index),
      graph.multiply(mean, outer(inverseScale, inverseScale, index)),
    );
  };
  const weigh = (form: Node, divisor: Node, weightOf: (index: number) => Node): Node => {
    const replace = (node: Node): Node | undefined =>
      node.kind === "unknown" ? graph.broadcast(weightOf(node.index), dimension) : undefined;
    const weight = graph.substitute(form, replace);
    // One division serves all the entries of a vector.
    const divided =
      weight.size > 1
        ? graph.multiply(weight, graph.divide(graph.number(1), divisor))
        : graph.divide(weight, divisor);
    return graph.broadcast(divided, form.size);
  };
  const rootOfStep = graph.input(Space.Step, 1, 1, Level.Particle);
  const of = (form: Node): Node =>
    form.formOrder === 1 ? weigh(form, rootOfStep, () => gradient) : weigh(form, step, hessian);
  if (diffusion.motion !== Motion.Lognormal) return { of };

  const x = graph.input(Space.Position, 0, dimension, Level.Point);
  const term = diagonalMatrix(graph, graph.scale(graph.divide(gradient, x), -1));
  const termOf = (index: number): Node => (index === DIAGONAL ? term.diagonal() : term.row(index));
  return { of, lognormalTermOf: (form) => weigh(form, rootOfStep, termOf) };
}

function requireInverse({ diffusion, problem }: Model): InverseMixer {
  const inverse = diffusion.mixer.inverse();
  const { scale, exact } = diffusion;
  const constants = [
    exact?.scale,
    scale.values,
    ...(scale.kind === "concat" ? scale.args.map((entry) => entry.values) : []),
  ];
  if (inverse && !constants.some((values) => values?.includes(0))) return inverse;
  throw new InputError(
    inverse || problem.correlation === undefined ? "volatility" : "correlation",
    "is singular, but derivatives of u, in f or in the result, are estimated through σ⁻¹. " +
      "Give every direction some noise of its own, or do without Du and D2u.",
  );
}
