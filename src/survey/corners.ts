// An event can be rare without being far away: all coordinates above 0, or a small ball. Larger noise does
// not find those. Interval arithmetic shows that a part of g could take a value that no probe path met.
import { Op } from "../../assembly/protocol.js";
import type { Places } from "../expression/batch.js";
import { type Enclosure, enclose } from "../expression/enclose.js";
import { type Node, isOp, lookUp } from "../expression/node.js";
import { dependents, isJump, isPosition, readsTime } from "../expression/shape.js";
import { finite, median } from "../statistics/plain.js";
import type { PseudoObservation } from "../statistics/unseen.js";
import type { ProbePaths } from "./probes.js";

const MOST_PARTS = 64;
const MOST_TRIED = 8;
const FAR = 1e30;

/** What the node would change by if such a part took that value. Nothing is known of the chance. */
export function unmetCorners(
  probes: ProbePaths,
  node: Node,
  ordinary: Places,
): PseudoObservation[] {
  const { graph, dimension } = probes.view;
  const moving = dependents([node], isPosition);
  const isClip = (part: Node): boolean => isOp(part, Op.Min) || isOp(part, Op.Max);
  const narrow = dependents(
    [node],
    (part) => moving.has(part) && (isJump(part) || isClip(part) || isOp(part, Op.Exp)),
  );
  const parts = [...narrow].filter(({ size }) => size === 1).slice(0, MOST_PARTS);
  if (dimension === 1 || parts.length === 0) return [];

  const extreme = (row: Float64Array, side: number): number =>
    side < 0 ? Math.min(...row) : Math.max(...row);
  const boundsWithin = (endOf: typeof extreme): number[][] => {
    const given = (input: Node): Enclosure | undefined => {
      const rows = readsTime(input)
        ? [ordinary.remaining]
        : ordinary.x.slice(input.index, input.index + input.size);
      const at = (side: number): Node =>
        graph.constant(
          Float64Array.from(rows, (row) => (readsTime(input) ? extreme : endOf)(row, side)),
        );
      return input.kind === "input" ? [at(-1), at(1)] : undefined;
    };
    const found = enclose(graph, parts, given);
    return parts.map((part) => lookUp(found, part).map(({ values }) => values?.[0] ?? NaN));
  };
  const nearby = boundsWithin(extreme);
  const anywhere = boundsWithin((_row, side) => side * FAR);
  const met = probes.evaluator(parts)(ordinary);

  const unmet = parts.flatMap((part, k) => {
    const ends = [-1, 1].map((side) => extreme(met[k], side));
    const width = ends[1] - ends[0];
    // Bounds that grow with the box are mostly the slack of interval arithmetic.
    const isMeant = (end: number): boolean =>
      Math.abs(anywhere[k][end]) < Math.sqrt(FAR) || (width === 0 && isClip(part));
    return [0, 1]
      .filter((end) => isMeant(end) && Math.abs(nearby[k][end] - ends[end]) > 2 * width)
      .map((end) => ({ part, value: nearby[k][end] }));
  });
  const changes = unmet.slice(0, MOST_TRIED).map(({ part, value }) =>
    graph.subtract(
      graph.substitute(node, (other) => (other === part ? graph.number(value) : undefined)),
      node,
    ),
  );
  if (changes.length === 0) return [];
  return probes
    .evaluator(changes)(ordinary)
    .map((row) => ({ size: median(finite(row.map(Math.abs))) || 0, chance: 1 }));
}
