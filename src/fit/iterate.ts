// A non-local term reads the fit between its nodes. It takes the latest iterate, as a spline that stands still in time.
import { Op, Spline as Head } from "../../assembly/protocol.js";
import type { Node } from "../expression/node.js";
import { splineTable } from "../expression/spline.js";
import { type Features, blend } from "../guide/splines.js";
import type { Pde } from "../problem/pde.js";
import { type Field, nodesOf } from "./grid.js";

export class Iterate {
  private readonly table: Float64Array;

  constructor(
    breaks: Float64Array[],
    private readonly components: number,
  ) {
    const coefficients = new Float64Array(3 * components * nodesOf(breaks));
    this.table = splineTable({ times: Float64Array.of(0, 1, 2), breaks, components, coefficients });
  }

  /** Of each unknown. They change with `update`. */
  valuesOf({ graph, equations }: Pde, features: Features): Node[] {
    const { nodes, axes } = features;
    const variables = graph.concat([graph.zero, ...nodes.slice(0, axes)]);
    const rows = graph.apply(Op.Spline, variables, graph.table(this.table, this.components));
    const each = this.components / equations.length;
    return equations.map((one, k) =>
      blend(one, features, (component) => graph.slice(rows, k * each + component)),
    );
  }

  /** With the coefficients of each component in turn. */
  update(fields: Field[]): void {
    fields.forEach((field, k) =>
      this.table.set(field, this.table[Head.Coefficients] + k * field.length),
    );
  }
}
