// Euler steps, for any diffusion. Weak order 1. They are stable only while the step times the drift's
// slope is below 2.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { type Node, isAll, isOp, lookUp } from "../../expression/node.js";
import { dependents, readsPosition } from "../../expression/shape.js";
import { type Step, kickOf, movedTo, positionOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import { type Group, coefficientsOf, groupsOf, readingTest } from "./coordinates.js";
import { squareOf } from "./factors.js";
import { type Regression, regressionOn } from "./regression.js";
import { rootStep } from "./square-root.js";

/** A price below this has died. A volatility such as x^−0.5 would be infinite at 0. */
const SMALLEST_PRICE = 1e-100;
const DEEPEST_FALL = -100;
/** Mirroring a path doubles its cost, which pays only if it carries more of the noise than this. */
const MINOR_SHARE = 0.3;

/** x + μh + σ√h·Z, as in the paper. */
export function plainEulerStep(process: Process, draws: number): Step {
  const { graph } = process;
  const { drift, scale, mixer } = process.diffusion;
  const { step, root } = stepOf(process);
  const kick = kickOf(process, draws, (noise) => graph.multiply(root, mixer.mix(graph, noise)));
  const change = graph.add(graph.multiply(scale, kick), graph.multiply(drift, step));
  return { position: graph.add(positionOf(process), change) };
}

/** Where the coordinates are taken to be during a step, and their noise. Moved ones know more. */
class Progress {
  readonly positions = new Map<Group, Node>();
  private readonly known = new Map<Group, { forecast: Node; noise: Node }>();
  private readonly noise: Node;

  constructor(
    private readonly process: Process,
    private readonly groups: Group[],
    draws: number,
  ) {
    this.noise = kickOf(process, draws, (z) => process.diffusion.mixer.mix(process.graph, z));
  }

  noiseOf({ start, x }: Group): Node {
    return this.process.graph.slice(this.noise, start, x.size);
  }

  moveRoot(group: Group): void {
    const { position, ...known } = rootStep(this.process, group, this.noiseOf(group));
    this.positions.set(group, position);
    this.known.set(group, known);
  }

  /**
   * A group's step in its own variable, with coefficients halfway along the steps that are made. Only
   * noise that is independent of those steps may meet such a coefficient, so that part is kept apart.
   */
  partsOf(group: Group, explain?: Regression): { change: Node; scale: Node; noise: Node } {
    const { process, groups, positions, known } = this;
    const { graph } = process;
    const { step, root } = stepOf(process);
    const { drift, scale } = coefficientsOf(graph, group);
    if (!explain) return { change: graph.multiply(drift, step), scale, noise: this.noiseOf(group) };
    const gather = (of: (other: Group) => Node): Node => graph.concat(groups.map(of));
    const halfway = gather((other) =>
      positions.has(other) ? graph.average([other.x, lookUp(positions, other)]) : other.x,
    );
    const forecast = gather((other) => known.get(other)?.forecast ?? other.x);
    const shared = explain(
      group.start,
      (k) => known.get(groups[k])?.noise ?? this.noiseOf(groups[k]),
    );
    return {
      change: graph.add(
        graph.multiply(movedTo(process, drift, halfway), step),
        graph.product([movedTo(process, scale, forecast), shared, root]),
      ),
      scale: movedTo(process, scale, halfway),
      noise: graph.subtract(
        this.noiseOf(group),
        explain(group.start, (k) => this.noiseOf(groups[k])),
      ),
    };
  }
}

/**
 * Prices step in log x. Square-root coordinates stay inside their edges, and move first.
 *
 * A coordinate that no coefficient reads, such as Heston's price, is Gaussian given the others. It adds
 * up its mean and its variance, and draws once at the end, which keeps steps h and h/2 close together.
 * That cannot be done if weights go by the noise of the first step.
 */
export function eulerStep(process: Process, draws: number, isWeighted: boolean): Step {
  const { graph } = process;
  const { step, root } = stepOf(process);
  const groups = groupsOf(process);
  const progress = new Progress(process, groups, draws);
  const regressOn = (members: Group[]): Regression | undefined => {
    const starts = members.map(({ start }) => start);
    return starts.length > 0 && groups.length > 1 ? regressionOn(process, starts) : undefined;
  };
  const unread = isWeighted || process.source || process.walls ? [] : unreadAmong(process, groups);
  const onRead =
    unread.length > 0 ? regressOn(groups.filter((group) => !unread.includes(group))) : undefined;
  const deferred = onRead?.leavesIndependent ? unread : [];

  const roots = groups.filter(({ edges }) => edges);
  for (const group of roots) progress.moveRoot(group);
  const others = groups.filter((group) => !group.edges && !deferred.includes(group));
  const onRoots = others.length > 0 ? regressOn(roots) : undefined;
  const stepped = others.map((group) => {
    const { change, scale, noise } = progress.partsOf(group, onRoots);
    const isSplit = group.relative && !group.relative.drift;
    const base = isSplit ? graph.add(group.x, graph.multiply(group.drift, step)) : group.x;
    return changed(process, group, base, graph.add(change, graph.product([scale, root, noise])));
  });
  others.forEach((group, k) => progress.positions.set(group, stepped[k]));
  const position = graph.concat(groups.map((group) => progress.positions.get(group) ?? group.x));
  if (deferred.length === 0) return { position };

  const parts = deferred.map((group) => progress.partsOf(group, onRead));
  const total = (row: number): Node => graph.input(Space.PathSums, row, 1, Level.Point);
  const closing = groups.map((group) => {
    const k = deferred.indexOf(group);
    if (k < 0) return group.x;
    const kick = graph.multiply(graph.sqrt(total(2 * k + 1)), parts[k].noise);
    return changed(process, group, group.x, graph.add(total(2 * k), kick));
  });
  const sums = parts.flatMap(({ change, scale }) => [
    change,
    graph.multiply(squareOf(graph, scale), step),
  ]);
  const hasMostNoise = deferred.every(
    ({ start, scale }) => !isAll(scale, 0) && (onRead?.explainedShareOf(start) ?? 1) < MINOR_SHARE,
  );
  return { position, sums, closing: { position: graph.concat(closing), hasMostNoise } };
}

function unreadAmong(process: Process, groups: Group[]): Group[] {
  const isRead = readingTest(process, groups);
  return groups.filter(({ start }) => !isRead(start, 1));
}

/** The position after a change of x, or of log x. */
function changed({ graph }: Process, { relative }: Group, base: Node, change: Node): Node {
  if (!relative) return graph.add(base, change);
  const mayHavePole = [...dependents([relative.scale], readsPosition)].some(
    (node) => isOp(node, Op.Power) || (isOp(node, Op.Divide) && !node.args[1].values),
  );
  if (!mayHavePole) return graph.multiply(base, graph.exp(change));
  const factor = graph.exp(graph.max(change, graph.number(DEEPEST_FALL)));
  const isDead = graph.less(graph.abs(base), graph.number(SMALLEST_PRICE));
  return graph.select(isDead, base, graph.multiply(base, factor));
}
