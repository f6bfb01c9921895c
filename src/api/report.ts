// Turns the state of a run into results and progress reports.
import { Count } from "../../assembly/protocol.js";
import { addUp, range } from "../expression/node.js";
import { hasInstant } from "../process/timeline.js";
import type { Schedule } from "../sampling/schedule.js";
import {
  type StopReason,
  accuraciesOf,
  accuracyOf,
  hasTolerance,
  totalError,
} from "../sampling/stop.js";
import { ignoredSettings } from "../scheme/strategy.js";
import { boundOf } from "../statistics/remainder.js";
import { meanOf, mergeCounts, varianceOf } from "../statistics/summary.js";
import type { Estimate } from "../statistics/terms.js";
import type { Objection } from "../verdict/objection.js";
import type { Warning } from "../verdict/warning.js";
import { warningFor } from "../verdict/wording.js";
import type {
  Derivative,
  Level,
  Progress,
  Result,
  TreeStatistics,
  UnknownResult,
} from "./result.js";
import type { Run } from "./state.js";

const NORMAL_95 = 1.959963984540054;
const ON_INSTANTS =
  "A condition such as t == 0.5 holds only at an instant, so it has no effect on u. For a payment on a date, spread it over a short window, as in if(abs(t - 0.5) < 0.001, 500, 0).";

function intervalOf({ value, stdError, bias }: Estimate): [number, number] {
  const halfWidth = NORMAL_95 * stdError + bias;
  return [value - halfWidth, value + halfWidth];
}

/** `pace` is the counted work done in a second. */
export function progressOf({ schedule, stop }: Run, seconds: number, pace: number): Progress {
  const { trees, work, plan } = schedule;
  const estimate = schedule.estimate(schedule.hardestPoint % (plan.points / plan.unknowns));
  const { error, wanted } = accuracyOf(schedule, stop);
  const growth = Math.min(
    (stop.samples ?? Infinity) / trees,
    wanted > 0 ? (error / wanted) ** 2 : Infinity,
  );
  const left = Math.min((work * (growth - 1)) / pace, (stop.timeLimit ?? Infinity) - seconds);
  const progress = { ...estimate, interval: intervalOf(estimate), samples: trees, seconds };
  return Number.isFinite(left) ? { ...progress, secondsLeft: Math.max(left, 0) } : progress;
}

export function resultsOf(run: Run, stopReason: StopReason, seconds: number): Result[] {
  const { posed, target, schedule, judge, stop } = run;
  const { began: _, ...settings } = run.settings;
  const ignored = ignoredSettings(run.asked, judge.estimator.lowered, run.settings);
  const { plan } = schedule;
  const accuracies = accuraciesOf(schedule, stop);
  const positions = target.points.length;
  const terms = posed.equations.flatMap(({ nonlinearity, diffusion }) => [
    nonlinearity,
    diffusion.drift,
    diffusion.scale,
  ]);
  const notes = [...posed.scope.notes, ...(hasInstant(posed, terms) ? [ON_INSTANTS] : [])];

  return range(positions).map((point) => {
    const unknowns = range(plan.unknowns).map((unknown) =>
      estimatesAt(run, unknown * positions + point),
    );
    const objections: Objection[] =
      stopReason === "overflow" ? [{ code: "overflow", side: "large" }] : judge.objections(point);
    const hasErrorBar =
      schedule.trees > 0 && objections.every(({ code }) => code !== "zero-variance");
    const missed = unknowns.findIndex(
      (estimate, k) => !(totalError(estimate) <= accuracies[k].wanted),
    );
    const isMissed = hasTolerance(stop) && hasErrorBar && missed >= 0;
    const { gradient, hessian, ...estimate } = unknowns[0];

    const result: Result = {
      ...estimate,
      reliable: objections.length === 0,
      warnings: [
        ...objections.map((objection) => warningFor(objection, judge.estimator, run.whyUnguided)),
        ...notes.map((message): Warning => ({ code: "notation", message })),
        ...ignored.map((message): Warning => ({ code: "setting-ignored", message })),
      ],
      samples: schedule.trees,
      seconds,
      tuningSeconds: run.tuningSeconds,
      seed: run.seed,
      scheme: settings.scheme,
      stopReason,
      settings: { ...settings },
      trees: treeStatistics(schedule),
      diagnostics: judge.diagnostics(point),
    };
    if (isMissed) {
      const name = posed.problem.unknowns?.[missed];
      result.warnings.push(
        missedTolerance(schedule, unknowns[missed], accuracies[missed].wanted, name),
      );
    }
    if (schedule.counted.length > 1) result.levels = levelsOf(schedule, point);
    if (posed.guide)
      result.guide = {
        value: schedule.multilevel.offsets.values[point],
        features: [...posed.guide.features],
        seconds: run.fitSeconds,
      };
    if (gradient) result.gradient = gradient;
    if (hessian) result.hessian = hessian;
    const names = posed.problem.unknowns;
    if (names) result.unknowns = Object.fromEntries(names.map((name, k) => [name, unknowns[k]]));
    return result;
  });
}

function estimatesAt(
  { posed: { dimension }, target, schedule }: Run,
  point: number,
): UnknownResult {
  const estimateAt = (row: number): Estimate =>
    schedule.estimate(row * schedule.plan.points + point);
  const vectorAt = (first: number): Derivative<number[]> =>
    gather(range(dimension).map((k) => estimateAt(first + k)));
  const estimate = estimateAt(0);
  const first = target.gradient ? 1 + dimension : 1;
  return {
    ...estimate,
    interval: intervalOf(estimate),
    ...(target.gradient && { gradient: vectorAt(1) }),
    ...(target.hessian && {
      hessian: gather(range(dimension).map((row) => vectorAt(first + row * dimension))),
    }),
  };
}

function gather<Entry>(entries: Derivative<Entry>[]): Derivative<Entry[]> {
  return {
    value: entries.map(({ value }) => value),
    stdError: entries.map(({ stdError }) => stdError),
    bias: entries.map(({ bias }) => bias),
  };
}

function treeStatistics({ counted }: Schedule): TreeStatistics {
  const trees = addUp(counted, ({ summary }) => summary.trees);
  const counts = counted.map(({ summary }) => summary.counts).reduce(mergeCounts);
  const mean = (count: Count): number => counts[count] / Math.max(trees, 1);
  return {
    particles: mean(Count.Particles),
    branchings: mean(Count.Branchings),
    evaluations: mean(Count.Points),
    work: mean(Count.Work),
    maxDepth: counts[Count.Depth],
  };
}

function levelsOf({ counted, multilevel }: Schedule, point: number): Level[] {
  return counted.map(({ level, stepLevel, summary }) => ({
    level,
    halvings: stepLevel,
    samples: summary.trees,
    value:
      meanOf(summary, point) +
      (level + stepLevel === 0 ? (multilevel.offsets.values[point] ?? 0) : 0),
    stdError: Math.sqrt(varianceOf(summary, point) / summary.trees),
  }));
}

function missedTolerance(
  { multilevel, canRefine, terms, hardestPoint }: Schedule,
  estimate: Estimate,
  wanted: number,
  unknown?: string,
): Warning {
  const error = totalError(estimate);
  let remedy = `It would take about ${Number(((error / wanted) ** 2).toPrecision(2))} times the work: allow that, or loosen the tolerance.`;
  if (!Number.isFinite(error / wanted)) remedy = "Allow more work, or give an absolute tolerance.";
  else if (boundOf(terms, multilevel, hardestPoint).signal > wanted / 2) {
    remedy =
      "Most of it is a bound that only a closer guide can lower: allow more time for a fit, or give a smooth approximation of u as the guide.";
  } else if (multilevel.stepLevels === "measured" && estimate.bias > wanted) {
    remedy = "The bias of the Euler step alone is larger: give a smaller timeStep, or none.";
  } else if (multilevel.stepLevels === "added" && !canRefine && estimate.bias > wanted) {
    remedy = "The bias of the shortest step within the limit is larger: loosen the tolerance.";
  } else if (Math.abs(estimate.value) < 3 * estimate.stdError) {
    remedy += " For a value near 0, give an absolute tolerance.";
  }
  const finding = `The error${unknown ? ` of ${unknown}` : ""} is ${error.toPrecision(2)}, above the tolerance of ${wanted.toPrecision(2)}.`;
  return { code: "tolerance-missed", message: `${finding} ${remedy}` };
}
