// If a smooth function takes the values of flat walls, the problem becomes that of u less that function.
// Its walls then have the value 0, for which moves and the weights of derivatives are exact, and a
// fitted guide can meet them.
import { Motion } from "../../assembly/protocol.js";
import { featuresOf, jetOf } from "../expression/jet.js";
import { type Node, isAll } from "../expression/node.js";
import { approximationOf } from "../guide/guide.js";
import { numberAt } from "../problem/evaluate.js";
import type { Equation, Pde } from "../problem/pde.js";
import { roughnessOf } from "../problem/roughness.js";
import { movedTo, positionOf } from "../process/move.js";
import { paysAtWalls } from "../process/walls/passage.js";
import {
  type End,
  type Slab,
  axisOf,
  coordinateOf,
  displaced,
  slabsOf,
} from "../process/walls/slabs.js";
import { subtracted } from "./subtract.js";

/** A function that is no combination of sums needs its whole Hessian. */
const MOST_ENTANGLED = 20;

export function lifted(pde: Pde): Pde & { lifts?: Node[] } {
  const { graph, maturity, equations } = pde;
  const found = equations.map((equation) => {
    const slabs = paysAtWalls(equation) && !equation.obstacle && maturity > 0 && slabsOf(equation);
    return slabs
      ? candidatesFor(equation, slabs).find((node) => serves(equation, slabs, node))
      : undefined;
  });
  if (!found.some(Boolean)) return pde;
  const lifts = found.map((lift) => lift ?? graph.zero);
  const parts = equations.map(({ walls = [] }, k) => ({
    ...approximationOf(lifts[k]),
    metWalls: [...walls.keys()].filter((at) => found[k] ?? !walls[at].value),
  }));
  return { ...subtracted(pde, parts), lifts };
}

function valuedEndsOf({ low, high }: Slab): End[] {
  return [low, high].flatMap((end) => (end?.wall.value ? [end] : []));
}

/** The values at the two ends of a single slab, joined by a straight line; and the one value of all walls. */
function candidatesFor(equation: Equation, slabs: Slab[]): Node[] {
  const { graph } = equation;
  const { add, subtract, multiply, divide } = graph;
  const valued = slabs.filter((slab) => valuedEndsOf(slab).length > 0);
  const values = new Set(valued.flatMap(valuedEndsOf).flatMap(({ wall }) => wall.value ?? []));
  const shared = values.size === 1 ? [...values] : [];
  if (valued.length !== 1 || !valued[0].normal) return shared;
  const [slab] = valued;
  const z = coordinateOf(equation, slab, graph.remaining);
  const ends = valuedEndsOf(slab);
  const [first, second = first] = ends.map((end) => valueAt(equation, slab, end, z));
  if (first === second) return [first, ...shared];
  const share = divide(subtract(z, ends[0].level), subtract(ends[1].level, ends[0].level));
  return [add(first, multiply(share, subtract(second, first))), ...shared];
}

/** Where a single coordinate changes, it is put in as a constant, so that kinks in it vanish. */
function valueAt(
  equation: Equation,
  { normal, direction, speed }: Slab,
  { level, wall }: End,
  z: Node,
): Node {
  const { graph, dimension, diffusion } = equation;
  const { value = graph.zero } = wall;
  const axis = axisOf(direction);
  if (axis === undefined || speed !== 0 || !normal || axisOf(normal) !== axis)
    return movedTo(
      equation,
      value,
      displaced(equation, graph.multiply(direction, graph.subtract(level, z))),
    );
  const part = (start: number, end: number): Node[] =>
    end > start ? [graph.slice(positionOf(equation), start, end - start)] : [];
  const at = diffusion.motion === Motion.Lognormal ? graph.exp(level) : level;
  const place = graph.concat([...part(0, axis), at, ...part(axis + 1, dimension)]);
  return movedTo(equation, value, place);
}

function serves(equation: Equation, slabs: Slab[], lift: Node): boolean {
  const { graph, dimension, maturity } = equation;
  if (roughnessOf(equation, lift) || (dimension > MOST_ENTANGLED && !featuresOf(lift, dimension)))
    return false;
  // The problem's own point is no part of its equation, so it must not decide.
  const place = new Float64Array(dimension).fill(Math.SQRT1_2);
  if (
    ![0, maturity].every((remaining) =>
      numberAt(equation, lift, remaining, place).every(Number.isFinite),
    )
  )
    return false;
  const { gradient } = jetOf(graph, lift, dimension);
  const hasFlux = ({ normal, direction }: Slab): boolean => {
    const axis = normal && axisOf(direction);
    return !isAll(axis === undefined ? gradient : graph.slice(gradient, axis), 0);
  };
  return !slabs.some(
    (slab) => [slab.low, slab.high].some((end) => end && !end.wall.value) && hasFlux(slab),
  );
}
