// What the scouts of one point find: rare values of g and f, and places where the equation is ill-posed.
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll } from "../expression/node.js";
import { dependents, marginOf, readsPosition } from "../expression/shape.js";
import type { Strategy } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { type Pde, type View, orderOf } from "../problem/pde.js";
import { canHide, mayBeIllPosed } from "../problem/structure.js";
import type { Process } from "../process/process.js";
import { weighsAtWalls } from "../process/walls/passage.js";
import { timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { traitsOf } from "../scheme/traits.js";
import { spreadOf } from "../statistics/plain.js";
import type { Surprise } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import { coupledOf, reachOfCoupling } from "./coupling.js";
import { illPosedPlace, illPosedPlaceOfFourth, illPosedPlaceOfGuide } from "./parabolicity.js";
import { type Reach, reachOf } from "./reach.js";
import { BOLDNESS, type Party, type Scouts, plainScouts } from "./scouts.js";
import { spikesOf } from "./spikes.js";
import type { Stages } from "./stages.js";
import { asWeighed, reachesAtWalls } from "./walls.js";

export interface Findings extends Pick<Reach, "varies" | "isLight"> {
  /** For the first two levels, in units of u. */
  surprises: Surprise[][];
  /** How far each coordinate spreads, if derivatives are wanted. */
  spreads: number[];
  /** The mean rate at which paths discount. */
  discountRate: number;
  /** Whether f would carry a kink of g along a coordinate in which the paths stand still. */
  isBlind: boolean;
  /** A place where the equation is not parabolic, in words. */
  illPosedAt?: string;
}

/** These parties reach where one path in 10⁵ goes. */
const NEARER_PARTIES = 3;
const NO_REACH: Reach = { surprises: [], varies: false, isLight: true };

export function findingsOf(
  scouts: Scouts,
  { error, sampled }: Stages,
  settings: Settings,
  refinement: number,
): Findings {
  const { view, plan } = scouts;
  const { maturity } = view;
  const parties = scouts.sendAll(refinement);
  const [{ ends, along }] = parties;
  const { discountRate: rate, diffusion, source, nonlinearity: rest } = sampled;
  const discountRate = rate ? scouts.meanOf(rate, along) : 0;
  const decay = (settings.shift + discountRate) * maturity;
  const meanDiscount = Math.abs(decay) < 1e-6 ? 1 : (1 - exp(-decay)) / decay;
  const reachIn = (of: View<Pde>, node: Node, where: keyof Party, core?: Node): Reach =>
    canHide({ ...of, diffusion }, [node])
      ? reachOf(
          scouts,
          node,
          parties.map((party) => party[where]),
          core,
        )
      : NO_REACH;

  const moving = { ...error, diffusion };
  const bare = source ? sourceAsMet(error, source, rate) : scouts.forcing(ends, error);
  const forcing = asWeighed(moving, bare);
  const ofCondition = reachIn(error, asWeighed(moving, error.condition), "ends", error.condition);
  const ofForcing = reachIn(error, forcing, "along", source ?? bare);
  // A path that adds up its source meets a rare place in some steps only, but has as many more chances to.
  const span = source ? (timeStepOf(plan) ?? maturity) / refinement : maturity;
  const visits = Math.sqrt(maturity / span);
  const [ofLeaf = NO_REACH, ofLoss = NO_REACH] = weighsAtWalls(error)
    ? reachesAtWalls(scouts, moving, forcing, parties)
    : [];
  // What particles do by jumping, their scouts do too.
  const [coupled] = coupledOf(sampled, view.graph.number(scouts.meanOf(error.condition, ends)));
  const ofCoupling =
    coupled && canHide(moving, [coupled])
      ? reachOfCoupling(scouts, asWeighed(moving, coupled), parties)
      : NO_REACH;
  const atEnds = [
    ...scaled(ofCondition.surprises, exp(-decay)),
    ...scaled(ofLeaf.surprises, exp(-decay)),
  ];
  const onTheWay = [
    ...scaled(ofCoupling.surprises, maturity * meanDiscount),
    ...scaled(ofLoss.surprises, maturity * meanDiscount),
    ...scaled(ofForcing.surprises, (maturity * meanDiscount) / visits, visits),
    ...scaled(spikesOf(scouts, forcing, parties.slice(0, NEARER_PARTIES), span), meanDiscount),
  ];
  // Beside a fine fit's residual anything is heavy, so the problem's own data decide.
  const isDataLight = (): boolean =>
    reachIn(view, view.condition, "ends").isLight &&
    reachIn(view, scouts.forcing(ends), "along").isLight;
  // Without a level for branchings, f acts in the first.
  const isAlone = plan.levels.length === 1 || source !== undefined;
  return {
    surprises: [[...atEnds, ...(isAlone ? onTheWay : [])], source ? [] : onTheWay],
    // An exact guide leaves nothing that varies, though paths see all of g.
    varies:
      ofCondition.varies ||
      ofForcing.varies ||
      ofLeaf.varies ||
      ofCoupling.varies ||
      (view.guide !== undefined && new Set(scouts.evaluator([view.condition])(ends)[0]).size > 1),
    isLight: (ofCondition.isLight && ofForcing.isLight) || (!!view.guide?.fit && isDataLight()),
    spreads: plan.rows > 1 ? ends.x.map(noiseIn) : [],
    // Paths that add up their source need no early branching.
    discountRate: source ? 0 : discountRate,
    isBlind: isBlind(
      view,
      view.guide && !isAll(rest, 0) ? view.nonlinearity : rest,
      ends.x.map(noiseIn),
    ),
    illPosedAt: mayBeIllPosed(view)
      ? illPosedAt(scouts, sampled.strategy, settings, parties, refinement)
      : undefined,
  };
}

/** Such paths see only the derivatives of g at one place, and those tell nothing of a kink elsewhere. */
function isBlind(
  { graph, condition, nonlinearity }: View<Posed>,
  f: Node,
  spreads: number[],
): boolean {
  const isRough = [...dependents([condition, nonlinearity], readsPosition)].some(
    (node) => node.kind === "call" || (node.unknowns === 0 && marginOf(graph, node)),
  );
  if (!isRough || spreads.every(Boolean)) return false;
  if (!spreads.some(Boolean)) return f.unknowns > 1;
  const rows = derivativesOf(graph, f, ({ kind, code }) => kind === "unknown" && code === 2);
  return [...rows].some(([{ index }, row]) =>
    spreads.some(
      (spread, k) =>
        spread === 0 && [k, DIAGONAL].includes(index) && !isAll(graph.slice(row, k), 0),
    ),
  );
}

function scaled(surprises: Surprise[], ofSize: number, ofChance = 1): Surprise[] {
  return surprises.map(({ size, chance }) => ({
    size: ofSize * size,
    chance: Math.min(ofChance * chance, 1),
  }));
}

function illPosedAt(
  scouts: Scouts,
  { follows, absorbs }: Strategy,
  settings: Settings,
  parties: Party[],
  refinement: number,
): string | undefined {
  const { view, point } = scouts;
  // Paths that take f's own diffusion stop short of where it vanishes.
  const plain =
    follows || absorbs
      ? plainScouts(view, point).sendAll(4 * refinement, BOLDNESS.slice(0, NEARER_PARTIES))
      : [];
  // The bound of `newton` holds whatever its paths follow.
  const jet =
    follows && !traitsOf(settings).hasBound ? view.guide?.parts[view.owner].jet(view) : undefined;
  const place =
    (orderOf(view) > 3 ? illPosedPlaceOfFourth(scouts, parties[0].ends) : undefined) ??
    illPosedPlace(scouts, [...parties.slice(0, NEARER_PARTIES), ...plain]) ??
    (jet && illPosedPlaceOfGuide(scouts, jet, parties[0].along));
  return place && view.scope.describePlace(place.remaining, place.x);
}

/** What a path that lingers at a place adds up there, for each unit of the maturity. */
function sourceAsMet(
  { graph, maturity, obstacle }: Process,
  source: Node,
  rate = graph.zero,
): Node {
  const decay = graph.scale(graph.max(rate, graph.zero), maturity / 2);
  const kept = graph.divide(source, graph.add(decay, graph.one));
  // Where the obstacle binds, the path stops.
  return obstacle ? graph.max(kept, graph.scale(obstacle, 1 / maturity)) : kept;
}

/** Without noise, a spread is only rounding. */
function noiseIn(coordinate: Float64Array): number {
  const spread = spreadOf(coordinate);
  return spread > 1e-12 * Math.abs(coordinate[0]) ? spread : 0;
}
