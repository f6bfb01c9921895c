// What an estimator assumes and no sample can test. docs/accuracy.md lists these assumptions.
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, isAll, range } from "../expression/node.js";
import { dependents, marginOf, readsPosition } from "../expression/shape.js";
import { jetsOf } from "../lower/follow.js";
import { landingTimesOf, rampsOf, wallsAndObstacles } from "../lower/landings.js";
import type { Lowered } from "../lower/lower.js";
import { type View, forked, orderOf } from "../problem/pde.js";
import { mayBeIllPosed } from "../problem/structure.js";
import { hasInstant } from "../process/timeline.js";
import type { Estimator } from "../scheme/estimator.js";
import { traitsOf } from "../scheme/traits.js";
import { hasBubble } from "./bubbles.js";
import { edgeBeside, hidesResidualAtWall } from "./clearance.js";
import type { Region } from "./influence.js";
import { illPosedPlace, illPosedPlaceOfFourth, illPosedPlaceOfGuide } from "./parabolicity.js";
import { hasPeak } from "./peaks.js";
import {
  NEARER_PROBE_SETS,
  NOISE_SCALES,
  type ProbePaths,
  type ProbeSet,
  noiseIn,
  plainProbes,
} from "./probes.js";
import { competesAt } from "./switches.js";

/** An assumption that fails. No number of samples mends one. */
export type Breach =
  | { code: "not-parabolic" | "no-comparison"; place: string }
  | {
      code:
        "no-noise" | "crossed-characteristics" | "singular-wall" | "not-unique" | "peaked-obstacle";
    }
  | { code: "unresolved-time"; cause: "instant" | "too many" | "stored" }
  | { code: "near-edge"; edge: "wall" | "free boundary" };

/** What is known around one point. */
interface Evidence {
  estimator: Estimator;
  sampled: View<Lowered>;
  probes: ProbePaths;
  probeSets: ProbeSet[];
  refinement: number;
  region?: Region;
}

const ASSUMPTIONS: ((evidence: Evidence) => Breach | false)[] = [
  (evidence) => {
    const place = mayBeIllPosed(evidence.probes.view) && illPosedAt(evidence);
    return !!place && { code: "not-parabolic", place };
  },
  ({ probes, sampled, probeSets }) => {
    const place = probes.view.obstacle && competesAt(probes, sampled, probeSets);
    return !!place && { code: "no-comparison", place };
  },
  (evidence) => isBlind(evidence) && { code: "no-noise" },
  ({ region }) => !!region?.isCrossed && { code: "crossed-characteristics" },
  ({ probes, sampled, probeSets }) =>
    hidesResidualAtWall(probes, sampled, probeSets[NEARER_PROBE_SETS - 1].ends) && {
      code: "singular-wall",
    },
  ({ probes, probeSets }) =>
    hasPeak(probes, probeSets[NEARER_PROBE_SETS - 1].along) && { code: "peaked-obstacle" },
  ({ probes }) => hasBubble(probes) && { code: "not-unique" },
  ({ estimator, probes, sampled, probeSets }) => {
    const edge = estimator.target.hessian && edgeBeside(probes, sampled, probeSets[0].ends);
    return !!edge && { code: "near-edge", edge };
  },
];

export function breachesIn(evidence: Evidence): Breach[] {
  return ASSUMPTIONS.flatMap((check) => check(evidence) || []);
}

/** Steps see a wall or an obstacle only at their ends, so they must land on all that those do in time. */
export function timeBreachesOf({ posed, strategy }: Lowered): Breach[] {
  const code = "unresolved-time";
  const times = landingTimesOf(posed);
  const own = forked(posed);
  if (hasInstant(own, wallsAndObstacles(own))) return [{ code, cause: "instant" }];
  if (!times) return [{ code, cause: "too many" }];
  return strategy.lands || rampsOf(own)?.length === 0 ? [] : [{ code, cause: "stored" }];
}

/**
 * Whether f would carry a kink of g along a coordinate in which the paths stand still. They see only the
 * derivatives of g at one place, and those tell nothing of a kink elsewhere.
 */
function isBlind({ probes, sampled, probeSets }: Evidence): boolean {
  const { graph, condition, nonlinearity, guide } = probes.view;
  const rest = sampled.nonlinearity;
  const f = (guide && !isAll(rest, 0)) || sampled.dropsTerms ? nonlinearity : rest;
  const spreads = probeSets[0].ends.x.map(noiseIn);
  const isRough = [...dependents([condition, nonlinearity], readsPosition)].some(
    (node) => node.kind === "call" || (node.orders === 0 && marginOf(graph, node)),
  );
  if (!isRough || spreads.every(Boolean)) return false;
  if (!spreads.some(Boolean)) return f.orders > 1;
  const rows = derivativesOf(graph, f, ({ kind, code }) => kind === "unknown" && code === 2);
  const still = range(spreads.length).filter((k) => spreads[k] === 0);
  return [...rows].some(([{ index }, row]) =>
    still.some((k) => [k, DIAGONAL].includes(index) && !isAll(graph.slice(row, k), 0)),
  );
}

function illPosedAt({
  probes,
  sampled,
  estimator,
  probeSets,
  refinement,
}: Evidence): string | undefined {
  const { follows, absorbs } = sampled.strategy;
  const { view, point } = probes;
  // Paths that take f's own diffusion stop short of where it vanishes.
  const plain =
    follows || absorbs
      ? plainProbes(view, point).sendAll(4 * refinement, NOISE_SCALES.slice(0, NEARER_PROBE_SETS))
      : [];
  // The bound of `newton` holds whatever its paths follow.
  const jets =
    follows && !traitsOf(estimator.settings).hasBound ? jetsOf(view, view.guide) : undefined;
  return (
    (orderOf(view) > 3 ? illPosedPlaceOfFourth(probes, probeSets[0].ends) : undefined) ??
    illPosedPlace(probes, [...probeSets.slice(0, NEARER_PROBE_SETS), ...plain]) ??
    (jets && illPosedPlaceOfGuide(probes, jets, probeSets[0].along))
  );
}
