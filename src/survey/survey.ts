// What is known of a run before its first tree: the facts that its own samples could not show.
// They depend on the problem, the settings and the points, and not on the seed.
import { Op } from "../../assembly/protocol.js";
import { breathe } from "../executors/in-thread.js";
import { type Node, spreadOver } from "../expression/node.js";
import { ACCURACY } from "../problem/diffusions/time-cells.js";
import { type Model, orderOf } from "../problem/model.js";
import { canHide, hasJumpingCoefficients } from "../problem/structure.js";
import { modelUnder } from "../scheme/moves.js";
import { offsetsOf } from "../scheme/offsets.js";
import { type Plan, timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { average, finite, spreadOf } from "../statistics/plain.js";
import type { Foresight } from "../statistics/strata.js";
import type { Surprise } from "../statistics/unseen.js";
import { continued } from "../transform/domain.js";
import { withoutGuide } from "../transform/guide.js";
import { exp } from "../wasm/scalar.js";
import { domainTest } from "./admissible.js";
import { type Place, illPosedPlace, illPosedPlaceOfGuide } from "./parabolicity.js";
import { type Reach, reachOf } from "./reach.js";
import { saturationOf } from "./saturation.js";
import { BOLDNESS, type Party, Scouts, plainScouts } from "./scouts.js";
import { halvingsToResolve } from "./steps.js";

/** What the scouts of one point found. */
interface Findings extends Pick<Reach, "varies" | "isLight"> {
  /** For the first two levels, in units of u. */
  surprises: Surprise[][];
  /** How far each coordinate spreads, if derivatives are wanted. */
  spreads: number[];
  /** The mean rate at which paths discount. */
  discountRate: number;
  /** A place where the equation is not parabolic, in words. */
  illPosedAt?: string;
}

export interface Survey extends Foresight {
  /** Whether g or f has a part that is no polynomial in t and x. */
  canHide: boolean;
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
};
/** Other points take the findings of the nearest of these. */
const MOST_SCOUTED_POINTS = 33;
/** Parabolicity is asked of the parties that reach where one path in 10⁵ goes. */
const CHECKED_PARTIES = 3;

/** The halvings of the plan's step that resolve the paths from the first, the middle and the last point. */
export async function halvingsFor(
  { model, settings, plan, target }: Subject,
  isOver: () => boolean,
): Promise<number> {
  let most = 0;
  for (const k of timeStepOf(plan) ? spreadOver(target.points.length, 3) : []) {
    most = Math.max(
      most,
      await halvingsToResolve(new Scouts(model, plan, target.points[k]), settings, isOver),
    );
  }
  return most;
}

/** Once `isOver` says so it cuts corners, since no tree will be grown. */
export async function surveyOf(subject: Subject, isOver: () => boolean): Promise<Survey> {
  const { model, settings, target, plan } = subject;
  const { graph } = model;
  const halvings = await halvingsFor(subject, isOver);
  const refinement = halvings < Infinity ? 2 ** halvings : 1;
  const canItHide = (of: Model): boolean => canHide(of, [of.condition, of.nonlinearity]);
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
    (hides || hasRareValues || orderOf(model) > 1 || settings.discount || settings.follow);

  const scouted = spreadOver(target.points.length, MOST_SCOUTED_POINTS).map(
    (k) => target.points[k],
  );
  const found: Findings[] = [];
  for (const point of isWorthScouting ? scouted : []) {
    await breathe();
    if (isOver()) break;
    found.push(
      graph.temporarily(() => findingsAt(subject, new Scouts(model, plan, point), refinement)),
    );
  }
  const nearest: number[] = [];
  const at = (point: number): Findings =>
    found[(nearest[point] ??= nearestOf(scouted, target.points[point]))] ?? NOTHING;

  const middle = new Scouts(model, plan, middlePoint(target));
  const canSaturate =
    plan.isSeries && !("terms" in model.expansion) && model.maturity > 0 && !isOver();
  const steepnessOf = (column: number): number =>
    steepnessOfRow(target, at(column % plan.points).spreads, Math.floor(column / plan.points));
  return {
    canHide: hides,
    at,
    undefinedFor: domainTest(model, target),
    steepnessOf,
    surprisesIn(level, column) {
      const { surprises } = at(column % plan.points);
      const factor = steepnessOf(column);
      return (surprises[level] ?? []).map(({ size, chance }) => ({ size: factor * size, chance }));
    },
    hiddenByNoise: canSaturate
      ? graph.temporarily(() => saturationOf(middle, settings, middle.send({ refinement }).along))
      : () => 0,
    offsets: offsetsOf(model, target),
    precision: settings.moves === "exact" ? ACCURACY : 0,
    unresolvedRungs: halvings,
    // Across a jump in a coefficient, Euler's error falls like √h.
    rungDecay: jumps ? Math.SQRT1_2 : 0.5,
  };
}

function findingsAt(
  { model, settings, plan }: Subject,
  scouts: Scouts,
  refinement: number,
): Findings {
  const { maturity } = model;
  const parties = scouts.sendAll(refinement);
  const [{ ends, along }] = parties;
  const { discountRate: rate, diffusion, source } = modelUnder(model, settings);
  const discountRate = (rate && average(finite(scouts.evaluator([rate])(along)[0]))) || 0;
  const decay = (settings.shift + discountRate) * maturity;
  const weights = {
    ends: exp(-decay),
    along: maturity * (Math.abs(decay) < 1e-6 ? 1 : (1 - exp(-decay)) / decay),
  };

  const sampled = { ...withoutGuide(continued(model)), diffusion };
  const nodes = {
    ends: sampled.condition,
    along: source ? sourceAsMet(sampled, source, rate) : scouts.forcing(ends, sampled),
  };
  // A path meets a rare place in some of its steps only, but has as many more chances to.
  const steps = (refinement * maturity) / (timeStepOf(plan) ?? maturity);
  const shares = { ends: 1, along: source ? Math.sqrt(steps) : 1 };
  const [ofCondition, ofForcing] = (["ends", "along"] as const).map((where: keyof Party): Reach => {
    if (!canHide(sampled, [nodes[where]])) return { surprises: [], varies: false, isLight: true };
    const reach = reachOf(
      scouts,
      nodes[where],
      parties.map((party) => party[where]),
      where === "along" ? source : undefined,
    );
    return {
      ...reach,
      surprises: reach.surprises.map(({ size, chance }) => ({
        size: (weights[where] * size) / shares[where],
        chance: Math.min(chance * shares[where], 1),
      })),
    };
  });
  // Without a level for branchings, f acts in the first.
  const isAlone = plan.levels.length === 1 || source !== undefined;
  const placeOfFault = (): Place | undefined => {
    // Paths that take f's own diffusion stop short of where it vanishes.
    const plain = settings.follow ? plainScouts(model, scouts.point) : undefined;
    const ofPlain = plain?.sendAll(4 * refinement, BOLDNESS.slice(0, CHECKED_PARTIES)) ?? [];
    // The bound of `newton` holds whatever its paths follow.
    const jet = source && settings.scheme !== "newton" ? model.guide?.jet() : undefined;
    return (
      illPosedPlace(scouts, [...parties.slice(0, CHECKED_PARTIES), ...ofPlain]) ??
      (jet && illPosedPlaceOfGuide(scouts, jet, along))
    );
  };
  const place = orderOf(model) > 1 ? placeOfFault() : undefined;
  return {
    surprises: [
      [...ofCondition.surprises, ...(isAlone ? ofForcing.surprises : [])],
      source ? [] : ofForcing.surprises,
    ],
    // An exact guide leaves nothing that varies, though paths see all of g.
    varies:
      ofCondition.varies ||
      ofForcing.varies ||
      (model.guide !== undefined && new Set(scouts.evaluator([model.condition])(ends)[0]).size > 1),
    isLight: ofCondition.isLight && ofForcing.isLight,
    spreads: plan.rows > 1 ? ends.x.map(noiseIn) : [],
    // Paths that add up their source need no early branching.
    discountRate: source ? 0 : discountRate,
    illPosedAt: place && model.scope.describePlace(place.remaining, place.x),
  };
}

/** What a path that lingers at a place adds up there, for each unit of the maturity. */
function sourceAsMet(
  { graph, maturity, obstacle }: Model,
  source: Node,
  rate = graph.number(0),
): Node {
  const decay = graph.scale(graph.apply(Op.Max, rate, graph.number(0)), maturity / 2);
  const kept = graph.divide(source, graph.add(decay, graph.number(1)));
  // Where the obstacle binds, the path stops.
  return obstacle ? graph.apply(Op.Max, kept, graph.scale(obstacle, 1 / maturity)) : kept;
}

/** Without noise, a spread is only rounding. */
function noiseIn(coordinate: Float64Array): number {
  const spread = spreadOf(coordinate);
  return spread > 1e-12 * Math.abs(coordinate[0]) ? spread : 0;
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
