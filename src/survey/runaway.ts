// Tells whether the drift carries paths to infinity in a finite time, which no shorter step mends.
import { evaluator } from "../expression/batch.js";
import { addUp, range, spreadOver } from "../expression/node.js";
import type { Posed } from "../lower/pose.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";
import { type View, forked, viewOf } from "../problem/pde.js";
import { NOISE_SCALES, joined, plainProbes } from "./probes.js";

/** In units of the point's size. No problem lives out there, and low powers of it are still finite. */
const FAR = 1e20;
/** From √FAR to FAR, the rate of a linear drift stays the same, and that of x^1.1 grows tenfold. */
const FASTER = 5;
const MOST_AXES = 32;
/** That makes about a thousand steps, which are stable under all but the stiffest drifts. */
const REFINEMENT = 256;

function farFrom({ point }: Posed): number {
  return FAR * point.reduce((most, x) => Math.max(most, Math.abs(x)), 1);
}

export function hasRunOff(posed: Posed, coordinates: readonly number[] = []): boolean {
  const far = farFrom(posed);
  return coordinates.some((x) => !(Math.abs(x) < far));
}

/** The first equation whose paths explode. A run's own paths cannot tell, since a long step explodes by itself. */
export function explodingOf(posed: Posed): number | undefined {
  const own = forked(posed);
  const moving = { ...own, equations: own.equations.map((one) => withLinearTermsAbsorbed(one)) };
  return range(posed.equations.length).find((unknown) => {
    const view = viewOf(moving, unknown);
    if (!pushesOutward(view, farFrom(posed))) return false;
    const probes = plainProbes(view, posed.point);
    const ends = NOISE_SCALES.map(
      (noiseScale) => probes.send({ refinement: REFINEMENT, noiseScale }).ends,
    );
    return joined(ends).x.some((row) => hasRunOff(posed, [...row]));
  });
}

/** Whether the drift grows faster than linearly, and outward, along an axis or the diagonal. */
function pushesOutward(
  { graph, scope, dimension, maturity, point, diffusion }: View<Posed>,
  far: number,
): boolean {
  const axes = spreadOver(dimension, MOST_AXES).map((axis) =>
    point.map((_, k) => Number(k === axis)),
  );
  const directions = [...axes, point.map(() => 1)].flatMap((way) => [way, way.map((x) => -x)]);
  const evaluate = evaluator([graph.broadcast(diffusion.drift, dimension)], scope);
  const ratesAt = (distance: number): number[] => {
    const drift = evaluate({
      remaining: new Float64Array(directions.length).fill(maturity / 2),
      x: Array.from(point, (x, k) => Float64Array.from(directions, (way) => x + distance * way[k])),
    });
    return directions.map((way, at) => addUp(way, (x, k) => x && x * drift[k][at]) / distance);
  };
  const [nearer, farther] = [far / Math.sqrt(FAR), far].map(ratesAt);
  return farther.some(
    (rate, at) => rate === Infinity || (nearer[at] > 0 && rate > FASTER * nearer[at]),
  );
}
