// The laws of a problem's random variables, as functions of standard draws.
import { Level, Space } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import type { Node } from "../expression/node.js";

interface Law {
  parameters: string[];
  space: Space.Normals | Space.Uniforms;
  /** What must not be negative, or must be positive if `isStrict`, and how to say so. */
  condition: { of(graph: Graph, args: Node[]): Node; isStrict?: boolean; text: string };
  from(graph: Graph, draw: Node, args: Node[]): Node;
}

export const LAWS = new Map<string, Law>([
  [
    "normal",
    {
      parameters: ["mean", "deviation"],
      space: Space.Normals,
      condition: {
        of: (_graph, [, deviation]) => deviation,
        text: "a standard deviation of at least 0",
      },
      from: (graph, draw, [mean, deviation]) => graph.add(graph.multiply(draw, deviation), mean),
    },
  ],
  [
    "uniform",
    {
      parameters: ["low", "high"],
      space: Space.Uniforms,
      condition: {
        of: (graph, [low, high]) => graph.subtract(high, low),
        text: "the lower end first",
      },
      from: (graph, draw, [low, high]) =>
        graph.add(graph.multiply(draw, graph.subtract(high, low)), low),
    },
  ],
  [
    "exponential",
    {
      parameters: ["rate"],
      space: Space.Uniforms,
      condition: { of: (_graph, [rate]) => rate, isStrict: true, text: "a rate above 0" },
      from(graph, draw, [rate]) {
        const valid = graph.select(graph.less(graph.zero, rate), rate, graph.number(NaN));
        return graph.divide(graph.log(draw), graph.negate(valid));
      },
    },
  ],
]);

export function drawOf(graph: Graph, { space }: Law, row: number, size: number): Node {
  return graph.input(space, row, size, Level.Particle);
}
