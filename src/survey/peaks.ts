// At a peak of the obstacle u has a kink too, and a holder stops on the spot, as at a wall. Steps leap over
// that, and meet only the waves that a smooth guide makes around it.
import { Op } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { derivativesOf } from "../expression/differentiate.js";
import { type Node, isOp } from "../expression/node.js";
import { dependents, isPosition, marginOf } from "../expression/shape.js";
import type { ProbePaths } from "./probes.js";

/** Whether these places lie on both sides of a kink at which the obstacle bends downward. */
export function hasPeak(probes: ProbePaths, places: Places): boolean {
  const { graph, obstacle } = probes.view;
  if (!obstacle) return false;
  const isKink = (node: Node): boolean => [Op.Abs, Op.Max, Op.Min].some((op) => isOp(node, op));
  return [...dependents([obstacle], isPosition)].filter(isKink).some((kink) => {
    const slope = derivativesOf(graph, obstacle, (node) => node === kink).get(kink) ?? graph.zero;
    const bendsDown = graph.less(graph.scale(slope, isOp(kink, Op.Min) ? -1 : 1), graph.zero);
    const sides = graph.multiply(bendsDown, marginOf(graph, kink) ?? graph.zero);
    return probes
      .evaluator([sides])(places)
      .some((row) => row.some((side) => side > 0) && row.some((side) => side < 0));
  });
}
