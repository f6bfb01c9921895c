// Makes ever better fits to one problem. Each learns from the one before: it gets finer where that one
// was coarse, or takes more features if those are what it lacked. The sequence depends on the problem
// and its points alone, so a fit's place in it is enough to name it.
import { Op } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { isOp } from "../expression/node.js";
import { isPosition } from "../expression/shape.js";
import type { Fit } from "../guide/guide.js";
import { continued } from "../lower/continuation.js";
import { rampsOf } from "../lower/landings.js";
import { type Posed, guidedBy, nameOfFit, pose } from "../lower/pose.js";
import { type View, hasObstacle, isClassical, orderOf, viewOf } from "../problem/pde.js";
import { hasComparison } from "../scheme/refusals.js";
import { joined } from "../survey/probes.js";
import { Errors } from "./errors.js";
import { type Extent, extentOf, isLeftBy } from "./extent.js";
import { bestOf, candidatesFor } from "./factors.js";
import {
  type Feature,
  MOST_FEATURES,
  areDisjoint,
  coordinatesOf,
  firstFeatures,
  independent,
  isLinear,
} from "./features.js";
import { Grid, goalsOf, nodesOf } from "./grid.js";
import { Iterate } from "./iterate.js";
import { March, type Part, UPWIND } from "./march.js";
import { type Mesh, firstMesh, refined, sizeOf, withRamps } from "./mesh.js";
import { type Paths, type Starts, firstPaths, pathsFollowing, together } from "./paths.js";
import { Projection } from "./projection.js";
import { Representatives } from "./representatives.js";
import { Riccati } from "./riccati.js";
import { edgesFor, wallsMetBy } from "./walls.js";

/** All that defines a fit. */
interface Design {
  extents: Extent[];
  /** The features that multiply components. */
  factors: Feature[];
  mesh: Mesh;
  /** Representatives for each node. */
  count: number;
}

interface Outcome {
  projection: Projection;
  errors: Errors;
  places: Places;
}

const GROWTH = 4;
/** These bound a fit's memory: its coefficients, and the coordinates of its representatives. */
export const MOST_COEFFICIENTS = 1e6;
const MOST_COORDINATES = 4e6;
const LARGEST_DIMENSION = 10_000;
/** Representatives, by the number of axes: at first, and once the defect is what matters. */
const FIRST_COUNTS = [12, 6, 2];
const AMPLE_COUNTS = [48, 12, 4];
/** Features that leave more of g's variance than this are of no use. */
const MOST_UNSEEN = 0.5;
const MOST_FAILURES = 3;
/** A fit has run away if its error is 10⁴ times the spread of g. The next is upwind, and each later one less so. */
const [RUNAWAY, FADING] = [1e8, 4];
const MOST_WIDENINGS = 3;

/** Counted work for the probe paths, and for the search for features and their extents. */
export function workOfOpening(posed: Posed): number {
  return canFit(posed)
    ? (3e6 + 3e4 * posed.dimension) * Math.sqrt(posed.equations.length)
    : Infinity;
}

/** The splines have no derivatives above the second. */
export function canFit(posed: Posed): boolean {
  return posed.dimension <= LARGEST_DIMENSION && orderOf(posed) <= 2;
}

export class Fitter {
  /** Counted work so far, and what the next fit is expected to take. It is infinite after the last. */
  work: number;
  nextWork = Infinity;
  /** The latest fit's estimates of its error and of what it cannot see of g, beside the spread of g. */
  shares = { error: Infinity, unseen: Infinity };
  private riccati?: Riccati;
  private design?: Design;
  private ramps?: [number, number][];
  private failures = 0;
  private damping = 0;
  /** The latest fit, while the paths that it steers may still leave its grid. */
  private unchecked?: Fit;
  private widenings: number;
  private representatives: Representatives;

  private constructor(
    private readonly posed: View<Posed>,
    private paths: Paths,
    private readonly starts: Starts,
  ) {
    this.representatives = new Representatives(posed, paths);
    this.work = workOfOpening(posed);
    this.widenings = orderOf(posed) > 0 && hasComparison(posed) ? MOST_WIDENINGS : 0;
  }

  static async open({ problem }: Posed, starts: Starts): Promise<Fitter> {
    // It reads features from text, so it has a graph of its own.
    const posed = viewOf<Posed>(continued(pose(problem)));
    posed.graph.settle();
    const fitter = new Fitter(posed, await firstPaths(posed, starts), starts);
    const ends = joined(fitter.paths.ordinary.map((probeSet) => probeSet.ends));
    fitter.riccati =
      posed.walls || !isClassical(posed) ? undefined : Riccati.of(posed, fitter.ordinary);
    if (fitter.riccati) fitter.nextWork = 30 * fitter.riccati.work;
    else fitter.plan(await fitter.firstDesign(firstFeatures(posed, ends)));
    return fitter;
  }

  private get ordinary(): Places {
    return this.representatives.starts;
  }

  /** Nothing if this fit has failed. A later one may not. */
  async next(): Promise<Fit | undefined> {
    if (this.riccati) return this.nextParabola(this.riccati);
    if (this.design && this.unchecked) await this.widenFor(this.unchecked, this.design);
    const { posed, design, representatives } = this;
    if (!design) return undefined;
    const { extents, factors, mesh, count } = design;
    const features = [...extents.map(({ feature }) => feature), ...factors];
    const nodes = features.map(({ node }) => node);
    const goals = goalsOf(mesh.breaks);
    const places = await representatives.at(nodes.slice(0, extents.length), goals, count);
    const equations = posed.equations;
    const components = (factors.length + 1) * equations.length;
    const iterate = posed.nonLocals.some(Boolean)
      ? new Iterate(mesh.breaks, components)
      : undefined;
    const parts = equations.map((equation): Part => {
      const own = extents.map((extent) => ({
        ...extent,
        edges: edgesFor(posed, equation, extent.edges),
      }));
      const grid = new Grid(
        mesh.breaks,
        own.map(({ edges }) => edges.map((edge) => edge !== undefined && !edge.wall.value)),
      );
      const view = viewOf(posed, equation.unknown);
      const projection = new Projection(
        view,
        { nodes, axes: extents.length },
        places,
        count,
        iterate,
      );
      const errors = new Errors(grid, mesh.times, own, projection.regression);
      return { projection, grid, extents: own, errors, damping: this.damping };
    });
    const march = new March(parts, iterate);
    const coefficients = await march.run(mesh.times, this.starts.isOver);
    this.work += march.work + representatives.work;
    representatives.work = 0;
    // The unknown that is fitted worst decides what the next fit is like.
    const varianceOf = ({ errors: { truncation, defect } }: Part): number =>
      truncation + defect >= 0 ? truncation + defect : Infinity;
    const worst = parts.reduce((most, part) => (varianceOf(part) > varianceOf(most) ? part : most));
    const { projection, errors } = worst;
    const variance = varianceOf(worst);
    const finer = (): Design => ({ ...design, mesh: refined(mesh, GROWTH * sizeOf(mesh)) });
    const hasFailed = !coefficients || !(variance < Infinity);
    const hasRunAway =
      hasFailed || (errors.ofCondition > 0 && variance > RUNAWAY * errors.ofCondition);
    this.damping = hasRunAway ? UPWIND : this.damping / FADING;
    if (hasFailed) {
      this.plan(++this.failures < MOST_FAILURES ? finer() : undefined);
      return undefined;
    }
    const shareOf = (part: number): number => Math.sqrt(part / errors.ofCondition) || 0;
    this.shares = {
      error: shareOf(variance),
      unseen: shareOf(errors.varianceOf(errors.leftovers[0])),
    };
    // The errors of a fit that has run away say nothing about where cells are needed.
    const isRetried = hasRunAway && ++this.failures < MOST_FAILURES;
    this.plan(isRetried ? finer() : await this.after(design, { projection, errors, places }));
    const fit: Fit = {
      features: features.map(({ text }) => text),
      spline: { ...mesh, components, coefficients },
    };
    const edges = parts.map((part) => part.extents.map((extent) => extent.edges));
    if (posed.walls)
      fit.walls = equations.map((one, k) => wallsMetBy(one, nodes, edges[k], this.ordinary));
    if (this.widenings > 0 && !hasRunAway) this.unchecked = fit;
    return fit;
  }

  private async nextParabola(riccati: Riccati): Promise<Fit | undefined> {
    if (this.nextWork === Infinity) return undefined;
    riccati.work = 0;
    const fit = await riccati.next(this.starts.isOver);
    this.work += riccati.work;
    this.nextWork = fit && !riccati.isFinest ? 4 * riccati.work : Infinity;
    this.shares = { error: 0, unseen: 0 };
    return fit;
  }

  /** A control may take the paths far from where they would go without it. The fits then start anew. */
  private async widenFor(fit: Fit, { extents }: Design): Promise<void> {
    const { posed } = this;
    this.unchecked = undefined;
    this.work += workOfOpening(posed);
    const steered = await pathsFollowing(guidedBy(posed, nameOfFit(0), fit), this.starts);
    this.widenings = extents.some((extent) => isLeftBy(extent, steered)) ? this.widenings - 1 : -1;
    if (this.widenings < 0) return;
    this.paths = together(this.paths, steered);
    this.representatives = new Representatives(posed, this.paths);
    this.plan(await this.firstDesign(extents.map(({ feature }) => feature)));
  }

  private plan(design: Design | undefined): void {
    this.design = undefined;
    this.nextWork = Infinity;
    if (!design) return;
    const { mesh, factors, extents } = design;
    const { dimension } = this.posed;
    const nodes = nodesOf(mesh.breaks);
    const count = Math.min(design.count, Math.floor(MOST_COORDINATES / (nodes * dimension)));
    const unknowns = this.posed.equations.length;
    const size = sizeOf(mesh) * (factors.length + 1) * unknowns;
    if (size > MOST_COEFFICIENTS || count < (factors.length > 0 ? 8 : 1)) return;
    this.ramps ??= (hasObstacle(this.posed) && rampsOf(this.posed)) || [];
    this.design = { ...design, mesh: withRamps(mesh, this.ramps), count };
    const pushes = extents.every(({ feature }) => isPosition(feature.node)) ? 0 : 100;
    this.nextWork =
      1e5 * mesh.times.length * unknowns +
      size * (350 * extents.length + 100 * count) +
      pushes * nodes * count * dimension;
  }

  private async firstDesign(features: Feature[]): Promise<Design | undefined> {
    const { posed, paths, representatives } = this;
    const extents: Extent[] = [];
    for (const feature of features) {
      const extent = await extentOf(posed, feature, paths, representatives);
      if (extent) extents.push(extent);
    }
    if (extents.length === 0) return undefined;
    const count =
      extents.length === posed.dimension && features.every(isLinear)
        ? 1
        : FIRST_COUNTS[extents.length - 1];
    return { extents, factors: [], mesh: firstMesh(extents, posed.maturity), count };
  }

  private async after(design: Design, outcome: Outcome): Promise<Design | undefined> {
    const { mesh, factors, extents, count } = design;
    const { errors } = outcome;
    const { truncation, defect } = errors;
    const isWorthFeatures =
      defect > truncation / 3 ||
      (this.posed.dimension <= MOST_FEATURES && defect > truncation / 100);
    const richer = isWorthFeatures ? await this.withMoreFeatures(design, outcome) : undefined;
    if (richer) return richer;
    if (errors.varianceOf(errors.leftovers[0]) > MOST_UNSEEN * errors.ofCondition) return undefined;
    const ample = AMPLE_COUNTS[extents.length - 1];
    if (defect > 20 * truncation)
      return count < ample && count === FIRST_COUNTS[extents.length - 1]
        ? { ...design, count: ample }
        : undefined;
    const most = MOST_COEFFICIENTS / (factors.length + 1) / this.posed.equations.length;
    const finer = refined(mesh, Math.min(GROWTH * sizeOf(mesh), most), errors);
    if (sizeOf(finer) < 1.5 * sizeOf(mesh)) return undefined;
    const isComplete = defect < 1e-12 * truncation && factors.length === 0;
    return { ...design, mesh: finer, count: isComplete ? 1 : count };
  }

  /** First as factors, which are cheap. Then as axes, if they are linear or share no coordinate: others cannot take all values together. */
  private async withMoreFeatures(design: Design, outcome: Outcome): Promise<Design | undefined> {
    const { posed, ordinary } = this;
    const { extents, factors, mesh } = design;
    const axes = extents.map(({ feature }) => feature);
    const seesCurvedWall = extents.some(
      ({ feature, edges }) =>
        edges.some(Boolean) && !isLinear(feature) && !isOp(feature.node, Op.Log),
    );
    if (posed.dimension <= MOST_FEATURES && !seesCurvedWall) {
      const all = [...axes.filter(isLinear), ...coordinatesOf(posed, posed.dimension)];
      const isComplete = axes.length === posed.dimension && design.count === 1;
      return isComplete ? undefined : this.firstDesign(independent(posed, all, ordinary));
    }
    const all = [...axes, ...factors];
    if (factors.length > 0 && (factors.every(isLinear) || areDisjoint(posed, all, ordinary)))
      return this.firstDesign(all);
    if (all.length === MOST_FEATURES) return undefined;
    const evidence = { ...outcome, ordinary };
    const candidates = candidatesFor(posed, evidence).filter((feature) =>
      independent(posed, [...all, feature], ordinary).includes(feature),
    );
    const best = bestOf(candidates, MOST_FEATURES - all.length, evidence);
    if (best.length === 0) return undefined;
    const finer = refined(mesh, 2 * sizeOf(mesh), outcome.errors);
    const count = AMPLE_COUNTS[axes.length - 1];
    return { extents, factors: [...factors, ...best], mesh: finer, count };
  }
}
