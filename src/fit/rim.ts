// The nodes of a grid that lie on walls. There, the wall's condition takes the place of the equation.
import { type Node, range } from "../expression/node.js";
import type { Extent } from "./extent.js";
import type { Field, Grid } from "./grid.js";
import type { Projection } from "./projection.js";

export class Rim {
  private readonly sides: { nodes: number[]; value?: Node }[];

  constructor(
    private readonly grid: Grid,
    extents: Extent[],
    private readonly projection: Projection,
  ) {
    this.sides = extents.flatMap(({ edges }, k) =>
      edges.flatMap((edge, side) => {
        const { lines, stride, nodes } = grid.axes[k];
        const own = lines.map((start) => start + side * (nodes.length - 1) * stride);
        return edge ? [{ nodes: own, value: edge.wall.value }] : [];
      }),
    );
  }

  /** Changes the values of each component so that they meet the conditions. */
  impose(values: Field[], remaining: number): void {
    const { grid, projection } = this;
    for (const { nodes, value } of this.sides) {
      if (!value) continue;
      projection.componentsAt(value, remaining).forEach((field, k) => {
        for (const node of nodes)
          values[k][node] = Number.isFinite(field[node]) ? field[node] : values[k][node];
      });
    }
    if (this.sides.every(({ value }) => value)) return;
    for (const k of range(values.length))
      [values[k]] = grid.derivativesOf(grid.coefficientsOf(values[k]), 0, 0);
  }

  /** Leaves these nodes out of a Newton step. It adds those with a value to the nodes that are held. */
  exempt(residuals: Field[], isHeld?: Uint8Array): Uint8Array | undefined {
    for (const { nodes, value } of this.sides) {
      for (const residual of residuals) for (const node of nodes) residual[node] = 0;
      if (!value) continue;
      isHeld ??= new Uint8Array(this.grid.size);
      for (const node of nodes) isHeld[node] = 1;
    }
    return isHeld;
  }
}
