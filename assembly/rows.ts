// Small loops over rows of doubles.
import { rowBytes } from "./arena";

/** May write past the end of the row, into its slack. */
export function fillRow(row: usize, count: i32, value: f64): void {
  const both = f64x2.splat(value);
  for (const end = row + rowBytes(count); row < end; row += 64) {
    v128.store(row, both);
    v128.store(row, both, 16);
    v128.store(row, both, 32);
    v128.store(row, both, 48);
  }
}

export function scaleRow(row: usize, count: i32, factor: f64): void {
  const both = f64x2.splat(factor);
  for (const end = row + rowBytes(count); row < end; row += 16) {
    v128.store(row, f64x2.mul(v128.load(row), both));
  }
}

export function multiplyRows(a: usize, b: usize, count: i32, target: usize): void {
  const bytes = rowBytes(count);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
  }
}

export function subtractRows(a: usize, b: usize, count: i32, target: usize): void {
  const bytes = rowBytes(count);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, f64x2.sub(v128.load(a + at), v128.load(b + at)));
  }
}

export function addToRow(row: usize, addends: usize, bytes: usize): void {
  const end = row + bytes;
  for (; row + 48 < end; row += 64, addends += 64) {
    v128.store(row, f64x2.add(v128.load(row), v128.load(addends)));
    v128.store(row, f64x2.add(v128.load(row, 16), v128.load(addends, 16)), 16);
    v128.store(row, f64x2.add(v128.load(row, 32), v128.load(addends, 32)), 32);
    v128.store(row, f64x2.add(v128.load(row, 48), v128.load(addends, 48)), 48);
  }
  for (; row < end; row += 16, addends += 16) {
    v128.store(row, f64x2.add(v128.load(row), v128.load(addends)));
  }
}
