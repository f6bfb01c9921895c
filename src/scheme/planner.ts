// What all schemes share when they write a plan: species, branches and the root.
import { Law, Level, Space } from "../../assembly/protocol.js";
import { compile } from "../expression/compile.js";
import { type Node, type Order, lookUp, range, reachable } from "../expression/node.js";
import { readsPosition } from "../expression/shape.js";
import type { Model } from "../problem/model.js";
import { type Mover, moverOf } from "./movement.js";
import type { Branch, Brood, Lifetime, Part, Plan, Species } from "./plan.js";
import type { Settings } from "./settings.js";
import { type StencilFamily, restrict } from "./stencils.js";
import { payoffsOf } from "./tallies.js";
import type { Target } from "./target.js";
import { weightsFor } from "./weights.js";

/** Beyond this k·T, only early branchings count. */
const STEEP_SHIFT = 3;

/** The forms that one child estimates, and the rows in which it returns them. */
export class Layout {
  readonly forms: Node[];
  readonly rows: number = 0;
  private readonly firstRows = new Map<Node, number>();

  constructor(forms: Iterable<Node>) {
    this.forms = [...new Set(forms)].toSorted((a, b) => a.formOrder - b.formOrder);
    for (const form of this.forms) {
      this.firstRows.set(form, this.rows);
      this.rows += form.size;
    }
  }

  rowOf(form: Node): number {
    return lookUp(this.firstRows, form);
  }
}

export class Planner {
  /** u itself. */
  readonly value: Node;
  readonly rootLayout: Layout;
  private readonly mover: Mover;
  private readonly species: Species[] = [];
  private readonly branches: Branch[] = [];
  private readonly estimators = new Map<
    Layout,
    Map<StencilFamily, Omit<Species, "lifetime" | "branches">>
  >();

  constructor(
    readonly model: Model,
    readonly settings: Settings,
    readonly target: Target,
  ) {
    const { graph, dimension } = model;
    this.mover = moverOf(model, settings, target);
    this.value = graph.unknown(0, 0, 1);
    this.rootLayout = new Layout([
      this.value,
      ...(target.gradient ? [graph.unknown(1, 0, dimension)] : []),
      ...range(target.hessian ? dimension : 0).map((row) => graph.unknown(2, row, dimension)),
    ]);
  }

  /** f + k·u, which makes up for the discount e^(−kΔ). */
  get shiftedNonlinearity(): Node {
    const { graph, nonlinearity } = this.model;
    return graph.add(nonlinearity, graph.scale(this.value, this.settings.shift));
  }

  /** The node for what a child has returned for a form, if its rows start at `firstRow`. */
  estimate(layout: Layout, form: Node, firstRow: number): Node {
    return this.model.graph.input(
      Space.Estimates,
      firstRow + layout.rowOf(form),
      form.size,
      Level.Point,
    );
  }

  /** `branches` are indices, and may name branches that are still to be added. */
  addSpecies(
    layout: Layout,
    family: StencilFamily,
    law: Law,
    branches: number[],
    payoff = this.model.source && payoffsOf(this.model).value,
  ): number {
    const lifetime = this.lifetimeOf(branches.length > 0 ? law : Law.Immortal);
    const byFamily = this.estimators.get(layout) ?? new Map();
    if (!byFamily.has(family)) byFamily.set(family, this.estimator(layout, family));
    this.estimators.set(layout, byFamily);
    const species = { ...lookUp(byFamily, family), lifetime, branches };
    return this.species.push(payoff ? { ...species, payoff: compile([payoff]) } : species) - 1;
  }

  addBranch(broods: Brood[], rows: number, combine: Node): number {
    return this.branches.push({ broods, rows, combine: compile([combine]) }) - 1;
  }

  rootBrood(species: number, firstRow = 0): Brood {
    return { species, slots: 1, draws: 1, firstRow, slotRows: this.rootLayout.rows };
  }

  finish(levels: Brood[][], isSeries = false): Plan {
    const { model, species, branches } = this;
    const { dimension, maturity } = model;
    const { points } = this.target;
    const positions = new Float64Array(dimension * points.length);
    points.forEach((point, column) =>
      point.forEach((x, row) => (positions[row * points.length + column] = x)),
    );
    return {
      dimension,
      maturity,
      positions,
      points: points.length,
      rows: this.rootLayout.rows,
      condition: compile([model.condition]),
      movement: this.mover.movement(),
      species,
      branches,
      levels,
      isSeries,
    };
  }

  private lifetimeOf(law: Law): Lifetime {
    const { scheme, rate, shape, shift, guide } = this.settings;
    const { maturity } = this.model;
    if (law !== Law.Mortal) return { law, rate, shape, shift };
    // A guide's residual is roughest near the maturity, and derivative weights are largest near the birth.
    if (guide !== undefined && shift * maturity < STEEP_SHIFT)
      return { law: Law.Graded, rate, shape, shift };
    // A mortal law that is nearly uniform may as well be uniform, which is cheaper to draw.
    const isUniform = scheme === "picard" || rate * maturity < 0.2;
    return { law, rate: isUniform ? 0 : rate, shape, shift };
  }

  private estimator(layout: Layout, family: StencilFamily): Omit<Species, "lifetime" | "branches"> {
    const order = layout.forms.reduce<Order>(
      (most, form) => (form.formOrder > most ? form.formOrder : most),
      0,
    );
    const terms =
      order > 0 ? weightsFor(this.model, this.mover.score(), family[order].shifts.length) : [];
    const outputs: Node[] = [];
    const parts: (Omit<Part, "mix"> & { order: Order })[] = [];
    const addPart = (mixOrder: Order, forms: Node[], weigh?: (form: Node) => Node): void => {
      if (forms.length === 0) return;
      const weightRow = weigh ? rowsIn(outputs) : -1;
      parts.push({
        order: mixOrder,
        rows: rowsIn(forms),
        targetRow: layout.rowOf(forms[0]),
        weightRow,
      });
      if (weigh) outputs.push(...forms.map(weigh));
    };
    const ofOrder = (wanted: Order): Node[] =>
      layout.forms.filter((form) => form.formOrder === wanted);
    addPart(0, ofOrder(0));
    for (const { formOrder, mixOrder, weigh } of terms)
      addPart(mixOrder, ofOrder(formOrder), weigh);

    const { shifts, mixes } = restrict(
      family[order],
      parts.map((part) => part.order),
    );
    return {
      shifts,
      order,
      parts: parts.map(({ order: mixOrder, ...part }) => ({ ...part, mix: mixes[mixOrder] })),
      weights: order > 0 ? compile(outputs, reachable(outputs).some(readsPosition)) : undefined,
      // A gradient needs something of mean zero taken off. Without ghosts, that is g at birth.
      subtractsBirth: order > 0 && shifts[0].length === 1,
    };
  }
}

function rowsIn(nodes: Node[]): number {
  return nodes.reduce((rows, node) => rows + node.size, 0);
}
