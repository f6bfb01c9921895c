// The region of influence: where data lie that f can carry to a point, however far the noise would have to go.
// Data at a distance of ρ standard deviations weigh exp(−ρ²/2) in a linear equation. With f, the logarithm is
// about LT + βρ − ρ²/2, where L = ∂f/∂u, β is the way that ∂f/∂Du makes in T, and ∂f/∂D²u shortens ρ. Each is
// taken at its largest, over the values that u has between here and there.
import { type Places, evaluator } from "../expression/batch.js";
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { degreeIn } from "../expression/shape.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";
import { type Equation, type Pde, type View, orderOf } from "../problem/pde.js";
import { covary } from "../process/diffusions/classify.js";
import { positionOf } from "../process/move.js";
import type { Process } from "../process/process.js";
import { isInside } from "../process/walls/geometry.js";
import { finite } from "../statistics/plain.js";
import { SPACING, along, directionsFrom, flowOf, placesAlong, radii } from "./rays.js";

export interface Ray {
  direction: Float64Array;
  /** How far each of its places is from the centre. */
  distances: Float64Array;
  /** The same in standard deviations of the equation's own noise. */
  deviations: Float64Array;
  /** g, with what the source adds. The first place beyond a wall has the wall's value, and later ones NaN. */
  data: Float64Array;
  /** The logarithm of how much of a change in those data could reach the point. */
  weights: Float64Array;
}

export interface Region {
  /** Where the drift alone takes the point. */
  centre: Float64Array;
  rays: Ray[];
  /** Whether several characteristics meet at the point, on a line without noise. */
  isCrossed: boolean;
}

/** The values of u that are tried, as shares of the way from here to there. */
const STATES = [0, 0.25, 0.5, 0.75, 1];
/** No place counts as more standard deviations away than this, so that a ray without noise has a scale. */
const FURTHEST = 1e3;

/** Nothing if f carries nothing that the paths do not. The function takes a point. */
export function influenceOf(view: View<Pde>): ((point: Float64Array) => Region) | undefined {
  const equation = withLinearTermsAbsorbed(view.equations[view.unknown]);
  const { graph, dimension, maturity, nonlinearity, diffusion } = equation;
  const isPlain = orderOf(view, [equation]) === 0 && degreeIn(nonlinearity, isUnknown) <= 1;
  if (isPlain || maturity === 0 || view.scope.functions.length > 0) return undefined;

  const direction = graph.position(dimension, dimension);
  const [g, data, inside] = dataOf(view, equation);
  const variance = graph.dot(covary(graph, diffusion, direction), direction);
  const drift = graph.dot(graph.broadcast(diffusion.drift, dimension), direction);
  const measure = evaluator([
    g,
    data,
    graph.scale(variance, maturity),
    inside,
    graph.scale(drift, maturity),
  ]);
  const carry = evaluator(carriersOf(view, equation));
  const flow = flowOf(equation);
  const steps = radii();

  const rayOf = (
    centre: Float64Array,
    unit: Float64Array,
  ): Ray & { best: number; overshoots?: Float64Array } => {
    const placesAt = (distances: Float64Array): Places =>
      placesAlong(centre, unit, distances, maturity / 2);
    const [, , [noise]] = measure(placesAt(Float64Array.of(0)));
    const scale = Math.sqrt(noise) || 0.03 * Math.max(Math.abs(along(centre, unit)), 1);
    const distances = steps.map((step) => step * scale);
    const places = placesAt(distances);
    const [values, whole, spread, insides, drifts] = measure(places);
    // A drift that reverts at the rate κ forgets all but the last 1/κ of the time.
    const memories = distances.map((r, k) => 1 / Math.max((drifts[0] - drifts[k]) / r || 0, 1));
    const remembered = (row: Float64Array): Float64Array =>
      row.map((entry, k) => entry * memories[k]);
    const sources = remembered(whole.map((level, k) => level - values[k] - (whole[0] - values[0])));
    const [levels, variances] = [values.map((value, k) => value + sources[k]), remembered(spread)];
    const end = values.findIndex((value, k) => !Number.isFinite(value) || insides[k - 1] === 0);
    if (end >= 0) levels.fill(NaN, end);
    const deviations = deviationsOf(distances, variances);
    const lengths = distances.map((r, k) => Math.sqrt(variances[k]) || r / deviations[k]);
    const slopes = levels.map(
      (level, k) => (level - levels[0]) / (deviations[k] * lengths[k]) || 0,
    );
    const here = values.map(() => values[0]);
    const carried = carry({ ...places, x: [...places.x, here, values, slopes] });
    const [[pulls, spreads], growths] = [carried.slice(0, 2).map(remembered), carried[2]];
    const shortened = withSpread(distances, deviations, spreads);
    const scores = shortened.map((rho, k) => {
      const length = (lengths[k] * deviations[k]) / rho;
      return k > 0 ? (rho * pulls[k]) / length - (rho * rho) / 2 : 0;
    });
    const best = Math.max(...finite(scores.filter((_, k) => Number.isFinite(levels[k]))));
    const weights = scores.map((score, k) => score + growths[k]);
    const ray = { direction: unit, distances, deviations, data: levels, weights, best };
    if (noise > 0 || spreads[0] > 0) return ray;
    const own = levels.map(
      (level, k) => (level - levels[k - 1]) / (distances[k] - distances[k - 1]),
    );
    const [ways] = carry({ ...places, x: [...places.x, values, values, own] });
    const overshoots = ways.map((way, k) => (Number.isFinite(own[k]) ? way - distances[k] : NaN));
    return { ...ray, overshoots: finite(overshoots) };
  };
  return (point) => {
    const centre = flow(point);
    const lines = directionsFrom(centre, [data]).map((unit) =>
      [unit, unit.map((x) => -x)].map((way) => rayOf(centre, way)),
    );
    const rays = lines.flatMap((pair) => {
      // Weights add up to 1 over a line, and by Laplace's method its best place takes most of that.
      const best = Math.max(...pair.map((ray) => ray.best));
      return pair.map((ray) => ({
        ...ray,
        weights: ray.weights.map((weight) => Math.min(weight - best, 0)),
      }));
    });
    const isCrossed = lines.some(
      ([ahead, behind]) => feetAmong(behind.overshoots, ahead.overshoots) > 1,
    );
    return { centre, rays, isCrossed };
  };
}

/** A characteristic reaches the point from each place where the way that it makes equals the distance. */
function feetAmong(behind: Iterable<number> = [], ahead: Iterable<number> = []): number {
  const signs = [
    true,
    ...[...behind].toReversed().map((way) => way < 0),
    ...[...ahead].map((way) => way > 0),
  ];
  return signs.filter((sign, k) => k > 0 && sign !== signs[k - 1]).length;
}

function isUnknown({ kind }: Node): boolean {
  return kind === "unknown";
}

/** g; g with the source of half the time; and whether a place is inside. Beyond a wall, its value stands for g. */
function dataOf(view: View<Pde>, { condition, nonlinearity, walls }: Equation): Node[] {
  const { graph, maturity } = view;
  const source = graph.finite(graph.withUnknownsAt(nonlinearity, () => 0));
  const inside = walls ? isInside(view, walls, { x: positionOf(view) }) : graph.one;
  const data = [condition, graph.add(condition, graph.scale(source, maturity / 2))];
  return [...data.map((node) => withWallValues(view, node)), inside];
}

/**
 * T times the largest speed along the ray, variance across it, and rate of growth. They read, after x: the
 * direction, u here, u there, and the slope between.
 */
function carriersOf(view: View<Pde>, { nonlinearity, unknown }: Equation): Node[] {
  const { graph, dimension, maturity, equations } = view;
  const direction = graph.position(dimension, dimension);
  const [here, there, slope] = range(3).map((k) => graph.position(2 * dimension + k, 1));
  const at = (u: Node, node: Node): Node =>
    graph.substitute(node, (part) => {
      if (!isUnknown(part)) return undefined;
      if (part.code === 0)
        return part.unknown === unknown ? u : (equations[part.unknown]?.condition ?? u);
      const isSlope = part.code === 1 && part.unknown === unknown;
      return isSlope ? graph.multiply(direction, slope) : graph.filled(0, part.size);
    });
  const slopesIn = (order: number): [Node, Node][] =>
    [...derivativesOf(graph, nonlinearity, isUnknown)].filter(
      ([{ code, unknown: of }]) => code === order && (of === unknown || order === 0),
    );
  const speed = graph.total(slopesIn(1).map(([, row]) => graph.dot(row, direction)));
  const variance = graph.total(
    slopesIn(2).map(([{ index }, row]) =>
      graph.dot(
        graph.multiply(row, direction),
        index === DIAGONAL
          ? direction
          : graph.multiply(graph.filled(1, dimension), graph.slice(direction, index)),
      ),
    ),
  );
  const rate = graph.total(slopesIn(0).map(([, row]) => row));
  const states = STATES.map((share) =>
    graph.add(here, graph.scale(graph.subtract(there, here), share)),
  );
  const largest = (node: Node): Node =>
    graph.scale(states.map((u) => graph.finite(at(u, node))).reduce(graph.max), maturity);

  // u′ = f(u) blows up within T if f grows like a power for ever, and T(f′ − f/u) > 1.
  const explodesAt = (u: Node): Node => {
    const secant = graph.divide(
      graph.subtract(at(u, nonlinearity), at(graph.zero, nonlinearity)),
      u,
    );
    const excess = graph.scale(graph.subtract(at(u, rate), secant), maturity);
    return graph.multiply(graph.less(graph.zero, secant), graph.less(graph.one, excess));
  };
  const explodes = graph.multiply(explodesAt(there), explodesAt(graph.scale(there, FURTHEST)));
  return [
    largest(speed),
    graph.max(graph.scale(largest(variance), 2), graph.zero),
    graph.select(
      graph.finite(explodes),
      graph.number(Infinity),
      graph.max(largest(rate), graph.zero),
    ),
  ];
}

/** ∫dr/σ, by the larger σ⁻¹ of each gap, so that a place without noise is not stepped over. */
function deviationsOf(distances: Float64Array, variances: Float64Array): Float64Array {
  let sum = 0;
  return distances.map((r, k) => {
    if (k === 0) return 0;
    const faint = (r * r) / (FURTHEST * FURTHEST);
    const least = Math.max(Math.min(variances[k - 1], variances[k]) || 0, faint);
    return (sum += (r - distances[k - 1]) / Math.sqrt(least));
  });
}

/** Where the variance that f adds grows all along the ray, each factor e of the way is crossed anew. */
function withSpread(
  distances: Float64Array,
  deviations: Float64Array,
  spreads: Float64Array,
): Float64Array {
  const own = distances.map((r, k) => (r * r) / (deviations[k] * deviations[k]));
  const first = spreads.findIndex((spread, k) => spread > 2 * spreads[0] + own[k]);
  return distances.map((r, k) => {
    const folds = first < 0 ? 1 : Math.max((k - first) * SPACING.log, 1);
    return k > 0 ? r / Math.sqrt(own[k] + spreads[k] / (folds * folds)) : 0;
  });
}

/** The place with this index on a ray. */
export function placeOn(
  { centre }: Region,
  { direction, distances }: Ray,
  at: number,
): Float64Array {
  return centre.map((x, k) => x + distances[at] * direction[k]);
}

/** Beyond a wall it is that wall's value, or NaN if the wall reflects. */
export function withWallValues(process: Process, node: Node): Node {
  const { graph, walls = [] } = process;
  return walls.reduce((within, wall) => {
    const inside = isInside(process, [wall], { x: positionOf(process) });
    return graph.select(inside, within, wall.value ?? graph.number(NaN));
  }, node);
}
