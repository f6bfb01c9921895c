// A Newton step from the guide v. With f linearised at v, the error w = u − v solves
//
//     ∂ₜw + L′w − r·w + R + Q(w) = 0,
//
// where L′ has the drift μ + ∂f/∂Du and the covariance σσᵀ + 2 ∂f/∂D²u, r = −∂f/∂u, and R is v's
// residual. Paths add up R, and only Q, which is of second order in w, is left to branch. For a control
// problem, the paths follow v's policy.
import { Op } from "../../assembly/protocol.js";
import { derivativesOf } from "../expression/differentiate.js";
import type { Jet } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { expand, formsOf, isForm } from "../expression/polynomial.js";
import { rewritten } from "../expression/rewrite.js";
import type { Model } from "../problem/model.js";
import { sumOf } from "../problem/addends.js";
import { isPole } from "./domain.js";
import { atJet, residualOf, shiftedBy } from "../problem/operator.js";
import { withoutGuide } from "./guide.js";
import { diffusionWith } from "../problem/diffusions/linear.js";

/** A slope beyond this, or none at all as that of |Du| at 0, is not followed. */
const STEEPEST = 1e12;
const LEAST_DIVISOR = 0.25;

/** f's slope in each of its forms, at the jet. */
function slopesOf(model: Model, jet: Jet): [form: Node, slope: Node][] {
  const { graph, nonlinearity, expansion } = model;
  return [...derivativesOf(graph, nonlinearity, isForm)].map(([form, derivative]) => {
    const slope = atJet(model, derivative, jet);
    const isTame = "terms" in expansion || derivative.unknowns === 0;
    return [form, isTame ? slope : graph.apply(Op.Within, slope, graph.number(STEEPEST))];
  });
}

function linearPart({ graph }: Model, slopes: [Node, Node][]): Node {
  return graph.total(slopes.map(([form, slope]) => graph.apply(Op.Dot, form, slope)));
}

/** A noisy estimate may come near a pole of f that u stays far from. Each divisor keeps a share of its value at v. */
function awayFromPoles(model: Model, jet: Jet): Model {
  const { graph } = model;
  const nonlinearity = rewritten(graph, model.nonlinearity, isPole, (node, [dividend, divisor]) => {
    const least = graph.scale(atJet(model, node.args[1], jet), LEAST_DIVISOR);
    const isNear = graph.apply(Op.Less, graph.multiply(divisor, least), graph.square(least));
    return graph.divide(dividend, graph.select(isNear, least, divisor));
  });
  return { ...model, nonlinearity };
}

/** The model of w. The jet is that of its guide. */
export function followed(model: Model, jet: Jet): Model {
  const { graph } = model;
  const slopes = slopesOf(model, jet);
  const { diffusion, order } = diffusionWith(model, linearPart(model, slopes));
  const growth = graph.total(
    slopes.filter(([form]) => form.formOrder === 0).map(([, slope]) => slope),
  );
  const source = residualOf(model, jet);
  const error = withoutGuide(model);
  const taken = slopes.filter(([form]) => form.formOrder <= order);
  const nonlinearity =
    "terms" in error.expansion
      ? sumOf(
          graph,
          error.expansion.terms.filter((term) => {
            const forms = formsOf(term);
            return forms.length > 1 || forms[0]?.formOrder > order;
          }),
        )
      : graph.subtract(
          graph.subtract(
            shiftedBy(awayFromPoles(model, jet), [jet]),
            atJet(model, model.nonlinearity, jet),
          ),
          linearPart(model, taken),
        );
  return {
    ...error,
    diffusion,
    discountRate: graph.scale(growth, -1),
    source,
    nonlinearity,
    expansion: expand(graph, nonlinearity),
  };
}
