// Tells whether a checkpoint belongs to a problem.
import { range } from "../expression/node.js";
import { tokenize } from "../expression/tokens.js";
import { isRecord } from "../fields.js";
import type { Posed } from "../lower/pose.js";
import type { Coefficient } from "../problem/scope.js";
import type { Target } from "../scheme/target.js";
import { type StoredNumber, storeNumber } from "../statistics/stored.js";
import { type StoredRun, canonical } from "./format.js";

type Identity = Pick<StoredRun, "problem" | "functions" | "points">;

const DEFAULTS = { nonlinearity: 0, drift: 0, volatility: 1, correlation: 0, define: {} };
const NOT_OF_THE_EQUATION = ["name", "description", "$schema", "point"];
/** The places at which a function is probed are part of the format. */
const PROBES = 96;
/** Engines differ in the last digits of Math's functions. */
const ROUNDING = 1e-11;

export function identityOf(posed: Posed, target: Target): Identity {
  const fields = Object.entries(posed.problem);
  const equation = fields.filter(([field]) => !NOT_OF_THE_EQUATION.includes(field));
  const probed = posed.scope.functions.map((coefficient) => [
    coefficient.field,
    range(PROBES).map((k) => storeNumber(probe(coefficient, k, posed.maturity, target))),
  ]);
  return {
    // The trip through JSON leaves the functions out.
    problem: JSON.parse(JSON.stringify(Object.fromEntries(equation))),
    functions: Object.fromEntries(probed),
    points: target.points.map((point) => Array.from(point)),
  };
}

/** Spreads evenly over [0, 1), and is the same in every engine. */
function scatter(n: number): number {
  return (n * 0.6180339887498949) % 1;
}

/**
 * Two payoffs may agree near the point and differ far from it. So the probes lie up, down and
 * askew of it, at distances from 1/128 to 20 times its size.
 */
function probe({ evaluate }: Coefficient, k: number, maturity: number, { points }: Target): number {
  const distance = ((1 + (k % 8) / 28) * (1 << (k >> 3))) / 128;
  const x = Array.from(points[k % points.length], (value, axis) => {
    const askew = 2 * scatter((k + 1) * (axis + 1)) - 1;
    return value + distance * (1 + Math.abs(value)) * [1, -1, askew][k % 3];
  });
  try {
    const value = evaluate(maturity * scatter(k), x);
    return typeof value === "number" ? value : NaN;
  } catch {
    // The place may be one that no path reaches.
    return NaN;
  }
}

/** Spacing, typeset symbols and the spelling of numbers do not make another problem. */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, plain(entry)]));
  if (typeof value !== "string" && typeof value !== "number") return value;
  const tokens = tokenize("checkpoint", String(value));
  return tokens.map(({ kind, text }) => (kind === "number" ? Number(text) : text)).join(" ");
}

function isSameValue(a: unknown, b: unknown): boolean {
  return canonical(a) === canonical(b) || canonical(plain(a)) === canonical(plain(b));
}

function isSameFunction(a: StoredNumber[] = [], b: StoredNumber[] = []): boolean {
  const sizes = a.map((value) => Math.abs(Number(value))).filter(Number.isFinite);
  const typical = sizes.toSorted((p, q) => p - q)[sizes.length >> 1] ?? 0;
  const isClose = (p: number, q: number): boolean =>
    Object.is(p, q) || Math.abs(p - q) <= ROUNDING * (typical + Math.min(Math.abs(p), Math.abs(q)));
  return a.length === b.length && a.every((value, k) => isClose(Number(value), Number(b[k])));
}

function differingKey<Value>(
  a: Record<string, Value>,
  b: Record<string, Value>,
  isSame: (a: Value, b: Value) => boolean,
): string | undefined {
  return Object.keys({ ...a, ...b }).find((key) => !isSame(a[key], b[key]));
}

/** The first field in which two problems differ. */
export function differingField(a: Identity, b: Identity): string | undefined {
  return (
    differingKey<unknown>(
      { ...DEFAULTS, ...a.problem },
      { ...DEFAULTS, ...b.problem },
      isSameValue,
    ) ??
    (canonical(a.points) === canonical(b.points) ? undefined : "point") ??
    differingKey(a.functions, b.functions, isSameFunction)
  );
}
