// Where a particle's ghosts go, and how their values are mixed into each derivative.
import { type Order, range } from "../expression/node.js";

export interface Stencil {
  /** multiples[draw][ghost]: a ghost moves by Σ multiple · W(draw). */
  multiples: number[][];
  /** mixes[order][ghost] */
  mixes: number[][];
}

const H = Math.SQRT1_2;

export const PLAIN: Stencil = { multiples: [[1]], mixes: [[1], [1]] };

export const GHOST: Stencil = {
  multiples: [[1, -1, 0]],
  mixes: [
    [1, 0, 0],
    [1, 0, -1],
    [0.5, 0.5, -1],
  ],
};

export const ANTITHETIC: Stencil = {
  multiples: [[1, -1, 0]],
  mixes: [
    [0.5, 0.5, 0],
    [0.5, -0.5, 0],
    [0.5, 0.5, -1],
  ],
};

/** With A = W₁/√2, B = W₂/√2 and S = A + B, the ghosts are S, A, B and 0. */
export const TWO_STEP: Stencil = {
  multiples: [
    [H, H, 0, 0],
    [H, 0, H, 0],
  ],
  mixes: [
    [1, 0, 0, 0],
    [1, 0, 0, -1],
    [1, -1, -1, 1],
  ],
};

/** The ghosts are S, A, B, 0, −S, −A and −B. */
export const TWO_STEP_ANTITHETIC: Stencil = {
  multiples: [
    [H, H, 0, 0, -H, -H, 0],
    [H, 0, H, 0, -H, 0, -H],
  ],
  mixes: [
    [0.5, 0, 0, 0, 0.5, 0, 0],
    [0.5, 0, 0, 0, -0.5, 0, 0],
    [0.5, -0.5, -0.5, 1, 0.5, -0.5, -0.5],
  ],
};

/**
 * For a derivative of order n: n draws, each with 1/n of the variance, and a ghost for each way to take
 * every draw at one of two ends. Mix m is the difference across the first m draws, and the mean across the others.
 */
function cube(draws: number, [low, high]: [number, number]): Stencil {
  const ghosts = range(1 << draws);
  const isHigh = (ghost: number, draw: number): boolean => ((ghost >> draw) & 1) === 1;
  const factorOf = (ghost: number, draw: number, order: number): number => {
    const [ofHigh, ofLow] =
      low === 0 ? [1, draw < order ? -1 : 0] : [0.5, draw < order ? -0.5 : 0.5];
    return isHigh(ghost, draw) ? ofHigh : ofLow;
  };
  return {
    multiples: range(draws).map((draw) =>
      ghosts.map((ghost) => (isHigh(ghost, draw) ? high : low) / Math.sqrt(draws)),
    ),
    mixes: range(draws + 1).map((order) =>
      ghosts.map((ghost) =>
        range(draws).reduce((mix, draw) => mix * factorOf(ghost, draw, order), 1),
      ),
    ),
  };
}

/** The mean of a stencil and its mirror image. */
function mirrored({ multiples, mixes }: Stencil): Stencil {
  return {
    multiples: multiples.map((row) => [...row, ...row.map((multiple) => -multiple)]),
    mixes: mixes.map((row, order) => [
      ...row.map((mix) => mix / 2),
      ...row.map((mix) => (order & 1 ? -mix : mix) / 2),
    ]),
  };
}

// For the third and the fourth derivative: the paper's versions 2 and 3, and a stencil that is its own mirror image.
export const PARTIAL_SUMS = [3, 4].map((draws) => cube(draws, [0, 1]));
export const MIRRORED_SUMS = PARTIAL_SUMS.map(mirrored);
export const CENTRED = [3, 4].map((draws) => cube(draws, [-1, 1]));

/** The stencil of a particle, by the highest derivative that it estimates. */
export type StencilFamily = readonly Stencil[];

/** Drops the ghosts that none of these orders mixes in. */
export function restrict({ multiples, mixes }: Stencil, orders: readonly Order[]): Stencil {
  const isUsed = (_: number, ghost: number): boolean =>
    orders.some((order) => mixes[order][ghost] !== 0);
  return {
    multiples: multiples.map((row) => row.filter(isUsed)),
    mixes: mixes.map((row) => row.filter(isUsed)),
  };
}
