// Evaluates an instruction whose arguments are all constants.
import { Op } from "../../assembly/protocol.js";
import { applyOp } from "../wasm/scalar.js";
import { curveAt } from "./curve.js";
import { invert, multiplyVector } from "./linear-algebra.js";

const FOLDS = new Map([
  [Op.Sum, Op.Add],
  [Op.Product, Op.Multiply],
  [Op.Smallest, Op.Min],
  [Op.Largest, Op.Max],
]);

export function fold(op: Op, args: Float64Array[], size: number): Float64Array {
  const [a, b = a, c = a] = args;
  const step = FOLDS.get(op);
  if (step !== undefined) return Float64Array.of(a.reduce((total, x) => applyOp(step, total, x)));
  if (op === Op.Dot && a.length !== b.length) {
    return fold(Op.Sum, [fold(Op.Multiply, args, Math.max(a.length, b.length))], 1);
  }
  if (op === Op.Dot || op === Op.Transform) return multiplyVector(b, a);
  if (op === Op.Curve) return curveAt(b, a[0]);
  if (op === Op.Invert) return invert(a) ?? new Float64Array(size).fill(NaN);

  const entry = (values: Float64Array, row: number): number => values[values.length > 1 ? row : 0];
  return new Float64Array(size).map((_, row) => {
    return applyOp(op, entry(a, row), entry(b, row), entry(c, row));
  });
}
