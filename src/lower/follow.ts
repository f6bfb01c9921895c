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
import { appliedTo, generatorOf, perturbedAt } from "../problem/operator.js";
import { type Equation, withNonlinearity } from "../problem/pde.js";
import type { Process } from "../process/process.js";
import { isPole } from "./continuation.js";
import type { Posed } from "./pose.js";
import { lessGuide } from "./subtract.js";
import type { System } from "./system.js";

/** A slope beyond this, or none at all as that of |Du| at 0, is not followed. */
const STEEPEST = 1e12;
const LEAST_DIVISOR = 0.25;

export type Slopes = [form: Node, slope: Node][];

export function jetsOf(system: System, guide?: Guide): Jet[] {
  return system.equations.map((_, k) =>
    (guide?.parts[k] ?? approximationOf(system.graph.zero)).jet(system),
  );
}

/** The root's slope in each of its forms, at the jets. */
export function slopesOf(system: System, root: Node, jets: Jet[], isPolynomial = false): Slopes {
  const { graph } = system;
  return [...derivativesOf(graph, root, isForm)].map(([form, derivative]) => {
    const slope = appliedTo(system, derivative, { jets });
    const isTame = isPolynomial || derivative.orders === 0;
    return [form, isTame ? slope : graph.apply(Op.Within, slope, graph.number(STEEPEST))];
  });
}

/** The process that takes these slopes in the equation's own unknown, as far as `order`. */
export function linearised(
  system: System,
  equation: Equation,
  slopes: Slopes,
  jets: Jet[],
): { order: number; process: Required<Pick<Process, "diffusion" | "discountRate" | "source">> } {
  const { graph, nonlinearity, unknown } = equation;
  const { diffusion, order } = diffusionWith(equation, linearPart(equation, slopes));
  const growth = graph.total(
    slopes.filter(([form]) => form.formOrder === 0).map(([, slope]) => slope),
  );
  const source = graph.add(
    appliedTo(system, nonlinearity, { jets, isRandom: true }),
    graph.subtract(generatorOf(equation, jets[unknown]), jets[unknown].rate),
  );
  return { order, process: { diffusion, discountRate: graph.negate(growth), source } };
}

function linearPart({ graph }: Equation, slopes: Slopes): Node {
  return graph.total(slopes.map(([form, slope]) => graph.dot(form, slope)));
}

/** A noisy estimate may come near a pole of f that u stays far from. Each divisor keeps a share of its value at v. */
function awayFromPoles(system: System, f: Node, jets: Jet[]): Node {
  const { graph } = system;
  return rewritten(graph, f, isPole, (node, [dividend, divisor]) => {
    const least = graph.scale(appliedTo(system, node.args[1], { jets }), LEAST_DIVISOR);
    const isNear = graph.less(graph.multiply(divisor, least), graph.square(least));
    return graph.divide(dividend, graph.select(isNear, least, divisor));
  });
}

/** Each equation of a system follows the slopes in its own unknown. Terms in the others branch. */
export function followed(system: System, { guide }: Posed): System {
  const { graph } = system;
  const jets = jetsOf(system, guide);
  const steps = system.equations.map((equation) => {
    const all = slopesOf(system, equation.nonlinearity, jets, "terms" in equation.expansion);
    const slopes = all.filter(([form]) => form.unknown === equation.unknown);
    return { slopes, ...linearised(system, equation, slopes, jets) };
  });
  const equations = lessGuide(system, { guide }).equations.map((error, k) => {
    const { slopes, order, process } = steps[k];
    const { nonlinearity: f } = system.equations[k];
    const isTaken = (form: Node): boolean => form.unknown === k && form.formOrder <= order;
    const isLeft = (forms: Node[]): boolean => forms.length > 1 || !forms.every(isTaken);
    const rest =
      "terms" in error.expansion
        ? sumOf(
            graph,
            error.expansion.terms.filter((term) => isLeft(formsOf(term))),
          )
        : graph.subtract(
            graph.subtract(
              perturbedAt(system, jets, awayFromPoles(system, f, jets)),
              appliedTo(system, f, { jets }),
            ),
            linearPart(
              error,
              slopes.filter(([form]) => isTaken(form)),
            ),
          );
    return { ...withNonlinearity(error, rest), ...process };
  });
  return { ...system, equations };
}
