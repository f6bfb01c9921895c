// Cuts [0, T] into cells on which coefficients of t are polynomials to about ten digits. They
// start from the timeline, and interval arithmetic finds the bumps between its times.
import { Op } from "../../../assembly/protocol.js";
import { type Rows, evaluator } from "../../expression/batch.js";
import { Interpolation } from "../../expression/curve.js";
import { type Node, addUp, isOp } from "../../expression/node.js";
import { roundingOf } from "../../expression/rounding.js";
import { dependents, readsTime } from "../../expression/shape.js";
import type { Frame } from "../process.js";
import { NARROWEST, boundsOver, timelineOf } from "../timeline.js";

/** Its ends are times since the root's birth. */
export interface Cell {
  from: number;
  to: number;
  /** samples[entry][node of the interpolation] */
  samples: Rows;
}

const TERMS = 10;
export const ACCURACY = 1e-10;
/** What is left of terms that cancel is resolved no further than to this share of them. */
const CANCELLATION = 1e-4;

/** Past these, Euler steps are the cheaper way. */
export const MOST_CELLS = 2000;
const MOST_SAMPLES = 1e6;

/** Bounds this many times wider than the samples' range may hide a bump. Smooth parts stay below. */
const SUSPECT_WIDTH = 8;
const BUMP_OPS = [
  Op.Exp,
  Op.Tanh,
  Op.Atan,
  Op.Erf,
  Op.Erfc,
  Op.Floor,
  Op.Divide,
  Op.Power,
  Op.Smallest,
  Op.Largest,
];

let shared: Interpolation | undefined;

export function cellInterpolation(): Interpolation {
  return (shared ??= new Interpolation(TERMS));
}

/**
 * Nothing if a coefficient is not finite or needs too many cells. `speedOf` is how fast the solution
 * of an equation with these coefficients can change, which no cell may outlast.
 */
export function cellsOf(
  process: Frame,
  coefficients: Node[],
  speedOf: (samples: Rows) => number,
): Cell[] | undefined {
  const { maturity } = process;
  const parts = [...dependents(coefficients, readsTime)];
  const breaks = timelineOf(process, coefficients);
  if (!breaks) return undefined;
  const interpolation = cellInterpolation();
  const bumps = parts.filter((node) => BUMP_OPS.some((op) => isOp(node, op)));
  const entries = addUp(coefficients, ({ size }) => size);
  const evaluate = evaluator([...coefficients, ...bumps]);
  const evaluateMagnitudes = evaluator(roundingOf(process.graph, coefficients));
  const boundsIn = bumps.length > 0 ? boundsOver(process, bumps) : () => [];
  const scales: number[] = [];

  const isResolved = (from: number, to: number, rows: Rows): boolean => {
    // It is the integral that counts, so a short cell may be further off.
    const allowed = ACCURACY * Math.max(1, maturity / (64 * (to - from)));
    const inset = 2 * NARROWEST * maturity;
    const bounds = boundsIn(from + inset, to - inset);
    const magnitudes = evaluateMagnitudes({
      remaining: Float64Array.of(maturity - (from + to) / 2),
      x: [],
    });
    return rows.every((row, k) => {
      const [lowest, highest] = [Math.min(...row), Math.max(...row)];
      // The branch that an `if` does not take may be anything.
      if (!Number.isFinite(highest - lowest)) return true;
      const cancelled = k < entries ? CANCELLATION * magnitudes[k][0] || 0 : 0;
      scales[k] = Math.max(scales[k] ?? 0, -lowest, highest, cancelled);
      if (k >= entries) {
        const [low, high] = bounds[k - entries];
        return !(
          high - low >
          SUSPECT_WIDTH * (highest - lowest) + 1e3 * allowed * Math.max(scales[k], 1e-6)
        );
      }
      return interpolation.errorOf(interpolation.fit(row)) <= 100 * allowed * scales[k];
    });
  };

  const cells: Cell[] = [];
  const pending = breaks
    .slice(1)
    .map((to, k) => [breaks[k], to])
    .toReversed();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [from, to] = next;
    const remaining = interpolation.nodesIn(from, to).map((time) => maturity - time);
    const rows = evaluate({ remaining, x: [] });
    const samples = rows.slice(0, entries);
    if (!samples.every((row) => row.every(Number.isFinite))) return undefined;
    const isFine = speedOf(samples) * (to - from) <= 1 && isResolved(from, to, rows);
    if (isFine || to - from < 16 * NARROWEST * maturity) cells.push({ from, to, samples });
    else pending.push([(from + to) / 2, to], [from, (from + to) / 2]);
    if (cells.length > Math.min(MOST_CELLS, MOST_SAMPLES / (TERMS * entries))) return undefined;
  }
  return cells;
}
