// Where the paths of a problem go. A fit must not depend on a run's seed or settings, so it sends probe paths
// of its own.
import { type Places, evaluator } from "../expression/batch.js";
import { spreadOver } from "../expression/node.js";
import { approximationOf } from "../guide/guide.js";
import type { Posed } from "../lower/pose.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";
import { forked, orderOf, viewOf } from "../problem/pde.js";
import { isRegular } from "../process/diffusions/classify.js";
import { positionOf } from "../process/move.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { estimatorOf } from "../scheme/estimator.js";
import { hasComparison } from "../scheme/refusals.js";
import { SCHEME_FOR } from "../scheme/traits.js";
import { withDraws } from "../survey/coupling.js";
import { standardScores } from "../survey/far-data.js";
import { type Ray, type Region, influenceOf } from "../survey/influence.js";
import { ProbePaths, type ProbeSet, joined, withoutTerms } from "../survey/probes.js";
import { halvingsFor } from "../survey/survey.js";

export interface Paths {
  /** From each of a few of the points. */
  ordinary: ProbeSet[];
  /** The points themselves, and the furthest that probe paths have come. */
  outermost: Places;
}

export interface Starts {
  points: Float64Array[];
  isOver: () => boolean;
}

const MOST_STARTS = 5;
/** Following g takes its Hessian. */
const LARGEST_STEERED = 100;
const SLIGHT_BEND = 1e-100;
/** A fit is good this many standard deviations out. Beyond, it must reach all data of this log weight, or 1 %. */
const [WELL_INSIDE, LEAST_WEIGHT] = [4, -4.6];

/** Those of the linear part of the equation. If f supplies some of the noise, also those that g would steer. */
export async function firstPaths(posed: Posed, starts: Starts): Promise<Paths> {
  const { graph, dimension } = posed;
  const [absorbed, ...others] = posed.equations.map((one) => withLinearTermsAbsorbed(one));
  const [first, ...rest] = [absorbed, ...others].map(withoutTerms);
  let own = await pathsUnder(first, {}, starts);
  for (const other of rest.slice(0, MOST_STARTS))
    own = together(own, await pathsUnder(other, {}, starts));
  if (posed.nonLocals.some(Boolean)) own = await withJumping(posed, own, starts);
  own = withFarData(posed, own, starts);
  if (others.length > 0) return own;
  if (
    !hasComparison(posed) ||
    orderOf(posed, [absorbed]) < 2 ||
    isRegular(absorbed) ||
    dimension > LARGEST_STEERED
  )
    return own;
  // Where g is straight, f may have a kink, with noise on one side only.
  let paths = own;
  for (const bend of [SLIGHT_BEND, -SLIGHT_BEND]) {
    const bent = forked(posed, graph.fork("whole"));
    const x = positionOf(bent);
    const guess = bent.graph.add(absorbed.condition, bent.graph.scale(bent.graph.dot(x, x), bend));
    const guide = { name: "", features: [], parts: [approximationOf(guess)] };
    paths = together(paths, await pathsFollowing({ ...bent, guide }, starts));
  }
  return paths;
}

/** Adds paths that are led to the furthest data that f could carry to a point. */
function withFarData(posed: Posed, plain: Paths, { points }: Starts): Paths {
  const led = posed.equations.slice(0, MOST_STARTS).flatMap(({ unknown }) => {
    const regionOf = influenceOf(viewOf(forked(posed), unknown));
    if (!regionOf) return [];
    return spreadOver(points.length, MOST_STARTS).flatMap((k, start) => {
      const region = regionOf(points[k]);
      return region.rays.flatMap(
        (ray) => ledAlong(region, ray, plain.ordinary[start], posed.maturity) ?? [],
      );
    });
  });
  if (led.length === 0) return plain;
  return together(plain, { ordinary: led, outermost: joined(led.map(({ ends }) => ends)) });
}

function ledAlong(
  region: Region,
  ray: Ray,
  { ends, along }: ProbeSet,
  maturity: number,
): ProbeSet | undefined {
  const { direction, distances, data, weights } = ray;
  const edge = standardScores(region, ray, ends).findIndex((z) => z > WELL_INSIDE);
  const at = weights.findLastIndex(
    (weight, k) => weight > LEAST_WEIGHT && Math.abs(data[k] - data[edge - 1]) > 0,
  );
  if (at < edge || at < 0) return undefined;
  const moved = ({ remaining, x }: Places): Places => {
    const ways = remaining.map((left) => distances[at] * (1 - left / maturity));
    return {
      remaining,
      x: x.map((row, k) => row.map((entry, path) => entry + direction[k] * ways[path])),
    };
  };
  return { ends: moved(ends), along: moved(along) };
}

/** Paths that jump show where the fit matters most. Where a rare jump lands, it must still be defined. */
async function withJumping(posed: Posed, plain: Paths, starts: Starts): Promise<Paths> {
  const paths = hasComparison(posed) ? together(plain, await pathsFollowing(posed, starts)) : plain;
  const from = joined(plain.ordinary.map(({ ends }) => ends));
  const landings = posed.nonLocals.flatMap((term) => {
    if (!term || !("place" in term)) return [];
    const { node, places } = withDraws(posed, term.place, [from, from, from]);
    return places.map((own) => ({
      remaining: own.remaining,
      x: evaluator([node], posed.scope)(own),
    }));
  });
  return { ...paths, outermost: joined([paths.outermost, ...landings]) };
}

export function pathsFollowing(guided: Posed, starts: Starts): Promise<Paths> {
  return pathsUnder(guided, { scheme: SCHEME_FOR.bounds }, starts);
}

export function together(a: Paths, b: Paths): Paths {
  return {
    ordinary: [...a.ordinary, ...b.ordinary],
    outermost: joined([a.outermost, b.outermost]),
  };
}

async function pathsUnder(
  posed: Posed,
  asked: AskedSettings,
  { points, isOver }: Starts,
): Promise<Paths> {
  const target = { points, gradient: false, hessian: false };
  const estimator = estimatorOf(posed, untunedSettings(posed, asked, target), target);
  const halvings = await halvingsFor(estimator, isOver);
  const probeSets = spreadOver(points.length, MOST_STARTS).map((k) =>
    new ProbePaths(viewOf(posed), estimator.plan, points[k]).sendAll(
      halvings < Infinity ? 2 ** halvings : 1,
      [1, 3],
    ),
  );
  const starts = {
    remaining: new Float64Array(points.length).fill(posed.maturity),
    x: Array.from(points[0], (_, k) => Float64Array.from(points, (point) => point[k])),
  };
  return {
    ordinary: probeSets.map(([ordinary]) => ordinary),
    outermost: joined([starts, ...probeSets.flat().flatMap(({ ends, along }) => [ends, along])]),
  };
}
