// Where a reader of papers would take an operator otherwise, as a matrix operation above all, this says so.
import { LIMITS } from "../limits.js";
import { type Node, isAll } from "./node.js";
import { type Value, rowsOf, sizeOf } from "./value.js";

/** Whether it is a matrix that may have entries off its diagonal. */
function isFull(value: Value, dimension: number): boolean {
  if (value.shape !== "matrix" || value.isDiagonal) return false;
  if (Math.max(...sizeOf(value, dimension)) > LIMITS.matrixDimension || !value.row(0).values)
    return sizeOf(value, dimension)[1] > 1;
  const hasOthers = (row: Node, k: number): boolean =>
    row.values?.some((entry, at) => at !== k && entry !== 0) ?? true;
  return rowsOf(value, dimension).some(hasOthers);
}

/** Both spellings, for a product that is typed with a plain star. Under a trace, one diagonal factor makes them agree. */
export function noteOnProduct(
  a: Value,
  b: Value,
  dimension: number,
  isTraced: boolean,
): string | undefined {
  if (a.shape !== "matrix" || b.shape !== "matrix") return undefined;
  const full = [a, b].filter((value) => isFull(value, dimension)).length;
  return full > Number(isTraced)
    ? "Write A @ B for the matrix product, or A .* B to keep this meaning."
    : undefined;
}

export function noteOnPower(
  base: Value,
  exponent: Value,
  isMaturity: boolean,
  dimension: number,
): string | undefined {
  const isWide = base.shape === "matrix" ? sizeOf(base, dimension)[1] > 1 : base.node.size > 1;
  if (isMaturity && isWide)
    return "T is the maturity. Write A' for a transpose, as in x' @ x, or A .^ T to keep this meaning.";
  if (base.shape !== "matrix" || exponent.shape !== "scalar" || !isWide) return undefined;
  if (isAll(exponent.node, -1))
    return "Write inv(A) for the inverse, or A .^ -1 to keep this meaning.";
  if (isAll(exponent.node, 0.5)) return noteOnRoot(base, dimension);
  return isFull(base, dimension)
    ? "Write A @ A for a matrix power, or A .^ 2 to keep this meaning."
    : undefined;
}

export function noteOnRoot(value: Value, dimension: number): string | undefined {
  return isFull(value, dimension)
    ? "Write chol(A) for a volatility with the covariance A, or A .^ 0.5 to keep this meaning."
    : undefined;
}

/** Papers mean Δ(u²) by Δu². `power` is as it was typed, with its operator. */
export function noteOnLaplacian(u: string, power: string): string {
  const expanded = `m*${u}^(m - 1)*Δ${u} + m*(m - 1)*${u}^(m - 2)*|∇${u}|^2`;
  return `Write ${expanded} for Δ(${u}^m), or (Δ${u})${power} to keep this meaning.`;
}
