// What the probe paths of one point find: rare values of g and f, and the assumptions that fail.
import type { Node } from "../expression/node.js";
import type { Pde, View } from "../problem/pde.js";
import { canHide } from "../problem/structure.js";
import { movedTo, positionOf } from "../process/move.js";
import type { Process } from "../process/process.js";
import { weighsAtWalls } from "../process/walls/passage.js";
import type { Estimator } from "../scheme/estimator.js";
import { timeStepOf } from "../scheme/plan.js";
import { type PseudoObservation, scaled } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import { type Breach, breachesIn } from "./breach.js";
import { coupledOf, reachOfCoupling } from "./coupling.js";
import { type FarData, farDataIn } from "./far-data.js";
import { type Region, withWallValues } from "./influence.js";
import { NEARER_PROBE_SETS, type ProbePaths, type ProbeSet, noiseIn } from "./probes.js";
import { type Reach, reachOf } from "./reach.js";
import { spikesOf } from "./spikes.js";
import type { Stages } from "./stages.js";
import { landings } from "./switches.js";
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

const NO_REACH: Reach = { pseudoObservations: [], varies: false, isLight: true };

export function findingsOf(
  probes: ProbePaths,
  { error, sampled }: Stages,
  estimator: Estimator,
  refinement: number,
  region?: Region,
): Findings {
  const { view, plan } = probes;
  const { maturity } = view;
  const { settings } = estimator;
  const probeSets = probes.sendAll(refinement);
  const [{ ends, along }] = probeSets;
  const { discountRate: rate, diffusion, source } = sampled;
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
    breaches: breachesIn({ probes, probeSets, sampled, estimator, refinement, region }),
    farData: region
      ? farDataIn(region, probes, ends, {
          condition: withWallValues(error, error.condition),
          residual: bare,
        })
      : [],
  };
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
