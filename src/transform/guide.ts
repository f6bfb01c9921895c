// For any smooth v, the error w = u − v solves a problem of the same kind:
//
//     ∂ₜw + L w + [ f(v + w, Dv + Dw, D²v + D²w) + ∂ₜv + L v ] = 0,    w(T) = g − v(T).
//
// So u = v + w has no new bias however poor v is, while the variance scales with the square of the
// bracket at w = 0, which is v's residual.
import { Op } from "../../assembly/protocol.js";
import { type Jet, formOfJet } from "../expression/jet.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { expand, isForm } from "../expression/polynomial.js";
import { unitMatrix } from "../expression/value.js";
import type { Model } from "../problem/model.js";

/** The model of w, or the model itself if it has no guide. */
export function withoutGuide(model: Model): Model {
  const { graph, guide, discountRate = graph.number(0) } = model;
  if (!guide) return model;
  const jet = guide.jet();
  const shifted = shiftedBy(model, jet);
  const losses = graph.add(jet.rate, graph.multiply(discountRate, jet.value));
  const nonlinearity = graph.add(shifted, graph.subtract(generatorOf(model, jet), losses));
  return {
    ...model,
    guide: undefined,
    condition: graph.subtract(model.condition, guide.atMaturity()),
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    obstacle: model.obstacle && graph.subtract(model.obstacle, jet.value),
  };
}

/** f(v + w). Whole forms are shifted, so that a child still estimates one number for dot(b, Du) and not d. */
export function shiftedBy(model: Model, jet: Jet): Node {
  const { graph, nonlinearity } = model;
  return graph.substitute(nonlinearity, (node) =>
    isForm(node) ? graph.add(node, formAt(model, node, jet)) : undefined,
  );
}

/** ∂ₜv + L v + f(v) */
export function residualOf(model: Model, jet: Jet): Node {
  const { graph, nonlinearity } = model;
  return graph.add(
    atJet(model, nonlinearity, jet),
    graph.subtract(generatorOf(model, jet), jet.rate),
  );
}

/** The node with v in the place of u. */
export function atJet(model: Model, node: Node, jet: Jet): Node {
  return model.graph.substitute(node, (part) =>
    isForm(part) ? formAt(model, part, jet) : undefined,
  );
}

function formAt({ graph }: Model, form: Node, jet: Jet): Node {
  if (form.formOrder === 0) return jet.value;
  const given = (entries: (index: number) => Node): Node =>
    graph.substitute(form, ({ kind, index, size }) =>
      kind === "unknown" ? graph.broadcast(entries(index), size) : undefined,
    );
  const ofOwn = ({ gradient, hessian }: Jet): Node =>
    given((index) =>
      form.formOrder === 1
        ? gradient
        : index === DIAGONAL
          ? hessian.diagonal()
          : hessian.row(index),
    );
  if (form.size > 1) return ofOwn(jet);
  const ofPair = (a: Node, b: Node): Node =>
    given((index) =>
      index === DIAGONAL
        ? graph.multiply(a, b)
        : graph.average([
            graph.multiply(graph.slice(a, index), b),
            graph.multiply(graph.slice(b, index), a),
          ]),
    );
  return formOfJet(graph, jet, ofOwn, form.formOrder === 2 ? ofPair : undefined);
}

/** σσᵀ times a vector. */
export function covary({ graph, diffusion: { scale, mixer } }: Model, vector: Node): Node {
  return graph.multiply(scale, mixer.covary(graph.multiply(scale, vector)));
}

/** L v = μ·Dv + ½ σσᵀ : D²v */
export function generatorOf(model: Model, jet: Jet): Node {
  const { graph, dimension } = model;
  const { drift, scale, mixer } = model.diffusion;
  const dot = (a: Node, b: Node): Node => graph.apply(Op.Dot, a, b);
  const ofPair = (a: Node, b: Node): Node =>
    graph.scale(dot(mixer.covary(graph.multiply(scale, a)), graph.multiply(scale, b)), 0.5);
  const ofOwn = ({ gradient, hessian }: Jet): Node => {
    const unit = unitMatrix(graph, dimension);
    const variances = graph.multiply(graph.square(scale), mixer.variances());
    const spread = hessian.isDiagonal
      ? graph.scale(dot(hessian.diagonal(), variances), 0.5)
      : graph.total(range(dimension).map((k) => ofPair(unit.row(k), hessian.row(k))));
    return graph.add(dot(gradient, drift), spread);
  };
  return formOfJet(graph, jet, ofOwn, ofPair);
}
