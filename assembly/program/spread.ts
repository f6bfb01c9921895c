// The instruction that repeats each particle's value for all of its ghosts.
import { rowBytes } from "../arena";
import { both } from "../math/lanes";
import { Op } from "../protocol";
import { runElementwise } from "./elementwise";
import { first, target } from "./operand";

export function runSpread(rows: i32, particles: i32, ghosts: i32): void {
  if (ghosts == 1) {
    runElementwise(Op.Copy, rows, rowBytes(particles));
    return;
  }
  for (let row = 0; row < rows; row++) {
    const values = first.address + row * first.rowStep;
    const out = target.address + row * target.rowStep;
    const end = values + (usize(particles) << 3);
    if (ghosts == 2) spreadToTwo(values, end, out);
    else if (ghosts == 4) spreadToFour(values, end, out);
    else spreadToMany(values, end, usize(ghosts) << 3, out);
    // The padding should hold an ordinary number.
    if (particles & ghosts & 1)
      store<f64>(out + (usize(particles * ghosts) << 3), load<f64>(values));
  }
}

export function spreadToTwo(values: usize, end: usize, out: usize): void {
  for (; values + 8 < end; values += 16, out += 32) {
    v128.store(out, both(values));
    v128.store(out, both(values + 8), 16);
  }
  if (values < end) v128.store(out, both(values));
}

function spreadToFour(values: usize, end: usize, out: usize): void {
  for (; values < end; values += 8, out += 32) {
    const value = both(values);
    v128.store(out, value);
    v128.store(out, value, 16);
  }
}

export function spreadToMany(values: usize, end: usize, ghostBytes: usize, out: usize): void {
  for (; values < end; values += 8) {
    const value = both(values);
    // An odd number of ghosts ends on a store that overlaps the one before.
    const final = out + ghostBytes - 16;
    for (; out < final; out += 16) v128.store(out, value);
    v128.store(final, value);
    out = final + 16;
  }
}
