// Reads the field `boundary`, and takes each condition apart into smooth inequalities.
import { Op } from "../../assembly/protocol.js";
import { InputError, quote } from "../errors.js";
import { type Node, isAll, isOp, range, reachable } from "../expression/node.js";
import { dependents, dependsOn, isJump, isPosition, readsPosition } from "../expression/shape.js";
import { LIMITS } from "../limits.js";
import { isEntrywise } from "../process/diffusions/coordinates.js";
import { positionOf } from "../process/move.js";
import type { Wall } from "../process/process.js";
import { OUT_OF_REACH } from "../process/walls/geometry.js";
import type { Equation } from "./pde.js";
import type { Boundary } from "./problem.js";
import { readScalar, readValue } from "./read.js";
import { valueFor } from "./schema.js";

type Sides = Pick<Wall, "greater" | "less">;

/** A guide's axes can see this many coordinates, each with walls of its own. */
const MOST_SEPARATE = 3;

export function readWalls(
  equation: Equation,
  boundary: Boundary | readonly Boundary[],
): Wall[] | undefined {
  const walls =
    "inside" in boundary
      ? wallsOf(equation, "boundary", boundary)
      : boundary.flatMap((wall, k) => wallsOf(equation, `boundary[${k + 1}]`, wall));
  if (walls.length > LIMITS.walls) throw tooMany("boundary");
  return walls.length > 0 ? walls : undefined;
}

function tooMany(field: string): InputError {
  return new InputError(
    field,
    `has more than ${LIMITS.walls} separate inequalities. Write a box as one for all coordinates, such as "a < x < b".`,
  );
}

function wallsOf(equation: Equation, field: string, { inside, value: values }: Boundary): Wall[] {
  const name = equation.problem.unknowns?.[equation.unknown];
  const value = valueFor(values, name);
  const { graph, scope, obstacle, diffusion } = equation;
  const given =
    value === undefined
      ? undefined
      : readScalar(scope, `${field}.value${value === values ? "" : `.${name}`}`, value, "t and x");
  const sides = inequalitiesOf(equation, `${field}.inside`, inside);
  const parts = [
    ...sides.flatMap(({ greater, less }) => [greater, less]),
    ...(given ? [given] : []),
  ];
  const call = reachable(parts).find(({ kind }) => kind === "call");
  if (call) {
    throw new InputError(
      field,
      `uses the JavaScript function ${scope.functions[call.index].field}, and paths can find a wall only from expressions. Write it as one.`,
    );
  }
  // A holder who would lose at the wall exercises just before it.
  const met = given && obstacle ? graph.max(given, obstacle) : given;
  return sides.map((pair) => ({ field, ...pair, value: met, given, diffusion }));
}

function inequalitiesOf(equation: Equation, field: string, text: string): Sides[] {
  const { scope } = equation;
  const refuse = (reason: string): never => {
    throw new InputError(field, `${quote(text)} ${reason}`, { text, start: 0, end: text.length });
  };
  const value = scope.read(field, text);
  const found = value.shape === "matrix" ? undefined : conjunctsOf(equation, value.node);
  if (value.shape !== "matrix" && !dependsOn([value.node], readsPosition) && !value.node.orders)
    refuse('does not depend on x, so it marks no wall. Give an inequality such as "x[1] > 90".');
  if (!found || value.shape === "matrix")
    return refuse(
      'is not an inequality. Say where u lives, as in "x[1] > 90", "0 < x < 1" or "sum(x^2) < 1".',
    );
  readValue(scope, field, text, "t and x", { shape: "scalar", node: value.node });
  const sides = found
    .flatMap((pair) => smoothed(equation, pair))
    .flatMap((pair) => entriesOf(equation, field, pair));
  const parts = sides.flatMap(({ greater, less }) => [greater, less]);
  if ([...dependents(parts, isPosition)].some((node) => isJump(node) || isOp(node, Op.Equal)))
    refuse(
      'has a side that jumps, so paths cannot tell how near the wall is. Join inequalities with "and" and "or".',
    );
  if (sides.some(({ greater, less }) => !dependsOn([greater, less], readsPosition)))
    refuse("has a part that does not depend on x, and so marks no wall. Remove that part.");
  return sides;
}

/** Nothing unless the condition is made of inequalities. */
function conjunctsOf(equation: Equation, condition: Node, isNegated = false): Sides[] | undefined {
  const { graph } = equation;
  const [a, b, c] = condition.args;
  /** Walls that stand only while a condition on t alone has this truth value. */
  const during = (when: Node, isTrue: boolean, part: Node): Sides[] | undefined => {
    const [far, none] = [graph.number(OUT_OF_REACH), graph.zero];
    const distance = isTrue ? graph.select(when, none, far) : graph.select(when, far, none);
    return conjunctsOf(equation, part, isNegated)
      ?.flatMap((pair) => smoothed(equation, pair))
      .map(({ greater, less }) => ({ greater: graph.add(greater, distance), less }));
  };
  const isTimed = (node: Node): boolean => !dependsOn([node], readsPosition) && !node.orders;
  const joined = (isAnd: boolean): Sides[] | undefined => {
    const other = isAnd || !c ? b : c;
    if (isAnd === isNegated && isTimed(a) !== isTimed(other))
      return isTimed(a) ? during(a, isNegated, other) : during(other, isNegated, a);
    const [first, second] = [a, isAnd || !c ? b : c].map((part) =>
      conjunctsOf(equation, part, isNegated),
    );
    if (!first || !second) return undefined;
    if (isAnd !== isNegated) return [...first, ...second];
    const [p, q] = [first, second].map((all) =>
      all
        .map(({ greater, less }) => graph.subtract(greater, less))
        .reduce((least, margin) => graph.min(least, margin)),
    );
    return [{ greater: graph.max(p, q), less: graph.zero }];
  };
  if (isOp(condition, Op.Less) || isOp(condition, Op.LessOrEqual))
    return [isNegated ? { greater: a, less: b } : { greater: b, less: a }];
  if (isOp(condition, Op.Multiply)) return joined(true);
  if (isOp(condition, Op.Equal) && isAll(b, 0)) return conjunctsOf(equation, a, !isNegated);
  if (isOp(condition, Op.Smallest) || isOp(condition, Op.Product))
    return isNegated ? undefined : conjunctsOf(equation, a);
  if (condition.kind === "concat" && !isNegated) {
    const parts = condition.args.map((part) => conjunctsOf(equation, part));
    return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
  }
  if (!isOp(condition, Op.Select)) return undefined;
  if (isAll(b, 1) && isAll(c, 0)) return conjunctsOf(equation, a, isNegated);
  if (isAll(b, 0) && isAll(c, 1)) return conjunctsOf(equation, a, !isNegated);
  if (isAll(c, 0) || isAll(b, 1)) return joined(isAll(c, 0));
  if (!isTimed(a)) return undefined;
  const [yes, no] = [b, c].map((part, k) =>
    isAll(part, Number(!isNegated)) ? [] : during(a, k === 0, part),
  );
  return yes && no && [...yes, ...no];
}

/** A kink that only joins several walls, as in max(abs(x)) < 1, is taken apart. A norm is squared. */
function smoothed(equation: Equation, { greater, less }: Sides): Sides[] {
  const { graph } = equation;
  const all = (...pairs: [Node, Node][]): Sides[] =>
    pairs.flatMap(([above, below]) => smoothed(equation, { greater: above, less: below }));
  const [[a, b], [p, q]] = [less.args, greater.args];
  if (isAll(less, 0) && isOp(greater, Op.Subtract)) return all([p, q]);
  if (isOp(less, Op.Abs)) return all([a, graph.negate(greater)], [greater, a]);
  if (isOp(less, Op.Max)) return all([greater, a], [greater, b]);
  if (isOp(greater, Op.Min)) return all([p, less], [q, less]);
  if (isOp(less, Op.Largest) && greater.size === 1) return all([greater, a]);
  if (isOp(greater, Op.Smallest) && less.size === 1) return all([p, less]);
  const isPositive = ({ values }: Node): boolean => values?.every((entry) => entry > 0) ?? false;
  const isSquare = (node: Node): boolean =>
    (isOp(node, Op.Dot) || isOp(node, Op.Multiply)) && node.args[0] === node.args[1];
  if (isOp(less, Op.Sqrt) && isSquare(a) && isPositive(greater))
    return all([graph.square(greater), a]);
  if (isOp(greater, Op.Sqrt) && isSquare(p) && isPositive(less))
    return all([p, graph.square(less)]);
  const isCoordinatewise = isOp(less, Op.Multiply) || (isOp(less, Op.Dot) && a.size === 1);
  if (isCoordinatewise && isSquare(less) && isPositive(greater))
    return all([graph.sqrt(greater), graph.abs(a)]);
  return [{ greater, less }];
}

/** A vector stays whole if it bounds each of many coordinates. Infinite bounds are dropped. */
function entriesOf(equation: Equation, field: string, sides: Sides): Sides[] {
  const { graph, dimension } = equation;
  const margin = graph.subtract(sides.greater, sides.less);
  const isOpen = ({ greater, less }: Sides): boolean =>
    !!greater.values?.includes(Infinity) || !!less.values?.includes(-Infinity);
  const isWhole =
    margin.size === dimension &&
    dimension > MOST_SEPARATE &&
    isEntrywise(margin, positionOf(equation));
  if (isWhole && !isOpen(sides)) return [sides];
  if (margin.size > 2 * dimension + LIMITS.walls) throw tooMany(field);
  return range(margin.size)
    .map((k) => ({ greater: graph.slice(sides.greater, k), less: graph.slice(sides.less, k) }))
    .filter((entry) => !isOpen(entry));
}
