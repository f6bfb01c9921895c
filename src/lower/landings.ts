// A step sees a wall or an obstacle only at its ends. So steps land wherever those jump or kink, and often
// enough between for each to be a polynomial in t. These times are part of the checkpoint format.
import { type Node, reachable } from "../expression/node.js";
import { dependsOn, readsTime } from "../expression/shape.js";
import { type Pde, forked } from "../problem/pde.js";
import type { Scope } from "../problem/scope.js";
import { cellsOf } from "../process/diffusions/time-cells.js";
import { movedTo } from "../process/move.js";
import { RAMP, partsInTime, timelineOf } from "../process/timeline.js";
import type { Posed } from "./pose.js";
import type { System } from "./system.js";

export function wallsAndObstacles({ graph, equations }: Pde): Node[] {
  return equations.flatMap(({ obstacle, walls = [] }) => [
    ...(obstacle ? [obstacle] : []),
    ...walls.map(({ greater, less }) => graph.subtract(greater, less)),
  ]);
}

/** The remaining times at the two ends of each jump or kink, in rising order. Nothing if there are too many. */
export function rampsOf(pde: Pde): [number, number][] | undefined {
  const { maturity } = pde;
  const ramp = RAMP * maturity;
  const ramps: [number, number][] = [];
  const ages = timelineOf(pde, wallsAndObstacles(pde));
  for (const time of (ages ?? []).map((age) => maturity - age).toReversed()) {
    const last = ramps.at(-1);
    if (last && time - last[1] < 2 * ramp) continue;
    if (time > ramp && time < maturity - ramp) ramps.push([time - ramp / 2, time + ramp / 2]);
  }
  return ages && ramps;
}

const known = new WeakMap<Scope, number[] | undefined>();

/** All remaining times to land on, in rising order. Nothing if there are too many. */
export function landingTimesOf(given: Pde): number[] | undefined {
  if (!known.has(given.scope)) known.set(given.scope, findLandingTimes(forked(given)));
  return known.get(given.scope);
}

function findLandingTimes(pde: Pde): number[] | undefined {
  const { graph, maturity, dimension } = pde;
  const bounds = wallsAndObstacles(pde).filter(
    (node) => dependsOn([node], readsTime) && !dependsOn([node], ({ kind }) => kind === "call"),
  );
  if (maturity === 0 || bounds.length === 0) return [];
  // A wave such as sin(x + 40t) shows at any one place. A factor of t alone may vanish there, so it is taken too.
  const place = graph.filled(Math.SQRT1_2, dimension);
  const inTime = new Set(partsInTime(bounds));
  const factors = reachable(bounds, (node) => inTime.has(node)).filter((node) => inTime.has(node));
  const curves = [...factors, ...bounds.map((node) => graph.sum(movedTo(pde, node, place)))];
  const [ramps, cells] = [rampsOf(pde), cellsOf(pde, curves.map(graph.finite), () => 0)];
  if (!ramps || !cells) return undefined;
  const edges = ramps.flat();
  const isClear = (time: number): boolean =>
    [0, maturity, ...edges].every((edge) => Math.abs(time - edge) > 4 * RAMP * maturity);
  const between = cells.map(({ to }) => maturity - to).filter(isClear);
  return [...edges, ...between].toSorted((a, b) => a - b);
}

export function withTimeline(system: System, posed: Posed): System {
  const timeline = landingTimesOf(posed);
  if (!timeline?.length) return system;
  return { ...system, equations: system.equations.map((equation) => ({ ...equation, timeline })) };
}
