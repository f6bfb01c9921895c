// Where the paths of a problem go. A fit must not depend on a run's seed or settings, so it sends scouts
// of its own.
import type { Places } from "../expression/batch.js";
import { spreadOver } from "../expression/node.js";
import type { Model } from "../problem/model.js";
import { untunedSettings } from "../scheme/defaults.js";
import { makePlan } from "../scheme/schemes.js";
import { type Party, Scouts, joined } from "../survey/scouts.js";
import { halvingsFor } from "../survey/survey.js";

export interface Paths {
  /** From each of a few of the points. */
  ordinary: Party[];
  /** The points themselves, and the furthest that scouts have come. */
  outermost: Places;
}

const MOST_STARTS = 5;

/** It reverts the model's graph. */
export async function pathsOf(
  full: Model,
  points: Float64Array[],
  isOver: () => boolean,
): Promise<Paths> {
  full.graph.revert();
  const nonlinearity = full.graph.number(0);
  full.graph.settle();
  const model: Model = { ...full, nonlinearity, expansion: { terms: [] } };
  const target = { points, gradient: false, hessian: false };
  const settings = untunedSettings(model, {}, target);
  const plan = makePlan(model, settings, target);
  const halvings = await halvingsFor({ model, settings, plan, target }, isOver);
  const parties = spreadOver(points.length, MOST_STARTS).map((k) =>
    new Scouts(model, plan, points[k]).sendAll(halvings < Infinity ? 2 ** halvings : 1, [1, 3]),
  );
  const starts = {
    remaining: new Float64Array(points.length).fill(model.maturity),
    x: Array.from(points[0], (_, k) => Float64Array.from(points, (point) => point[k])),
  };
  return {
    ordinary: parties.map(([ordinary]) => ordinary),
    outermost: joined([starts, ...parties.flat().flatMap(({ ends, along }) => [ends, along])]),
  };
}
