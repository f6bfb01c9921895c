// From a problem as it was typed to its model.
import { InputError } from "../errors.js";
import { expand } from "../expression/polynomial.js";
import { LIMITS } from "../limits.js";
import { readDiffusion } from "./diffusions/diffusion.js";
import { readEquation, splitEquation } from "./equation.js";
import type { Model } from "./model.js";
import type { Problem } from "./problem.js";
import { nodesOf, readNumber, readPoint, readScalar } from "./read.js";
import { checkProblem } from "./schema.js";
import { Scope } from "./scope.js";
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

  const conditionField = problem.initial === undefined ? "terminal" : "initial";
  const g = problem[conditionField] ?? 0;
  const condition =
    typeof g === "function"
      ? nodesOf(
          scope,
          conditionField,
          scope.addFunction(conditionField, (_remaining, x) => g(x)),
        )[0]
      : readScalar(scope, conditionField, g, "t and x");
  const { equation } = problem;
  const nonlinearity =
    equation === undefined
      ? readScalar(scope, "nonlinearity", problem.nonlinearity ?? 0, "everything")
      : readEquation(scope, equation, conditionField === "initial");
  const model: Model = {
    problem,
    scope,
    graph,
    dimension,
    maturity,
    point: readPoint(scope, "point", problem.point ?? 0),
    conditionField,
    condition,
    nonlinearity,
    expansion: expand(graph, nonlinearity),
    nonlinearityField: equation === undefined ? "nonlinearity" : "equation",
    diffusion: readDiffusion(
      scope,
      equation === undefined ? problem : { ...problem, volatility: 0 },
    ),
  };
  if (problem.obstacle !== undefined)
    model.obstacle = readScalar(scope, "obstacle", problem.obstacle, "t and x");
  const split = equation === undefined ? model : splitEquation(model);
  return problem.boundary ? { ...split, walls: readWalls(split, problem.boundary) } : split;
}
