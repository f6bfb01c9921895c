// What the probe paths of one point find: rare values of g and f, and places where the equation is ill-posed.
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll, range } from "../expression/node.js";
import { dependents, marginOf, readsPosition } from "../expression/shape.js";
import { jetsOf } from "../lower/follow.js";
import type { Strategy } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { type Pde, type View, orderOf } from "../problem/pde.js";
import { canHide, mayBeIllPosed } from "../problem/structure.js";
import { movedTo, positionOf } from "../process/move.js";
import type { Process } from "../process/process.js";
import { weighsAtWalls } from "../process/walls/passage.js";
import { timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import { traitsOf } from "../scheme/traits.js";
import { spreadOf } from "../statistics/plain.js";
import { type PseudoObservation, scaled } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import type { Breach } from "./breach.js";
import { hasBubble } from "./bubbles.js";
import { coupledOf, reachOfCoupling } from "./coupling.js";
import { edgeBreachesOf, hidesResidualAtWall } from "./clearance.js";
import { type FarData, farDataIn } from "./far-data.js";
import type { Region } from "./influence.js";
import { illPosedPlace, illPosedPlaceOfFourth, illPosedPlaceOfGuide } from "./parabolicity.js";
import { NOISE_SCALES, type ProbePaths, type ProbeSet, plainProbes } from "./probes.js";
import { type Reach, reachOf } from "./reach.js";
import { spikesOf } from "./spikes.js";
import type { Stages } from "./stages.js";
import { competesAt, landings } from "./switches.js";
import { asWeighed, reachesAtWalls } from "./walls.js";

export interface Findings extends Pick<Reach, "varies" | "isLight"> {
  /** For the first two levels, in units of u. */
  pseudoObservations: PseudoObservation[][];
  /** How far each coordinate spreads, if derivatives are wanted. */
  spreads: number[];
  /** The mean rate at which paths discount. */
  discountRate: number;
  breaches: Breach[];
  farData: FarData[];
}

/** These probe sets reach where one path in 10⁵ goes. */
const NEARER_PROBE_SETS = 3;
const NO_REACH: Reach = { pseudoObservations: [], varies: false, isLight: true };

export function findingsOf(
  probes: ProbePaths,
  { error, sampled }: Stages,
  settings: Settings,
  refinement: number,
  { hessian }: Target,
  region?: Region,
): Findings {
  const { view, plan } = probes;
  const { maturity } = view;
  const probeSets = probes.sendAll(refinement);
  const [{ ends, along }] = probeSets;
  const { discountRate: rate, diffusion, source, nonlinearity: rest } = sampled;
  const discountRate = rate ? probes.meanOf(rate, along) : 0;
  const decay = (settings.shift + discountRate) * maturity;
  const meanDiscount = Math.abs(decay) < 1e-6 ? 1 : (1 - exp(-decay)) / decay;
  const reachIn = (of: View<Pde>, node: Node, where: keyof ProbeSet, core?: Node): Reach => {
    const places = probeSets.map((probeSet) => probeSet[where]);
    return canHide({ ...of, diffusion }, [node]) ? reachOf(probes, node, places, core) : NO_REACH;
  };

  const moving = { ...error, diffusion };
  const bare = source ? sourceAsMet(error, source, rate) : probes.forcing(ends, error);
  const forcing = asWeighed(moving, bare);
  const ofCondition = reachIn(error, asWeighed(moving, error.condition), "ends", error.condition);
  const ofForcing = reachIn(error, forcing, "along", source ?? bare);
  // A path that adds up its source meets a rare place in some steps only, but has as many more chances to.
  const span = source ? (timeStepOf(plan) ?? maturity) / refinement : maturity;
  const visits = Math.sqrt(maturity / span);
  const [ofLeaf = NO_REACH, ofLoss = NO_REACH] = weighsAtWalls(error)
    ? reachesAtWalls(probes, moving, forcing, probeSets)
    : [];
  // What particles do by jumping, their probe paths do too.
  const [coupled] = coupledOf(sampled, view.graph.number(probes.meanOf(error.condition, ends)));
  const ofCoupling =
    coupled && canHide(moving, [coupled])
      ? reachOfCoupling(probes, asWeighed(moving, coupled), probeSets)
      : NO_REACH;
  // At the maturity g − v is all there is to see, and before it the residual stands for the error.
  const errorIn = (regime: number): Node => {
    const { graph, equations } = sampled;
    const { condition, source: own = graph.zero, discountRate: its } = equations[regime];
    const residual = sourceAsMet(equations[regime], own, its);
    const before = movedTo(view, residual, positionOf(view), graph.number(maturity / 2));
    return graph.add(graph.abs(condition), graph.scale(graph.abs(before), maturity));
  };
  const atEnds = [
    ...landings(probes, sampled, probeSets, errorIn),
    ...scaled(ofCondition.pseudoObservations, exp(-decay)),
    ...scaled(ofLeaf.pseudoObservations, exp(-decay)),
  ];
  const onTheWay = [
    ...scaled(ofCoupling.pseudoObservations, maturity * meanDiscount),
    ...scaled(ofLoss.pseudoObservations, maturity * meanDiscount),
    ...scaled(ofForcing.pseudoObservations, (maturity * meanDiscount) / visits, visits),
    ...scaled(spikesOf(probes, forcing, probeSets.slice(0, NEARER_PROBE_SETS), span), meanDiscount),
  ];
  // Beside a fine fit's residual anything is heavy, so the problem's own data decide.
  const isDataLight = (): boolean =>
    reachIn(view, view.condition, "ends").isLight &&
    reachIn(view, probes.forcing(ends), "along").isLight;
  const isBlind = isBlindTo(
    view,
    (view.guide && !isAll(rest, 0)) || sampled.dropsTerms ? view.nonlinearity : rest,
    ends.x.map(noiseIn),
  );
  const competing = view.obstacle && competesAt(probes, sampled, probeSets);
  const illPosed =
    mayBeIllPosed(view) && illPosedAt(probes, sampled.strategy, settings, probeSets, refinement);
  // Without a level for branchings, f acts in the first.
  const isAlone = plan.levels.length === 1 || source !== undefined;
  return {
    pseudoObservations: [[...atEnds, ...(isAlone ? onTheWay : [])], source ? [] : onTheWay],
    // An exact guide leaves nothing that varies, though paths see all of g.
    varies:
      [ofCondition, ofForcing, ofLeaf, ofCoupling].some(({ varies }) => varies) ||
      (view.guide !== undefined && new Set(probes.evaluator([view.condition])(ends)[0]).size > 1),
    isLight: (ofCondition.isLight && ofForcing.isLight) || (!!view.guide?.fit && isDataLight()),
    spreads: plan.rows > 1 ? ends.x.map(noiseIn) : [],
    // Paths that add up their source need no early branching.
    discountRate: source ? 0 : discountRate,
    breaches: [
      ...(illPosed ? [{ code: "not-parabolic", place: illPosed } as const] : []),
      ...(competing ? [{ code: "no-comparison", place: competing } as const] : []),
      ...(isBlind ? [{ code: "no-noise" } as const] : []),
      ...(region?.isCrossed ? [{ code: "crossed-characteristics" } as const] : []),
      ...(hidesResidualAtWall(probes, sampled, probeSets[NEARER_PROBE_SETS - 1].ends)
        ? [{ code: "singular-wall" } as const]
        : []),
      ...(hasBubble(probes) ? [{ code: "not-unique" } as const] : []),
      ...(hessian ? edgeBreachesOf(probes, sampled, ends) : []),
    ],
    farData: region
      ? farDataIn(region, probes, ends, { condition: error.condition, residual: bare })
      : [],
  };
}

/** Such paths see only the derivatives of g at one place, and those tell nothing of a kink elsewhere. */
function isBlindTo(
  { graph, condition, nonlinearity }: View<Posed>,
  f: Node,
  spreads: number[],
): boolean {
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

function illPosedAt(
  probes: ProbePaths,
  { follows, absorbs }: Strategy,
  settings: Settings,
  probeSets: ProbeSet[],
  refinement: number,
): string | undefined {
  const { view, point } = probes;
  // Paths that take f's own diffusion stop short of where it vanishes.
  const plain =
    follows || absorbs
      ? plainProbes(view, point).sendAll(4 * refinement, NOISE_SCALES.slice(0, NEARER_PROBE_SETS))
      : [];
  // The bound of `newton` holds whatever its paths follow.
  const jets = follows && !traitsOf(settings).hasBound ? jetsOf(view, view.guide) : undefined;
  return (
    (orderOf(view) > 3 ? illPosedPlaceOfFourth(probes, probeSets[0].ends) : undefined) ??
    illPosedPlace(probes, [...probeSets.slice(0, NEARER_PROBE_SETS), ...plain]) ??
    (jets && illPosedPlaceOfGuide(probes, jets, probeSets[0].along))
  );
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
