// Cuts [0, T] into cells on which coefficients of t are polynomials to about ten digits. Interval
// arithmetic finds every jump, kink and bump, so a dividend that lasts one day cannot be missed.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { type Rows, evaluator } from "../../expression/batch.js";
import { Interpolation } from "../../expression/curve.js";
import { enclose } from "../../expression/enclose.js";
import { roundingOf } from "../../expression/rounding.js";
import { type Node, isOp, lookUp } from "../../expression/node.js";
import { dependents, marginOf, readsTime } from "../../expression/shape.js";
import type { Model } from "../model.js";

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
/** As a share of the maturity. */
const NARROWEST = 2 ** -48;
/** Past these, Euler steps are the cheaper way. */
export const MOST_CELLS = 2000;
const MOST_SAMPLES = 1e6;
const MOST_SEARCHES = 60_000;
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

/** A function that gives [low, high] for each entry of the nodes, between two times. */
function boundsOver(
  { graph, maturity }: Model,
  nodes: Node[],
): (from: number, to: number) => number[][] {
  const [low, high] = [0, 1].map((row) => graph.input(Space.Position, row, 1, Level.Point));
  const found = enclose(graph, nodes, (input) => (readsTime(input) ? [low, high] : undefined));
  const evaluate = evaluator(
    [0, 1].flatMap((end) => nodes.map((node) => lookUp(found, node)[end])),
  );
  return (from, to) => {
    const x = [to, from].map((time) => Float64Array.of(maturity - time));
    const rows = evaluate({ remaining: x[0], x });
    const entries = rows.length / 2;
    return rows.slice(0, entries).map(([lowest], k) => [lowest, rows[entries + k][0]]);
  };
}

/** The times at which something jumps or kinks, with 0 and T. */
function breaksOf(model: Model, parts: Node[]): number[] | undefined {
  const { graph, maturity } = model;
  const margins = parts.flatMap((node) => marginOf(graph, node) ?? []);
  const breaks = [0];
  if (margins.length === 0) return [0, maturity];
  const boundsIn = boundsOver(model, margins);
  const pending = [[0, maturity]];
  for (let searches = 0, next = pending.pop(); next; next = pending.pop()) {
    if (++searches > MOST_SEARCHES) return undefined;
    const [from, to] = next;
    if (!boundsIn(from, to).some(([low, high]) => low <= 0 && high >= 0 && low < high)) continue;
    const middle = (from + to) / 2;
    const isNew =
      Math.min(to - breaks[breaks.length - 1], maturity - to) > 8 * NARROWEST * maturity;
    if (to - from > NARROWEST * maturity) pending.push([middle, to], [from, middle]);
    else if (isNew) breaks.push(to);
  }
  return [...breaks, maturity];
}

/**
 * Nothing if a coefficient is not finite or needs too many cells. `speedOf` is how fast the solution
 * of an equation with these coefficients can change, which no cell may outlast.
 */
export function cellsOf(
  model: Model,
  coefficients: Node[],
  speedOf: (samples: Rows) => number,
): Cell[] | undefined {
  const { maturity } = model;
  const parts = [...dependents(coefficients, readsTime)];
  const breaks = breaksOf(model, parts);
  if (!breaks) return undefined;
  const interpolation = cellInterpolation();
  const bumps = parts.filter((node) => BUMP_OPS.some((op) => isOp(node, op)));
  const entries = coefficients.reduce((sum, { size }) => sum + size, 0);
  const evaluate = evaluator([...coefficients, ...bumps]);
  const evaluateMagnitudes = evaluator(roundingOf(model.graph, coefficients));
  const boundsIn = bumps.length > 0 ? boundsOver(model, bumps) : () => [];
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
      scales[k] = Math.max(
        scales[k] ?? 0,
        -lowest,
        highest,
        k < entries ? CANCELLATION * magnitudes[k][0] || 0 : 0,
      );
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
