// What is known of a run before its first tree: the facts that its own samples could not show.
// They depend on the problem, the settings and the points, and not on the seed.
import { breathe } from "../executors/in-thread.js";
import { addUp, spreadOver } from "../expression/node.js";
import { dependents, isJump, readsPosition } from "../expression/shape.js";
import { type Pde, type View, hasObstacle, orderOf } from "../problem/pde.js";
import { valuesOnWalls } from "../problem/points.js";
import { canHide, hasStakeInWalls, mayBeIllPosed } from "../problem/structure.js";
import { isRegular, typedCoefficientsOf } from "../process/diffusions/classify.js";
import { ACCURACY } from "../process/diffusions/time-cells.js";
import type { Process } from "../process/process.js";
import { chainOf } from "../scheme/chain.js";
import type { Estimator } from "../scheme/estimator.js";
import { lagOf } from "../scheme/families.js";
import { offsetsOf } from "../scheme/offsets.js";
import { planOfUnknown, timeStepOf } from "../scheme/plan.js";
import { type Target, middlePoint } from "../scheme/target.js";
import type { Prior } from "../statistics/terms.js";
import { scaled } from "../statistics/unseen.js";
import { domainTest } from "./admissible.js";
import { type Breach, timeBreachesOf } from "./breach.js";
import { hasSingularWall } from "./clearance.js";
import { coupledOf } from "./coupling.js";
import { type DataRange, dataRangeOf } from "./data-range.js";
import { type Findings, findingsOf } from "./findings.js";
import { influenceOf } from "./influence.js";
import { ProbePaths } from "./probes.js";
import { saturationOf } from "./saturation.js";
import { stagesOf } from "./stages.js";
import { halvingsToResolve } from "./steps.js";

export interface Survey extends Prior {
  /** Whether g or f has a part that is no polynomial in t and x. */
  canHide: boolean;
  /** The logarithm of how rare the trees are that go as deep as a chain does. */
  lag: number;
  /** Those that concern every point. */
  breaches: Breach[];
  at(point: number): Findings;
  dataRangeAt(point: number): DataRange;
  /** A part of f that is defined at the point for none of these values of u, in words. */
  undefinedFor(point: number, values: number[]): string | undefined;
}

const NOTHING: Findings = {
  pseudoObservations: [],
  varies: false,
  isLight: true,
  spreads: [],
  discountRate: 0,
  breaches: [],
  farData: [],
};
/** Other points take the findings of the nearest of these. */
const MOST_PROBED_POINTS = 33;

/** The halvings of the plan's step that resolve the paths from the first, the middle and the last point. */
export async function halvingsFor(estimator: Estimator, isOver: () => boolean): Promise<number> {
  const { lowered, settings, plan, target } = estimator;
  let most = 0;
  for (const unknown of new Set(plan.movementOf.map((one) => plan.movementOf.indexOf(one)))) {
    const own = planOfUnknown(plan, unknown);
    for (const k of timeStepOf(own) ? spreadOver(target.points.length, 3) : []) {
      const { posed, sampled } = stagesOf(lowered, unknown);
      const probes = new ProbePaths(posed, own, target.points[k]);
      most = Math.max(most, await halvingsToResolve(probes, sampled, settings, isOver));
    }
  }
  return most;
}

/** Once `isOver` says so it cuts corners, since no tree will be grown. */
export async function surveyOf(estimator: Estimator, isOver: () => boolean): Promise<Survey> {
  const { lowered, settings, target, plan } = estimator;
  const { posed } = lowered;
  const halvings = await halvingsFor(estimator, isOver);
  const parts: Part[] = [];
  for (const { unknown } of posed.equations)
    parts.push(await surveyOfUnknown(estimator, unknown, halvings, isOver));
  const chain = plan.isSeries ? undefined : chainOf(lowered, middlePoint(target), !!posed.guide);
  const positions = target.points.length;
  const partOf = (column: number): Part => parts[Math.floor((column % plan.points) / positions)];
  const at = (point: number): Findings => partOf(point).at(point % positions);
  const probesAt = (position: number, unknown = 0): ProbePaths =>
    new ProbePaths(
      stagesOf(lowered, unknown).posed,
      planOfUnknown(plan, unknown),
      target.points[position],
    );
  const ranges: DataRange[] = [];
  const steepnessOf = (column: number): number =>
    steepnessOfRow(target, at(column % plan.points).spreads, Math.floor(column / plan.points));
  return {
    canHide: parts.some((part) => part.canHide),
    lag: chain ? lagOf(lowered, settings, chain) : 0,
    at,
    breaches: timeBreachesOf(lowered),
    dataRangeAt: (point) =>
      (ranges[point % positions] ??= dataRangeOf(probesAt(point % positions))),
    undefinedFor: (point, values) => partOf(point).undefinedFor(point % positions, values),
    steepnessOf,
    pseudoObservationsIn(level, column) {
      const factor = steepnessOf(column);
      // A path that switches meets what any unknown's does.
      const met = lowered.strategy.switches ? parts : [partOf(column)];
      return met.flatMap((part) =>
        scaled(part.at(column % positions).pseudoObservations[level] ?? [], factor),
      );
    },
    hiddenByNoise: (level, column) => partOf(column).hiddenByNoise(level),
    offsets: offsetsOf(posed, target),
    known: new Map(
      posed.equations.flatMap((equation) =>
        Array.from(
          valuesOnWalls(equation, target.points),
          ([point, value]) => [equation.unknown * positions + point, value] as const,
        ),
      ),
    ),
    precision: settings.moves === "exact" ? ACCURACY : 0,
    unresolvedStepLevels: halvings,
    stepLevelDecay: stepLevelDecayOf(estimator),
  };
}

/** What halving the step leaves of its error. */
function stepLevelDecayOf({ lowered, plan, target }: Estimator): number {
  const isSingular = lowered.equations.some(({ walls, unknown }) => {
    if (!walls) return false;
    const { posed, sampled } = stagesOf(lowered, unknown);
    return hasSingularWall(new ProbePaths(posed, plan, middlePoint(target)), sampled);
  });
  // There the order may be anything down to 0. This is that of h^0.15.
  if (isSingular) return 0.9;
  // Across a jump in a coefficient or a stopping boundary, Euler's error falls like √h.
  return lowered.equations.some(hasJumpingCoefficients) || hasObstacle(lowered)
    ? Math.SQRT1_2
    : 0.5;
}

function hasJumpingCoefficients({ diffusion }: Process): boolean {
  return [...dependents(typedCoefficientsOf(diffusion), readsPosition)].some(isJump);
}

interface Part extends Pick<Survey, "canHide" | "at" | "undefinedFor"> {
  hiddenByNoise(level: number): number;
}

async function surveyOfUnknown(
  estimator: Estimator,
  unknown: number,
  halvings: number,
  isOver: () => boolean,
): Promise<Part> {
  const { lowered, settings, target } = estimator;
  const plan = planOfUnknown(estimator.plan, unknown);
  const refinement = halvings < Infinity ? 2 ** halvings : 1;
  const { posed: view, error, sampled } = stagesOf(lowered, unknown);
  const canItHide = (of: View<Pde>): boolean =>
    canHide({ ...of, diffusion: sampled.diffusion }, [
      of.condition,
      of.nonlinearity,
      ...coupledOf(of),
    ]) || hasStakeInWalls(of);
  const hides = canItHide(view);
  const mayBeBlind = orderOf(view) > 0 && !isRegular(view);
  const hasMovedTerms = settings.discount || settings.follow;
  const regionOf = influenceOf(view);
  const hasEdge = target.hessian && (view.walls ?? view.obstacle);
  const hasRisk =
    hides ||
    regionOf ||
    hasEdge ||
    (view.guide && canItHide(error)) ||
    mayBeIllPosed(view) ||
    mayBeBlind;
  const isWorthProbing = view.maturity > 0 && (hasRisk || hasMovedTerms);
  const probed = spreadOver(target.points.length, MOST_PROBED_POINTS).map((k) => target.points[k]);
  const found: Findings[] = [];
  for (const point of isWorthProbing ? probed : []) {
    await breathe();
    if (isOver()) break;
    const stages = stagesOf(lowered, unknown);
    const probes = new ProbePaths(stages.posed, plan, point);
    found.push(findingsOf(probes, stages, estimator, refinement, regionOf?.(point)));
  }
  const nearest: number[] = [];
  const at = (point: number): Findings =>
    found[(nearest[point] ??= nearestOf(probed, target.points[point]))] ?? NOTHING;

  const middle = new ProbePaths(view, plan, middlePoint(target));
  const canSaturate =
    plan.isSeries && !("terms" in view.expansion) && view.maturity > 0 && !isOver();
  const hiddenByNoise = canSaturate ? saturationOf(middle, estimator, refinement) : (): number => 0;
  return { canHide: hides, at, undefinedFor: domainTest(view, target), hiddenByNoise };
}

function nearestOf(candidates: Float64Array[], point: Float64Array): number {
  const distances = candidates.map((other) => addUp(other, (x, k) => Math.abs(x - point[k])));
  return distances.indexOf(Math.min(...distances));
}

/** What an error of 1 in u comes to in a row of the outputs. A weight is about 1/spread. */
function steepnessOfRow({ gradient }: Target, spreads: number[], row: number): number {
  const dimension = spreads.length;
  const entry = row - 1 - (gradient ? dimension : 0);
  const axes =
    row === 0 ? [] : entry < 0 ? [row - 1] : [Math.floor(entry / dimension), entry % dimension];
  return axes.reduce((factor, k) => (spreads[k] > 0 ? factor / spreads[k] : 0), 1);
}
