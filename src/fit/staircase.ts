// Solves the linear systems of collocation. Each row has `SPAN` entries, and none starts further left
// than the one above it. So Gaussian elimination fills nothing in, even with pivoting.
import { SPAN } from "../expression/spline.js";

export class Staircase {
  /** To be filled before `factorise`, each row from its first column on. */
  readonly rows: Float64Array;
  /** For each column, the last row that reaches it, the row of its pivot, and the multiples of that. */
  private readonly lastRows: Int32Array;
  private readonly pivots: Int32Array;
  private readonly multiples: Float64Array;

  constructor(firstColumns: Int32Array) {
    const size = firstColumns.length;
    this.rows = new Float64Array(size * SPAN);
    this.multiples = new Float64Array(size * SPAN);
    this.pivots = new Int32Array(size);
    this.lastRows = new Int32Array(size);
    for (let column = 0, last = 0; column < size; column++) {
      while (last + 1 < size && firstColumns[last + 1] <= column) last++;
      this.lastRows[column] = last;
    }
  }

  factorise(): void {
    const { rows, lastRows, pivots, multiples } = this;
    for (let column = 0; column < pivots.length; column++) {
      const top = column * SPAN;
      let pivot = column;
      for (let row = column + 1; row <= lastRows[column]; row++)
        if (Math.abs(rows[row * SPAN]) > Math.abs(rows[pivot * SPAN])) pivot = row;
      pivots[column] = pivot;
      for (let k = 0; k < SPAN; k++) {
        const entry = rows[top + k];
        rows[top + k] = rows[pivot * SPAN + k];
        rows[pivot * SPAN + k] = entry;
      }
      const inverse = (rows[top] = 1 / rows[top]);
      for (let row = column + 1; row <= lastRows[column]; row++) {
        // The row moves one place to the left, so that it starts at the next column.
        const at = row * SPAN;
        const multiple = (multiples[top + row - column] = rows[at] * inverse);
        for (let k = 1; k < SPAN; k++) rows[at + k - 1] = rows[at + k] - multiple * rows[top + k];
        rows[at + SPAN - 1] = 0;
      }
    }
  }

  /** In place, for the entries of `x` that lie `stride` apart from `start` on. */
  solve(x: Float64Array, start: number, stride: number): void {
    const { rows, lastRows, pivots, multiples } = this;
    const size = pivots.length;
    for (let column = 0; column < size; column++) {
      const at = start + column * stride;
      const other = start + pivots[column] * stride;
      const value = x[other];
      x[other] = x[at];
      x[at] = value;
      for (let k = lastRows[column] - column; k > 0; k--)
        x[at + k * stride] -= multiples[column * SPAN + k] * value;
    }
    for (let column = size - 1; column >= 0; column--) {
      const at = start + column * stride;
      let value = x[at];
      for (let k = Math.min(SPAN, size - column) - 1; k > 0; k--)
        value -= rows[column * SPAN + k] * x[at + k * stride];
      x[at] = value * rows[column * SPAN];
    }
  }
}
