// If a smooth function takes the values of flat walls, the model becomes that of u less that function.
// Its walls then have the value 0, for which moves and the weights of derivatives are exact, and a
// fitted guide can meet them.
import { Level, Motion, Op, Space } from "../../../assembly/protocol.js";
import { featuresOf, jetOf } from "../../expression/jet.js";
import { type Node, isAll } from "../../expression/node.js";
import { readsTime } from "../../expression/shape.js";
import { movedTo, positionOf } from "../diffusions/move.js";
import { numberAt } from "../evaluate.js";
import { type Model, eachEquation, equationsOf } from "../model.js";
import { roughnessOf } from "../roughness.js";
import { subtracted } from "../subtract.js";
import { givesAtWalls } from "./passage.js";
import { type End, type Slab, axisOf, coordinateOf, displaced, slabsOf } from "./slabs.js";

/** A function that is no combination of sums needs its whole Hessian. */
const MOST_ENTANGLED = 20;

export function lifted(model: Model): Model {
  const { graph, dimension, walls = [] } = model;
  const lifts = equationsOf(model).map((equation) => {
    const slabs =
      givesAtWalls(equation) && !model.obstacle && model.maturity > 0 && slabsOf(equation);
    return slabs
      ? candidatesFor(equation, slabs).find((node) => serves(equation, slabs, node))
      : undefined;
  });
  if (!lifts.some(Boolean)) return model;
  const all = equationsOf(model).map((equation, k) => {
    const lift = lifts[k] ?? graph.number(0);
    return {
      jet: jetOf(graph, lift, dimension),
      atMaturity: (): Node =>
        graph.substitute(lift, (part) => (readsTime(part) ? graph.number(0) : undefined)),
      metWalls: [...walls.keys()].filter((at) => lifts[k] ?? !equation.walls?.[at].value),
    };
  });
  return eachEquation(subtracted(model, all), (equation) => ({
    ...equation,
    lift: lifts[equation.owner] ?? graph.number(0),
  }));
}

function valuedEndsOf({ low, high }: Slab): End[] {
  return [low, high].flatMap((end) => (end?.wall.value ? [end] : []));
}

/** The values at the two ends of a single slab, joined by a straight line; and the one value of all walls. */
function candidatesFor(model: Model, slabs: Slab[]): Node[] {
  const { graph } = model;
  const valued = slabs.filter((slab) => valuedEndsOf(slab).length > 0);
  const values = new Set(valued.flatMap(valuedEndsOf).flatMap(({ wall }) => wall.value ?? []));
  const shared = values.size === 1 ? [...values] : [];
  if (valued.length !== 1 || !valued[0].normal) return shared;
  const [slab] = valued;
  const z = coordinateOf(model, slab, graph.input(Space.Remaining, 0, 1, Level.Particle));
  const ends = valuedEndsOf(slab);
  const [first, second = first] = ends.map((end) => valueAt(model, slab, end, z));
  if (first === second) return [first, ...shared];
  const share = graph.divide(
    graph.subtract(z, ends[0].level),
    graph.subtract(ends[1].level, ends[0].level),
  );
  return [graph.add(first, graph.multiply(share, graph.subtract(second, first))), ...shared];
}

/** Where a single coordinate changes, it is put in as a constant, so that kinks in it vanish. */
function valueAt(
  model: Model,
  { normal, direction, speed }: Slab,
  { level, wall }: End,
  z: Node,
): Node {
  const { graph, dimension, diffusion } = model;
  const { value = graph.number(0) } = wall;
  const axis = axisOf(direction);
  if (axis === undefined || speed !== 0 || !normal || axisOf(normal) !== axis)
    return movedTo(
      model,
      value,
      displaced(model, graph.multiply(direction, graph.subtract(level, z))),
    );
  const part = (start: number, end: number): Node[] =>
    end > start ? [graph.slice(positionOf(model), start, end - start)] : [];
  const at = diffusion.motion === Motion.Lognormal ? graph.apply(Op.Exp, level) : level;
  return movedTo(model, value, graph.concat([...part(0, axis), at, ...part(axis + 1, dimension)]));
}

function serves(model: Model, slabs: Slab[], lift: Node): boolean {
  const { graph, dimension, maturity } = model;
  if (roughnessOf(model, lift) || (dimension > MOST_ENTANGLED && !featuresOf(lift, dimension)))
    return false;
  // The problem's own point is no part of its equation, so it must not decide.
  const place = new Float64Array(dimension).fill(Math.SQRT1_2);
  if (
    ![0, maturity].every((remaining) =>
      numberAt(model, lift, remaining, place).every(Number.isFinite),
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
