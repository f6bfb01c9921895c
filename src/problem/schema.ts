// The shape of a problem. What its expressions mean is checked in read-pde.ts.
import * as z from "zod/mini";
import { InputError, didYouMean, printable, quote } from "../errors.js";
import { checkFields, isRecord, show, withKnownKeys } from "../fields.js";
import { LIMITS } from "../limits.js";
import type { Problem, ProblemValue } from "./problem.js";

function expression(what: string): z.ZodMiniType<number | string> {
  return z.union([z.number(), z.string()], what);
}

const ENTRY_TEXT = "a finite number or an expression";
const ENTRY = expression(ENTRY_TEXT);
const LIST = z.array(ENTRY);
const FUNCTION = z.custom<(...args: never[]) => number>((value) => typeof value === "function");
const VALUE_TEXT = "a finite number, an expression, a list of those, or a list of such lists";
const VALUE = z.union([ENTRY, LIST, z.array(LIST)], VALUE_TEXT);
const CONDITION = z.union([ENTRY, FUNCTION], "an expression in x, or a function of x");
const LABEL = z.optional(z.union([z.string(), z.number()], "text"));

/** The fields that a system may give under the name of each unknown. */
const FOR_EACH = {
  terminal: CONDITION,
  initial: CONDITION,
  equation: z.string(
    'text such as "u_t = Δu + u - u^3", or for a system such text under the name of each unknown',
  ),
  nonlinearity: expression('an expression such as "u - u^3"'),
  obstacle: expression('an expression such as "max(100 - mean(x), 0)"'),
  drift: VALUE,
  volatility: VALUE,
  correlation: VALUE,
  value: expression("a number, or an expression in t and x"),
  reflect: z.boolean("true or false"),
};

function forEach(field: keyof typeof FOR_EACH): z.ZodMiniOptional<z.ZodMiniType> {
  return z.optional(z.union([FOR_EACH[field], z.record(z.string(), FOR_EACH[field])]));
}

const WALL_TEXT = 'a wall such as { inside: "x > 90", value: 0 }';
const WALL = z.strictObject({
  inside: z.string('an inequality such as "x[1] > 90"'),
  value: forEach("value"),
  reflect: forEach("reflect"),
});

export const PROBLEM_SCHEMA = z.strictObject({
  $schema: LABEL,
  name: LABEL,
  description: LABEL,
  dimension: expression("the number of coordinates, such as 4"),
  maturity: expression("the length T of the time interval, such as 1"),
  point: z.optional(VALUE),
  unknowns: z.optional(z.array(z.string("a name"), 'a list of names, such as ["u", "v"]')),
  terminal: forEach("terminal"),
  initial: forEach("initial"),
  equation: forEach("equation"),
  nonlinearity: forEach("nonlinearity"),
  obstacle: forEach("obstacle"),
  boundary: z.optional(z.union([WALL, z.array(WALL)], `${WALL_TEXT}, or a list of those`)),
  drift: forEach("drift"),
  volatility: forEach("volatility"),
  correlation: forEach("correlation"),
  random: z.optional(
    z.record(
      z.string(),
      z.string('a law such as "normal(0, 1)"'),
      'names with their laws, such as { "J": "normal(0, 1)" }',
    ),
  ),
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
    unknowns: "unknown system species components",
    random: "jump jumps laws distributions",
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

function checkOne(field: string, schema: z.ZodMiniType, value: unknown): unknown {
  return checkFields(z.object({ [field]: schema }), { [field]: withPlainLists(field, value) })[
    field
  ];
}

/** Checks the fields that may be mappings. One of a wall may leave unknowns to the other. */
function checkForEach(
  fields: Record<string, unknown>,
  unknowns: string[] | undefined,
  prefix = "",
): void {
  for (const [key, schema] of Object.entries(FOR_EACH)) {
    const [field, given] = [prefix + key, fields[key]];
    if (given === undefined) continue;
    if (!isRecord(given) || isList(given)) {
      fields[key] = checkOne(field, schema, given);
      continue;
    }
    if (!unknowns)
      throw new InputError(
        field,
        'is a mapping, which only a system may have. List the names in "unknowns", or give one value.',
      );
    const stray = Object.keys(given).find((name) => !unknowns.includes(name));
    if (stray !== undefined)
      throw new InputError(
        field,
        `has ${quote(stray)}, which is no unknown.${didYouMean(stray, unknowns) || ' Remove it, or add it to "unknowns".'}`,
      );
    const missing = unknowns.find((name) => !Object.hasOwn(given, name));
    if (missing !== undefined && !prefix)
      throw new InputError(
        field,
        `has nothing for the unknown ${quote(missing)}. Add it, or give one value for all.`,
      );
    fields[key] = Object.fromEntries(
      Object.entries(given).map(([name, value]) => [
        name,
        checkOne(`${field}.${name}`, schema, value),
      ]),
    );
  }
}

/** A field's value for one unknown. */
export function valueFor<Value>(
  given: Value | Readonly<Record<string, Value>> | undefined,
  unknown = "",
): Value | undefined {
  if (!isRecord(given)) return given as Value | undefined;
  return Object.hasOwn(given, unknown) ? (given[unknown] as Value) : undefined;
}

function checkWall(field: string, input: unknown, unknowns?: string[]): unknown {
  if (!isRecord(input)) throw new InputError(field, `must be ${WALL_TEXT}, but is ${show(input)}.`);
  const remedy = " A wall has inside, and either value or reflect.";
  const wall = withKnownKeys(input, Object.keys(WALL.shape), () => remedy, `${field}.`);
  checkOne(`${field}.inside`, WALL.shape.inside, wall.inside);
  checkForEach(wall, unknowns, `${field}.`);
  for (const name of unknowns ?? [""]) {
    const reflects = Boolean(valueFor(wall.reflect, name));
    if ((valueFor(wall.value, name) !== undefined) !== reflects) continue;
    const subject = unknowns ? ` for ${quote(name)}` : "";
    throw new InputError(
      field,
      reflects
        ? `has both "value" and "reflect"${subject}. A wall either fixes u or lets nothing pass: remove one of them.`
        : `has neither "value" nor "reflect"${subject}. Give u on the wall as "value", or set "reflect" to true.`,
    );
  }
  return wall;
}

function checkUnknowns(input: unknown): string[] | undefined {
  const { unknowns } = checkFields(z.object({ unknowns: PROBLEM_SCHEMA.shape.unknowns }), {
    unknowns: input,
  });
  if (unknowns && (unknowns.length === 0 || unknowns.length > LIMITS.unknowns))
    throw new InputError(
      "unknowns",
      `has ${unknowns.length} names. Give from 1 to ${LIMITS.unknowns}.`,
    );
  const twice = unknowns?.find((name, k) => unknowns.indexOf(name) < k);
  if (twice !== undefined)
    throw new InputError("unknowns", `has ${quote(twice)} twice. Remove one.`);
  return unknowns;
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
  const unknowns = checkUnknowns(fields.unknowns);
  checkForEach(fields, unknowns);
  if (boundary !== undefined) {
    fields.boundary = Array.isArray(boundary)
      ? boundary.map((wall, k) => checkWall(`boundary[${k + 1}]`, wall, unknowns))
      : checkWall("boundary", boundary, unknowns);
  }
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
