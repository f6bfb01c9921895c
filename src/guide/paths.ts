// Where the paths of a problem go. A fit must not depend on a run's seed or settings, so it sends scouts
// of its own.
import { Op } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { type Jet, jetOf } from "../expression/jet.js";
import { type Node, spreadOver } from "../expression/node.js";
import { positionOf } from "../problem/diffusions/move.js";
import { type Model, equationsOf, orderOf } from "../problem/model.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { isRegular } from "../scheme/moves.js";
import { makePlan } from "../scheme/schemes.js";
import { type Party, Scouts, joined, withoutTerms } from "../survey/scouts.js";
import { halvingsFor } from "../survey/survey.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";

export interface Paths {
  /** From each of a few of the points. */
  ordinary: Party[];
  /** The points themselves, and the furthest that scouts have come. */
  outermost: Places;
}

export interface Starts {
  points: Float64Array[];
  isOver: () => boolean;
}

const MOST_STARTS = 5;
/** Following g takes its Hessian. */
const LARGEST_STEERED = 100;
const SLIGHT_BEND = 1e-100;

/** Those of the linear part of the equation. If f supplies some of the noise, also those that g would steer. */
export async function firstPaths(model: Model, starts: Starts): Promise<Paths> {
  const { graph, condition, dimension } = model;
  const [absorbed, ...others] = equationsOf(model).map(
    (equation) => withLinearTermsAbsorbed(equation) ?? equation,
  );
  const [first, ...rest] = [absorbed, ...others].map(withoutTerms);
  graph.settle();
  let own = await pathsUnder(first, {}, starts);
  for (const other of rest.slice(0, MOST_STARTS))
    own = together(own, await pathsUnder(other, {}, starts));
  if (others.length > 0) return own;
  if (orderOf(absorbed) < 2 || isRegular(absorbed) || dimension > LARGEST_STEERED) return own;
  // Where g is straight, f may have a kink, with noise on one side only.
  let paths = own;
  for (const bend of [SLIGHT_BEND, -SLIGHT_BEND]) {
    const jet = (): Jet => {
      const x = positionOf(model);
      return jetOf(
        graph,
        graph.add(condition, graph.scale(graph.apply(Op.Dot, x, x), bend)),
        dimension,
      );
    };
    const guide = { text: "", features: [], jet, atMaturity: (): Node => condition };
    paths = together(paths, await pathsFollowing({ ...model, guide }, starts));
  }
  return paths;
}

export function pathsFollowing(guided: Model, starts: Starts): Promise<Paths> {
  return pathsUnder(guided, { scheme: "newton" }, starts);
}

export function together(a: Paths, b: Paths): Paths {
  return {
    ordinary: [...a.ordinary, ...b.ordinary],
    outermost: joined([a.outermost, b.outermost]),
  };
}

/** It reverts the model's graph. */
async function pathsUnder(
  model: Model,
  asked: AskedSettings,
  { points, isOver }: Starts,
): Promise<Paths> {
  const target = { points, gradient: false, hessian: false };
  const settings = untunedSettings(model, asked, target);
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
