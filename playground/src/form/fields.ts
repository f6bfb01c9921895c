// What each field of the form looks like.
import { type Key, SCHEMES } from "./draft.js";

export interface FieldLook {
  label: string;
  symbol?: string;
  /** What an empty field stands for. */
  placeholder?: string;
  /** Of the form's six columns. Default: all. */
  columns?: 2 | 3;
  /** Values and their labels, for a field that is a menu. */
  choices?: Record<string, string>;
}

/** In the order of the form. An example's description is shown, but has no field. */
export const LOOKS: Record<Exclude<Key, "description">, FieldLook> = {
  name: { label: "Name", placeholder: "Untitled" },
  equation: {
    label: "Equation",
    placeholder: "such as u_t + Δu + u - u^3 = 0, or give f, μ and σ below",
  },
  nonlinearity: { label: "Nonlinearity", symbol: "f(t, x, u, Du, D2u)", placeholder: "0" },
  condition: { label: "Condition", symbol: "g(x)", placeholder: "such as cos(sum(x))" },
  given: {
    label: "The condition holds",
    choices: { terminal: "at the end: u(T, x) = g", initial: "at the start: u(0, x) = g" },
  },
  dimension: { label: "Dimension", symbol: "d", columns: 2 },
  maturity: { label: "Maturity", symbol: "T", columns: 2 },
  point: { label: "Point", symbol: "x", placeholder: "0", columns: 2 },
  drift: { label: "Drift", symbol: "μ", placeholder: "0", columns: 2 },
  volatility: { label: "Volatility", symbol: "σ", placeholder: "1", columns: 2 },
  correlation: { label: "Correlation", symbol: "ρ", placeholder: "none", columns: 2 },
  obstacle: { label: "Obstacle", symbol: "u ≥ h(t, x)", placeholder: "none" },
  define: { label: "Definitions, one a line", placeholder: "such as r = 0.05" },

  scheme: { label: "Scheme", choices: Object.fromEntries(SCHEMES.map((name) => [name, name])) },
  tolerance: { label: "Tolerance", placeholder: "none", columns: 3 },
  relativeTolerance: { label: "Relative tolerance", placeholder: "none", columns: 3 },
  timeLimit: { label: "Time limit in seconds", placeholder: "none", columns: 3 },
  samples: { label: "Trees", placeholder: "no limit", columns: 3 },
  nesting: { label: "Nesting", placeholder: "default", columns: 3 },
  rate: { label: "Rate", symbol: "λ", placeholder: "default", columns: 3 },
  timeStep: { label: "Euler step", placeholder: "default", columns: 3 },
  seed: { label: "Seed", placeholder: "1", columns: 3 },
};
