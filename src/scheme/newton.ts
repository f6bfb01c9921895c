// `newton`: paths follow the guide, and nothing branches. It takes any f and an obstacle, and it needs
// no estimate of a derivative, whose noise a kink in f would turn into a bias.
//
// Level 0 is the guide's error to first order. What that leaves out is bounded: by the comparison
// principle, the whole error is at most the mean of ∫|R| + |g − v| along the paths that u itself would
// steer, which lie close to the guide's. Level 1 samples that bound, and goes into the bias.
import { Law } from "../../assembly/protocol.js";
import { type Node, isAll } from "../expression/node.js";
import { stencilsFor } from "./mirror.js";
import type { Brood, Plan } from "./plan.js";
import type { Planner } from "./planner.js";
import { payoffsOf } from "./tallies.js";

/** The error and its first-order part are each within the bound. */
const BOUNDS = 2;

export function planNewton(planner: Planner): Plan {
  const { model, settings, roots } = planner;
  const { graph } = model;
  const { root } = stencilsFor(settings.mirror);
  const addRoot = (payoff?: Node): Brood[] => [
    planner.rootBrood(planner.addSpecies(roots[0], root, Law.Immortal, { branches: [] }, payoff)),
  ];
  if (model.maturity === 0) return planner.finish([addRoot()]);
  const { value, gap, magnitude } = payoffsOf(model);
  const bound = graph.add(gap, graph.scale(magnitude, isAll(model.nonlinearity, 0) ? 0 : BOUNDS));
  if (isAll(bound, 0)) return planner.finish([addRoot(value)]);
  return { ...planner.finish([addRoot(value), addRoot(bound)]), boundLevel: 1 };
}
