// What is known of a run before its first tree: the facts that its own samples could not show.
// They depend on the problem, the settings and the points, and not on the seed.
import { breathe } from "../executors/in-thread.js";
import { spreadOver } from "../expression/node.js";
import { ACCURACY } from "../problem/diffusions/time-cells.js";
import { type Model, equationsOf, orderOf, systemOf } from "../problem/model.js";
import {
  canHide,
  hasStakeInWalls,
  hasJumpingCoefficients,
  mayBeIllPosed,
} from "../problem/structure.js";
import { valuesOnWalls } from "../problem/walls/points.js";
import { chainOf } from "../scheme/chain.js";
import { lagOf } from "../scheme/families.js";
import { isRegular, modelUnder } from "../scheme/moves.js";
import { offsetsOf } from "../scheme/offsets.js";
import { type Plan, planOfUnknown, timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { type Target, middlePoint } from "../scheme/target.js";
import type { Foresight } from "../statistics/strata.js";
import { withoutGuide } from "../transform/guide.js";
import { domainTest } from "./admissible.js";
import { coupledOf } from "./coupling.js";
import { type Findings, findingsOf } from "./findings.js";
import { saturationOf } from "./saturation.js";
import { Scouts } from "./scouts.js";
import { halvingsToResolve } from "./steps.js";

export interface Survey extends Foresight {
  /** Whether g or f has a part that is no polynomial in t and x. */
  canHide: boolean;
  /** The logarithm of how rare the trees are that go as deep as a chain does. */
  lag: number;
  at(point: number): Findings;
  /** A part of f that is defined at the point for none of these values of u, in words. */
  undefinedFor(point: number, values: number[]): string | undefined;
}

interface Subject {
  model: Model;
  settings: Settings;
  target: Target;
  plan: Plan;
}

const NOTHING: Findings = {
  surprises: [],
  varies: false,
  isLight: true,
  spreads: [],
  discountRate: 0,
  isBlind: false,
};
/** Other points take the findings of the nearest of these. */
const MOST_SCOUTED_POINTS = 33;

/** The halvings of the plan's step that resolve the paths from the first, the middle and the last point. */
export async function halvingsFor(
  { model, settings, plan, target }: Subject,
  isOver: () => boolean,
): Promise<number> {
  let most = 0;
  for (const owner of new Set(
    plan.movementOf.map((movement) => plan.movementOf.indexOf(movement)),
  )) {
    const [seen, own] = [systemOf(equationsOf(model), owner), planOfUnknown(plan, owner)];
    for (const k of timeStepOf(own) ? spreadOver(target.points.length, 3) : [])
      most = Math.max(
        most,
        await halvingsToResolve(new Scouts(seen, own, target.points[k]), settings, isOver),
      );
  }
  return most;
}

/** Once `isOver` says so it cuts corners, since no tree will be grown. */
export async function surveyOf(subject: Subject, isOver: () => boolean): Promise<Survey> {
  const { model, settings, target, plan } = subject;
  const halvings = await halvingsFor(subject, isOver);
  const equations = equationsOf(model);
  const parts: Part[] = [];
  for (const { owner } of equations) {
    const own = { ...subject, model: systemOf(equations, owner), plan: planOfUnknown(plan, owner) };
    parts.push(await surveyOfUnknown(own, halvings, isOver));
  }
  const positions = target.points.length;
  const partOf = (column: number): Part => parts[Math.floor((column % plan.points) / positions)];
  const at = (point: number): Findings => partOf(point).at(point % positions);
  const steepnessOf = (column: number): number =>
    steepnessOfRow(target, at(column % plan.points).spreads, Math.floor(column / plan.points));
  return {
    canHide: parts.some((part) => part.canHide),
    lag: model.owners.length > 1 && !plan.isSeries ? lagOfTrees(subject) : 0,
    at,
    undefinedFor: (point, values) => partOf(point).undefinedFor(point % positions, values),
    steepnessOf,
    surprisesIn(level, column) {
      const { surprises } = at(column % plan.points);
      const factor = steepnessOf(column);
      return (surprises[level] ?? []).map(({ size, chance }) => ({ size: factor * size, chance }));
    },
    hiddenByNoise: (level, column) => partOf(column).hiddenByNoise(level),
    offsets: offsetsOf(model, target),
    isRough: hasRoughResidual(subject),
    known: new Map(
      equations.flatMap((equation) =>
        Array.from(
          valuesOnWalls(equation, target.points),
          ([point, value]) => [equation.owner * positions + point, value] as const,
        ),
      ),
    ),
    precision: settings.moves === "exact" ? ACCURACY : 0,
    unresolvedRungs: halvings,
    // Across a jump in a coefficient or a stopping boundary, Euler's error falls like √h.
    rungDecay: parts.some(({ jumps }) => jumps) || model.obstacle ? Math.SQRT1_2 : 0.5,
  };
}

/** Only a system's, since one equation can follow its guide instead. A discount that outruns the branching is another cause of tails. */
function hasRoughResidual({ model, settings }: Subject): boolean {
  return (
    equationsOf(model).length > 1 &&
    model.guide?.fit !== undefined &&
    settings.scheme === "symmetric" &&
    settings.shift <= settings.rate + 1 / model.maturity &&
    model.graph.temporarily(() => orderOf(modelUnder(model, settings)) > 0)
  );
}

function lagOfTrees({ model, settings, target }: Subject): number {
  return model.graph.temporarily(() => {
    const sampled = modelUnder(model, settings);
    const chain = chainOf(sampled, middlePoint(target), settings.guide !== undefined);
    return chain ? lagOf(sampled, settings, chain) : 0;
  });
}

interface Part extends Pick<Survey, "canHide" | "at" | "undefinedFor"> {
  hiddenByNoise(level: number): number;
  /** Whether a coefficient does. */
  jumps: boolean;
}

async function surveyOfUnknown(
  { model, settings, target, plan }: Subject,
  halvings: number,
  isOver: () => boolean,
): Promise<Part> {
  const { graph } = model;
  const refinement = halvings < Infinity ? 2 ** halvings : 1;
  const canItHide = (of: Model): boolean =>
    canHide(of, [of.condition, of.nonlinearity, ...coupledOf(of)]) || hasStakeInWalls(of);
  const { hides, hasRareValues, jumps } = graph.temporarily(() => {
    const { diffusion } = modelUnder(model, settings);
    return {
      hides: canItHide({ ...model, diffusion }),
      hasRareValues: canItHide({ ...withoutGuide(model), diffusion }),
      jumps: hasJumpingCoefficients({ ...model, diffusion }),
    };
  });
  const isWorthScouting =
    model.maturity > 0 &&
    (hides ||
      hasRareValues ||
      mayBeIllPosed(model) ||
      (orderOf(model) > 0 && !isRegular(model)) ||
      settings.discount ||
      settings.follow);

  const scouted = spreadOver(target.points.length, MOST_SCOUTED_POINTS).map(
    (k) => target.points[k],
  );
  const found: Findings[] = [];
  for (const point of isWorthScouting ? scouted : []) {
    await breathe();
    if (isOver()) break;
    found.push(
      graph.temporarily(() => findingsOf(new Scouts(model, plan, point), settings, refinement)),
    );
  }
  const nearest: number[] = [];
  const at = (point: number): Findings =>
    found[(nearest[point] ??= nearestOf(scouted, target.points[point]))] ?? NOTHING;

  const middle = new Scouts(model, plan, middlePoint(target));
  const canSaturate =
    plan.isSeries && !("terms" in model.expansion) && model.maturity > 0 && !isOver();
  return {
    canHide: hides,
    at,
    undefinedFor: domainTest(model, target),
    hiddenByNoise: canSaturate
      ? graph.temporarily(() => saturationOf(middle, settings, middle.send({ refinement }).along))
      : () => 0,
    jumps,
  };
}

function nearestOf(candidates: Float64Array[], point: Float64Array): number {
  const distances = candidates.map((other) =>
    other.reduce((sum, x, k) => sum + Math.abs(x - point[k]), 0),
  );
  return distances.indexOf(Math.min(...distances));
}

/** What a surprise of 1 in u comes to in a row of the outputs. A weight is about 1/spread. */
function steepnessOfRow({ gradient }: Target, spreads: number[], row: number): number {
  const dimension = spreads.length;
  const entry = row - 1 - (gradient ? dimension : 0);
  const axes =
    row === 0 ? [] : entry < 0 ? [row - 1] : [Math.floor(entry / dimension), entry % dimension];
  return axes.reduce((factor, k) => (spreads[k] > 0 ? factor / spreads[k] : 0), 1);
}
