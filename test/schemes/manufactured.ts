// Problems in three dimensions whose solution is u = e^(0.2 (T − t)) sin(k·x − 0.4), whatever the
// diffusion and f: a source makes up the difference.
import { expectCovers } from "../support/cases.js";

const K = [1, -0.7, 0.5];
const POINT = [1.1, 0.8, 1.3];
const MATURITY = 0.4;
const AXES = [0, 1, 2];

const SKEW = [
  [0.7, 0.3, -0.2],
  [-0.1, 0.6, 0.3],
  [0.35, -0.15, 0.8],
];
const CORRELATION = [
  [1, 0.4, -0.25],
  [0.4, 1, 0.1],
  [-0.25, 0.1, 1],
];
const uniform = (correlation) => AXES.map((j) => AXES.map((k) => (j === k ? 1 : correlation)));
const timesCoordinate = (factors) => factors.map((factor, k) => `${factor}*x[${k + 1}]`);

export const DIFFUSIONS = {
  "non-symmetric": { drift: [0.3, -0.2, 0.1], volatility: SKEW },
  "uniformly correlated": { drift: 0.2, volatility: [0.6, 0.9, 0.7], correlation: 0.5 },
  "matrix-correlated": { drift: 0, volatility: [0.6, -0.9, 0.7], correlation: CORRELATION },
  "per-asset lognormal": {
    drift: timesCoordinate([0.1, -0.2, 0]),
    volatility: timesCoordinate([0.55, 0.7, 0.5]),
  },
  "correlated lognormal": {
    drift: 0,
    volatility: timesCoordinate([0.55, 0.7, 0.5]),
    correlation: CORRELATION,
  },
  "full lognormal": {
    drift: timesCoordinate([0.1, -0.2, 0]),
    volatility: SKEW.map((row, j) => row.map((entry) => `${0.75 * entry}*x[${j + 1}]`)),
  },
  "reverting Gaussian": {
    drift: ["1 - 0.8*x[1]", "t - x[2]", 0.2],
    volatility: [0.6, "0.7 + t", 0.8],
  },
  "coupled Gaussian": {
    drift: ["0.5*x[2] - x[1]", "0.3*t - 0.4*x[1]", "-0.2*x[3]"],
    volatility: ["0.7 + 0.3*t", 0.9, 0.8],
    correlation: 0.3,
  },
  "variable diagonal": {
    drift: ["0.2*cos(x[2])", "0.3*t", "-0.1*x[3]"],
    volatility: ["0.7 + 0.15*sin(x[2])", "0.6 + 0.3*t", "0.8 - 0.1*cos(x[1])"],
    correlation: -0.3,
  },
  "variable price": {
    drift: 0,
    volatility: ["(0.6 + 0.1*sin(x[2]))*x[1]", "0.7*x[2]", "0.6*x[3]"],
  },
  "variable full": {
    drift: "0.1*sin(x[1] + t)",
    volatility: SKEW.map((row, j) => row.map((s, k) => `${s} + 0.08*sin(x[${k + 1}] + ${j}*t)`)),
  },
};

const entry = (value, k) => `(${Array.isArray(value) ? value[k] : value})`;
const total = (term) => AXES.map(term).join(" + ");

/** kᵀσρσᵀk, entry by entry. */
function varianceAlongK({ volatility, correlation = 0 }) {
  if (Array.isArray(volatility[0])) {
    return total((column) => `(${total((j) => `${K[j]}*${entry(volatility[j], column)}`)})^2`);
  }
  const rho = Array.isArray(correlation) ? correlation : uniform(correlation);
  const scaled = (k) => `${K[k]}*${entry(volatility, k)}`;
  return total((j) => total((k) => `${rho[j][k]}*${scaled(j)}*${scaled(k)}`));
}

/** `terms` is the part of f that holds u. It may use the vector b and the matrix A. */
export function manufactured(diffusion, terms) {
  const atSolution = terms.replace(/\b(u|Du|D2u)\b/g, "exact_$1");
  const transport = total((k) => `${entry(diffusion.drift, k)}*exact_Du[${k + 1}]`);
  return {
    dimension: 3,
    maturity: MATURITY,
    point: POINT,
    ...diffusion,
    terminal: "sin(phase)",
    nonlinearity: `source + ${terms}`,
    define: {
      k: K,
      // Derivatives are scaled as the volatility is, which keeps the weights' tails light.
      unit: String(diffusion.volatility).includes("*x[") ? "x" : [1, 1, 1],
      b: "[0.9, -0.6, -0.4]*unit",
      A: "[[0.5, -0.9, 0.1], [0.2, 0.3, -0.6], [0.8, 0, 0.4]]*outer(unit, unit)",
      phase: "dot(k, x) - 0.4",
      exact_u: "exp(0.2*(T - t))*sin(phase)",
      exact_Du: "exp(0.2*(T - t))*cos(phase)*k",
      exact_D2u: "-exact_u*outer(k, k)",
      source: `(0.2 + (${varianceAlongK(diffusion)})/2)*exact_u - (${transport}) - (${atSolution})`,
    },
  };
}

// Near π/4, where the gradient and the Hessian are both sizeable.
const PHASE = K.reduce((sum, k, at) => sum + k * POINT[at], -0.4);
const GROWTH = Math.exp(0.2 * MATURITY);
export const EXACT = {
  value: GROWTH * Math.sin(PHASE),
  gradient: K.map((k) => GROWTH * Math.cos(PHASE) * k),
  hessian: K.map((j) => K.map((k) => -GROWTH * Math.sin(PHASE) * j * k)),
};

export function expectEntriesCover(derivative, truth, largestError, accuracy) {
  const [values, errors, biases] = ["value", "stdError", "bias"].map(
    (key) => derivative[key]?.flat() ?? [],
  );
  truth.flat().forEach((wanted, k) => {
    expectCovers(
      { value: values[k], stdError: errors[k], bias: biases[k] },
      wanted,
      largestError,
      accuracy,
    );
  });
}

export const SCHEMES = [
  "original",
  "ghost",
  "antithetic",
  "two-step",
  "two-step-antithetic",
  "symmetric",
  "picard",
];
export const SETTINGS = { threads: 1, rate: 1, nesting: 1, shift: 0, mirror: "all" };
