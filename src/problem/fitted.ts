// Makes a guide from the splines of a fit.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { type Jet, chainRule, jetOf } from "../expression/jet.js";
import { type Node, range } from "../expression/node.js";
import { ordersOf, rowOfDerivative, splineTable } from "../expression/spline.js";
import { refuseRoughness } from "./guide.js";
import type { Fit, Guide, Model } from "./model.js";
import { readScalar } from "./read.js";

/** The first `axes` features are the splines' variables. Each of the others multiplies a component. */
export interface Features {
  nodes: Node[];
  axes: number;
}

/** The unknowns of a system share one, so that one instruction evaluates them all. */
const tables = new WeakMap<Fit, Float64Array>();

export function fittedGuide(model: Model, text: string, fit: Fit): Guide {
  const { graph, scope } = model;
  const { breaks, components } = fit.spline;
  const nodes = fit.features.map((feature) => readScalar(scope, "guide", feature, "t and x"));
  for (const node of nodes) refuseRoughness(model, node);
  const features = { nodes, axes: breaks.length };
  const table = tables.get(fit) ?? splineTable(fit.spline);
  tables.set(fit, table);
  const first = model.owner * (nodes.length - breaks.length + 1);
  const splinesAt = (remaining: Node, rowsEach: number): Node =>
    graph.apply(
      Op.Spline,
      graph.concat([remaining, ...nodes.slice(0, features.axes)]),
      graph.table(table, components * rowsEach),
    );
  return {
    text,
    fit,
    metWalls: fit.walls?.[model.owner],
    axes: nodes.slice(0, features.axes),
    features: fit.features.map(abridged),
    jet() {
      const rate = ordersOf(features.axes).length;
      const rows = splinesAt(graph.input(Space.Remaining, 0, 1, Level.Particle), rate + 1);
      const entry = (component: number, row: number): Node =>
        graph.slice(rows, (first + component) * (rate + 1) + row);
      return {
        ...jetOfSplines(model, features, entry),
        rate: blend(model, features, (component) => entry(component, rate)),
      };
    },
    atMaturity() {
      const values = splinesAt(graph.number(0), 1);
      return blend(model, features, (component) => graph.slice(values, first + component));
    },
  };
}

function blend({ graph }: Model, { nodes, axes }: Features, of: (component: number) => Node): Node {
  return graph.total([
    of(0),
    ...nodes.slice(axes).map((node, k) => graph.multiply(node, of(k + 1))),
  ]);
}

/** `entry` gives a component's derivative, by its row in `ordersOf`. The rate is left at 0. */
export function jetOfSplines(
  model: Model,
  features: Features,
  entry: (component: number, row: number) => Node,
): Jet {
  const { graph, dimension } = model;
  const { nodes, axes } = features;
  const derivativeBy = (...by: number[]): Node => {
    const row = rowOfDerivative(axes, by);
    const factors = by.filter((feature) => feature >= axes);
    if (factors.length === 0) return blend(model, features, (component) => entry(component, row));
    return factors.length === 1 ? entry(factors[0] - axes + 1, row) : graph.number(0);
  };
  const all = range(nodes.length);
  const chain = {
    features: nodes.map((node) => jetOf(graph, node, dimension)),
    slopes: all.map((j) => derivativeBy(j)),
    curvatures: all.map((j) => all.map((k) => derivativeBy(j, k))),
  };
  return { value: derivativeBy(), rate: graph.number(0), ...chainRule(graph, chain, dimension) };
}

/** For a reader: long lists lose their ends, and numbers their last digits. */
function abridged(text: string): string {
  return text
    .replaceAll(/\[([^[\],]+, [^[\],]+)(?:, [^[\],]+){3,}\]/g, "[$1, …]")
    .replaceAll(/\[(\[[^[\]]+\])(?:, \[[^[\]]+\]){3,}\]/g, "[$1, …]")
    .replaceAll(/\d+\.\d{7,}(?:e[+-]?\d+)?/g, (digits) =>
      String(Number(Number(digits).toPrecision(4))),
    );
}
