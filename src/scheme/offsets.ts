// What a guide, and a function that takes the values of the walls, add to the estimates of the rest.
import { InputError } from "../errors.js";
import { evaluator } from "../expression/batch.js";
import { type Jet, jetOf } from "../expression/jet.js";
import { type Node, range } from "../expression/node.js";
import { roundingOf } from "../expression/rounding.js";
import { type Model, equationsOf, systemOf } from "../problem/model.js";
import { placesOf } from "../problem/walls/points.js";
import { continued } from "../transform/domain.js";
import { withoutGuide } from "../transform/guide.js";
import type { Target } from "./target.js";

/** For each column of the outputs. Both lists are empty if nothing is added. */
interface Offsets {
  values: Float64Array;
  /** The error may be so small that the rounding of the guide and of its residual matters. */
  rounding: Float64Array;
}

/** A few units in the last place. A spline's derivatives are differences of its coefficients, and lose more. */
const ROUNDING = { typed: 1e-15, fitted: 3e-14 };

export function offsetsOf(model: Model, target: Target): Offsets {
  const equations = equationsOf(model);
  const all = equations.map(({ owner }) => offsetsOfUnknown(systemOf(equations, owner), target));
  const { length } = target.points;
  const interleaved = (key: keyof Offsets): Float64Array =>
    new Float64Array(all.length * all[0][key].length).map((_, column) => {
      const [point, block] = [column % length, Math.floor(column / length)];
      return all[block % all.length][key][Math.floor(block / all.length) * length + point];
    });
  return { values: interleaved("values"), rounding: interleaved("rounding") };
}

function offsetsOfUnknown(model: Model, { points, gradient, hessian }: Target): Offsets {
  const { graph, dimension, maturity, guide, lift } = model;
  if (!guide && !lift) return { values: new Float64Array(), rounding: new Float64Array() };
  const places = placesOf(model, points);
  const columnsOf = (nodes: Node[]): Float64Array =>
    Float64Array.from(evaluator(nodes, model.scope)(places).flatMap((row) => [...row]));
  return graph.temporarily(() => {
    const jets = [
      ...(guide ? [guide.jet()] : []),
      ...(lift ? [jetOf(graph, lift, dimension)] : []),
    ];
    const sumOf = (part: (jet: Jet) => Node): Node => graph.total(jets.map(part));
    const outputs = [
      sumOf((jet) => jet.value),
      ...(gradient ? [sumOf((jet) => jet.gradient)] : []),
      ...range(hessian ? dimension : 0).map((k) => sumOf((jet) => jet.hessian.row(k))),
    ];
    const values = columnsOf(outputs);
    const broken = values.findIndex((value) => !Number.isFinite(value));
    if (broken >= 0) {
      const place = model.scope.describePlace(maturity, Array.from(points[broken % points.length]));
      const subject = broken < points.length ? "is" : "has a derivative that is";
      throw new InputError(
        guide ? "guide" : "boundary",
        `${subject} not finite at ${place}. Give one that is smooth wherever paths go.`,
      );
    }
    const residual = graph.substitute(
      withoutGuide(continued(model)).nonlinearity,
      ({ kind, size }) => (kind === "unknown" ? graph.broadcast(graph.number(0), size) : undefined),
    );
    const ofResidual = columnsOf(roundingOf(graph, [residual])).map((size) =>
      size < Infinity ? size : 0,
    );
    const rounding = columnsOf(roundingOf(graph, outputs)).map(
      (size, column) =>
        ROUNDING[guide?.fit ? "fitted" : "typed"] *
        (size + maturity * ofResidual[column % points.length]),
    );
    return { values, rounding };
  });
}
