// What a guide, and a function that takes the values of the walls, add to the estimates of the rest.
import { InputError } from "../errors.js";
import { evaluator } from "../expression/batch.js";
import type { Jet } from "../expression/jet.js";
import { type Node, range } from "../expression/node.js";
import { roundingOf } from "../expression/rounding.js";
import { approximationOf } from "../guide/guide.js";
import { errorOf } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { type Equation, forked } from "../problem/pde.js";
import { placesOf } from "../problem/points.js";
import type { Target } from "./target.js";

/** For each column of the outputs. Both lists are empty if nothing is added. */
interface Offsets {
  values: Float64Array;
  /** The error may be so small that the rounding of the guide and of its residual matters. */
  rounding: Float64Array;
}

/** A few units in the last place. A spline's derivatives are differences of its coefficients, and lose more. */
const ROUNDING = { typed: 1e-15, fitted: 3e-14 };

export function offsetsOf(posed: Posed, target: Target): Offsets {
  if (!posed.guide && !posed.lifts)
    return { values: new Float64Array(), rounding: new Float64Array() };
  const scratch = forked(posed);
  const all = errorOf(scratch).equations.map((error) => offsetsOfUnknown(scratch, error, target));
  const { length } = target.points;
  const interleaved = (key: keyof Offsets): Float64Array =>
    new Float64Array(all.length * all[0][key].length).map((_, column) => {
      const [point, block] = [column % length, Math.floor(column / length)];
      return all[block % all.length][key][Math.floor(block / all.length) * length + point];
    });
  return { values: interleaved("values"), rounding: interleaved("rounding") };
}

function offsetsOfUnknown(
  posed: Posed,
  error: Equation,
  { points, gradient, hessian }: Target,
): Offsets {
  const { graph, dimension, maturity, guide, lifts } = posed;
  const places = placesOf(posed, points);
  const columnsOf = (nodes: Node[]): Float64Array =>
    Float64Array.from(evaluator(nodes, posed.scope)(places).flatMap((row) => [...row]));
  const parts = [guide?.parts[error.unknown], lifts && approximationOf(lifts[error.unknown])];
  const jets = parts.flatMap((part) => part?.jet(posed) ?? []);
  const sumOf = (part: (jet: Jet) => Node): Node => graph.total(jets.map(part));
  const outputs = [
    sumOf((jet) => jet.value),
    ...(gradient ? [sumOf((jet) => jet.gradient)] : []),
    ...range(hessian ? dimension : 0).map((k) => sumOf((jet) => jet.hessian.row(k))),
  ];
  const values = columnsOf(outputs);
  const broken = values.findIndex((value) => !Number.isFinite(value));
  if (broken >= 0) {
    const place = posed.scope.describePlace(maturity, Array.from(points[broken % points.length]));
    const subject = broken < points.length ? "is" : "has a derivative that is";
    throw new InputError(
      guide ? "guide" : "boundary",
      `${subject} not finite at ${place}. Give one that is smooth wherever paths go.`,
    );
  }
  const residual = graph.withUnknownsAt(error.nonlinearity, () => 0);
  const ofResidual = columnsOf(roundingOf(graph, [residual])).map((size) =>
    size < Infinity ? size : 0,
  );
  const rounding = columnsOf(roundingOf(graph, outputs)).map(
    (size, column) =>
      ROUNDING[guide?.fit ? "fitted" : "typed"] *
      (size + maturity * ofResidual[column % points.length]),
  );
  return { values, rounding };
}
