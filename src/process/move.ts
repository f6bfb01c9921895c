// What every kind of move is made of: nodes of the inputs that the kernel binds for a step.
import { Clock, Level, Space } from "../../assembly/protocol.js";
import { type Node, range } from "../expression/node.js";
import { isPosition, readsTime } from "../expression/shape.js";
import type { InverseMixer } from "./diffusions/mixer.js";
import type { Frame } from "./process.js";

export interface Step {
  position: Node;
  /** Scalars to add up along the path, and the final position that is made from their totals. */
  sums?: Node[];
  closing?: { position: Node; hasMostNoise: boolean };
  /** −∫r over the step, if the move knows it exactly. */
  logDiscount?: Node;
}

/**
 * How a move's normals Z tell of its birthplace: the weight of Du is inverseScale · unmix(Z) / root,
 * plus `tilt`.
 */
export interface MalliavinWeight extends InverseMixer {
  inverseScale: Node;
  /** A scalar, and its square. */
  root: Node;
  square: Node;
  /** 1/x for coordinates that are Gaussian in log x, where ∂ᵢ∂ᵢ gains the term −∂ᵢ/xᵢ. Otherwise 0. */
  bend?: Node;
  /** The gradient of the logarithm of the discount factor, with the deathplace held fixed. */
  tilt?: Node;
}

export function positionOf({ graph, dimension }: Frame): Node {
  return graph.position(0, dimension);
}

/** At the start of the step. Coefficients may be taken later. */
export function remainingOf({ graph }: Frame): Node {
  return graph.input(Space.Remaining, Clock.Start, 1, Level.Particle);
}

export function stepOf({ graph }: Frame): { step: Node; root: Node } {
  const [step, root] = range(2).map((row) => graph.input(Space.Step, row, 1, Level.Particle));
  return { step, root };
}

export function noiseOf({ graph, dimension }: Frame, draw: number): Node {
  return graph.input(Space.Noise, draw * dimension, dimension, Level.Particle);
}

/** Σ multiple·shape(Z) over the draws. Ghosts share Z, so a linear `shape` is applied once for all. */
export function kickOf(frame: Frame, draws: number, shape: (noise: Node) => Node): Node {
  const { graph } = frame;
  const multipleOf = (draw: number): Node => graph.input(Space.Multiple, draw, 1, Level.Point);
  return graph.total(
    range(draws).map((draw) => graph.multiply(multipleOf(draw), shape(noiseOf(frame, draw)))),
  );
}

/** The node at another place, and perhaps at another time. JavaScript functions stay where they are. */
export function movedTo({ graph }: Frame, node: Node, x: Node, remaining?: Node): Node {
  return graph.substitute(node, (part) => {
    if (isPosition(part)) return graph.slice(x, part.index, part.size);
    return part.kind === "input" && readsTime(part) ? remaining : undefined;
  });
}
