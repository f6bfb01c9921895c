import { Motion } from "../../assembly/protocol.js";
import { parse } from "../expression/parse.js";
import { formsOf } from "../expression/polynomial.js";
import { print } from "../expression/print.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { type Model, readModel } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";

/** A problem as the library understands it. All of it is plain text. */
export interface Description {
  /** The PDE and its condition, in terms of σ, μ, f and g. */
  equation: string;
  /** What a solve estimates, such as `u(0, x) at x = 0.5`. */
  answer: string;
  /** f, g, μ, σ and the definitions, with brackets wherever precedence could surprise. */
  symbols: { name: string; text: string }[];
  /** What was found out about f and the diffusion, a sentence each. */
  notes: string[];
  dimension: number;
  maturity: number;
  point: number[];
}

const SHOWN_ENTRIES = 6;

const MOTIONS = {
  [Motion.Constant]: "The drift and volatility are constant, so moves are exact.",
  [Motion.Lognormal]: "The diffusion is lognormal, so moves are exact.",
};

/** Checks a problem without solving it. Throws an `InputError` if it cannot be read. */
export function describe(problem: Problem): Description {
  const model = readModel(problem);
  const { dimension, maturity, conditionField } = model;
  const { nonlinearity = 0, drift = 0, volatility = 1, correlation, define = {} } = model.problem;
  const { obstacle } = model.problem;
  const operator = `½ ${correlation === undefined ? "σσᵀ" : "σρσᵀ"} : D²u + μ · Du + f`;
  const where = obstacle === undefined ? "" : " where u > h,  u ≥ h";
  const isInitial = conditionField === "initial";
  const point = Array.from(model.point);
  const symbols = [
    ["f", nonlinearity],
    ["g", isInitial ? model.problem.initial : model.problem.terminal],
    ...(obstacle === undefined ? [] : [["h", obstacle] as const]),
    ["μ", drift],
    ["σ", volatility],
    ...(correlation === undefined ? [] : [["ρ", correlation] as const]),
    ...Object.entries(define),
  ] as const;
  return {
    equation: isInitial
      ? `∂ₜu = ${operator}${where},  u(0, ·) = g`
      : `∂ₜu + ${operator} = 0${where},  u(T, ·) = g`,
    answer: `u(${isInitial ? "T" : "0"}, x) at x = ${textOf(point.every((x) => x === point[0]) ? point[0] : point)}`,
    symbols: symbols.map(([name, value]) => ({ name, text: textOf(value) })),
    notes: [noteOnNonlinearity(model), noteOnMoves(model)],
    dimension,
    maturity,
    point,
  };
}

function textOf(value: unknown): string {
  if (typeof value === "function") return "a JavaScript function";
  if (typeof value === "string") return print(parse("problem", value));
  if (!Array.isArray(value)) return String(value);
  const shown = value.slice(0, SHOWN_ENTRIES).map(textOf);
  return `[${[...shown, ...(value.length > SHOWN_ENTRIES ? ["…"] : [])].join(", ")}]`;
}

function noteOnMoves(model: Model): string {
  const { motion } = model.diffusion;
  if (motion !== Motion.Steps) return MOTIONS[motion];
  return transitionOf(model)
    ? "The diffusion is Gaussian in x or in log x, so moves are exact."
    : "The drift or volatility varies, so moves take Euler steps.";
}

function noteOnNonlinearity({ nonlinearity, expansion }: Model): string {
  const names = ["u", "Du", "D²u"].filter((_, order) => nonlinearity.unknowns & (1 << order));
  const unknowns = names.join(", ").replace(/, (?=[^,]*$)/, " and ");
  if (names.length === 0) return "f does not depend on u, so the equation is linear.";
  if ("obstacle" in expansion) return `f is not a polynomial in ${unknowns}.`;
  if ("excess" in expansion) return `f is a polynomial in ${unknowns} that is too large to expand.`;
  const degree = Math.max(0, ...expansion.terms.map((term) => formsOf(term).length));
  return degree > 1
    ? `f is a polynomial of degree ${degree} in ${unknowns}.`
    : `f is linear in ${unknowns}.`;
}
