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
import { formsOf, isForm } from "../expression/polynomial.js";
import { rewritten } from "../expression/rewrite.js";
import { type Guide, approximationOf } from "../guide/guide.js";
import { sumOf } from "../problem/addends.js";
import { diffusionWith } from "../problem/linear-terms.js";
import { atJet, generatorOf, perturbedAt } from "../problem/operator.js";
import { type Equation, withNonlinearity } from "../problem/pde.js";
import { isPole } from "./continuation.js";
import { lessGuide } from "./subtract.js";
import type { System } from "./system.js";

/** A slope beyond this, or none at all as that of |Du| at 0, is not followed. */
const STEEPEST = 1e12;
const LEAST_DIVISOR = 0.25;

/** f's slope in each of its forms, at the jet. */
function slopesOf(equation: Equation, jet: Jet): [form: Node, slope: Node][] {
  const { graph, nonlinearity, expansion } = equation;
  return [...derivativesOf(graph, nonlinearity, isForm)].map(([form, derivative]) => {
    const slope = atJet(equation, derivative, jet);
    const isTame = "terms" in expansion || derivative.orders === 0;
    return [form, isTame ? slope : graph.apply(Op.Within, slope, graph.number(STEEPEST))];
  });
}

function linearPart({ graph }: Equation, slopes: [Node, Node][]): Node {
  return graph.total(slopes.map(([form, slope]) => graph.dot(form, slope)));
}

/** A noisy estimate may come near a pole of f that u stays far from. Each divisor keeps a share of its value at v. */
function awayFromPoles(equation: Equation, jet: Jet): Node {
  const { graph } = equation;
  return rewritten(graph, equation.nonlinearity, isPole, (node, [dividend, divisor]) => {
    const least = graph.scale(atJet(equation, node.args[1], jet), LEAST_DIVISOR);
    const isNear = graph.less(graph.multiply(divisor, least), graph.square(least));
    return graph.divide(dividend, graph.select(isNear, least, divisor));
  });
}

export function followed(system: System, guide?: Guide): System {
  const { graph } = system;
  const [equation] = system.equations;
  const jet = (guide?.parts[0] ?? approximationOf(graph.zero)).jet(system);
  const slopes = slopesOf(equation, jet);
  const { diffusion, order } = diffusionWith(equation, linearPart(equation, slopes));
  const growth = graph.total(
    slopes.filter(([form]) => form.formOrder === 0).map(([, slope]) => slope),
  );
  const source = graph.add(
    atJet(equation, equation.nonlinearity, jet),
    graph.subtract(generatorOf(equation, jet), jet.rate),
  );
  const [error] = lessGuide(system, guide).equations;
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
            perturbedAt(system, [jet], awayFromPoles(equation, jet)),
            atJet(equation, equation.nonlinearity, jet),
          ),
          linearPart(equation, taken),
        );
  const process = { diffusion, discountRate: graph.scale(growth, -1), source };
  return { ...system, equations: [{ ...withNonlinearity(error, nonlinearity), ...process }] };
}
