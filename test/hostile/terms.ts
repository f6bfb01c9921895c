// Monotone stencils for the terms of an equation, other than its motion.
import type { Formula, Separable } from "./formula.js";
import type { Term } from "./model.js";

/** `steepest` bounds the slope of the formula in v. */
export function reaction(of: Formula, steepest: number): Term {
  return ({ cells }) =>
    (s, v, change) => {
      for (let k = 1; k <= cells; k++) change[k] += of(s, 0, v[k]);
      return steepest;
    };
}

export function source({ time, space }: Separable): Term {
  return (grid) => {
    const means = grid.means(space);
    return (s, _, change) => {
      const factor = time(s, 0);
      for (let k = 1; k <= grid.cells; k++) change[k] += factor * means[k];
      return 0;
    };
  };
}

export function discount({ time, space }: Separable): Term {
  return (grid) => {
    const means = grid.means(space);
    const largest = means.reduce((most, mean) => Math.max(most, mean));
    return (s, v, change) => {
      const factor = time(s, 0);
      for (let k = 1; k <= grid.cells; k++) change[k] -= factor * means[k] * v[k];
      return factor * largest;
    };
  };
}

/**
 * speed·(v − rest)^power·v′, in conservation form. The flux is Engquist and Osher's, blended with
 * the central one as far as the spare diffusion keeps that monotone.
 */
export function transport(speed: number, rest: number, power: 1 | 2): Term {
  return ({ cells, width }) => {
    const [ahead, behind] = [new Float64Array(cells + 2), new Float64Array(cells + 2)];
    return (_, v, change, spare) => {
      let fastest = 1e-300;
      for (let k = 0; k <= cells + 1; k++) {
        const excess = v[k] - rest;
        const local = speed * (power === 1 ? excess : excess * excess);
        const flux = (local * excess) / ((power + 1) * width);
        ahead[k] = local > 0 ? flux : 0;
        behind[k] = flux - ahead[k];
        if (Math.abs(local) > fastest) fastest = Math.abs(local);
      }
      const against = Math.min(spare / (width * fastest), 0.5);
      for (let k = 1; k <= cells; k++)
        change[k] +=
          (1 - against) * (ahead[k + 1] - ahead[k] + behind[k] - behind[k - 1]) +
          against * (ahead[k] - ahead[k - 1] + behind[k + 1] - behind[k]);
      return ((1 - 2 * against) * fastest) / width;
    };
  };
}

/** (strength·v^power·v′)′ */
export function porousMedium(strength: number, power: 1 | 2): Term {
  return ({ cells, width }) => {
    const potential = new Float64Array(cells + 2);
    const factor = strength / (width * width);
    return (_, v, change) => {
      let largest = 0;
      for (let k = 0; k <= cells + 1; k++) {
        const local = factor * (power === 1 ? v[k] : v[k] * v[k]);
        potential[k] = (local * v[k]) / (power + 1);
        if (local > largest) largest = local;
      }
      for (let k = 1; k <= cells; k++)
        change[k] += potential[k + 1] + potential[k - 1] - 2 * potential[k];
      return 2 * largest;
    };
  };
}

/** rate·(v(z + size) − v) */
export function fixedJumps(rate: number, size: number): Term {
  return ({ cells, width }) => {
    const whole = Math.floor(size / width);
    const part = size / width - whole;
    return (_, v, change) => {
      for (let k = 1; k <= cells; k++) {
        const below = v[Math.min(Math.max(k + whole, 0), cells + 1)];
        const above = v[Math.min(Math.max(k + whole + 1, 0), cells + 1)];
        change[k] += rate * (below + part * (above - below) - v[k]);
      }
      return rate;
    };
  };
}

/** The law has no memory, so the mean of the broken line after a jump is a recursion. */
export function exponentialJumps(rate: number, mean: number): Term {
  return ({ cells, width }) => {
    const [side, ratio] = [Math.sign(mean), width / Math.abs(mean)];
    const beyond = Math.exp(-ratio);
    const next = (1 - beyond) / ratio - beyond;
    return (_, v, change) => {
      let k = side > 0 ? cells : 1;
      for (let arrival = v[k + side]; k >= 1 && k <= cells; k -= side) {
        arrival = beyond * arrival + next * v[k + side] + (1 - beyond - next) * v[k];
        change[k] += rate * (arrival - v[k]);
      }
      return rate;
    };
  };
}
