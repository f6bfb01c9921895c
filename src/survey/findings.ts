// What the scouts of one point find: rare values of g and f, and places where the equation is ill-posed.
import { Op } from "../../assembly/protocol.js";
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll } from "../expression/node.js";
import { dependents, marginOf, readsPosition } from "../expression/shape.js";
import { type Model, orderOf } from "../problem/model.js";
import { canHide, mayBeIllPosed } from "../problem/structure.js";
import { followsGuide, modelUnder } from "../scheme/moves.js";
import { timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { average, finite, spreadOf } from "../statistics/plain.js";
import type { Surprise } from "../statistics/unseen.js";
import { continued } from "../transform/domain.js";
import { withoutGuide } from "../transform/guide.js";
import { exp } from "../wasm/scalar.js";
import { withJumps } from "../transform/jumps.js";
import { coupledOf, reachOfCoupling } from "./coupling.js";
import { illPosedPlace, illPosedPlaceOfFourth, illPosedPlaceOfGuide } from "./parabolicity.js";
import { type Reach, reachOf } from "./reach.js";
import { BOLDNESS, type Party, type Scouts, plainScouts } from "./scouts.js";
import { spikesOf } from "./spikes.js";
import { weighsAtWalls } from "../problem/walls/passage.js";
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

export function findingsOf(scouts: Scouts, settings: Settings, refinement: number): Findings {
  const { model, plan } = scouts;
  const { maturity } = model;
  const parties = scouts.sendAll(refinement);
  const [{ ends, along }] = parties;
  const { discountRate: rate, diffusion, source, nonlinearity: rest } = modelUnder(model, settings);
  const discountRate = (rate && average(finite(scouts.evaluator([rate])(along)[0]))) || 0;
  const decay = (settings.shift + discountRate) * maturity;
  const meanDiscount = Math.abs(decay) < 1e-6 ? 1 : (1 - exp(-decay)) / decay;
  const reachIn = (of: Model, node: Node, where: keyof Party, core?: Node): Reach =>
    canHide({ ...of, diffusion }, [node])
      ? reachOf(
          scouts,
          node,
          parties.map((party) => party[where]),
          core,
        )
      : NO_REACH;

  const sampled = withoutGuide(continued(model));
  const moving = { ...sampled, diffusion };
  const bare = source ? sourceAsMet(sampled, source, rate) : scouts.forcing(ends, sampled);
  const forcing = asWeighed(moving, bare);
  const ofCondition = reachIn(
    sampled,
    asWeighed(moving, sampled.condition),
    "ends",
    sampled.condition,
  );
  const ofForcing = reachIn(sampled, forcing, "along", source ?? bare);
  // A path that adds up its source meets a rare place in some steps only, but has as many more chances to.
  const span = source ? (timeStepOf(plan) ?? maturity) / refinement : maturity;
  const visits = Math.sqrt(maturity / span);
  const [ofLeaf = NO_REACH, ofLoss = NO_REACH] = weighsAtWalls(sampled)
    ? reachesAtWalls(scouts, moving, forcing, parties)
    : [];
  // What particles do by jumping, their scouts do too.
  const [coupled] = coupledOf(
    withJumps(sampled),
    model.graph.number(average(finite(scouts.evaluator([sampled.condition])(ends)[0])) || 0),
  );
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
    reachIn(model, model.condition, "ends").isLight &&
    reachIn(model, scouts.forcing(ends), "along").isLight;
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
      (model.guide !== undefined && new Set(scouts.evaluator([model.condition])(ends)[0]).size > 1),
    isLight: (ofCondition.isLight && ofForcing.isLight) || (!!model.guide?.fit && isDataLight()),
    spreads: plan.rows > 1 ? ends.x.map(noiseIn) : [],
    // Paths that add up their source need no early branching.
    discountRate: source ? 0 : discountRate,
    isBlind: isBlind(
      model,
      model.guide && !isAll(rest, 0) ? model.nonlinearity : rest,
      ends.x.map(noiseIn),
    ),
    illPosedAt: mayBeIllPosed(model)
      ? illPosedAt(scouts, settings, parties, refinement)
      : undefined,
  };
}

/** Such paths see only the derivatives of g at one place, and those tell nothing of a kink elsewhere. */
function isBlind({ graph, condition, nonlinearity }: Model, f: Node, spreads: number[]): boolean {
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
  settings: Settings,
  parties: Party[],
  refinement: number,
): string | undefined {
  const { model, point } = scouts;
  // Paths that take f's own diffusion stop short of where it vanishes.
  const plain = settings.follow
    ? plainScouts(model, point).sendAll(4 * refinement, BOLDNESS.slice(0, NEARER_PARTIES))
    : [];
  // The bound of `newton` holds whatever its paths follow.
  const jet =
    followsGuide(model, settings) && settings.scheme !== "newton" ? model.guide?.jet() : undefined;
  const place =
    (orderOf(model) > 3 ? illPosedPlaceOfFourth(scouts, parties[0].ends) : undefined) ??
    illPosedPlace(scouts, [...parties.slice(0, NEARER_PARTIES), ...plain]) ??
    (jet && illPosedPlaceOfGuide(scouts, jet, parties[0].along));
  return place && model.scope.describePlace(place.remaining, place.x);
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
