// The shape of a problem. What its expressions mean is checked in model.ts.
import * as z from "zod/mini";
import { InputError, didYouMean, printable } from "../errors.js";
import { checkFields, isRecord, show, withKnownKeys } from "../fields.js";
import type { Boundary, Problem, ProblemValue } from "./problem.js";

function expression(what: string): z.ZodMiniType<number | string> {
  return z.union([z.number(), z.string()], what);
}

const ENTRY_TEXT = "a finite number or an expression";
const ENTRY = expression(ENTRY_TEXT);
const LIST = z.array(ENTRY);
const FUNCTION = z.custom<(...args: never[]) => number>((value) => typeof value === "function");
const VALUE_TEXT = "a finite number, an expression, a list of those, or a list of such lists";
const VALUE = z.optional(z.union([ENTRY, LIST, z.array(LIST)], VALUE_TEXT));
const CONDITION = z.optional(z.union([ENTRY, FUNCTION], "an expression in x, or a function of x"));
const LABEL = z.optional(z.union([z.string(), z.number()], "text"));

const WALL_TEXT = 'a wall such as { inside: "x > 90", value: 0 }';
const WALL = z.strictObject({
  inside: z.string('an inequality such as "x[1] > 90"'),
  value: z.optional(expression("a number, or an expression in t and x")),
  reflect: z.optional(z.boolean("true or false")),
});

export const PROBLEM_SCHEMA = z.strictObject({
  $schema: LABEL,
  name: LABEL,
  description: LABEL,
  dimension: expression("the number of coordinates, such as 4"),
  maturity: expression("the length T of the time interval, such as 1"),
  point: VALUE,
  terminal: CONDITION,
  initial: CONDITION,
  equation: z.optional(z.string('text such as "u_t = Δu + u - u^3"')),
  nonlinearity: z.optional(expression('an expression such as "u - u^3"')),
  obstacle: z.optional(expression('an expression such as "max(100 - mean(x), 0)"')),
  boundary: z.optional(z.union([WALL, z.array(WALL)], `${WALL_TEXT}, or a list of those`)),
  drift: VALUE,
  volatility: VALUE,
  correlation: VALUE,
  define: z.optional(
    z.record(
      z.string(),
      z.union([ENTRY, LIST, z.array(LIST), FUNCTION], VALUE_TEXT),
      'names with their values, such as { "r": 0.05 }',
    ),
  ),
});

export const PROBLEM_FIELDS: readonly string[] = Object.keys(PROBLEM_SCHEMA.shape);

const SPLIT_FIELDS = ["nonlinearity", "drift", "volatility", "correlation"] as const;

const SYNONYMS = new Map(
  Object.entries({
    dimension: "d n dim",
    maturity: "t time horizon",
    point: "x x0 start spot",
    terminal: "g payoff",
    nonlinearity: "f source driver",
    equation: "pde eq eqn",
    obstacle: "exercise early_exercise earlyexercise american constraint",
    boundary: "barrier barriers domain boundaries bc bcs bounds wall walls dirichlet neumann",
    drift: "mu μ",
    volatility: "sigma σ diffusion",
    correlation: "rho ρ",
    define: "parameters constants definitions",
  }).flatMap(([field, names]) => names.split(" ").map((name) => [name, field] as const)),
);
const OPTION_LIKE =
  /^(options|scheme|samples|seed|nesting|threads|gradient|hessian|.*tolerance|time(limit|step))$/;

function remedyFor(key: string): string {
  const field = SYNONYMS.get(key.toLowerCase());
  if (field) return ` Did you mean "${field}"?`;
  if (OPTION_LIKE.test(key.toLowerCase())) {
    return " Options are not part of a problem: pass them as flags, or as the second argument of solve.";
  }
  return (
    didYouMean(key, PROBLEM_FIELDS) ||
    ` Use ${PROBLEM_FIELDS.join(", ")}. Names of your own go in "define".`
  );
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** Typed arrays count as lists. A bad entry is named here: the schema would blame the whole list. */
function withPlainLists(field: string, value: unknown, isRow = false): unknown {
  if (!isList(value)) return value;
  return Array.from(value, (item, k) => {
    if (typeof item === "string" || Number.isFinite(item)) return item;
    const entry = `${printable(field)}[${k + 1}]`;
    if (isList(item) && !isRow) return withPlainLists(entry, item, true);
    throw new InputError(entry, `must be ${ENTRY_TEXT}, but is ${show(item)}.`);
  });
}

function checkWall(field: string, input: unknown): Boundary {
  if (!isRecord(input)) throw new InputError(field, `must be ${WALL_TEXT}, but is ${show(input)}.`);
  const remedy = " A wall has inside, and either value or reflect.";
  const fields = withKnownKeys(input, Object.keys(WALL.shape), () => remedy, `${field}.`);
  const wall = checkFields(z.object({ [field]: WALL }), { [field]: fields })[field];
  if ((wall.value !== undefined) !== Boolean(wall.reflect)) return wall;
  throw new InputError(
    field,
    wall.reflect
      ? 'has both "value" and "reflect". A wall either fixes u or lets nothing pass: remove one of them.'
      : 'has neither "value" nor "reflect". Give u on the wall as "value", or set "reflect" to true.',
  );
}

function checkBoundary(input: unknown): Problem["boundary"] {
  if (!Array.isArray(input)) return checkWall("boundary", input);
  return input.map((wall, k) => checkWall(`boundary[${k + 1}]`, wall));
}

export function checkValue(field: string, input: unknown): ProblemValue {
  const schema = z.object({
    [field]: z.union([ENTRY, LIST], "a finite number, an expression or a list of those"),
  });
  return checkFields(schema, { [field]: withPlainLists(field, input) })[field];
}

export function checkProblem(input: unknown): Problem {
  if (!isRecord(input)) {
    const remedy = "Give an object with at least dimension, maturity and terminal.";
    throw new InputError("problem", `is ${show(input)}. ${remedy}`);
  }
  const mapLists = (record: Record<string, unknown>, prefix = ""): Record<string, unknown> =>
    Object.fromEntries(
      Object.entries(record).map(([key, value]) => [key, withPlainLists(prefix + key, value)]),
    );
  const { boundary, ...others } = withKnownKeys(input, PROBLEM_FIELDS, remedyFor);
  const fields = mapLists(others);
  if (boundary !== undefined) fields.boundary = checkBoundary(boundary);
  if (isRecord(fields.define)) fields.define = mapLists(fields.define, "define.");
  const problem = checkFields(PROBLEM_SCHEMA, fields) as Problem;
  if (problem.terminal === undefined && problem.initial === undefined) {
    throw new InputError(
      "terminal",
      'is missing. Give u at time T as "terminal", or u at time 0 as "initial".',
    );
  }
  if (problem.terminal !== undefined && problem.initial !== undefined) {
    throw new InputError("initial", 'cannot go with "terminal". Remove one of them.');
  }
  const doubled = SPLIT_FIELDS.find((field) => problem[field] !== undefined);
  if (problem.equation !== undefined && doubled)
    throw new InputError(
      doubled,
      'cannot go with "equation", which has all terms. Remove one of them.',
    );
  return problem;
}
