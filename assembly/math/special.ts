// atan, erf and erfc. Each series is a Chebyshev fit in 50 digits, with its highest power first.
import { allocate, mark, release } from "../arena";
import { fillExp } from "./exponential";
import { HALF, ONE, SIGN_BIT, TWO, add, both, div, magnitude, mul, sub, term, zero } from "./lanes";

/** atan(z)/z in z², for |z| ≤ tan(π/8). */
const ARCTANGENT = memory.data<f64>([
  -0.017790395523288063, 0.03795171422296338, -0.05034575594522044, 0.058467627400560856,
  -0.06662936116136517, 0.0769204396500265, -0.0909089673297879, 0.11111110742286896,
  -0.14285714279197312, 0.1999999999994035, -0.3333333333333312, 1.0,
]);
/** erf(x)/x in x², for |x| ≤ ½. */
const SMALL_ERF = memory.data<f64>([
  -1.462091340945175e-7, 1.637123442577e-6, -1.4923003368152099e-5, 0.00012055286202005714,
  -0.0008548326510724796, 0.0052239776220169365, -0.02686617064499972, 0.1128379167095487,
  -0.3761263890318375, 1.1283791670955126,
]);
/** (1 + 2x)·exp(x²)·erfc(x) in (x − 4)/(x + 4), for 0 ≤ x ≤ 30. */
const SCALED_ERFC = memory.data<f64>([
  -9.085302642590078e-9, -9.949204910040078e-9, 1.0188055868845702e-7, 6.007673598031244e-8,
  -8.181992953728533e-7, 3.0864166507585704e-7, 5.705899823011518e-6, -1.1231357709953951e-5,
  -2.439794204258089e-5, 0.0001506254381299878, -0.0001992569650468089, -0.0007577742638662961,
  0.005031970016276984, -0.01619773389987398, 0.03716751553354565, -0.06633036582717249,
  0.09373283499865132, -0.1010390660355766, 0.06809705425467931, 0.015379652102605926,
  -0.13962111684056233, 1.2329951186255526,
]);
/** tan(π/8), tan(3π/8), π/4 and π/2. */
const ANGLES = memory.data<f64>([Math.SQRT2 - 1, Math.SQRT2 + 1, Math.PI / 4, Math.PI / 2]);
/** The centre of that series, and its end, beyond which erfc is 0. */
const RANGE = memory.data<f64>([4, 30]);

function series(table: usize, terms: usize, x: v128): v128 {
  let sum = term(table, 0);
  for (let k: usize = 1; k < terms; k++) sum = add(mul(sum, x), term(table, k));
  return sum;
}

function withSignOf(x: v128, size: v128): v128 {
  return v128.or(size, v128.and(x, both(SIGN_BIT)));
}

/** Within 5e-16, relative. The angle is taken from the nearest of 0, π/4 and π/2. */
function atan(x: v128): v128 {
  const size = magnitude(x);
  const one = both(ONE);
  const isMiddle = f64x2.gt(size, term(ANGLES, 0));
  const isSteep = f64x2.gt(size, term(ANGLES, 1));
  const rise = v128.bitselect(
    f64x2.neg(one),
    v128.bitselect(sub(size, one), size, isMiddle),
    isSteep,
  );
  const run = v128.bitselect(size, v128.bitselect(add(size, one), one, isMiddle), isSteep);
  const start = v128.bitselect(term(ANGLES, 3), v128.and(term(ANGLES, 2), isMiddle), isSteep);
  const z = div(rise, run);
  return withSignOf(x, add(start, mul(z, series(ARCTANGENT, 12, mul(z, z)))));
}

export function fillArctangents(xs: usize, bytes: usize, target: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(target + at, atan(v128.load(xs + at)));
}

/** Within 1e-15 + 2e-16·x², relative, which is what rounding x² costs. */
export function fillErrorFunction(
  isComplement: bool,
  xs: usize,
  bytes: usize,
  target: usize,
): void {
  const start = mark();
  const decays = allocate(bytes);
  for (let at: usize = 0; at < bytes; at += 16) {
    const size = f64x2.min(magnitude(v128.load(xs + at)), term(RANGE, 1));
    v128.store(decays + at, mul(size, size));
  }
  fillExp(1, -1, decays, bytes, decays);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(xs + at);
    const size = f64x2.min(magnitude(x), term(RANGE, 1));
    const scaled = series(
      SCALED_ERFC,
      22,
      div(sub(size, term(RANGE, 0)), add(size, term(RANGE, 0))),
    );
    const tail = div(mul(scaled, v128.load(decays + at)), add(both(ONE), add(size, size)));
    const near = mul(x, series(SMALL_ERF, 10, mul(x, x)));
    const isNear = f64x2.lt(size, both(HALF));
    const far = isComplement
      ? v128.bitselect(sub(both(TWO), tail), tail, f64x2.lt(x, zero()))
      : withSignOf(x, sub(both(ONE), tail));
    v128.store(
      target + at,
      v128.bitselect(isComplement ? sub(both(ONE), near) : near, far, isNear),
    );
  }
  release(start);
}
