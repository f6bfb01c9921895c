import { Motion } from "../../assembly/protocol.js";
import { isAll } from "../expression/node.js";
import { formsOf } from "../expression/polynomial.js";
import { print, printAsAddend, typeset } from "../expression/print.js";
import { isRecord } from "../fields.js";
import {
  type Context,
  type Equation,
  type Pde,
  isCoupled,
  isPolynomial,
  timelineOfPde,
} from "../problem/pde.js";
import { checkInside } from "../problem/points.js";
import type { Problem } from "../problem/problem.js";
import { readPde } from "../problem/read-pde.js";
import { valueFor } from "../problem/schema.js";
import { transitionOf } from "../process/diffusions/transition.js";
import { slabsOf } from "../process/walls/slabs.js";
import { checkPairs } from "../scheme/refusals.js";

/** A problem as the library understands it. All of it is plain text. */
export interface Description {
  /** The PDE with its own terms, and its condition. What it does not spell out is among the symbols. A system has a line for each unknown. */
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
  const pde = readPde(problem);
  const { dimension, maturity, conditionField, equations, problem: given } = pde;
  const [equation] = equations;
  checkPairs({ posed: pde });
  if (given.point !== undefined) checkInside(equation, [pde.point], () => "point");
  const point = Array.from(equation.point);
  const place = textIn(equation, "point", point.every((x) => x === point[0]) ? point[0] : point);
  const named = [...Object.entries(given.random ?? {}), ...Object.entries(given.define ?? {})];
  return {
    equation: equations.map(equationOf).join("\n"),
    answer: `${nameOf(equation)}(${conditionField === "initial" ? "T" : "0"}, x) at x = ${place}`,
    symbols: [
      ...fieldsOf(equation),
      ...named.map(([name, value]) => ({ name, text: textIn(equation, name, value) })),
      ...wallsOf(equation),
    ],
    notes: [
      ...new Set([noteOnNonlinearity(pde), ...equations.map(noteOnMoves)]),
      ...noteOnTimeline(pde),
      ...equation.scope.notes,
    ],
    dimension,
    maturity,
    point,
  };
}

function nameOf({ scope, unknown }: Equation): string {
  return scope.unknowns[unknown];
}

/** Such as g, or g[fox] where each unknown has its own. */
function symbolFor({ problem, unknown }: Equation, symbol: string, field: unknown): string {
  return isRecord(field) ? `${symbol}[${problem.unknowns?.[unknown]}]` : symbol;
}

function equationOf(equation: Equation): string {
  const { problem, conditionField, unknown } = equation;
  const typed = valueFor(problem.equation, problem.unknowns?.[unknown]);
  const own =
    typed === undefined
      ? assembled(equation)
      : textIn(equation, "equation", typed) + (typed.includes("=") ? "" : " = 0");
  const where = problem.obstacle === undefined ? "" : " where u > h,  u ≥ h";
  const g = symbolFor(equation, "g", problem.initial ?? problem.terminal);
  return `${typeset(own)}${where},  ${nameOf(equation)}(${conditionField === "initial" ? 0 : "T"}, ·) = ${g}`;
}

function fieldsOf(context: Context): Description["symbols"] {
  const { nonlinearity = 0, drift = 0, volatility = 1, correlation } = context.problem;
  const { equation, obstacle, initial, terminal } = context.problem;
  const isSplit = equation === undefined;
  const fields = {
    f: isSplit ? nonlinearity : undefined,
    g: initial ?? terminal,
    h: obstacle,
    μ: isSplit ? drift : undefined,
    σ: isSplit ? volatility : undefined,
    ρ: correlation,
  };
  return Object.entries(fields).flatMap(([symbol, field]) => {
    const entries = isRecord(field)
      ? Object.entries(field).map(([name, value]) => [`${symbol}[${name}]`, value] as const)
      : [[symbol, field] as const];
    return entries.flatMap(([name, value]) =>
      value === undefined ? [] : [{ name, text: textIn(context, symbol, value) }],
    );
  });
}

function wallsOf(equation: Equation): Description["symbols"] {
  const { boundary = [], unknowns = ["u"] } = equation.problem;
  return [boundary].flat().map(({ inside, value }, k, all) => {
    const conditions = unknowns.map((name) => {
      const own = valueFor(value, name);
      return own === undefined
        ? `no flux${unknowns.length > 1 ? ` of ${name}` : ""}`
        : `${name} = ${textIn(equation, "value", own)}`;
    });
    return {
      name: all.length > 1 ? `wall ${k + 1}` : "wall",
      text: `the edge of ${textIn(equation, "inside", inside)}, with ${conditions.join(", ")}`,
    };
  });
}

function textIn(context: Context, field: string, value: unknown): string {
  if (typeof value === "function") return "a JavaScript function";
  if (typeof value === "string") return print(context.scope.parse(field, value));
  if (!Array.isArray(value)) return String(value);
  const shown = value.slice(0, SHOWN_ENTRIES).map((entry) => textIn(context, field, entry));
  return `[${[...shown, ...(value.length > SHOWN_ENTRIES ? ["…"] : [])].join(", ")}]`;
}

/** The terms that the problem has. One that is long, or that varies, keeps its symbol. */
function assembled(equation: Equation): string {
  const { problem, diffusion, nonlinearity, scope, conditionField, unknown } = equation;
  const u = nameOf(equation);
  const { scale, drift, mixer } = diffusion;
  const isUniform = mixer.isIdentity && scale.values && isAll(scale, scale.values[0]);
  const diffusivity =
    isUniform && scale.values
      ? Number(((scale.values[0] * scale.values[0]) / 2).toPrecision(6))
      : undefined;
  const general = `½ ${problem.correlation === undefined ? "σσᵀ" : "σρσᵀ"} : D²${u}`;
  const typed = valueFor(problem.nonlinearity, problem.unknowns?.[unknown]) ?? 0;
  const f = printAsAddend(scope.parse("nonlinearity", String(typed)));
  const terms = [
    diffusivity === undefined
      ? general
      : diffusivity > 0 && `${{ 0.5: "½ ", 1: "" }[diffusivity] ?? `${diffusivity} `}Δ${u}`,
    !isAll(drift, 0) && `μ · D${u}`,
    !isAll(nonlinearity, 0) &&
      (f.length > LONGEST_TERM ? symbolFor(equation, "f", problem.nonlinearity) : f),
  ].filter(Boolean);
  const text =
    conditionField === "initial"
      ? `∂ₜ${u} = ${terms.join(" + ") || 0}`
      : `${[`∂ₜ${u}`, ...terms].join(" + ")} = 0`;
  return text.replace(" + -", " - ");
}

function noteOnTimeline(pde: Pde): string[] {
  const ages = timelineOfPde(pde)?.slice(1, -1) ?? [];
  const times =
    pde.conditionField === "initial" ? ages.map((age) => pde.maturity - age).toReversed() : ages;
  const shown = times.slice(0, SHOWN_ENTRIES).map((time) => Number(time.toPrecision(9)));
  const end = times.length > SHOWN_ENTRIES ? ", …" : ".";
  return times.length > 0 ? [`The problem jumps or kinks at t = ${shown.join(", ")}${end}`] : [];
}

function noteOnMoves(equation: Equation): string {
  const { motion } = equation.diffusion;
  if (equation.walls)
    return slabsOf(equation)
      ? "The walls are flat, so moves can meet them exactly."
      : "Moves take steps to meet these walls.";
  if (motion !== Motion.Steps) return MOTIONS[motion];
  return transitionOf(equation)
    ? "The diffusion is Gaussian in x or in log x, so moves are exact."
    : "The drift or volatility varies, so moves take Euler steps.";
}

function noteOnNonlinearity(pde: Pde): string {
  const [{ nonlinearity, expansion }, ...others] = pde.equations;
  if (isCoupled(pde)) {
    const kinds = [
      others.length > 0 && `a system of ${others.length + 1} unknowns`,
      pde.nonLocals.some(Boolean) && "non-local",
    ];
    return `This is ${kinds.filter(Boolean).join(", and ")}. f is ${isPolynomial(pde) ? "a" : "not a"} polynomial.`;
  }
  const names = ["u", "Du", "D²u", "D³u", "D⁴u"].filter(
    (_, order) => nonlinearity.orders & (1 << order),
  );
  const unknowns = names.join(", ").replace(/, (?=[^,]*$)/, " and ");
  if (names.length === 0) return "f does not depend on u, so the equation is linear.";
  if ("obstacle" in expansion) return `f is not a polynomial in ${unknowns}.`;
  if ("excess" in expansion) return `f is a polynomial in ${unknowns} that is too large to expand.`;
  const degree = Math.max(0, ...expansion.terms.map((term) => formsOf(term).length));
  return degree > 1
    ? `f is a polynomial of degree ${degree} in ${unknowns}.`
    : `f is linear in ${unknowns}.`;
}
