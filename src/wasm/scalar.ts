// The kernel's arithmetic on single numbers. JavaScript engines differ in the last bits of
// `Math.exp` and its kin, so whatever can change a result is computed here instead.
import { Op } from "../../assembly/protocol.js";
import { kernelModule } from "./module.js";
import { sharedInstance } from "./tenant.js";

export function applyOp(op: Op, a: number, b = 0, c = 0): number {
  return sharedInstance(kernelModule()).exports.applyToScalars(op, a, b, c);
}

export function exp(x: number): number {
  return applyOp(Op.Exp, x);
}

export function log(x: number): number {
  return applyOp(Op.Log, x);
}

export function power(base: number, exponent: number): number {
  return applyOp(Op.Power, base, exponent);
}
