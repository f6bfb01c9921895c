// A step may overshoot the edge at which a diffusion vanishes, into places that the process never reaches.
// The process itself crosses only where its drift or its remaining noise points outward, where the diffusion
// jumps, or where the edge moves in on it. Whatever cannot be told counts as a crossing.
import { type Places, pick } from "../expression/batch.js";
import { derivativesOf } from "../expression/differentiate.js";
import { type Node, isAll, range, spreadOver } from "../expression/node.js";
import { dependsOn, readsTime } from "../expression/shape.js";
import { type Pde, type View, isCoupled, orderOf } from "../problem/pde.js";
import type { ProbePaths } from "./probes.js";

/** Each is followed to its edge, twice, at 64 evaluations a time. */
const MOST_PLACES = 64;
/** Coordinates of all those places, which keeps high dimensions to a few of them. */
const MOST_COORDINATES = 2048;
/** Ten find the exponent of a double, and the rest its digits. */
const BISECTIONS = 64;
/** A trial step takes this share of the maturity, which is too short to meet another edge. */
const TRIAL = 1e-6;
/** It starts this share of the way back to the point, clear of rounding. A drift of 10⁻⁴ of that way still shows. */
const CLEARANCE = 1e-10;
/** A pivot within this share of its diagonal entry is rounding: that direction has no noise of its own. */
const ROUNDING = 1e-12;
/** A variance that keeps this share of its size at the point, right up to the edge, jumps there. */
const JUMP = 1e-6;
/** The shares of the time gone by at which an edge must have been there already. The first stands for the start. */
const EARLIER = [1e-9, ...range(15).map((k) => (k + 1) / 16)];

/** Among a run's many steps, some overshoot by these multiples of what a probe path did. */
const FARTHER = [1.25, 1.5, 2];

interface Coefficients {
  /** In row-major order, or its diagonal. */
  covariance: Node;
  drift: Node;
}

/** The whole drift, if the trees' paths are steps of a process that is known before u is. */
export function driftOfProcess(view: View<Pde>): Node | undefined {
  const { graph, dimension, diffusion, nonlinearity } = view;
  // Noise that only f cancels takes the trees across the edge, however short their steps.
  const isCancelled = orderOf(view) > 1 && !isAll(diffusion.scale, 0);
  if (isCancelled || isCoupled(view) || orderOf(view) > 2) return undefined;
  const slopes = derivativesOf(
    graph,
    nonlinearity,
    ({ kind, code }) => kind === "unknown" && code === 1,
  );
  const drift = graph.total([diffusion.drift, ...slopes.values()]);
  return drift.orders === 0 ? graph.broadcast(drift, dimension) : undefined;
}

/** The first of the `negative` places that the process can get to from the point. */
export function firstBeyondOpenEdge(
  probes: ProbePaths,
  coefficients: Coefficients,
  places: Places,
  negative: number[],
): number | undefined {
  if (negative.length === 0) return undefined;
  const { maturity, dimension } = probes.view;
  const most = Math.min(MOST_PLACES, Math.ceil(MOST_COORDINATES / dimension));
  const chosen = spreadOver(negative.length, Math.max(most, 2)).map((k) => negative[k]);
  const own = pick(places, chosen);
  const isTimed = dependsOn([coefficients.covariance, coefficients.drift], readsTime);
  // A path may have crossed long before it was seen, so those places are also tried at all times.
  const spread = range(isTimed ? most : 0);
  const tried = [...chosen, ...spread.map((k) => chosen[k % chosen.length])];
  const remaining = Float64Array.from([
    ...own.remaining,
    ...spread.map((k) => (maturity * (k + 0.5)) / most),
  ]);
  const isOpen = openEdges(probes, coefficients, { ...pick(places, tried), remaining }, isTimed);
  return tried.find((_, k) => isOpen[k]);
}

/** For each place, whether the process crosses the edge on the straight way to it. */
function openEdges(
  probes: ProbePaths,
  { covariance, drift }: Coefficients,
  far: Places,
  isTimed: boolean,
): boolean[] {
  const { point, view } = probes;
  const { dimension, maturity } = view;
  const ways = range(far.remaining.length);
  const evaluate = probes.evaluator([covariance]);
  const factorsAt = (places: Places): Factors[] => {
    const rows = evaluate(places);
    return ways.map((k) =>
      factorised(
        Float64Array.from(rows, (row) => row[k]),
        dimension,
      ),
    );
  };
  const at = (shares: number[]): Places => ({
    remaining: far.remaining,
    x: far.x.map((row, axis) => row.map((x, k) => point[axis] + shares[k] * (x - point[axis]))),
  });

  const [low, high] = [0, 1].map((share) => ways.map(() => share));
  const atPoint = factorsAt(at(low));
  for (let turn = 0; turn < BISECTIONS; turn++) {
    const middle = ways.map((k) => between(low[k], high[k]));
    factorsAt(at(middle)).forEach((factors, k) => {
      (firstNegative(factors) < 0 ? low : high)[k] = middle[k];
    });
  }
  const [inside, outside] = [at(low), at(high)];
  const [within, beyond] = [inside, outside].map(factorsAt);
  const crossed = beyond.map(firstNegative);
  const pivotsAt = (places: Places): number[] =>
    factorsAt(places).map(({ pivots }, k) => pivots[crossed[k]]);
  const isOpen = ways.map(
    (k) =>
      firstNegative(atPoint[k]) >= 0 ||
      !(within[k].pivots[crossed[k]] <= JUMP * atPoint[k].pivots[crossed[k]]),
  );

  // A step that leaps to where the diffusion resumes goes on from there, and finer levels seldom show that error.
  for (const multiple of FARTHER) {
    factorsAt(at(high.map((edge) => edge + multiple * (1 - edge)))).forEach((factors, k) => {
      isOpen[k] ||= firstNegative(factors) < 0 && factors.pivots[crossed[k]] > 0;
    });
  }

  for (const share of isTimed ? EARLIER : []) {
    const remaining = far.remaining.map((left) => maturity - share * (maturity - left));
    pivotsAt({ ...outside, remaining }).forEach((pivot, k) => (isOpen[k] ||= !(pivot <= 0)));
  }

  // Each noise in turn stands for all, so a curved edge feels at least their sum.
  const step = TRIAL * maturity;
  const velocity = probes.evaluator([drift])(inside);
  const start = at(low.map((share) => share * (1 - CLEARANCE)));
  const noises = beyond[0].columns.length;
  const sizes = beyond.map(({ pivots }) =>
    Math.sqrt(step * Math.min(pivots.filter((pivot) => pivot > 0).length, noises)),
  );
  for (const noise of range(noises)) {
    for (const side of [-1, 1]) {
      const x = start.x.map((row, axis) =>
        row.map(
          (from, k) =>
            from + step * velocity[axis][k] + side * sizes[k] * beyond[k].columns[noise][axis],
        ),
      );
      pivotsAt({ ...far, x }).forEach((pivot, k) => (isOpen[k] ||= !(pivot >= 0)));
    }
  }
  // At another time than its own, a place may have no edge before it.
  return isOpen.map((open, k) => open && crossed[k] >= 0);
}

/** A place that has run away may be any number of times as far as the edge. */
function between(low: number, high: number): number {
  return high > 2 * low ? Math.sqrt(Math.max(low, 1e-300)) * Math.sqrt(high) : (low + high) / 2;
}

/** Cholesky's, with no noise for a pivot that is not positive. */
interface Factors {
  pivots: Float64Array;
  columns: Float64Array[];
}

function firstNegative({ pivots }: Factors): number {
  return pivots.findIndex((pivot) => pivot < 0);
}

function factorised(entries: Float64Array, dimension: number): Factors {
  if (entries.length === dimension) {
    // The d noises of a diagonal are tried at once, in two mixtures so that they do not cancel.
    const sizes = entries.map((variance) => Math.sqrt(Math.max(variance, 0)));
    return {
      pivots: entries,
      columns: [sizes, sizes.map((size, k) => size * (((k * 0.618034) % 1) - 0.5))],
    };
  }
  const pivots = new Float64Array(dimension);
  const columns: Float64Array[] = [];
  for (let j = 0; j < dimension; j++) {
    const rest = entries
      .slice(j * dimension, (j + 1) * dimension)
      .map((entry, i) => (i < j ? 0 : columns.reduce((left, c) => left - c[i] * c[j], entry)));
    const isRounding = Math.abs(rest[j]) <= ROUNDING * Math.abs(entries[j * (dimension + 1)]);
    pivots[j] = isRounding ? 0 : rest[j];
    columns.push(rest.map((entry) => (pivots[j] > 0 ? entry / Math.sqrt(pivots[j]) : 0)));
  }
  return { pivots, columns };
}
