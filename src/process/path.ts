// The sums that a path carries beside its position. Each step gives what it adds to them.
import { Level, Space } from "../../assembly/protocol.js";
import { type Node, addUp } from "../expression/node.js";
import type { Process } from "./process.js";
import { paysAtWalls, weighsAtWalls } from "./walls/passage.js";

export type Accumulator =
  /** ∫ D·R, for the source R and the discount D so far. */
  | "integral"
  /** ∫ D·|R|, until the path stops. */
  | "magnitude"
  | "isStopped"
  /** What stopping has yielded, and the most that it would have at any time. */
  | "stopped"
  | "largest"
  /** The index of the process that a switching path follows, less that of its first. */
  | "regime"
  /** Each switch at a negative rate turns the sign of the path. This is that sign, less 1. */
  | "sign"
  /** What walls have paid. A path that has an integral adds it to that. */
  | "boundaryPayoff"
  /** The chance that no wall has absorbed the path. It starts as 1. */
  | "survival"
  /** −∫r. At the end of the path, the kernel puts D times the survival in its place. */
  | "logDiscount";

export class PathSums {
  readonly rows: Partial<Record<Accumulator, number>>;
  private readonly names: Accumulator[];

  /** The first rows are the move's own, such as the variance that a price has gathered. */
  constructor(
    private readonly process: Process,
    private readonly own: Node[] = [],
  ) {
    const { source, obstacle, discountRate } = process;
    const isKept: Record<Accumulator, unknown> = {
      integral: source,
      magnitude: source,
      isStopped: source && obstacle,
      stopped: source && obstacle,
      largest: source && obstacle,
      regime: process.switches,
      sign: process.switches,
      boundaryPayoff: paysAtWalls(process) && !source,
      // All regimes of a path must have the same rows.
      survival: weighsAtWalls(process) || (process.switches && process.walls),
      logDiscount: discountRate ?? weighsAtWalls(process),
    };
    const first = addUp(own, ({ size }) => size);
    this.names = (Object.keys(isKept) as Accumulator[]).filter((name) => isKept[name]);
    this.rows = Object.fromEntries(this.names.map((name, k) => [name, first + k]));
  }

  /** Its value before the step. One that is not kept stays as it starts. */
  read(name: Accumulator): Node {
    const { graph } = this.process;
    const row = this.rows[name];
    if (row === undefined) return name === "survival" ? graph.one : graph.zero;
    return graph.input(Space.PathSums, row, 1, Level.Point);
  }

  get sign(): Node {
    const { graph } = this.process;
    return graph.add(this.read("sign"), graph.one);
  }

  /** The outputs of a step's program. */
  outputs(position: Node, added: Partial<Record<Accumulator, Node>>): Node[] {
    const { zero } = this.process.graph;
    return [position, ...this.own, ...this.names.map((name) => added[name] ?? zero)];
  }
}
