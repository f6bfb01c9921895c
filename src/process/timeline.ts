// The times at which expressions jump or kink. Interval arithmetic finds them, so a dividend that lasts
// one day cannot be missed. Times count from the root's birth.
import { Op } from "../../assembly/protocol.js";
import { evaluator } from "../expression/batch.js";
import { enclose } from "../expression/enclose.js";
import { type Node, isOp, lookUp } from "../expression/node.js";
import { dependents, marginOf, readsPosition, readsTime } from "../expression/shape.js";
import type { Frame } from "./process.js";

/** The resolution, as a share of the maturity. */
export const NARROWEST = 2 ** -48;
/**
 * A jump is crossed in a step of its own, which takes this share of the maturity. So no other step has to
 * know on which side of it its end lies, and a guide can jump there.
 */
export const RAMP = 1e-7;
const MOST_SEARCHES = 60_000;

/** Whether the step that ends at this one of these rising times is a ramp. */
export function isRamp(times: Float64Array, level: number): boolean {
  const ramp = RAMP * times[times.length - 1];
  return level > 1 && Math.abs(times[level] - times[level - 1] - ramp) < 1e-6 * ramp;
}

/** A function that gives [low, high] for each entry of the nodes, between two times. */
export function boundsOver(
  { graph, maturity }: Frame,
  nodes: Node[],
): (from: number, to: number) => number[][] {
  const [low, high] = [0, 1].map((row) => graph.position(row));
  const found = enclose(graph, nodes, (input) => (readsTime(input) ? [low, high] : undefined));
  const evaluate = evaluator(
    [0, 1].flatMap((end) => nodes.map((node) => lookUp(found, node)[end])),
  );
  return (from, to) => {
    const x = [to, from].map((time) => Float64Array.of(maturity - time));
    const rows = evaluate({ remaining: x[0], x });
    const entries = rows.length / 2;
    return rows.slice(0, entries).map(([lowest], k) => [lowest, rows[entries + k][0]]);
  };
}

/** The nodes that depend on t, and on nothing else. */
export function partsInTime(roots: Node[]): Node[] {
  const others = dependents(
    roots,
    (node) => readsPosition(node) || node.isPrivate || node.kind === "unknown",
  );
  return [...dependents(roots, readsTime)].filter((node) => !others.has(node));
}

/** In rising order, with 0 and T. Only parts that depend on t alone count. Nothing if there are too many. */
export function timelineOf(frame: Frame, roots: Node[]): number[] | undefined {
  const { graph, maturity } = frame;
  const margins = partsInTime(roots).flatMap((node) => marginOf(graph, node) ?? []);
  if (margins.length === 0) return [0, maturity];
  const boundsIn = boundsOver(frame, margins);
  const [times, pending] = [[0], [[0, maturity]]];
  for (let searches = 0, next = pending.pop(); next; next = pending.pop()) {
    if (++searches > MOST_SEARCHES) return undefined;
    const [from, to] = next;
    if (!boundsIn(from, to).some(([low, high]) => low <= 0 && high >= 0 && low < high)) continue;
    const middle = (from + to) / 2;
    const isNew = Math.min(to - times[times.length - 1], maturity - to) > 8 * NARROWEST * maturity;
    if (to - from > NARROWEST * maturity) pending.push([middle, to], [from, middle]);
    else if (isNew) times.push(to);
  }
  return [...times, maturity];
}

/** Whether the nodes hold an equality in t that is true on no interval, such as t == 0.5. */
export function hasInstant({ maturity }: Frame, roots: Node[]): boolean {
  const equalities = partsInTime(roots).filter((node) => isOp(node, Op.Equal));
  // Off every round time.
  const remaining = new Float64Array(64).map((_, k) => (maturity * (k + Math.SQRT1_2)) / 64);
  return equalities.some(({ args }) =>
    // A side that moves in steps, as floor(t) does, may stay on a value.
    evaluator(args)({ remaining, x: [] }).some((side) => new Set(side).size === side.length),
  );
}
