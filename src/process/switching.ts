// A path that switches among several processes, and jumps, within its steps. Each step computes what
// every regime would do, and keeps that of the one it is in. It makes one switch at most: weak order 1.
import { Level, Space } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import type { Node } from "../expression/node.js";
import { type Draws, drawsIn } from "./draws.js";
import { movedTo, stepOf } from "./move.js";
import { PathSums } from "./path.js";
import type { Process, Switch } from "./process.js";

/** Of the draws of a step, the last is the uniform variable that decides whether it switches. */
export function drawsOfSteps(regimes: readonly Process[]): Draws | undefined {
  const switches = regimes.flatMap((regime) => regime.switches ?? []);
  if (switches.length === 0) return undefined;
  const roots = [
    ...switches.flatMap(({ intensity, place }) => [intensity, place]),
    ...regimes.flatMap(({ source, discountRate }) => [source, discountRate]),
  ];
  const { normals, uniforms } = drawsIn(roots.filter((root) => root !== undefined));
  return { normals, uniforms: uniforms + 1 };
}

export function totalIntensity(graph: Graph, switches: Switch[] = []): Node {
  return graph.total(switches.map(({ intensity }) => graph.abs(intensity)));
}

/** The entry for the regime that a path from `first` is in. */
export function inRegime(regimes: readonly Process[], first: number, entries: Node[]): Node {
  const { graph } = regimes[first];
  const offset = new PathSums(regimes[first]).read("regime");
  return entries.reduce(
    (chosen, entry, k) =>
      entry === entries[first]
        ? chosen
        : graph.select(graph.equal(offset, graph.number(k - first)), entry, chosen),
    entries[first],
  );
}

/** Where a step that has come to `end` leaves the path, and what it adds to its regime and its sign. */
export function switched(
  regimes: readonly Process[],
  own: number,
  end: Node,
): Record<"position" | "regime" | "sign", Node> {
  const process = regimes[own];
  const { graph, switches = [] } = process;
  const row = (drawsOfSteps(regimes)?.uniforms ?? 0) - 1;
  let [position, regime, turns, chance] = [end, graph.zero, graph.zero, graph.zero];
  const isBelow = (): Node =>
    graph.less(graph.input(Space.Uniforms, row, 1, Level.Particle), chance);
  for (const { intensity, place, regime: next } of switches) {
    const isEarlier = isBelow();
    const rate = movedTo(process, intensity, end);
    chance = graph.add(chance, graph.multiply(graph.abs(rate), stepOf(process).step));
    const isMade = graph.subtract(isBelow(), isEarlier);
    if (place) position = graph.select(isMade, movedTo(process, place, end), position);
    regime = graph.add(regime, graph.scale(isMade, next - own));
    turns = graph.add(turns, graph.multiply(isMade, graph.less(rate, graph.zero)));
  }
  return {
    position,
    regime,
    sign: graph.multiply(graph.scale(turns, -2), new PathSums(process).sign),
  };
}
