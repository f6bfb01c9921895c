// `newton`: paths follow the guide, and nothing branches. It takes any f and an obstacle, and it needs
// no estimate of a derivative, whose noise a kink in f would turn into a bias.
//
// Level 0 is the guide's error to first order. What that leaves out is bounded: by the comparison
// principle, the whole error is at most the mean of ∫|R| + |g − v| along the paths that u itself would
// steer, which lie close to the guide's. Level 1 samples that bound, and goes into the bias.
import { Law } from "../../assembly/protocol.js";
import { type Node, isAll } from "../expression/node.js";
import { hasObstacle } from "../problem/pde.js";
import type { Payoffs } from "../process/residual.js";
import { stencilsFor } from "./mirror.js";
import type { Brood, Plan } from "./plan.js";
import type { Planner } from "./planner.js";

/** The error and its first-order part are each within the bound. */
const BOUNDS = 2;

export function planNewton(planner: Planner): Plan {
  const { lowered, settings, roots } = planner;
  const { graph, maturity, equations } = lowered;
  const { root: stencils } = stencilsFor(settings.mirror);
  const levelOf = (payoffOf?: (payoffs: Payoffs) => Node): Brood[] =>
    roots.map((root) =>
      planner.rootBrood(
        planner.addSpecies(root, stencils, Law.Immortal, { branches: [] }, payoffOf),
      ),
    );
  const isLinear = equations.every(
    ({ nonlinearity, dropsTerms }) => isAll(nonlinearity, 0) && !dropsTerms,
  );
  if (maturity === 0 || (isLinear && !hasObstacle(lowered))) return planner.finish([levelOf()]);
  const boundOf = ({ gap, magnitude }: Payoffs): Node =>
    graph.add(gap, graph.scale(magnitude, isLinear ? 0 : BOUNDS));
  return { ...planner.finish([levelOf(), levelOf(boundOf)]), boundLevel: 1 };
}
