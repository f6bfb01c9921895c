import { InputError } from "../errors.js";
import { evaluator } from "../expression/batch.js";
import type { Node } from "../expression/node.js";
import { show } from "../fields.js";
import { Fitter, workOfOpening } from "../guide/fitter.js";
import { guidedBy, nameOfFit } from "../problem/guided.js";
import { readModel } from "../problem/read-model.js";
import type { Fit, Model } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";
import { positionOf } from "../problem/diffusions/move.js";
import { isInside } from "../problem/walls/geometry.js";
import { checkInside } from "../problem/walls/points.js";

/** An approximation of the whole solution, with no error bar. */
export interface Sketch {
  /**
   * u(t, x), for t from 0 to the maturity. x is a list of d numbers, or one number for all coordinates.
   * It is fitted as far as paths from the problem's point go, and goes on straight beyond that. Beyond a wall it is NaN.
   */
  at(t: number, x: number | ArrayLike<number>): number;
}

/** Counted work, for a picture within a few tenths of a second. */
const MOST_WORK = 8e7;
/** A fit whose error is this share of g's spread looks exact. */
const INVISIBLE = 1e-3;
/** One that leaves this share of that spread unexplained would mislead. */
const MISLEADING = 0.5;

/**
 * Fits the guide that a solve would, to be looked at. Resolves to `undefined` if the problem has no few
 * smooth features that describe it. For a system, it is that of the first unknown.
 */
export async function sketch(problem: Problem): Promise<Sketch | undefined> {
  const model = readModel(problem);
  checkInside(model, [model.point], () => "point");
  if (model.maturity === 0) return sketchOf(model, model.condition);
  if (workOfOpening(model) === Infinity) return undefined;
  const fitter = await Fitter.open(model, { points: [model.point], isOver: () => false });
  let best: { fit: Fit; error: number } | undefined;
  while (fitter.nextWork < (best ? MOST_WORK - fitter.work : Infinity)) {
    const fit = await fitter.next();
    const { error, unseen } = fitter.shares;
    if (fit && unseen < MISLEADING && !(best && best.error < error / 10)) best = { fit, error };
    if (fit && error < INVISIBLE) break;
  }
  const guided = best && guidedBy(model, nameOfFit(0), best.fit);
  return guided?.guide && sketchOf(guided, guided.guide.jet().value);
}

function sketchOf(model: Model, fitted: Node): Sketch {
  const { graph, dimension, maturity, conditionField, scope, walls, lift } = model;
  const value = lift ? graph.add(fitted, lift) : fitted;
  const inside = walls ? isInside(model, walls, { x: positionOf(model) }) : graph.number(1);
  const evaluate = evaluator([graph.select(inside, value, graph.number(NaN))], scope);
  return {
    at(t, x) {
      if (typeof t !== "number" || !(t >= 0 && t <= maturity))
        throw new InputError("t", `is ${show(t)}. Give a time from 0 to ${maturity}.`);
      const coordinates =
        typeof x === "number" ? Array.from({ length: dimension }, () => x) : Array.from(x ?? []);
      if (coordinates.length !== dimension || !coordinates.every(Number.isFinite))
        throw new InputError(
          "x",
          `is ${show(x)}. Give one finite number, or a list of ${dimension}.`,
        );
      const remaining = Float64Array.of(conditionField === "initial" ? t : maturity - t);
      return evaluate({ remaining, x: coordinates.map((at) => Float64Array.of(at)) })[0][0];
    },
  };
}
