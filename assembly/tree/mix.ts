// Mixes the values at a stencil's ghosts into one.
import { read, rowBytes, write } from "../arena";
import { add, mul } from "../math/lanes";

const paddedMix = memory.data(64, 16);

/** `vectors` is a constant wherever these are inlined: 1, 2 or 4, enough to hold a stencil. */
class Loop {
  @inline
  static weigh(vectors: i32, values: usize, m0: v128, m1: v128, m2: v128, m3: v128): v128 {
    let sum = mul(m0, v128.load(values));
    if (vectors > 1) sum = add(sum, mul(m1, v128.load(values, 16)));
    if (vectors < 4) return sum;
    return add(sum, add(mul(m2, v128.load(values, 32)), mul(m3, v128.load(values, 48))));
  }

  /** The lanes hold neighbouring ghosts, and in the end two neighbouring groups. */
  @inline
  static mix(vectors: i32, values: usize, size: i32, groups: i32, target: usize): void {
    const m0 = v128.load(paddedMix);
    const m1 = v128.load(paddedMix, 16);
    const m2 = v128.load(paddedMix, 32);
    const m3 = v128.load(paddedMix, 48);
    const groupBytes: usize = vectors == 1 ? 16 : usize(size) << 3;
    const end = target + rowBytes(groups);
    do {
      const left = Loop.weigh(vectors, values, m0, m1, m2, m3);
      const right = Loop.weigh(vectors, values + groupBytes, m0, m1, m2, m3);
      v128.store(
        target,
        add(v128.shuffle<f64>(left, right, 0, 2), v128.shuffle<f64>(left, right, 1, 3)),
      );
      values += 2 * groupBytes;
      target += 16;
    } while (target < end);
  }
}

function mixMany(values: usize, mix: usize, size: i32, groups: i32, target: usize): void {
  for (let group = 0; group < groups; group++, values += usize(size) << 3) {
    let sum: f64 = 0;
    for (let ghost = 0; ghost < size; ghost++) sum += read(mix, ghost) * read(values, ghost);
    write(target, group, sum);
  }
}

/**
 * Writes Σ mix·value for each group of `size` neighbouring values. Spare lanes multiply what follows
 * by 0, so that must be finite.
 */
export function mixGhosts(values: usize, mix: usize, size: i32, groups: i32, target: usize): void {
  if (size > 8) {
    mixMany(values, mix, size, groups, target);
    return;
  }
  if (groups & size & 1) write(values, groups * size, 0);
  for (let ghost = 0; ghost < 8; ghost++) {
    write(paddedMix, ghost, ghost < size ? read(mix, ghost) : 0);
  }
  if (size == 2) Loop.mix(1, values, size, groups, target);
  else if (size <= 4) Loop.mix(2, values, size, groups, target);
  else Loop.mix(4, values, size, groups, target);
}
