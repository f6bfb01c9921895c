// Euler steps, for any diffusion. Weak order 1. They are stable only while the step times the drift's
// slope is below 2.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { type Node, isAll, isOp, lookUp, reachable } from "../../expression/node.js";
import { dependents, readsPosition } from "../../expression/shape.js";
import type { Model } from "../model.js";
import { squareOf } from "./factors.js";
import { type Group, coefficientsOf, groupsOf } from "./coordinates.js";
import { type Step, kickOf, movedTo, positionOf, stepOf } from "./move.js";
import { type Regression, regressionOn } from "./regression.js";
import { rootStep } from "./square-root.js";

/** A price below this has died. A volatility such as x^−0.5 would be infinite at 0. */
const SMALLEST_PRICE = 1e-100;
const DEEPEST_FALL = -100;
/** Mirroring a path doubles its cost, which pays only if it carries more of the noise than this. */
const MINOR_SHARE = 0.3;

/** x + μh + σ√h·Z, as in the paper. */
export function plainEulerStep(model: Model, draws: number): Step {
  const { graph } = model;
  const { drift, scale, mixer } = model.diffusion;
  const { step, root } = stepOf(model);
  const kick = kickOf(model, draws, (noise) => graph.multiply(root, mixer.mix(noise)));
  const change = graph.add(graph.multiply(scale, kick), graph.multiply(drift, step));
  return { position: graph.add(positionOf(model), change) };
}

/** Where the coordinates are taken to be during a step, and their noise. Moved ones know more. */
class Progress {
  readonly positions = new Map<Group, Node>();
  private readonly known = new Map<Group, { forecast: Node; noise: Node }>();
  private readonly noise: Node;

  constructor(
    private readonly model: Model,
    private readonly groups: Group[],
    draws: number,
  ) {
    this.noise = kickOf(model, draws, model.diffusion.mixer.mix);
  }

  noiseOf({ start, x }: Group): Node {
    return this.model.graph.slice(this.noise, start, x.size);
  }

  moveRoot(group: Group): void {
    const { position, ...known } = rootStep(this.model, group, this.noiseOf(group));
    this.positions.set(group, position);
    this.known.set(group, known);
  }

  /**
   * A group's step in its own variable, with coefficients halfway along the steps that are made. Only
   * noise that is independent of those steps may meet such a coefficient, so that part is kept apart.
   */
  partsOf(group: Group, explain?: Regression): { change: Node; scale: Node; noise: Node } {
    const { model, groups, positions, known } = this;
    const { graph } = model;
    const { step, root } = stepOf(model);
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
        graph.multiply(movedTo(model, drift, halfway), step),
        graph.product([movedTo(model, scale, forecast), shared, root]),
      ),
      scale: movedTo(model, scale, halfway),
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
export function eulerStep(model: Model, draws: number, isWeighted: boolean): Step {
  const { graph } = model;
  const { step, root } = stepOf(model);
  const groups = groupsOf(model);
  const progress = new Progress(model, groups, draws);
  const regressOn = (members: Group[]): Regression | undefined =>
    members.length > 0 && groups.length > 1
      ? regressionOn(
          model,
          members.map(({ start }) => start),
        )
      : undefined;
  const unread = isWeighted || model.source || model.walls ? [] : unreadAmong(model, groups);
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
    return changed(model, group, base, graph.add(change, graph.product([scale, root, noise])));
  });
  others.forEach((group, k) => progress.positions.set(group, stepped[k]));
  const position = graph.concat(groups.map((group) => progress.positions.get(group) ?? group.x));
  if (deferred.length === 0) return { position };

  const parts = deferred.map((group) => progress.partsOf(group, onRead));
  const total = (row: number): Node => graph.input(Space.Estimates, row, 1, Level.Point);
  const closing = groups.map((group) => {
    const k = deferred.indexOf(group);
    if (k < 0) return group.x;
    const kick = graph.multiply(graph.apply(Op.Sqrt, total(2 * k + 1)), parts[k].noise);
    return changed(model, group, group.x, graph.add(total(2 * k), kick));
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

function unreadAmong({ graph, discountRate }: Model, groups: Group[]): Group[] {
  const coefficients = groups.flatMap((group) => [
    ...Object.values(coefficientsOf(graph, group)),
    ...(group.relative && !group.relative.drift ? [group.x, group.drift] : []),
  ]);
  const read = reachable([...coefficients, ...(discountRate ? [discountRate] : [])]).filter(
    readsPosition,
  );
  const isRead = ({ start }: Group): boolean =>
    read.some(
      ({ kind, index, size }) => kind === "call" || (index <= start && start < index + size),
    );
  return groups.filter((group) => !isRead(group));
}

/** The position after a change of x, or of log x. */
function changed({ graph }: Model, { relative }: Group, base: Node, change: Node): Node {
  if (!relative) return graph.add(base, change);
  const mayHavePole = [...dependents([relative.scale], readsPosition)].some(
    (node) => isOp(node, Op.Power) || (isOp(node, Op.Divide) && !node.args[1].values),
  );
  if (!mayHavePole) return graph.multiply(base, graph.apply(Op.Exp, change));
  const factor = graph.apply(Op.Exp, graph.apply(Op.Max, change, graph.number(DEEPEST_FALL)));
  const isDead = graph.apply(Op.Less, graph.apply(Op.Abs, base), graph.number(SMALLEST_PRICE));
  return graph.select(isDead, base, graph.multiply(base, factor));
}
