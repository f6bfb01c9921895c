// From a problem as it was typed to its model.
import { InputError } from "../errors.js";
import { expand } from "../expression/polynomial.js";
import { LIMITS } from "../limits.js";
import { isRecord } from "../fields.js";
import { type Given, readDiffusion } from "./diffusions/diffusion.js";
import { readEquation, splitEquation } from "./equation.js";
import { type Model, isClassical, orderOf, systemOf } from "./model.js";
import type { Problem, ProblemValue } from "./problem.js";
import { nodesOf, readNumber, readPoint, readScalar } from "./read.js";
import { checkProblem, valueFor } from "./schema.js";
import { Scope } from "./scope.js";
import { confined } from "./walls/confine.js";
import { lifted } from "./walls/lift.js";
import { readWalls } from "./walls/read.js";

export function readModel(input: unknown): Model {
  const model = lifted(readAsTyped(input));
  model.graph.settle();
  return model;
}

/** The model of u itself, whatever the walls' values are. */
export function readAsTyped(input: unknown): Model {
  try {
    return buildModel(checkProblem(input));
  } catch (error) {
    // Each limit holds alone, but nested definitions of nested expressions can exhaust the stack.
    const isOverflow =
      error instanceof Error && /call stack|too much recursion/i.test(error.message);
    throw isOverflow
      ? new InputError("define", "is nested too deeply. Use fewer layers of definitions.")
      : error;
  }
}

function buildModel(problem: Problem): Model {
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
  const common = {
    problem,
    scope,
    graph,
    dimension,
    maturity,
    point,
    owners: scope.owners,
    others: [],
  };
  const equations = scope.unknowns.map((_, owner) => equationFor({ ...common, owner }));
  return confined(checked(systemOf(equations)));
}

type Common = Pick<
  Model,
  "problem" | "scope" | "graph" | "dimension" | "maturity" | "point" | "owners" | "others" | "owner"
>;

function equationFor(common: Common): Model {
  const { problem, scope, graph, owner } = common;
  const name = problem.unknowns?.[owner];
  const fieldOf = (key: keyof Problem): string => (isRecord(problem[key]) ? `${key}.${name}` : key);
  const conditionField = problem.initial === undefined ? "terminal" : "initial";
  const g = valueFor(problem[conditionField], name) ?? 0;
  const condition =
    typeof g === "function"
      ? nodesOf(
          scope,
          conditionField,
          scope.addFunction(fieldOf(conditionField), (_remaining, x) => g(x)),
        )[0]
      : readScalar(scope, fieldOf(conditionField), g, "t and x");
  const equation = valueFor(problem.equation, name);
  const field = fieldOf(equation === undefined ? "nonlinearity" : "equation");
  const nonlinearity =
    equation === undefined
      ? readScalar(scope, field, valueFor(problem.nonlinearity, name) ?? 0, "everything")
      : readEquation(scope, { field, owner }, equation, conditionField === "initial");
  const given = (key: "drift" | "volatility" | "correlation"): Given => ({
    field: fieldOf(key),
    input: valueFor<ProblemValue>(problem[key], name),
  });
  const model: Model = {
    ...common,
    conditionField,
    condition,
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    nonlinearityField: field,
    diffusion: readDiffusion(scope, {
      drift: given("drift"),
      volatility: equation === undefined ? given("volatility") : { field: "volatility", input: 0 },
      correlation: given("correlation"),
    }),
  };
  if (problem.obstacle !== undefined)
    model.obstacle = readScalar(scope, "obstacle", problem.obstacle, "t and x");
  const split = equation === undefined ? model : splitEquation(model);
  return problem.boundary ? { ...split, walls: readWalls(split, problem.boundary) } : split;
}

/** Refuses what cannot go together. */
function checked(model: Model): Model {
  if (model.obstacle && !isClassical(model)) {
    throw new InputError(
      "obstacle",
      "cannot go with a system, a non-local term or a derivative above the second. Those take branchings, and an obstacle is treated by paths that do not branch. A penalty in f, such as 20*max(h - u, 0), comes near it.",
    );
  }
  if (model.walls && orderOf(model) > 2) {
    throw new InputError(
      "boundary",
      "cannot go with a third or fourth derivative, which would need a second condition on each wall. Remove one of them.",
    );
  }
  return model;
}
