import { Motion } from "../../assembly/protocol.js";
import { isAll } from "../expression/node.js";
import { formsOf } from "../expression/polynomial.js";
import { print, printAsAddend, typeset } from "../expression/print.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { checkInside } from "../problem/walls/points.js";
import { slabsOf } from "../problem/walls/slabs.js";
import { readAsTyped } from "../problem/read-model.js";
import type { Model } from "../problem/model.js";
import { valueFor } from "../problem/schema.js";
import type { Problem } from "../problem/problem.js";

/** A problem as the library understands it. All of it is plain text. */
export interface Description {
  /** The PDE with its own terms, and its condition. What it does not spell out is among the symbols. */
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
const LONGEST_TERM = 60;

const MOTIONS = {
  [Motion.Constant]: "The drift and volatility are constant, so moves are exact.",
  [Motion.Lognormal]: "The diffusion is lognormal, so moves are exact.",
};

/** Checks a problem without solving it. Throws an `InputError` if it cannot be read. */
export function describe(problem: Problem): Description {
  const model = readAsTyped(problem);
  if (model.problem.point !== undefined) checkInside(model, [model.point], () => "point");
  const { dimension, maturity, conditionField } = model;
  const { nonlinearity = 0, drift = 0, volatility = 1, correlation, define = {} } = model.problem;
  const { obstacle } = model.problem;
  const equation = valueFor(model.problem.equation, model.problem.unknowns?.[0]);
  const isInitial = conditionField === "initial";
  const point = Array.from(model.point);
  const textOf = (value: unknown, field = "problem"): string => textIn(model, field, value);
  const where = obstacle === undefined ? "" : " where u > h,  u ≥ h";
  const isSplit = equation === undefined;
  const symbols = [
    ["f", isSplit ? nonlinearity : undefined],
    ["g", isInitial ? model.problem.initial : model.problem.terminal],
    ["h", obstacle],
    ["μ", isSplit ? drift : undefined],
    ["σ", isSplit ? volatility : undefined],
    ["ρ", correlation],
    ...Object.entries(define),
  ] as const;
  const walls = [model.problem.boundary ?? []].flat().map(({ inside, value }, k, all) => ({
    name: all.length > 1 ? `wall ${k + 1}` : "wall",
    text: `the edge of ${textOf(inside)}, with ${value === undefined ? "no flux" : `u = ${textOf(value)}`}`,
  }));
  const own = isSplit
    ? assembled(model)
    : textOf(equation, "equation") + (equation.includes("=") ? "" : " = 0");
  return {
    equation: `${typeset(own)}${where},  u(${isInitial ? 0 : "T"}, ·) = g`,
    answer: `u(${isInitial ? "T" : "0"}, x) at x = ${textOf(point.every((x) => x === point[0]) ? point[0] : point)}`,
    symbols: [
      ...symbols.flatMap(([name, value]) =>
        value === undefined ? [] : [{ name, text: textOf(value, name) }],
      ),
      ...walls,
    ],
    notes: [noteOnNonlinearity(model), noteOnMoves(model), ...model.scope.notes],
    dimension,
    maturity,
    point,
  };
}

function textIn(model: Model, field: string, value: unknown): string {
  if (typeof value === "function") return "a JavaScript function";
  if (typeof value === "string") return print(model.scope.parse(field, value));
  if (!Array.isArray(value)) return String(value);
  const shown = value.slice(0, SHOWN_ENTRIES).map((entry) => textIn(model, field, entry));
  return `[${[...shown, ...(value.length > SHOWN_ENTRIES ? ["…"] : [])].join(", ")}]`;
}

/** The terms that the problem has. One that is long, or that varies, keeps its symbol. */
function assembled({ problem, diffusion, nonlinearity, scope, conditionField }: Model): string {
  const { scale, drift, mixer } = diffusion;
  const isUniform = mixer.isIdentity && scale.values && isAll(scale, scale.values[0]);
  const diffusivity =
    isUniform && scale.values
      ? Number(((scale.values[0] * scale.values[0]) / 2).toPrecision(6))
      : undefined;
  const general = `½ ${problem.correlation === undefined ? "σσᵀ" : "σρσᵀ"} : D²u`;
  const f = printAsAddend(scope.parse("nonlinearity", String(problem.nonlinearity ?? 0)));
  const terms = [
    diffusivity === undefined
      ? general
      : diffusivity > 0 && `${{ 0.5: "½ ", 1: "" }[diffusivity] ?? `${diffusivity} `}Δu`,
    !isAll(drift, 0) && "μ · Du",
    !isAll(nonlinearity, 0) && (f.length > LONGEST_TERM ? "f" : f),
  ].filter(Boolean);
  const text =
    conditionField === "initial"
      ? `∂ₜu = ${terms.join(" + ") || 0}`
      : `${["∂ₜu", ...terms].join(" + ")} = 0`;
  return text.replace(" + -", " - ");
}

function noteOnMoves(model: Model): string {
  const { motion } = model.diffusion;
  if (model.walls)
    return slabsOf(model)
      ? "The walls are flat, so moves can meet them exactly."
      : "Moves take steps to meet these walls.";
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
