// Tells whether a time step resolves the paths. Only then do the differences between steps say
// anything about the bias: unstable paths can explode at h and at h/2, and give a bounded g one value.
import { breathe } from "../executors/in-thread.js";
import { type Places, evaluator } from "../expression/batch.js";
import { type Node, isAll, spreadOver } from "../expression/node.js";
import { LIMITS } from "../limits.js";
import type { Lowered } from "../lower/lower.js";
import type { System } from "../lower/system.js";
import type { View } from "../problem/pde.js";
import type { Process } from "../process/process.js";
import { totalIntensity } from "../process/switching.js";
import { timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { average, deviationOf, finite, spreadOf } from "../statistics/plain.js";
import { withDraws } from "./coupling.js";
import { stepsForWalls } from "./clearance.js";
import type { ProbePaths, ProbeSet } from "./probes.js";
import { timingTest } from "./timing.js";

/** A step is compared with one this much shorter, on the same noise. */
const FINER = 8;
/**
 * The two laws may differ by this share of their spread. For a reverting coordinate that is the case
 * up to a step of about 0.8 of its relaxation time, and Euler's limit of stability is 2.
 */
const OF_SPREAD = 0.25;
/** A path with little noise is judged by the way that it has come. */
const OF_WAY = 0.1;
const STANDARD_ERRORS = 3;
/** Stability is also tried where paths go once in 10⁸. */
const WIDE = 2.1;
const EXPLOSION = 8;
const MOST_COORDINATES = 256;
/** Each of these steps evaluates the guide. One that needs more steers wildly. */
const MOST_FOLLOWING_STEPS = 2048;
/** The standard deviation of a discount rate, or an intensity of switching, times the step. */
const RATE_IN_STEP = 0.5;

/** The halvings of the plan's step after which the paths are resolved. Infinite if none within the limit do. */
export async function halvingsToResolve(
  probes: ProbePaths,
  sampled: View<Lowered>,
  settings: Settings,
  isOver: () => boolean,
): Promise<number> {
  const { plan, view, point } = probes;
  // No step mends a coefficient that fails where the paths start.
  const atStart = evaluator(
    [view.diffusion.drift, view.diffusion.scale],
    view.scope,
  )(probes.start(plan.maturity / Math.SQRT2));
  if (atStart.some(([value]) => Number.isNaN(value))) return Infinity;
  const { follows = false } = sampled.strategy;
  const { x } = probes.send().along;
  const elsewhere = [0, 1].map((k) => Float64Array.from(x, (row) => row[k]));
  // What a guide adds is as smooth in time as the guide is.
  const isExact = settings.moves === "exact";
  const isTimely = timingTest(follows ? view : sampled, [point, ...elsewhere], isExact);
  const steps = plan.maturity / (timeStepOf(plan) ?? Infinity);

  const most = follows ? MOST_FOLLOWING_STEPS : LIMITS.eulerSteps;
  const fewest = Math.max(
    follows ? Math.max(stepsForDiscount(probes, sampled), stepsForSwitches(probes, sampled)) : 0,
    Math.min(stepsForWalls(probes, sampled), most / 16),
  );
  for (let halvings = 0; halvings === 0 || steps * 2 ** (halvings + 2) <= most; halvings++) {
    await breathe();
    if (isOver()) break;
    const refinement = 2 ** halvings;
    if (
      steps * refinement >= fewest &&
      isTimely(plan.maturity / (steps * refinement)) &&
      isResolved(probes, refinement, follows)
    )
      return halvings;
  }
  return Infinity;
}

/** A step is exact for a constant rate, so this looks at how far the rate differs from place to place. */
function stepsForDiscount(
  probes: ProbePaths,
  { graph, maturity, discountRate = graph.zero }: Process,
): number {
  const rates = finite(probes.evaluator([discountRate])(probes.send({ refinement: 4 }).along)[0]);
  const steps = (maturity * deviationOf(rates)) / RATE_IN_STEP || 0;
  return Math.min(steps, MOST_FOLLOWING_STEPS / 16);
}

/** A step switches once at most, so the chance of that must stay well below 1 in every regime. */
function stepsForSwitches(probes: ProbePaths, { graph, maturity, equations }: System): number {
  const intensities = equations.map(({ switches }) => totalIntensity(graph, switches));
  if (intensities.every((rate) => isAll(rate, 0))) return 0;
  const { node, places } = withDraws(probes.view, intensities.reduce(graph.max), [
    probes.send({ refinement: 4 }).along,
  ]);
  return (maturity * Math.max(0, ...finite(probes.evaluator([node])(places[0])[0]))) / RATE_IN_STEP;
}

function isResolved(probes: ProbePaths, refinement: number, follows: boolean): boolean {
  const { dimension, condition } = probes.view;
  const coupledPaths = (noiseScale: number): ProbeSet[] => [
    probes.send({ refinement, coarsening: FINER, noiseScale }),
    probes.send({ refinement: FINER * refinement, noiseScale }),
  ];
  const [coarse, fine] = coupledPaths(1);
  const coordinates = spreadOver(dimension, MOST_COORDINATES);
  const pathsAgree = coordinates.every((k) => {
    const way = Math.max(
      ...[fine.ends, fine.along].map(({ x }) => spreadOf(x[k], probes.point[k])),
    );
    // The random times of a guide's steps spread even a coordinate that has no noise.
    // So does the length of the steps, for paths that a drift presses against a wall.
    const slack = follows || probes.view.walls ? OF_WAY * way : 0;
    return (["ends", "along"] as const).every((where) =>
      agree(coarse[where].x[k], fine[where].x[k], way, slack),
    );
  });
  if (!pathsAgree) return false;

  // With little noise, two laws can lie close together and still on either side of a jump in g.
  const dataAgree = (node: Node, where: keyof ProbeSet): boolean => {
    const evaluate = probes.evaluator([node]);
    const halfway = {
      ...fine.along,
      x: fine.along.x.map((row, k) => row.map((x) => (x + probes.point[k]) / 2)),
    };
    const [[a], [b], [between]] = [coarse[where], beyond(coarse[where], fine[where]), halfway].map(
      evaluate,
    );
    const [keptA, keptB] = [a, b].map((values) =>
      values.filter((_, k) => Number.isFinite(a[k] - b[k])),
    );
    return (
      keptB.length === 0 || agree(keptA, keptB, spreadOf(finite(between), average(keptB)) || 0)
    );
  };
  if (!dataAgree(condition, "ends") || !dataAgree(probes.forcing(fine.ends), "along")) return false;

  const [wideCoarse, wideFine] = coupledPaths(WIDE);
  return coordinates.every((k) =>
    staysNear(wideCoarse.ends.x[k], wideFine.ends.x[k], probes.point[k]),
  );
}

/** The finer places, moved on by twice the error that their step is expected to leave. */
function beyond(coarse: Places, fine: Places): Places {
  const x = fine.x.map((row, k) => {
    const error = (average(row) - average(coarse.x[k])) / (FINER - 1);
    return row.map((value) => value + 2 * error);
  });
  return { ...fine, x };
}

/** Whether two paired samples have nearly one mean and one spread. False if either is not finite. */
function agree(coarse: Float64Array, fine: Float64Array, way: number, slack = 0): boolean {
  const differences = coarse.map((value, k) => value - fine[k]);
  // Paths that explode must not be excused by their own noise.
  const noise = Math.min(deviationOf(differences), 2 * deviationOf(fine)) / Math.sqrt(fine.length);
  const spread = spreadOf(fine);
  const allowed = OF_SPREAD * spread + STANDARD_ERRORS * noise + 1e-10 * Math.abs(average(fine));
  return (
    Math.abs(average(differences)) <= allowed + OF_WAY * way &&
    Math.abs(spreadOf(coarse) - spread) <= allowed + slack
  );
}

/** Where the finer path fails too, the process itself may do so. */
function staysNear(coarse: Float64Array, fine: Float64Array, start: number): boolean {
  const reach = fine.reduce(
    (most, x) => (Number.isFinite(x) ? Math.max(most, Math.abs(x - start)) : most),
    0,
  );
  const allowed = EXPLOSION * reach + 1e-10 * Math.abs(start);
  return coarse.every((x, k) => !Number.isFinite(fine[k]) || Math.abs(x - start) <= allowed);
}
