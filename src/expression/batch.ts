// Evaluates nodes of t and x at many places at once.
import { Uploader } from "../wasm/program.js";
import { type Callables, atWorkbench } from "../wasm/workbench.js";
import { compile } from "./compile.js";
import { type Node, range } from "./node.js";

/** Rows of numbers, with a column for each place. */
export type Rows = Float64Array[];

export interface Places {
  remaining: Float64Array;
  /** The coordinates, and after them any further inputs that the nodes read as positions. */
  x: Rows;
}

/** The function gives a row for each entry of each node. It outlives the nodes. */
export function evaluator(nodes: readonly Node[], callables?: Callables): (places: Places) => Rows {
  const program = compile(nodes, false);
  return ({ remaining, x }) =>
    atWorkbench((instance) => {
      const { exports } = instance;
      const count = remaining.length;
      const stride = count + (count & 1);
      const position = exports.allocate(8 * stride * x.length);
      const table = instance.doubles(position, stride * x.length);
      x.forEach((row, k) => table.set(row, k * stride));
      const output = exports.allocate(8 * stride * program.outputRows);
      const code = new Uploader(instance).program(program);
      const times = instance.copyDoubles(remaining);
      exports.evaluateProgram(code, count, 1, times, position, 8 * stride, output);
      return rowsIn(instance.doubles(output, stride * program.outputRows), stride, count);
    }, callables);
}

/** Copies rows of `count` numbers that lie `stride` apart. */
export function rowsIn(table: Float64Array, stride: number, count = stride): Rows {
  const copy = table.slice();
  return range(table.length / stride).map((row) =>
    copy.subarray(row * stride, row * stride + count),
  );
}

/** The places with these indices. */
export function pick({ remaining, x }: Places, indices: readonly number[]): Places {
  const from = (row: Float64Array): Float64Array => {
    const picked = new Float64Array(indices.length);
    for (let k = 0; k < picked.length; k++) picked[k] = row[indices[k]];
    return picked;
  };
  return { remaining: from(remaining), x: x.map(from) };
}
