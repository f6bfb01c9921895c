// Checks that the second derivatives in f leave the equation parabolic, wherever paths go.
import { type Places, type Rows, pick } from "../expression/batch.js";
import { derivativesOf, embed } from "../expression/differentiate.js";
import type { Jet } from "../expression/jet.js";
import { cholesky } from "../expression/linear-algebra.js";
import { DIAGONAL, type Node, range, spreadOver } from "../expression/node.js";
import { unitMatrix } from "../expression/value.js";
import { continued } from "../lower/continuation.js";
import { appliedTo, slopesInHessian } from "../problem/operator.js";
import type { Equation } from "../problem/pde.js";
import { driftOfProcess, firstBeyondOpenEdge } from "./edges.js";
import { LARGEST_DIFFERENCED, withConditionAsUnknown } from "./known.js";
import { type ProbePaths, type ProbeSet, joined } from "./probes.js";

/** Above this only the diagonal is checked. */
const LARGEST_WHOLE = 12;
/** Places × d² */
const MOST_WORK = 1e6;
/** A direction without diffusion is allowed, and may come out a little below 0. */
const ROUNDING = 1e-9;

/**
 * A place where ½σσᵀ + ∂f/∂(D²u) has a negative direction, if there is one. If that depends on u, only
 * places where g applies can be judged, since u is known there.
 */
export function illPosedPlace(probes: ProbePaths, probeSets: ProbeSet[]): string | undefined {
  const { graph, dimension, maturity } = probes.view;
  const { unsplit, nonlinearity } = probes.view;
  const { ofDiffusion, ofNonlinearity } = secondOrderOf({
    ...probes.view,
    nonlinearity: unsplit ?? nonlinearity,
  });
  const needsJet = ofNonlinearity.orders !== 0;
  if (needsJet && dimension > LARGEST_DIFFERENCED) return undefined;
  const earlier = needsJet ? [] : [probes.start(maturity), ...probeSets.map(({ along }) => along)];
  const all = joined([probes.start(0), ...probeSets.map(({ ends }) => ends), ...earlier]);
  const most = Math.max(MOST_WORK / (dimension * (needsJet ? dimension : 1)), 2);
  const places = pick(all, spreadOver(all.remaining.length, Math.floor(most)));

  const total = graph.add(ofNonlinearity, graph.scale(ofDiffusion, (unsplit ? 0 : 1) + ROUNDING));
  return firstReached(
    probes,
    total,
    withConditionAsUnknown(probes, total, places),
    places,
    !needsJet,
  );
}

/** A place where f rises with a fourth derivative by one coordinate, which no diffusion makes up for. */
export function illPosedPlaceOfFourth(probes: ProbePaths, places: Places): string | undefined {
  const { graph, nonlinearity, unknown } = probes.view;
  const isPure = (node: Node): boolean =>
    node.kind === "unknown" &&
    node.code === 4 &&
    node.unknown === unknown &&
    new Set(graph.partials[node.index]).size === 1;
  const slopes = [...derivativesOf(graph, nonlinearity, isPure).values()];
  if (slopes.length === 0) return undefined;
  const [largest] = withConditionAsUnknown(probes, graph.largest(graph.concat(slopes)), places);
  const at = largest.findIndex((slope) => slope > 0);
  return at < 0 ? undefined : probes.view.scope.describeAt(places, at);
}

/** The same at the guide, whose covariance the particles could not follow there. */
export function illPosedPlaceOfGuide(
  probes: ProbePaths,
  jets: Jet[],
  places: Places,
): string | undefined {
  const { view } = probes;
  const { ofDiffusion, ofNonlinearity } = secondOrderOf(continued(view).equations[view.unknown]);
  const total = view.graph.add(
    appliedTo(view, ofNonlinearity, { jets }),
    view.graph.scale(ofDiffusion, 1 + ROUNDING),
  );
  return firstReached(
    probes,
    total,
    probes.evaluator([total])(places),
    places,
    ofNonlinearity.orders === 0,
  );
}

/** `rows` are the values of `total` at the places. It `isKnown` if it does not depend on u. */
function firstReached(
  probes: ProbePaths,
  total: Node,
  rows: Rows,
  places: Places,
  isKnown: boolean,
): string | undefined {
  const { scope, dimension } = probes.view;
  const matrixAt = (k: number): Float64Array => Float64Array.from(rows, (row) => row[k]);
  const isNegative = (k: number): boolean =>
    places.x.every((row) => Number.isFinite(row[k])) &&
    hasNegativeDirection(matrixAt(k), dimension);
  const all = range(places.remaining.length);
  const drift = isKnown ? driftOfProcess(probes.view) : undefined;
  const at = drift
    ? firstBeyondOpenEdge(
        probes,
        { covariance: probes.view.graph.scale(total, 2), drift },
        places,
        all.filter(isNegative),
      )
    : all.find(isNegative);
  return at === undefined ? undefined : scope.describeAt(places, at);
}

/** Symmetric matrices in row-major order, or their diagonals. */
function secondOrderOf({ graph, dimension, nonlinearity, diffusion, unknown }: Equation): {
  ofDiffusion: Node;
  ofNonlinearity: Node;
} {
  const { add, multiply } = graph;
  const byRow = slopesInHessian(graph, nonlinearity, unknown);
  const entry = (row: number, column: number): Node =>
    graph.slice(byRow.get(row) ?? graph.zero, column);
  const { scale, mixer } = diffusion;
  if (dimension > LARGEST_WHOLE) {
    const ofRows = [...byRow.keys()]
      .filter((row) => row !== DIAGONAL)
      .map((row) => embed(graph, entry(row, row), row, dimension));
    return {
      ofDiffusion: graph.scale(multiply(graph.square(scale), mixer.variances(graph)), 0.5),
      ofNonlinearity: graph.broadcast(
        graph.total([byRow.get(DIAGONAL) ?? graph.zero, ...ofRows]),
        dimension,
      ),
    };
  }
  const unit = unitMatrix(graph, dimension);
  const columns = range(dimension).map((k) => multiply(scale, mixer.mix(graph, unit.row(k))));
  const whole = (at: (row: number, column: number) => Node): Node =>
    graph.concat(
      range(dimension).flatMap((row) => range(dimension).map((column) => at(row, column))),
    );
  return {
    ofDiffusion: whole((i, j) =>
      graph.scale(
        graph.total(columns.map((c) => multiply(graph.slice(c, i), graph.slice(c, j)))),
        0.5,
      ),
    ),
    ofNonlinearity: whole((i, j) =>
      add(graph.average([entry(i, j), entry(j, i)]), i === j ? entry(DIAGONAL, i) : graph.zero),
    ),
  };
}

function hasNegativeDirection(entries: Float64Array, dimension: number): boolean {
  const isWhole = entries.length > dimension;
  const diagonal = isWhole ? entries.filter((_, at) => at % (dimension + 1) === 0) : entries;
  if (diagonal.some((value) => value < 0)) return true;
  if (!isWhole || !diagonal.every((value) => value > 0)) return false;
  const scaled = entries.map((entry, at) => {
    const [i, j] = [Math.floor(at / dimension), at % dimension];
    return i === j ? 1.001 : entry / Math.sqrt(diagonal[i] * diagonal[j]);
  });
  return scaled.every(Number.isFinite) && cholesky(scaled) === undefined;
}
