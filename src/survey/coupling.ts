// What f may meet through other unknowns, and through other places.
import { Op, Space } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { type Node, range } from "../expression/node.js";
import { type Pde, type View, isCoupled } from "../problem/pde.js";
import { drawsIn } from "../process/draws.js";
import { movedTo } from "../process/move.js";
import type { Frame } from "../process/process.js";
import { NOISE_SCALES, type ProbePaths, type ProbeSet } from "./probes.js";
import { type Reach, normalQuantile, reachOf } from "./reach.js";

/** f with each g in the place of its unknown, no derivatives, and one draw for each mean. Nothing for a plain equation. */
export function coupledOf(view: View<Pde>, own = view.graph.zero): Node[] {
  const { graph, nonLocals } = view;
  if (!isCoupled(view)) return [];
  const conditions = view.equations.map(({ condition }) => condition);
  const inlined = (root: Node): Node =>
    graph.substitute(root, ({ kind, code, unknown, size }) => {
      if (kind !== "unknown") return undefined;
      const term = nonLocals[unknown];
      if (code > 0) return graph.filled(0, size);
      if (!term) return unknown === view.unknown ? own : conditions[unknown];
      return "body" in term
        ? inlined(term.body)
        : movedTo(view, conditions[term.unknown], term.place);
    });
  return [inlined(view.nonlinearity)];
}

/** The node with its draws as further coordinates, and places that have those. The kth set has the kth noise scale. */
export function withDraws(
  { graph, dimension }: Frame,
  node: Node,
  sets: Places[],
): { node: Node; places: Places[] } {
  const { normals, uniforms } = drawsIn([node]);
  const drawn = graph.substitute(node, ({ kind, code, index, size }) => {
    if (kind !== "input" || (code !== Space.Normals && code !== Space.Uniforms)) return undefined;
    const normal = graph.position(
      dimension + index + (code === Space.Uniforms ? normals : 0),
      size,
    );
    return code === Space.Normals
      ? normal
      : graph.scale(graph.apply(Op.Erfc, graph.scale(normal, Math.SQRT1_2)), 0.5);
  });
  const places = sets.map((ends, probeSet): Places => {
    const draws = range(normals + uniforms).map((row) =>
      ends.remaining.map((_, k) => {
        const uniform = (0.5 + (k + 1) * Math.sqrt(2 + row + 1 / Math.PI)) % 1;
        const size = normalQuantile(Math.min(uniform, 1 - uniform));
        return NOISE_SCALES[probeSet] * Math.sign(uniform - 0.5) * size;
      }),
    );
    return { ...ends, x: [...ends.x, ...draws] };
  });
  return { node: drawn, places };
}

export function reachOfCoupling(probes: ProbePaths, coupled: Node, probeSets: ProbeSet[]): Reach {
  const sets = probeSets.map(({ ends }) => ends);
  const { node, places } = withDraws(probes.view, coupled, sets);
  return reachOf(probes, node, places, probes.view.graph.zero);
}
