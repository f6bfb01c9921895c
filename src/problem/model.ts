// The normal form of a problem: everything checked, and every expression a node of one graph.
import { InputError } from "../errors.js";
import type { Graph } from "../expression/graph.js";
import type { Jet } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { type Expansion, expand } from "../expression/polynomial.js";
import type { Spline } from "../expression/spline.js";
import { LIMITS } from "../limits.js";
import { type Diffusion, readDiffusion } from "./diffusions/diffusion.js";
import type { Problem } from "./problem.js";
import { nodesOf, readNumber, readPoint, readScalar } from "./read.js";
import { checkProblem } from "./schema.js";
import { Scope } from "./scope.js";

export interface Model {
  problem: Problem;
  scope: Scope;
  graph: Graph;
  dimension: number;
  maturity: number;
  point: Float64Array;
  /** `terminal` or `initial`. Inside, time always counts what remains until g applies. */
  conditionField: string;
  /** g */
  condition: Node;
  /** f */
  nonlinearity: Node;
  expansion: Expansion;
  diffusion: Diffusion;
  /** h, if u ≥ h is to hold at all times. */
  obstacle?: Node;
  /** A term of f that no unknown enters, and that paths add up instead of branching for it. */
  source?: Node;
  /** r, if a term −r·u has left f, and paths discount by e^(−∫r) instead. */
  discountRate?: Node;
  /** An approximation of u, so that trees need only estimate its error. */
  guide?: Guide;
}

/** Its functions make nodes, which last until the graph is reverted. */
export interface Guide {
  /** As the setting `guide` names it. */
  text: string;
  /** The sums and coordinates through which it sees x, as text. */
  features: string[];
  jet(): Jet;
  atMaturity(): Node;
  /** Unless it is the user's. */
  fit?: Fit;
  /** The variables of that fit's splines. */
  axes?: Node[];
}

/** v = Φ₀ + Φ₁ψ₁ + …, where the Φ are splines in time and in the first features, and the ψ are the others. With no features, see quadratic.ts. */
export interface Fit {
  /** Expressions in x. */
  features: string[];
  spline: Spline;
}

export function readModel(input: unknown): Model {
  try {
    return buildModel(checkProblem(input));
  } catch (error) {
    // Each limit holds alone, but nested definitions of nested expressions can exhaust the stack.
    const isOverflow = error instanceof Error && /call stack|recursion/i.test(error.message);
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
  const nonlinearity = readScalar(scope, "nonlinearity", problem.nonlinearity ?? 0, "everything");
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
    diffusion: readDiffusion(scope, problem),
  };
  if (problem.obstacle !== undefined)
    model.obstacle = readScalar(scope, "obstacle", problem.obstacle, "t and x");
  graph.settle();
  return model;
}

/** The highest order of derivative in f. */
export function orderOf({ nonlinearity }: Model): number {
  return nonlinearity.unknowns >= 4 ? 2 : Number(nonlinearity.unknowns >= 2);
}
