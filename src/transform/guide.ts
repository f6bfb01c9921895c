// For any smooth v, the error w = u − v solves a problem of the same kind:
//
//     ∂ₜw + L w + [ f(v + w, Dv + Dw, D²v + D²w) + ∂ₜv + L v ] = 0,    w(T) = g − v(T).
//
// So u = v + w has no new bias however poor v is, while the variance scales with the square of the
// bracket at w = 0, which is v's residual.
import { Op } from "../../assembly/protocol.js";
import { type Jet, jetOf } from "../expression/jet.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { expand, isForm } from "../expression/polynomial.js";
import { readsTime } from "../expression/shape.js";
import { unitMatrix } from "../expression/value.js";
import type { Model } from "../problem/model.js";

/** The model of w, or the model itself if it has no guide. */
export function withoutGuide(model: Model): Model {
  const { graph, dimension, guide, discountRate = graph.number(0) } = model;
  if (!guide) return model;
  const jet = jetOf(graph, guide.node, dimension);
  const atGuide = (form: Node): Node =>
    graph.substitute(form, ({ kind, code, index }) => {
      if (kind !== "unknown") return undefined;
      if (code < 2) return code === 0 ? jet.value : jet.gradient;
      return index === DIAGONAL ? jet.hessian.diagonal() : jet.hessian.row(index);
    });
  // Whole forms are shifted, so that a child still estimates one number for dot(b, Du) and not d.
  const shifted = graph.substitute(model.nonlinearity, (node) =>
    isForm(node) ? graph.add(node, atGuide(node)) : undefined,
  );
  const losses = graph.add(jet.rate, graph.multiply(discountRate, jet.value));
  const nonlinearity = graph.add(shifted, graph.subtract(generatorOf(model, jet), losses));
  const atMaturity = graph.substitute(guide.node, (node) =>
    readsTime(node) ? graph.number(0) : undefined,
  );
  const condition = graph.subtract(model.condition, atMaturity);
  return {
    ...model,
    guide: undefined,
    condition,
    nonlinearity,
    expansion: expand(graph, nonlinearity),
  };
}

/** L v = μ·Dv + ½ σσᵀ : D²v */
function generatorOf({ graph, dimension, diffusion }: Model, { gradient, hessian }: Jet): Node {
  const { drift, scale, mixer } = diffusion;
  const dot = (a: Node, b: Node): Node => graph.apply(Op.Dot, a, b);
  const variances = graph.multiply(graph.square(scale), mixer.variances());
  const timesCovariance = (vector: Node): Node =>
    graph.multiply(scale, mixer.covary(graph.multiply(scale, vector)));
  const unit = unitMatrix(graph, dimension);
  const { diagonal, pairs } = hessian.parts ?? {
    diagonal: graph.broadcast(graph.number(0), dimension),
    pairs: range(dimension).map((k) => [unit.row(k), hessian.row(k)]),
  };
  const trace = graph.total([
    dot(diagonal, variances),
    ...pairs.map(([a, b]) => dot(timesCovariance(a), b)),
  ]);
  return graph.add(dot(gradient, drift), graph.scale(trace, 0.5));
}
