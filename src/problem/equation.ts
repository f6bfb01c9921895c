// Reads a whole equation. It is solved for ∂ₜu, and its linear terms become the diffusion.
import { InputError } from "../errors.js";
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll, reachable } from "../expression/node.js";
import { degreeIn, dependents, dependsOn, marginOf } from "../expression/shape.js";
import { withLinearTermsAbsorbed } from "./absorb.js";
import { numberAt } from "./evaluate.js";
import { slopesInHessian } from "./operator.js";
import type { Equation } from "./pde.js";
import { readScalar } from "./read.js";
import type { Scope } from "./scope.js";
import { isRate, rateOf } from "./unknowns.js";

const OBSTACLE_ADVICE =
  ' For max(u_t + …, h - u) = 0, keep the first part, and give h as "obstacle".';

/** f, with no diffusion beside it. */
export function readEquation(
  scope: Scope,
  { field, unknown }: { field: string; unknown: number },
  text: string,
  isInitial: boolean,
): Node {
  const { graph, origins } = scope;
  const [rate, name] = [rateOf(graph, unknown), scope.unknowns[unknown]];
  const whole = readScalar(scope, field, text, "everything");
  const foreign = reachable([whole]).find((node) => isRate(node) && node !== rate);
  if (foreign)
    throw new InputError(
      field,
      `has ${scope.unknowns[foreign.index]}_t, and may have only ${name}_t. Put the other equation's right side in its place.`,
    );
  if (
    scope.nonLocals.some(
      (term) => term && dependsOn(["body" in term ? term.body : term.place], isRate),
    )
  )
    throw new InputError(field, `has ${name}_t inside a non-local term. Take it out.`);
  const culprit = [...dependents([whole], isRate)].find((node) => degreeIn(node, isRate) > 1);
  if (culprit) {
    const origin = origins.get(culprit);
    throw new InputError(
      origin?.field ?? field,
      `is not linear in ${name}_t. Solve it for ${name}_t first.${marginOf(graph, culprit) ? OBSTACLE_ADVICE : ""}`,
      origin,
    );
  }
  const factor = derivativesOf(graph, whole, isRate).get(rate);
  if (!factor || isAll(factor, 0)) {
    const spelt = scope.isDefined(`${name}_t`)
      ? `∂ₜ${name}, since ${name}_t is one of your definitions`
      : `${name}_t or ∂ₜ${name}`;
    throw new InputError(
      field,
      `has no derivative by t. Write it with ${spelt}, as in ∂ₜu = Δu + u - u^3.`,
      { text, start: 0, end: text.length },
    );
  }
  const rest = graph.substitute(whole, (node) => (isRate(node) ? graph.zero : undefined));
  const signed = graph.scale(factor, isInitial ? -1 : 1);
  return signed.values ? graph.scale(rest, 1 / signed.values[0]) : graph.divide(rest, signed);
}

export function splitEquation(whole: Equation): Equation {
  const split = withLinearTermsAbsorbed(whole);
  checkDirection(whole);
  return { ...split, unsplit: whole.nonlinearity };
}

/** Where the terms in D²u depend on u, only a run can tell. */
function checkDirection(equation: Equation): void {
  const { graph, nonlinearity, maturity, point, conditionField } = equation;
  const rows = slopesInHessian(graph, nonlinearity, equation.unknown);
  if (nonlinearity.orders >= 1 << 4) return;
  if ([...rows.values()].some(({ orders }) => orders !== 0)) return;
  const diagonal = [...rows].flatMap(([index, row]) => [
    ...numberAt(equation, index === DIAGONAL ? row : graph.slice(row, index), maturity / 2, point),
  ]);
  if (!diagonal.some((entry) => entry < 0) || diagonal.some((entry) => entry > 0)) return;
  const [other, form] =
    conditionField === "initial" ? ["terminal", "∂ₜu = Δu"] : ["initial", "∂ₜu + Δu = 0"];
  throw new InputError(
    equation.nonlinearityField,
    `diffuses the wrong way for "${conditionField}", which needs the signs of ${form}, so it has no stable solution. Check the signs, or give the condition as "${other}".`,
  );
}
