// Reads a whole equation. It is solved for ∂ₜu, and its linear terms become the diffusion.
import { InputError } from "../errors.js";
import { derivativesOf } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll } from "../expression/node.js";
import { degreeIn, dependents, marginOf } from "../expression/shape.js";
import { withLinearTermsAbsorbed } from "./absorb.js";
import { numberAt } from "./evaluate.js";
import type { Model } from "./model.js";
import { readScalar } from "./read.js";
import type { Scope } from "./scope.js";

const FIELD = "equation";
const OBSTACLE_ADVICE =
  ' For max(u_t + …, h - u) = 0, keep the first part, and give h as "obstacle".';

/** f, with no diffusion beside it. */
export function readEquation(scope: Scope, text: string, isInitial: boolean): Node {
  const { graph, rate, origins } = scope;
  const whole = readScalar(scope, FIELD, text, "everything");
  const isRate = (node: Node): boolean => node === rate;
  const culprit = [...dependents([whole], isRate)].find((node) => degreeIn(node, isRate) > 1);
  if (culprit) {
    const origin = origins.get(culprit);
    throw new InputError(
      origin?.field ?? FIELD,
      `is not linear in u_t. Solve it for u_t first.${marginOf(graph, culprit) ? OBSTACLE_ADVICE : ""}`,
      origin,
    );
  }
  const factor = derivativesOf(graph, whole, isRate).get(rate);
  if (!factor || isAll(factor, 0)) {
    const name = scope.isDefined("u_t")
      ? "∂ₜu, since u_t is one of your definitions"
      : "u_t or ∂ₜu";
    throw new InputError(
      FIELD,
      `has no derivative by t. Write it with ${name}, as in ∂ₜu = Δu + u - u^3.`,
      { text, start: 0, end: text.length },
    );
  }
  const rest = graph.substitute(whole, (node) => (isRate(node) ? graph.number(0) : undefined));
  const signed = graph.scale(factor, isInitial ? -1 : 1);
  return signed.values ? graph.scale(rest, 1 / signed.values[0]) : graph.divide(rest, signed);
}

export function splitEquation(whole: Model): Model {
  const model = withLinearTermsAbsorbed(whole) ?? whole;
  checkDirection(whole);
  return { ...model, unsplit: whole.nonlinearity };
}

/** Where the terms in D²u depend on u, only a run can tell. */
function checkDirection(model: Model): void {
  const { graph, nonlinearity, maturity, point, conditionField } = model;
  const rows = derivativesOf(
    graph,
    nonlinearity,
    ({ kind, code }) => kind === "unknown" && code === 2,
  );
  if ([...rows.values()].some(({ unknowns }) => unknowns !== 0)) return;
  const diagonal = [...rows].flatMap(([{ index }, row]) => [
    ...numberAt(model, index === DIAGONAL ? row : graph.slice(row, index), maturity / 2, point),
  ]);
  if (!diagonal.some((entry) => entry < 0) || diagonal.some((entry) => entry > 0)) return;
  const [other, form] =
    conditionField === "initial" ? ["terminal", "∂ₜu = Δu"] : ["initial", "∂ₜu + Δu = 0"];
  throw new InputError(
    FIELD,
    `diffuses the wrong way for "${conditionField}", which needs the signs of ${form}, so it has no stable solution. Check the signs, or give the condition as "${other}".`,
  );
}
