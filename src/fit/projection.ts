// The equation as a fit sees it. At each node, L v + f(v) is evaluated at points x that have the node's
// features, and is regressed on the features that multiply components. With none, that is the mean.
import { type Places, type Rows, evaluator } from "../expression/batch.js";
import { compile } from "../expression/compile.js";
import { derivativesOf } from "../expression/differentiate.js";
import { type Node, range, reachable } from "../expression/node.js";
import { dependents, dependsOn, isPosition, readsTime } from "../expression/shape.js";
import { ordersOf, rowOfDerivative } from "../expression/spline.js";
import { type Features, jetOfSplines } from "../guide/splines.js";
import { appliedTo, generatorOf } from "../problem/operator.js";
import type { Pde, View } from "../problem/pde.js";
import type { Field } from "./grid.js";
import type { Iterate } from "./iterate.js";
import { Regression } from "./regression.js";

/** ∂Φ/∂τ for each component, and its derivatives by Φ, and by Φ′ and Φ″ along each axis. */
export interface Tendency {
  rates: Field[];
  growth: Field;
  drifts: Field[];
  diffusivities: Field[];
  /** The rate at every point, before the regression. */
  samples: Float64Array;
}

export class Projection {
  readonly regression: Regression;
  /** The parts of the equation that depend on x alone. They are computed once. */
  readonly fixedParts: Node[];
  /** Counted work for one `tendency`. */
  readonly work: number;
  private readonly timeless = new Map<Node, Field[]>();
  private readonly fixedRows: Rows;
  private readonly evaluate: (places: Places) => Rows;

  /** The places are `count` for each node. */
  constructor(
    private readonly equation: View<Pde>,
    private readonly features: Features,
    private readonly places: Places,
    count: number,
    iterate?: Iterate,
  ) {
    const { graph, dimension, scope } = equation;
    const { nodes, axes } = features;
    const factors = nodes.slice(axes);
    const factorRows = factors.length > 0 ? evaluator(factors)(places) : [];
    this.regression = new Regression(factorRows, places.remaining.length / count, count);

    const rowsEach = ordersOf(axes).length;
    const entry = (component: number, row: number): Node =>
      graph.position(dimension + component * rowsEach + row);
    const isEntry = (node: Node): boolean => isPosition(node) && node.index >= dimension;
    const components = factors.length + 1;
    const jets = scope.unknowns.map((_, unknown) =>
      jetOfSplines(equation, features, (component, row) =>
        entry(unknown * components + component, row),
      ),
    );
    const known = { jets, values: iterate?.valuesOf(equation, features) };
    const diffusing = generatorOf(equation, jets[equation.unknown]);
    const rate = graph.add(diffusing, appliedTo(equation, equation.nonlinearity, known));
    const derivatives = derivativesOf(graph, rate, isEntry);
    const rateBy = (...by: number[]): Node =>
      derivatives.get(entry(equation.unknown * components, rowOfDerivative(axes, by))) ??
      graph.zero;
    const outputs = [rate, rateBy(), ...range(axes).flatMap((k) => [rateBy(k), rateBy(k, k)])];

    const changing = dependents(
      outputs,
      (node) => isEntry(node) || readsTime(node) || node.table !== undefined,
    );
    const isFixed = (node: Node): boolean => !changing.has(node) && !node.values;
    this.fixedParts = reachable(outputs, isFixed).filter(isFixed);
    // JavaScript functions read x from the first rows.
    const own = scope.functions.length > 0 ? places.x : [];
    this.fixedRows = [
      ...own,
      ...(this.fixedParts.length > 0 ? evaluator(this.fixedParts)(places) : []),
    ];
    let row = own.length;
    const rowsFor = ({ size }: Node): Node => graph.position((row += size) - size, size);
    const inputs = new Map(this.fixedParts.map((part) => [part, rowsFor(part)]));
    const moved = graph.substituteAll(outputs, (node) =>
      isEntry(node) ? graph.position(row + node.index - dimension) : inputs.get(node),
    );
    const program = outputs.map((output) => moved.get(output) ?? output);
    this.evaluate = evaluator(program, scope);
    const rows = row + 4 * (rowsEach * components * jets.length + outputs.length);
    this.work = places.remaining.length * (compile(program, false).pointWork + rows);
  }

  /** g at every point. */
  condition(): Float64Array {
    const { condition, scope } = this.equation;
    const remaining = new Float64Array(this.places.remaining.length);
    return evaluator([condition], scope)({ ...this.places, remaining })[0];
  }

  /** The components of the obstacle, if there is one. */
  obstacleAt(remaining: number): Field[] | undefined {
    const { obstacle } = this.equation;
    return obstacle && this.componentsAt(obstacle, remaining);
  }

  /** Of a known function. */
  componentsAt(node: Node, remaining: number): Field[] {
    const known = this.timeless.get(node);
    if (known) return known;
    const places = { ...this.places, remaining: this.places.remaining.map(() => remaining) };
    const components = this.regression.componentsOf(
      evaluator([node], this.equation.scope)(places)[0],
    );
    if (!dependsOn([node], readsTime)) this.timeless.set(node, components);
    return components;
  }

  /** `derivatives` are those of each component of each unknown in turn. Where f is not finite, nothing changes. */
  tendency(remaining: number, derivatives: Field[]): Tendency {
    const { regression } = this;
    const [samples, growth, ...others] = this.evaluate({
      remaining: new Float64Array(this.places.remaining.length).fill(remaining),
      x: [...this.fixedRows, ...derivatives.map((field) => regression.repeat(field))],
    });
    for (const row of [samples, growth, ...others])
      for (let at = 0; at < row.length; at++) if (!Number.isFinite(row[at])) row[at] = 0;
    const alongAxes = (first: number): Field[] =>
      range(this.features.axes).map((axis) => regression.meanOf(others[2 * axis + first]));
    return {
      rates: regression.componentsOf(samples),
      growth: regression.meanOf(growth),
      drifts: alongAxes(0),
      diffusivities: alongAxes(1),
      samples,
    };
  }
}
