// The exact time and place at which a move first meets flat walls, for values that need not be smooth.
//
// A Brownian motion first goes a distance a at the time a²/Z². That is when the ray x + Z√s gets there,
// which it does half as often. So where the ray leaves the domain, the path does, with the weight 2
// times the chance that a bridge to that place meets no wall before.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, range } from "../../expression/node.js";
import { movedTo, remainingOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import { type Interval, SQUARED_WIDTHS, foldedInto, intervalsOf } from "./interval.js";
import type { Passage } from "./passage.js";
import { type Slab, across, constantOf, coordinateOf, displaced } from "./slabs.js";

/** A normal density falls to 1e-16 of its peak at this many variances. */
const NEGLIGIBLE = 74;
/** Keeps a start on a wall from dividing 0 by 0. */
const NEAREST = 1e-100;

/** `noise` is that of the whole step, and `drift` that of x or log x. */
export function payoffOfRay(
  process: Process,
  slabs: Slab[],
  noise: Node,
  drift: Node,
): Passage["boundaryPayoffs"][number] {
  const { graph } = process;
  const { add, subtract, multiply, divide, select, less, equal, complement, zero, one } = graph;
  const { step } = stepOf(process);
  const rays = slabs.map((slab) => {
    const [start, way] = [
      coordinateOf(process, slab, remainingOf(process)),
      across(process, slab, noise),
    ];
    const intervals = intervalsOf(graph, slab);
    const exit = intervals.absorbing && exitOf(graph, intervals.absorbing, start, way);
    return { slab, start, way, ...intervals, exit };
  });
  // As a share of the step's noise. A ray that stays inside stops at 1.
  const reach = rays.reduce(
    (least, { exit }) => (exit ? graph.min(least, graph.smallest(exit.reach)) : least),
    one,
  );
  const delay = multiply(graph.square(reach), step);

  let [weight, change] = [graph.number(2), add(multiply(noise, reach), multiply(drift, delay))];
  const met: { value: Node; isMet: Node }[] = [];
  for (const { slab, start, way, absorbing, reflecting, exit } of rays) {
    const gone = multiply(way, reach);
    const end = add(start, gone);
    const back = subtract(reflecting ? foldedInto(graph, reflecting, end) : end, end);
    const drifted = multiply(slab.drift, delay);
    change = add(change, multiply(slab.direction, subtract(back, drifted)));
    if (!absorbing || !exit) continue;
    const isExit = equal(exit.reach, reach);
    const series = new Series(process, slab, absorbing, delay);
    const chances = select(isExit, series.ofExit(exit.distance), series.ofStaying(start, end));
    // Girsanov's theorem puts back the drift that the ray leaves out.
    const tilt = multiply(
      subtract(gone, graph.scale(drifted, 0.5)),
      divide(slab.drift, slab.variance),
    );
    const tilted = graph.exp(graph.sum(graph.broadcast(tilt, start.size)));
    weight = graph.product([weight, graph.apply(Op.Product, chances), tilted]);
    const [low, high] = [slab.low?.wall.value, slab.high?.wall.value];
    const rises = less(zero, way);
    const sides = low && high ? [complement(rises), rises] : [one, one];
    [low, high].forEach((value, k) => {
      if (value && !isAll(value, 0))
        met.push({ value, isMet: graph.largest(multiply(isExit, sides[k])) });
    });
  }
  const [place, remaining] = [displaced(process, change), subtract(remainingOf(process), delay)];
  const value = met.reduce(
    (others, { value: own, isMet }) =>
      select(isMet, movedTo(process, own, place, remaining), others),
    zero,
  );
  return {
    amount: select(less(reach, one), multiply(weight, value), zero),
    delay,
  };
}

/** The distance to the wall that the ray heads for, and the share of `way` that leads there, or 2 if that is less. */
function exitOf(
  graph: Graph,
  { base, width, side }: Interval,
  start: Node,
  way: Node,
): { distance: Node; reach: Node } {
  const { subtract, divide, select, less, zero } = graph;
  const ofBase = graph.scale(subtract(start, base), side);
  const ahead = width ? select(less(zero, way), subtract(width, ofBase), ofBase) : ofBase;
  const distance = graph.max(ahead, graph.number(NEAREST));
  const approach = width ? graph.abs(way) : graph.scale(way, -side);
  return {
    distance,
    reach: divide(distance, graph.max(approach, graph.scale(distance, 0.5))),
  };
}

/** Sums over the images of an interval's walls, for a bridge of the given duration. */
class Series {
  private readonly graph: Graph;
  /** Multiples of the width. */
  private readonly translations: Node[];
  private readonly steepness: Node;

  constructor(
    { graph, maturity }: Process,
    { variance }: Slab,
    private readonly interval: Interval,
    duration: Node,
  ) {
    const { width = graph.number(Infinity) } = interval;
    const ratios = constantOf(graph.divide(variance, graph.square(width)));
    const squared = Math.min(maturity * ratios.reduce((a, b) => Math.max(a, b)), SQUARED_WIDTHS);
    const most = Math.ceil(Math.sqrt(NEGLIGIBLE * squared) / 2);
    this.graph = graph;
    this.translations = range(2 * most + 1).map((k) =>
      k === most ? graph.zero : graph.scale(width, k - most),
    );
    this.steepness = graph.divide(graph.number(-2), graph.multiply(variance, duration));
  }

  /** The chance that it stays inside. */
  ofStaying(start: Node, end: Node): Node {
    const [{ graph }, { base }] = [this, this.interval];
    const [a, b] = [start, end].map((z) => graph.subtract(z, base));
    return this.sum((translation) =>
      graph.subtract(
        this.decay(translation, graph.add(translation, graph.subtract(b, a))),
        this.decay(graph.add(translation, a), graph.add(translation, b)),
      ),
    );
  }

  /** The chance that one which ends on a wall, this far from its start, has not met the other. */
  ofExit(distance: Node): Node {
    const { graph } = this;
    return this.sum((translation) => {
      const factor = graph.add(graph.divide(graph.scale(translation, 2), distance), graph.one);
      return graph.multiply(factor, this.decay(translation, graph.add(translation, distance)));
    });
  }

  private decay(a: Node, b: Node): Node {
    const { graph } = this;
    return graph.exp(graph.multiply(graph.multiply(a, b), this.steepness));
  }

  private sum(term: (translation: Node) => Node): Node {
    return this.graph.total(this.translations.map(term));
  }
}
