// Checks that the second derivatives in f leave the equation parabolic, wherever paths go.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { type Places, type Rows, pick } from "../expression/batch.js";
import { derivativesOf, embed } from "../expression/differentiate.js";
import { cholesky } from "../expression/linear-algebra.js";
import { DIAGONAL, type Node, range, spreadOver } from "../expression/node.js";
import { unitMatrix } from "../expression/value.js";
import type { Model } from "../problem/model.js";
import { type Party, type Scouts, joined } from "./scouts.js";

/** Above this only the diagonal is checked. */
const LARGEST_WHOLE = 12;
/** The derivatives of g cost 2d evaluations of it. */
const LARGEST_DIFFERENCED = 200;
/** Places × d² */
const MOST_WORK = 1e6;
/** A direction without diffusion is allowed, and may come out a little below 0. */
const ROUNDING = 1e-9;

/**
 * A place where ½σσᵀ + ∂f/∂(D²u) has a negative direction, if there is one. If that depends on u, only
 * places where g applies can be judged, since u is known there.
 */
export function illPosedPlace(
  scouts: Scouts,
  parties: Party[],
): { remaining: number; x: number[] } | undefined {
  const { graph, dimension, maturity } = scouts.model;
  const { ofDiffusion, ofNonlinearity } = secondOrderOf(scouts.model);
  const needsJet = ofNonlinearity.unknowns !== 0;
  if (needsJet && dimension > LARGEST_DIFFERENCED) return undefined;
  const earlier = needsJet ? [] : [scouts.start(maturity), ...parties.map(({ along }) => along)];
  const all = joined([scouts.start(0), ...parties.map(({ ends }) => ends), ...earlier]);
  const most = Math.max(MOST_WORK / (dimension * (needsJet ? dimension : 1)), 2);
  const places = pick(all, spreadOver(all.remaining.length, Math.floor(most)));

  const jetRows = (row: number, size: number): Node =>
    graph.input(Space.Position, dimension + row, size, Level.Point);
  const withJet = graph.substitute(ofNonlinearity, ({ kind, code, index }) => {
    if (kind !== "unknown") return undefined;
    if (code < 2) return code === 0 ? jetRows(0, 1) : jetRows(1, dimension);
    const curvatures = jetRows(1 + dimension, dimension);
    return index === DIAGONAL
      ? curvatures
      : embed(graph, graph.slice(curvatures, index), index, dimension);
  });
  const x = needsJet ? [...places.x, ...jetOfCondition(scouts, places)] : places.x;
  const total = graph.add(withJet, graph.scale(ofDiffusion, 1 + ROUNDING));
  const rows = scouts.evaluator([total])({ ...places, x });
  const at = places.remaining.findIndex((_, k) =>
    hasNegativeDirection(
      Float64Array.from(rows, (row) => row[k]),
      dimension,
    ),
  );
  return at < 0
    ? undefined
    : { remaining: places.remaining[at], x: places.x.map((row) => row[at]) };
}

/** Symmetric matrices in row-major order, or their diagonals. */
function secondOrderOf({ graph, dimension, nonlinearity, diffusion }: Model): {
  ofDiffusion: Node;
  ofNonlinearity: Node;
} {
  const byRow = new Map(
    [
      ...derivativesOf(graph, nonlinearity, ({ kind, code }) => kind === "unknown" && code === 2),
    ].map(([{ index }, derivative]) => [index, derivative]),
  );
  const entry = (row: number, column: number): Node =>
    graph.slice(byRow.get(row) ?? graph.number(0), column);
  const { scale, mixer } = diffusion;
  if (dimension > LARGEST_WHOLE) {
    const ofRows = [...byRow.keys()]
      .filter((row) => row !== DIAGONAL)
      .map((row) => embed(graph, entry(row, row), row, dimension));
    return {
      ofDiffusion: graph.scale(graph.multiply(graph.square(scale), mixer.variances()), 0.5),
      ofNonlinearity: graph.broadcast(
        graph.total([byRow.get(DIAGONAL) ?? graph.number(0), ...ofRows]),
        dimension,
      ),
    };
  }
  const unit = unitMatrix(graph, dimension);
  const columns = range(dimension).map((k) => graph.multiply(scale, mixer.mix(unit.row(k))));
  const whole = (at: (row: number, column: number) => Node): Node =>
    graph.concat(
      range(dimension).flatMap((row) => range(dimension).map((column) => at(row, column))),
    );
  return {
    ofDiffusion: whole((i, j) =>
      graph.scale(
        graph.total(columns.map((c) => graph.multiply(graph.slice(c, i), graph.slice(c, j)))),
        0.5,
      ),
    ),
    ofNonlinearity: whole((i, j) =>
      graph.add(
        graph.average([entry(i, j), entry(j, i)]),
        i === j ? entry(DIAGONAL, i) : graph.number(0),
      ),
    ),
  };
}

/** g, its gradient and the diagonal of its Hessian, by differences at the diffusion's scale. */
function jetOfCondition(scouts: Scouts, places: Places): Rows {
  const { graph, dimension, maturity, condition, diffusion } = scouts.model;
  const volatility = graph.multiply(
    diffusion.scale,
    graph.apply(Op.Sqrt, diffusion.mixer.variances()),
  );
  const volatilities = scouts.evaluator([graph.broadcast(volatility, dimension)])(places);
  const evaluate = scouts.evaluator([condition]);
  const [values] = evaluate(places);
  const sides = volatilities.map((row, k) => {
    const steps = row.map((size) => 0.25 * Math.abs(size) * Math.sqrt(maturity) || 1e-3);
    const [up, down] = [1, -1].map(
      (side) =>
        evaluate({
          ...places,
          x: places.x.with(
            k,
            places.x[k].map((x, at) => x + side * steps[at]),
          ),
        })[0],
    );
    return [
      steps.map((step, at) => (up[at] - down[at]) / (2 * step)),
      steps.map((step, at) => (up[at] + down[at] - 2 * values[at]) / (step * step)),
    ];
  });
  return [values, ...sides.map(([slope]) => slope), ...sides.map(([, curvature]) => curvature)];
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
