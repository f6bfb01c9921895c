import { InputError } from "../errors.js";
import { evaluator } from "../expression/batch.js";
import type { Node } from "../expression/node.js";
import { show } from "../fields.js";
import { Fitter, workOfOpening } from "../fit/fitter.js";
import type { Fit } from "../guide/guide.js";
import { type Posed, guidedBy, nameOfFit, pose } from "../lower/pose.js";
import { type View, viewOf } from "../problem/pde.js";
import { checkInside } from "../problem/points.js";
import type { Problem } from "../problem/problem.js";
import { positionOf } from "../process/move.js";
import { isInside } from "../process/walls/geometry.js";
import { checkPairs } from "../scheme/refusals.js";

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
  const posed = pose(problem);
  const [first] = posed.equations;
  checkPairs({ posed });
  checkInside(first, [posed.point], () => "point");
  if (posed.maturity === 0) return sketchOf(viewOf(posed), first.condition);
  if (workOfOpening(posed) === Infinity) return undefined;
  const fitter = await Fitter.open(posed, { points: [posed.point], isOver: () => false });
  let best: { fit: Fit; error: number } | undefined;
  while (fitter.nextWork < (best ? MOST_WORK - fitter.work : Infinity)) {
    const fit = await fitter.next();
    const { error, unseen } = fitter.shares;
    if (fit && unseen < MISLEADING && !(best && best.error < error / 10)) best = { fit, error };
    if (fit && error < INVISIBLE) break;
  }
  const guided = best && guidedBy(posed, nameOfFit(0), best.fit);
  return guided?.guide && sketchOf(viewOf(guided), guided.guide.parts[0].jet(guided).value);
}

function sketchOf(posed: View<Posed>, fitted: Node): Sketch {
  const { graph, dimension, maturity, conditionField, scope, walls, lifts } = posed;
  const value = lifts ? graph.add(fitted, lifts[0]) : fitted;
  const inside = walls ? isInside(posed, walls, { x: positionOf(posed) }) : graph.one;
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
