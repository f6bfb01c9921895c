// What a switching path meets, and what few probe paths would: they switch no more often than trees do.
import type { Node } from "../expression/node.js";
import { movedTo, positionOf } from "../process/move.js";
import type { Process } from "../process/process.js";
import { type PseudoObservation, scaled } from "../statistics/unseen.js";
import { THRESHOLDS } from "../thresholds.js";
import { withDraws } from "./coupling.js";
import { type ProbePaths, type ProbeSet, joined } from "./probes.js";
import { reachOf } from "./reach.js";

/** A place where an intensity is negative, in words. Random variables are tried as far as the probe paths go. */
export function competesAt(
  probes: ProbePaths,
  { switches = [] }: Process,
  probeSets: ProbeSet[],
): string | undefined {
  const { graph, scope } = probes.view;
  if (switches.length === 0) return undefined;
  const least = graph.smallest(graph.concat(switches.map(({ intensity }) => intensity)));
  const sets = probeSets.map(({ along }) => along);
  const drawn = withDraws(probes.view, least, sets);
  const places = joined(drawn.places);
  const at = probes
    .evaluator([drawn.node])(places)[0]
    .findIndex((rate) => rate * probes.view.maturity < -THRESHOLDS.rounding.steps);
  return at < 0 ? undefined : scope.describeAt(places, at);
}

/** The error of the guide where a jump lands, with the chance of that jump. `errorIn` gives it for a regime. */
export function landings(
  probes: ProbePaths,
  { switches = [] }: Process,
  probeSets: ProbeSet[],
  errorIn: (regime: number) => Node,
): PseudoObservation[] {
  const { view } = probes;
  const { graph, maturity } = view;
  const sets = probeSets.map(({ ends }) => ends);
  return switches.flatMap(({ intensity, regime, place = positionOf(view) }) => {
    const error = graph.select(intensity, movedTo(view, errorIn(regime), place), graph.zero);
    const { node, places } = withDraws(view, error, sets);
    const rates = withDraws(view, graph.abs(intensity), [probeSets[0].along]);
    const count = maturity * probes.meanOf(rates.node, rates.places[0]);
    const usual = { size: probes.meanOf(graph.abs(node), places[0]), chance: 1 };
    const { pseudoObservations } = reachOf(probes, node, places, graph.zero);
    return scaled([usual, ...pseudoObservations], 1, count);
  });
}
