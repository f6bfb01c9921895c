// From a problem as it was typed to its equations.
import { InputError } from "../errors.js";
import { expand } from "../expression/polynomial.js";
import { isRecord } from "../fields.js";
import { LIMITS } from "../limits.js";
import { readEquation, splitEquation } from "./equation.js";
import type { Context, Equation, Pde } from "./pde.js";
import type { Problem, ProblemValue } from "./problem.js";
import { nodesOf, readNumber, readPoint, readScalar } from "./read.js";
import { type Given, readDiffusion } from "./read-diffusion.js";
import { readWalls } from "./read-walls.js";
import { checkProblem, valueFor } from "./schema.js";
import { Scope } from "./scope.js";

export function readPde(input: unknown): Pde {
  try {
    return buildPde(checkProblem(input));
  } catch (error) {
    // Each limit holds alone, but nested definitions of nested expressions can exhaust the stack.
    const isOverflow =
      error instanceof Error && /call stack|too much recursion/i.test(error.message);
    throw isOverflow
      ? new InputError("define", "is nested too deeply. Use fewer layers of definitions.")
      : error;
  }
}

function buildPde(problem: Problem): Pde {
  const dimension = readNumber(new Scope(problem, 0), "dimension", problem.dimension);
  if (!Number.isInteger(dimension) || dimension < 1 || dimension > LIMITS.dimension) {
    throw new InputError(
      "dimension",
      `is ${dimension}. Give a whole number from 1 to ${LIMITS.dimension}.`,
    );
  }
  const scope = new Scope(problem, dimension);
  const { graph } = scope;
  const maturity = readNumber(scope, "maturity", problem.maturity);
  if (maturity < 0) throw new InputError("maturity", `is ${maturity}. Give a time of at least 0.`);
  scope.checkDefinitions();

  const point = readPoint(scope, "point", problem.point ?? 0);
  const conditionField = problem.initial === undefined ? "terminal" : "initial";
  const context: Context = { problem, scope, graph, dimension, maturity, point, conditionField };
  const equations = scope.unknowns.map((_, unknown) => equationFor(context, unknown));
  return { ...context, equations, nonLocals: scope.nonLocals };
}

function equationFor(context: Context, unknown: number): Equation {
  const { problem, scope, graph, conditionField } = context;
  const name = problem.unknowns?.[unknown];
  const fieldOf = (key: keyof Problem): string => (isRecord(problem[key]) ? `${key}.${name}` : key);
  const g = valueFor(problem[conditionField], name) ?? 0;
  const gField = fieldOf(conditionField);
  const [condition] =
    typeof g === "function"
      ? nodesOf(
          scope,
          gField,
          scope.addFunction(gField, (_remaining, x) => g(x)),
        )
      : [readScalar(scope, gField, g, "t and x")];
  const equation = valueFor(problem.equation, name);
  const field = fieldOf(equation === undefined ? "nonlinearity" : "equation");
  const nonlinearity =
    equation === undefined
      ? readScalar(scope, field, valueFor(problem.nonlinearity, name) ?? 0, "everything")
      : readEquation(scope, { field, unknown }, equation, conditionField === "initial");
  const given = (key: "drift" | "volatility" | "correlation"): Given => ({
    field: fieldOf(key),
    input: valueFor<ProblemValue>(problem[key], name),
  });
  const h = valueFor(problem.obstacle, name);
  const whole: Equation = {
    ...context,
    unknown,
    condition,
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    nonlinearityField: field,
    diffusion: readDiffusion(scope, {
      drift: given("drift"),
      volatility: equation === undefined ? given("volatility") : { field: "volatility", input: 0 },
      correlation: given("correlation"),
    }),
    obstacle: h === undefined ? undefined : readScalar(scope, fieldOf("obstacle"), h, "t and x"),
  };
  const split = equation === undefined ? whole : splitEquation(whole);
  return problem.boundary ? { ...split, walls: readWalls(split, problem.boundary) } : split;
}
