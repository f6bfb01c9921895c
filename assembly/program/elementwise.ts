// The instructions that treat every number on its own.
import { fillExp } from "../math/exponential";
import { tanh } from "../math/hyperbolic";
import { ONE, add, both, div, magnitude, mul, sub, zero } from "../math/lanes";
import { log } from "../math/logarithm";
import { fillPowers } from "../math/power";
import { fillArctangents, fillErrorFunction } from "../math/special";
import { fillWaves } from "../math/trigonometry";
import { Op } from "../protocol";
import { first, second, target, third } from "./operand";

/** 1 or 0, or NaN if either input is: a comparison must not hide a NaN. */
function truth(mask: v128, a: v128, b: v128): v128 {
  return v128.or(v128.and(mask, both(ONE)), v128.or(f64x2.ne(a, a), f64x2.ne(b, b)));
}

function sign(x: v128): v128 {
  return sub(truth(f64x2.gt(x, zero()), x, x), v128.and(f64x2.lt(x, zero()), both(ONE)));
}

function choose(condition: v128, yes: v128, no: v128): v128 {
  const chosen = v128.bitselect(yes, no, f64x2.ne(condition, zero()));
  return v128.or(chosen, f64x2.ne(condition, condition));
}

const wideConstants = memory.data(3 * 64, 16);

/** Repeats a constant eight times, so that it can be read like a row. */
function widen(constant: usize, room: usize): usize {
  const value = v128.load(constant);
  v128.store(room, value);
  v128.store(room, value, 16);
  v128.store(room, value, 32);
  v128.store(room, value, 48);
  return room;
}

/** `op` is a constant wherever these are inlined, so each instruction gets a loop of its own. */
class Loop {
  @inline
  static apply(op: Op, a: v128, bAt: usize, cAt: usize): v128 {
    if (op == Op.Copy) return a;
    if (op == Op.Abs) return magnitude(a);
    if (op == Op.Sign) return sign(a);
    if (op == Op.Sqrt) return f64x2.sqrt(a);
    if (op == Op.Log) return log(a);
    if (op == Op.Tanh) return tanh(a);
    if (op == Op.Floor) return f64x2.floor(a);
    const b = v128.load(bAt);
    if (op == Op.Add) return add(a, b);
    if (op == Op.Subtract) return sub(a, b);
    if (op == Op.Multiply) return mul(a, b);
    if (op == Op.Divide) return div(a, b);
    if (op == Op.Min) return f64x2.min(a, b);
    if (op == Op.Max) return f64x2.max(a, b);
    if (op == Op.Less) return truth(f64x2.lt(a, b), a, b);
    if (op == Op.LessOrEqual) return truth(f64x2.le(a, b), a, b);
    if (op == Op.Equal) return truth(f64x2.eq(a, b), a, b);
    if (op == Op.Within) return v128.and(a, f64x2.lt(magnitude(a), b));
    if (op == Op.Select) return choose(a, b, v128.load(cAt));
    return add(mul(a, b), v128.load(cAt));
  }

  /** The cheapest instructions take eight numbers a turn, or counting turns would cost the most. */
  @inline
  static run(op: Op, rows: usize, bytes: usize): void {
    const aStep = first.step;
    const bStep = second.step;
    const cStep = third.step;
    for (let row: usize = 0; row < rows; row++) {
      let out = target.address + row * target.rowStep;
      let a = first.address + row * first.rowStep;
      let b = second.address + row * second.rowStep;
      let c = third.address + row * third.rowStep;
      const end = out + bytes;
      if (op <= Op.MultiplyAdd && bytes >= 128) {
        if (aStep == 0) a = widen(a, wideConstants);
        if (bStep == 0) b = widen(b, wideConstants + 64);
        if (op == Op.MultiplyAdd && cStep == 0) c = widen(c, wideConstants + 128);
        const last = end - 64;
        do {
          v128.store(out, Loop.apply(op, v128.load(a), b, c));
          v128.store(out, Loop.apply(op, v128.load(a, 16), b + 16, c + 16), 16);
          v128.store(out, Loop.apply(op, v128.load(a, 32), b + 32, c + 32), 32);
          v128.store(out, Loop.apply(op, v128.load(a, 48), b + 48, c + 48), 48);
          a += 4 * aStep;
          b += 4 * bStep;
          c += 4 * cStep;
          out += 64;
        } while (out <= last);
      }
      for (; out < end; out += 16) {
        v128.store(out, Loop.apply(op, v128.load(a), b, c));
        a += aStep;
        b += bStep;
        c += cStep;
      }
    }
  }
}

/** These take several passes over a row. */
function runInPasses(op: Op, rows: usize, bytes: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const values = first.address + row * first.rowStep;
    const out = target.address + row * target.rowStep;
    const other = second.address + row * second.rowStep;
    if (op == Op.Exp) fillExp(1, 1, values, bytes, out);
    else if (op == Op.Power) fillPowers(values, first.step, other, second.step, bytes, out);
    else if (op == Op.Atan) fillArctangents(values, bytes, out);
    else if (op == Op.Erf || op == Op.Erfc) fillErrorFunction(op == Op.Erfc, values, bytes, out);
    else fillWaves(op, values, bytes, out, op == Op.SinCos ? other : out);
  }
}

export function runElementwise(op: Op, rows: usize, bytes: usize): void {
  if (
    rows > 1 &&
    target.isContiguous(bytes) &&
    first.isContiguous(bytes) &&
    second.isContiguous(bytes) &&
    third.isContiguous(bytes)
  ) {
    bytes *= rows;
    rows = 1;
  }
  if (op == Op.Copy) Loop.run(Op.Copy, rows, bytes);
  else if (op == Op.Add) Loop.run(Op.Add, rows, bytes);
  else if (op == Op.Subtract) Loop.run(Op.Subtract, rows, bytes);
  else if (op == Op.Multiply) Loop.run(Op.Multiply, rows, bytes);
  else if (op == Op.Divide) Loop.run(Op.Divide, rows, bytes);
  else if (op == Op.MultiplyAdd) Loop.run(Op.MultiplyAdd, rows, bytes);
  else if (op == Op.Min) Loop.run(Op.Min, rows, bytes);
  else if (op == Op.Max) Loop.run(Op.Max, rows, bytes);
  else if (op == Op.Less) Loop.run(Op.Less, rows, bytes);
  else if (op == Op.LessOrEqual) Loop.run(Op.LessOrEqual, rows, bytes);
  else if (op == Op.Equal) Loop.run(Op.Equal, rows, bytes);
  else if (op == Op.Select) Loop.run(Op.Select, rows, bytes);
  else if (op == Op.Within) Loop.run(Op.Within, rows, bytes);
  else if (op == Op.Abs) Loop.run(Op.Abs, rows, bytes);
  else if (op == Op.Sign) Loop.run(Op.Sign, rows, bytes);
  else if (op == Op.Sqrt) Loop.run(Op.Sqrt, rows, bytes);
  else if (op == Op.Log) Loop.run(Op.Log, rows, bytes);
  else if (op == Op.Tanh) Loop.run(Op.Tanh, rows, bytes);
  else if (op == Op.Floor) Loop.run(Op.Floor, rows, bytes);
  else runInPasses(op, rows, bytes);
}

const scalars = memory.data(64, 16);

/** One instruction on plain numbers. Constants are folded with it, so no engine's `Math` matters. */
export function applyToScalars(op: Op, a: f64, b: f64, c: f64): f64 {
  v128.store(scalars, f64x2.splat(a));
  v128.store(scalars, f64x2.splat(b), 16);
  v128.store(scalars, f64x2.splat(c), 32);
  first.step = second.step = third.step = 0;
  first.address = scalars;
  second.address = scalars + 16;
  third.address = scalars + 32;
  target.address = scalars + 48;
  runElementwise(op, 1, 16);
  return load<f64>(scalars, 48);
}
