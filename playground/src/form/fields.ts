// What each field of the form looks like.
import { type Key, SCHEMES } from "./draft.js";

export interface FieldLook {
  label: string;
  symbol?: string;
  /** What an empty field stands for, or an example if it stands for nothing. */
  placeholder?: string;
  /** Of the form's six columns. Default: all. */
  columns?: 2 | 3;
  /** Values and their labels, for a field that is a menu. */
  choices?: Record<string, string>;
  /** Whether it has an entry on each line, so that Enter starts a new one. */
  isList?: boolean;
  /** Whether it is folded away until it is used. */
  isExtra?: boolean;
}

/** In the order of the form. An example's description is shown, but has no field. */
export const LOOKS: Record<Exclude<Key, "description">, FieldLook> = {
  equation: { label: "Equation", placeholder: "such as u_t = Δu + u - u^3" },
  nonlinearity: { label: "Nonlinearity", symbol: "f(t, x, u, Du, D2u)", placeholder: "0" },
  drift: { label: "Drift", symbol: "μ", placeholder: "0", columns: 2 },
  volatility: { label: "Volatility", symbol: "σ", placeholder: "1", columns: 2 },
  correlation: { label: "Correlation", symbol: "ρ", placeholder: "0", columns: 2 },
  condition: { label: "Condition", symbol: "g(x)", placeholder: "such as cos(sum(x))" },
  given: {
    label: "The condition holds",
    choices: { terminal: "at the end", initial: "at the start" },
    columns: 3,
  },
  form: { label: "Form", choices: { whole: "one line", split: "split: f, μ, σ" }, columns: 3 },
  dimension: { label: "Dimension", symbol: "d", columns: 2 },
  maturity: { label: "Maturity", symbol: "T", columns: 2 },
  point: { label: "Point", symbol: "x", placeholder: "0", columns: 2 },
  define: { label: "Definitions", placeholder: "one a line, such as r = 0.05", isList: true },
  name: { label: "Name", placeholder: "Your equation" },

  boundary: {
    label: "Walls",
    symbol: "inside: u there",
    placeholder: "such as x > 90: 0\nor 0 < x < 1: reflect",
    isList: true,
    isExtra: true,
  },
  obstacle: {
    label: "Obstacle",
    symbol: "u ≥ h(t, x)",
    placeholder: "such as max(1 - mean(x), 0)",
    isExtra: true,
  },
  unknowns: { label: "Unknowns", placeholder: "u, or a list such as prey, fox", isExtra: true },
  random: {
    label: "Random variables",
    placeholder: "such as J = normal(0, 0.3)",
    isList: true,
    isExtra: true,
  },

  scheme: { label: "Scheme", choices: Object.fromEntries(SCHEMES.map((name) => [name, name])) },
  tolerance: { label: "Tolerance", placeholder: "0", columns: 3 },
  relativeTolerance: { label: "Relative tolerance", columns: 3 },
  timeLimit: { label: "Time limit in seconds", columns: 3 },
  samples: { label: "Trees", placeholder: "∞", columns: 3 },
  nesting: { label: "Nesting", placeholder: "tuned", columns: 3 },
  rate: { label: "Rate", symbol: "λ", placeholder: "tuned", columns: 3 },
  timeStep: { label: "Euler step", placeholder: "tuned", columns: 3 },
  seed: { label: "Seed", placeholder: "1", columns: 3 },
};
