// The program of one step. After the position, it gives what the step adds to each of the path's sums:
// the move's own, then those of the walls, and last the logarithm of the discount.
import { Clock, Level, Op, Space } from "../../assembly/protocol.js";
import { compile } from "../expression/compile.js";
import type { Node } from "../expression/node.js";
import { type Step, movedTo, remainingOf, stepOf } from "../problem/diffusions/move.js";
import type { Model } from "../problem/model.js";
import { passageOfBridge } from "../problem/walls/bridge.js";
import { type Passage, givesAtWalls, weighsAtWalls } from "../problem/walls/passage.js";
import type { Program } from "../wasm/program.js";
import { afterNudge, withTallies } from "./tallies.js";

/** Which sums the kernel is to expect. A path that adds up its source adds the walls' gifts to that. */
export function flagsOf(model: Model): { discounts: boolean; survives: boolean; gives: boolean } {
  const survives = weighsAtWalls(model);
  return {
    discounts: survives || model.discountRate !== undefined,
    survives,
    gives: givesAtWalls(model) && !model.source,
  };
}

/** A derivative's weight acts on a `weighted` step, and a `twin` follows two finer ones. */
export type Kind = "plain" | "weighted" | "twin";

function passageTo(model: Model, end: Node, duration: Node, kind: Kind): Passage {
  const { graph, dimension } = model;
  const position = graph.broadcast(end, dimension);
  if (!model.walls) return { position, survival: graph.number(1), gifts: [] };
  const { step } = stepOf(model);
  return passageOfBridge(model, {
    end: position,
    duration,
    step,
    isWeighted: kind === "weighted",
    knowsMiddle: kind === "twin",
  });
}

/** Where the move does not know its discount, the trapezoid rule gives it. */
export function compileStep(
  model: Model,
  { position, sums, logDiscount }: Step,
  kind: Kind,
): Program {
  const { graph, discountRate } = model;
  const { step } = stepOf(model);
  const passage = passageTo(model, position, step, kind);
  if (model.source) return compile(withTallies(model, passage));
  if (!discountRate) return compilePassage(model, passage, sums);
  const rate = graph.average([discountRate, movedTo(model, discountRate, passage.position)]);
  return compilePassage(
    model,
    passage,
    sums,
    logDiscount ?? graph.scale(graph.multiply(rate, step), -1),
  );
}

export function compileNudge(model: Model, position: Node): Program {
  const { graph } = model;
  if (!model.walls) return compile([position]);
  const passage = passageTo(model, position, graph.number(0), "weighted");
  if (!weighsAtWalls(model)) return compile([passage.position]);
  return model.source ? compile(afterNudge(model, passage)) : compilePassage(model, passage);
}

export function compilePassage(
  model: Model,
  { position, survival, gifts }: Passage,
  own: Node[] = [],
  logDiscount?: Node,
): Program {
  const { graph } = model;
  const { survives, gives } = flagsOf(model);
  if (!survives) return compile([position, ...own, ...(logDiscount ? [logDiscount] : [])]);
  const [weight, discounted] = [0, 1].map((row) =>
    graph.input(Space.Estimates, own.length + Number(gives) + row, 1, Level.Point),
  );
  const [birth, growth] = [Clock.Birth, Clock.Growth].map((row) =>
    graph.input(Space.Remaining, row, 1, Level.Particle),
  );
  const worthAfter = (delay: Node): Node => {
    const age = graph.add(graph.subtract(birth, remainingOf(model)), delay);
    const share = graph.divide(delay, stepOf(model).step);
    const decay = model.discountRate
      ? graph.add(discounted, graph.multiply(logDiscount ?? graph.number(0), share))
      : graph.number(0);
    return graph.apply(Op.Exp, graph.add(graph.multiply(growth, age), decay));
  };
  const given = graph.total(
    gifts.map(({ amount, delay }) => graph.multiply(amount, worthAfter(delay))),
  );
  return compile([
    position,
    ...own,
    ...(gives ? [graph.multiply(given, weight)] : []),
    graph.multiply(weight, graph.subtract(survival, graph.number(1))),
    logDiscount ?? graph.number(0),
  ]);
}
