// The outputs of one step: where a move ends, after the walls, and what it adds to the path's sums.
import { Clock, Level, Space } from "../../assembly/protocol.js";
import type { Node } from "../expression/node.js";
import { type Step, movedTo, remainingOf, stepOf } from "./move.js";
import { PathSums } from "./path.js";
import type { Process } from "./process.js";
import { outputsWithSource } from "./residual.js";
import { switched } from "./switching.js";
import { passageOfBridge } from "./walls/bridge.js";
import { type Passage, weighsAtWalls } from "./walls/passage.js";

/** A derivative's weight acts on a `weighted` step, and a `coarse` follows two finer ones. */
export type StepKind = "plain" | "weighted" | "coarse";

function passageTo(process: Process, end: Node, duration: Node, kind: StepKind): Passage {
  const { graph, dimension } = process;
  const position = graph.broadcast(end, dimension);
  if (!process.walls) return { position, survival: graph.one, boundaryPayoffs: [] };
  const { step } = stepOf(process);
  const [isWeighted, knowsMiddle] = [kind === "weighted", kind === "coarse"];
  return passageOfBridge(process, { end: position, duration, step, isWeighted, knowsMiddle });
}

/** Where the move does not know its discount, the trapezoid rule gives it. */
export function outputsOfStep(process: Process, move: Step, kind: StepKind): Node[] {
  const { graph, discountRate } = process;
  const { step } = stepOf(process);
  const passage = passageTo(process, move.position, step, kind);
  if (process.source) return outputsWithSource(process, passage);
  if (!discountRate) return outputsOfPassage(process, passage, move.sums);
  const rate = graph.average([discountRate, movedTo(process, discountRate, passage.position)]);
  const logDiscount = move.logDiscount ?? graph.negate(graph.multiply(rate, step));
  return outputsOfPassage(process, passage, move.sums, logDiscount);
}

/** The same for one of several regimes, between which the path switches. */
export function outputsInRegime(
  regimes: readonly Process[],
  own: number,
  move: Step,
  kind: StepKind,
): Node[] {
  const process = regimes[own];
  const passage = passageTo(process, move.position, stepOf(process).step, kind);
  const { position, ...changes } = switched(regimes, own, passage.position);
  return outputsWithSource(process, { ...passage, position }, changes);
}

/** It takes no time, but may cross a wall. */
export function outputsOfParting(process: Process, position: Node): Node[] {
  const { graph } = process;
  if (!process.walls) return [position];
  const passage = passageTo(process, position, graph.zero, "weighted");
  if (!weighsAtWalls(process)) return [passage.position];
  if (!process.source) return outputsOfPassage(process, passage);
  return new PathSums(process).outputs(passage.position, {
    integral: graph.total(passage.boundaryPayoffs.map(({ amount }) => amount)),
    survival: graph.subtract(passage.survival, graph.one),
  });
}

export function outputsOfPassage(
  process: Process,
  { position, survival, boundaryPayoffs }: Passage,
  own?: Node[],
  logDiscount?: Node,
): Node[] {
  const { graph } = process;
  const path = new PathSums(process, own);
  if (!weighsAtWalls(process)) return path.outputs(position, { logDiscount });
  const [weight, discounted] = [path.read("survival"), path.read("logDiscount")];
  const [birth, growth] = [Clock.Birth, Clock.Growth].map((row) =>
    graph.input(Space.Remaining, row, 1, Level.Particle),
  );
  const worthAfter = (delay: Node): Node => {
    const age = graph.add(graph.subtract(birth, remainingOf(process)), delay);
    const share = graph.divide(delay, stepOf(process).step);
    const decay = process.discountRate
      ? graph.add(discounted, graph.multiply(logDiscount ?? graph.zero, share))
      : graph.zero;
    return graph.exp(graph.add(graph.multiply(growth, age), decay));
  };
  const paid = graph.total(
    boundaryPayoffs.map(({ amount, delay }) => graph.multiply(amount, worthAfter(delay))),
  );
  return path.outputs(position, {
    boundaryPayoff: graph.multiply(paid, weight),
    survival: graph.multiply(weight, graph.subtract(survival, graph.one)),
    logDiscount,
  });
}
