// Makes a guide from a fit that has no axes. It is a parabola in x, whose terms are cubics between the
// fit's times. The coefficients are [time][the terms, and then their rates].
import { Op } from "../../assembly/protocol.js";
import { curveTable } from "../expression/curve.js";
import type { Jet } from "../expression/jet.js";
import { type Node, range } from "../expression/node.js";
import { quadraticJet } from "../expression/quadratic.js";
import type { Pde } from "../problem/pde.js";
import { positionOf } from "../process/move.js";
import type { Frame } from "../process/process.js";
import type { Approximation, Fit, Guide } from "./guide.js";

export function parabolaGuide({ graph: home }: Pde, name: string, fit: Fit): Guide {
  const terms = fit.spline.components / 2;
  const table = home.constant(hermiteTable(fit));
  const jetWith = (frame: Frame, rows: Node): Jet =>
    quadraticJet(frame.graph, positionOf(frame), rows);
  const part: Approximation = {
    jet(frame) {
      const { graph } = frame;
      const rows = graph.apply(Op.Curve, graph.remaining, table);
      return {
        ...jetWith(frame, graph.slice(rows, 0, terms)),
        rate: jetWith(frame, graph.slice(rows, terms, terms)).value,
      };
    },
    atMaturity: (frame) =>
      jetWith(frame, frame.graph.constant(fit.spline.coefficients.slice(0, terms))).value,
  };
  return { name, features: ["x"], parts: [part], fit };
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
