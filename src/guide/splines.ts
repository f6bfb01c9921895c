// Makes a guide from the splines of a fit.
import { Op } from "../../assembly/protocol.js";
import { type Jet, chainRule, jetOf } from "../expression/jet.js";
import { type Node, range } from "../expression/node.js";
import { ordersOf, rowOfDerivative, splineTable } from "../expression/spline.js";
import type { Pde } from "../problem/pde.js";
import { readScalar } from "../problem/read.js";
import type { Frame } from "../process/process.js";
import type { Approximation, Fit, Guide } from "./guide.js";
import { refuseRoughness } from "./own.js";

/** The first `axes` features are the splines' variables. Each of the others multiplies a component. */
export interface Features {
  nodes: Node[];
  axes: number;
}

export function splineGuide(pde: Pde, name: string, fit: Fit): Guide {
  const { times, breaks, components } = fit.spline;
  const nodes = fit.features.map((feature) => readScalar(pde.scope, "guide", feature, "t and x"));
  for (const equation of pde.equations) for (const node of nodes) refuseRoughness(equation, node);
  const features = { nodes, axes: breaks.length };
  const rate = ordersOf(features.axes).length;
  // The unknowns share a table, so that one instruction evaluates them all.
  const table = splineTable(fit.spline);
  const splinesAt = ({ graph }: Frame, remaining: Node, rowsEach: number): Node => {
    const variables = graph.concat([remaining, ...nodes.slice(0, features.axes)]);
    return graph.apply(Op.Spline, variables, graph.table(table, components * rowsEach));
  };
  const parts = pde.equations.map(({ unknown }): Approximation => {
    const first = unknown * (nodes.length - breaks.length + 1);
    return {
      metWalls: fit.walls?.[unknown],
      jet(frame) {
        const rows = splinesAt(frame, frame.graph.remaining, rate + 1);
        const entry = (component: number, row: number): Node =>
          frame.graph.slice(rows, (first + component) * (rate + 1) + row);
        return {
          ...jetOfSplines(frame, features, entry),
          rate: blend(frame, features, (component) => entry(component, rate)),
        };
      },
      atMaturity(frame) {
        const values = splinesAt(frame, frame.graph.zero, 1);
        return blend(frame, features, (component) => frame.graph.slice(values, first + component));
      },
    };
  });
  const axes = breaks.map((along, k) => ({ feature: nodes[k], breaks: along }));
  return { name, features: fit.features.map(abridged), parts, mesh: { times, axes }, fit };
}

export function blend(
  { graph }: Frame,
  { nodes, axes }: Features,
  of: (component: number) => Node,
): Node {
  return graph.total([
    of(0),
    ...nodes.slice(axes).map((node, k) => graph.multiply(node, of(k + 1))),
  ]);
}

/** `entry` gives a component's derivative, by its row in `ordersOf`. The rate is left at 0. */
export function jetOfSplines(
  frame: Frame,
  features: Features,
  entry: (component: number, row: number) => Node,
): Jet {
  const { graph, dimension } = frame;
  const { nodes, axes } = features;
  const derivativeBy = (...by: number[]): Node => {
    const row = rowOfDerivative(axes, by);
    const factors = by.filter((feature) => feature >= axes);
    if (factors.length === 0) return blend(frame, features, (component) => entry(component, row));
    return factors.length === 1 ? entry(factors[0] - axes + 1, row) : graph.zero;
  };
  const all = range(nodes.length);
  const chain = {
    features: nodes.map((node) => jetOf(graph, node, dimension)),
    slopes: all.map((j) => derivativeBy(j)),
    curvatures: all.map((j) => all.map((k) => derivativeBy(j, k))),
  };
  return { value: derivativeBy(), rate: graph.zero, ...chainRule(graph, chain, dimension) };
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
