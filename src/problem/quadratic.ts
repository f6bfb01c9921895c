// Makes a guide from a fit that has no axes. It is a parabola in x, whose terms are cubics between the
// fit's times. The coefficients are [time][the terms, and then their rates].
import { Level, Op, Space } from "../../assembly/protocol.js";
import { curveTable } from "../expression/curve.js";
import { type Node, range } from "../expression/node.js";
import { quadraticJet } from "../expression/quadratic.js";
import { positionOf } from "./diffusions/move.js";
import type { Fit, Guide, Model } from "./model.js";

export function quadraticGuide(model: Model, text: string, fit: Fit): Guide {
  const { graph } = model;
  const terms = fit.spline.components / 2;
  const table = graph.constant(hermiteTable(fit));
  const valueOf = (rows: Node): Node => quadraticJet(graph, positionOf(model), rows).value;
  return {
    text,
    fit,
    features: ["x"],
    jet() {
      const rows = graph.apply(Op.Curve, graph.input(Space.Remaining, 0, 1, Level.Particle), table);
      return {
        ...quadraticJet(graph, positionOf(model), graph.slice(rows, 0, terms)),
        rate: valueOf(graph.slice(rows, terms, terms)),
      };
    },
    atMaturity: () => valueOf(graph.constant(fit.spline.coefficients.slice(0, terms))),
  };
}

/** Its rows are the terms and their exact derivatives. */
function hermiteTable({ spline: { times, components, coefficients } }: Fit): Float64Array {
  const terms = components / 2;
  const pieces = range(times.length - 1).map((piece) => {
    const half = (times[piece + 1] - times[piece]) / 2;
    const cubics = range(terms).map((term) => {
      const [from, to] = [0, 1].map((end) => coefficients[(piece + end) * components + term]);
      const [early, late] = [0, 1].map(
        (end) => half * coefficients[(piece + end) * components + terms + term],
      );
      const [square, cubic] = [(late - early) / 4, (early + late - (to - from)) / 4];
      return Float64Array.of((from + to) / 2 - square, (to - from) / 2 - cubic, square, cubic);
    });
    const rates = cubics.map((cubic) =>
      cubic.map((_, power) => ((power + 1) * (cubic[power + 1] ?? 0)) / half),
    );
    return [...cubics, ...rates];
  });
  return curveTable([...times], pieces);
}
