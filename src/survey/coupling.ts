// What f may meet through other unknowns, and through other places.
import { Level, Op, Space } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { type Node, range } from "../expression/node.js";
import { movedTo } from "../problem/diffusions/move.js";
import { type Model, equationsOf } from "../problem/model.js";
import { drawsIn } from "../problem/non-local.js";
import { type Reach, normalQuantile, reachOf } from "./reach.js";
import { BOLDNESS, type Party, type Scouts } from "./scouts.js";

/** f with each g in the place of its unknown, no derivatives, and one draw for each mean. Nothing for a plain equation. */
export function coupledOf(model: Model, own = model.graph.number(0)): Node[] {
  const { graph, owners } = model;
  if (owners.length === 1) return [];
  const conditions = equationsOf(model).map(({ condition }) => condition);
  const inlined = (root: Node): Node =>
    graph.substitute(root, ({ kind, code, owner, size }) => {
      if (kind !== "unknown") return undefined;
      const term = owners[owner];
      if (code > 0) return graph.broadcast(graph.number(0), size);
      if (!term) return owner === model.owner ? own : conditions[owner];
      return "body" in term
        ? inlined(term.body)
        : movedTo(model, conditions[term.unknown], term.place);
    });
  return [inlined(model.nonlinearity)];
}

/** Bolder scouts have bolder draws, which follow their coordinates as standard normals. */
export function reachOfCoupling(scouts: Scouts, node: Node, parties: Party[]): Reach {
  const { graph, dimension } = scouts.model;
  const { normals, uniforms } = drawsIn([node]);
  const drawn = graph.substitute(node, ({ kind, code, index, size }) => {
    if (kind !== "input" || (code !== Space.Normals && code !== Space.Uniforms)) return undefined;
    const normal = graph.input(
      Space.Position,
      dimension + index + (code === Space.Uniforms ? normals : 0),
      size,
      Level.Point,
    );
    return code === Space.Normals
      ? normal
      : graph.scale(graph.apply(Op.Erfc, graph.scale(normal, Math.SQRT1_2)), 0.5);
  });
  const places = parties.map(({ ends }, party): Places => {
    const draws = range(normals + uniforms).map((row) =>
      ends.remaining.map((_, k) => {
        const uniform = (0.5 + (k + 1) * Math.sqrt(2 + row + 1 / Math.PI)) % 1;
        return (
          BOLDNESS[party] *
          Math.sign(uniform - 0.5) *
          normalQuantile(Math.min(uniform, 1 - uniform))
        );
      }),
    );
    return { ...ends, x: [...ends.x, ...draws] };
  });
  return reachOf(scouts, drawn, places, graph.number(0));
}
