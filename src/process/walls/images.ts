// Exact moves between flat walls, by the method of images. A path moves as if there were none, and its
// end is folded back inside. Each fold at a wall with a value turns its sign, so that the paths which
// have touched such a wall cancel.
//
// That weight depends on the end alone, so derivative weights hold as they are. Elsewhere it is averaged
// over the end and its image in the nearest wall, which makes it tanh(ab/h) for distances a and b.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll } from "../../expression/node.js";
import { kickOf, remainingOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import {
  type Interval,
  SQUARED_WIDTHS,
  foldedInto,
  intervalsOf,
  nearestImage,
} from "./interval.js";
import { type Passage, paysAtWalls } from "./passage.js";
import { payoffOfRay } from "./ray.js";
import { type Slab, across, constantOf, coordinateOf, displaced } from "./slabs.js";

/** A path against the drift has a large weight. These keep its variance near 1. */
const AGAINST_DRIFT = { squared: 1 / 4, widths: 1 / 16 };

/** The longest move whose weights stay tame. A longer one is made in several. */
export function longestMove(process: Process, slabs: Slab[], order: number): number {
  const { graph } = process;
  const gives = paysAtWalls(process);
  let [longest, pressure] = [Infinity, 0];
  for (const slab of slabs) {
    const { absorbing } = intervalsOf(graph, slab);
    if (!absorbing) continue;
    const size = slab.normal ? 1 : process.dimension;
    const [variances, drifts, widths] = [
      slab.variance,
      slab.drift,
      absorbing.width ?? graph.number(Infinity),
    ].map((node) => constantOf(graph.broadcast(node, size)));
    variances.forEach((variance, k) => {
      const [drift, width] = [Math.abs(drifts[k]), widths[k]];
      const calm = (AGAINST_DRIFT.squared * variance) / (drift * drift);
      const clear = order > 0 ? 0 : (AGAINST_DRIFT.widths * width) / drift;
      const crossing = (SQUARED_WIDTHS * width * width) / variance;
      longest = Math.min(longest, crossing, Math.max(calm, clear));
      pressure += (drift * drift) / variance;
    });
  }
  return Math.min(longest, gives ? 1 / pressure : Infinity);
}

export function passageOfImages(
  process: Process,
  slabs: Slab[],
  draws: number,
  isWeighted: boolean,
): Passage {
  const { graph, diffusion } = process;
  const { add, subtract, multiply, divide } = graph;
  const { step, root } = stepOf(process);
  const [scale, drift] = [diffusion.exact?.scale, diffusion.exact?.drift].map(
    (values = Float64Array.of(0)) => graph.vector(values),
  );
  const noise = kickOf(process, draws, (normals) =>
    multiply(multiply(diffusion.mixer.mix(graph, normals), scale), root),
  );
  const change = add(noise, multiply(drift, step));
  const crossings = slabs.map((slab) => {
    const start = coordinateOf(process, slab, remainingOf(process));
    const end = add(start, subtract(across(process, slab, change), graph.scale(step, slab.speed)));
    const { absorbing, reflecting } = intervalsOf(graph, slab);
    const spread = multiply(slab.variance, step);
    const move = (): Move => ({ start, end, spread, tilt: divide(slab.drift, slab.variance) });
    const { folded, weight } = absorbing
      ? crossingOf(graph, absorbing, move(), isWeighted)
      : { folded: end, weight: graph.one };
    const inside = reflecting ? foldedInto(graph, reflecting, folded) : folded;
    return { slab, start, end, weight, folded: inside };
  });
  const translations = crossings.map(({ slab, end, folded }) =>
    multiply(slab.direction, subtract(folded, end)),
  );
  const [first] = crossings;
  const isPlainBox = first && !first.slab.normal && first.start.kind === "input";
  return {
    position: isPlainBox
      ? first.folded
      : displaced(process, graph.total([change, ...translations])),
    survival: graph.product(crossings.map(({ weight }) => graph.apply(Op.Product, weight))),
    boundaryPayoffs: paysAtWalls(process) ? [payoffOfRay(process, slabs, noise, drift)] : [],
  };
}

interface Move {
  start: Node;
  end: Node;
  /** Its variance. */
  spread: Node;
  /** The drift over the variance. By Girsanov's theorem, a fold by s weighs e^(tilt·s). */
  tilt: Node;
}

function crossingOf(
  graph: Graph,
  interval: Interval,
  { start, end, spread, tilt }: Move,
  isWeighted: boolean,
): { folded: Node; weight: Node } {
  const { add, subtract, multiply, divide, select, less, reciprocal, complement, zero, one } =
    graph;
  const { wall, parity, gap, distance, folded } = nearestImage(graph, interval, end);
  const sideOf = (offset: Node): Node => select(less(offset, zero), graph.number(-1), one);
  const tilted = (sign: Node, from: Node): Node =>
    isAll(tilt, 0) ? sign : multiply(sign, graph.exp(multiply(subtract(folded, from), tilt)));
  if (isWeighted) return { folded, weight: tilted(multiply(parity, sideOf(gap)), end) };

  const offset = subtract(start, wall);
  const nearness = multiply(distance, reciprocal(spread));
  if (isAll(tilt, 0))
    return {
      folded,
      weight: multiply(parity, graph.apply(Op.Tanh, multiply(offset, nearness))),
    };
  // A start that is on a wall counts as inside.
  const side = interval.width
    ? sideOf(subtract(add(interval.base, graph.scale(interval.width, 0.5)), wall))
    : parity;
  const touch = graph.scale(multiply(graph.abs(offset), nearness), -2);
  const drifting = multiply(multiply(side, distance), graph.scale(tilt, -2));
  const kept = divide(complement(graph.exp(touch)), add(one, graph.exp(add(touch, drifting))));
  const near = add(wall, multiply(side, distance));
  return {
    folded,
    weight: interval.width ? multiply(kept, tilted(multiply(parity, side), near)) : kept,
  };
}
