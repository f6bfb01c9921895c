// Turns nodes into the kernel's bytecode.
import { Level, Op, Space } from "../../assembly/protocol.js";
import type { Program } from "../wasm/program.js";
import { type Node, isOp, lookUp, reachable } from "./node.js";
import { type Location, Registers } from "./registers.js";
import { readsPosition } from "./shape.js";
import { workOfSpline } from "./spline.js";

const CHEAP_WORK = 0.3;
const WORK = new Map([
  [Op.Divide, 0.7],
  [Op.Sqrt, 1.3],
  [Op.Min, 0.5],
  [Op.Max, 0.5],
  [Op.Exp, 1.9],
  [Op.Log, 4],
  [Op.Tanh, 5.5],
  [Op.Atan, 8],
  [Op.Erf, 22],
  [Op.Erfc, 22],
  [Op.Sin, 1.8],
  [Op.Cos, 1.8],
  [Op.SinCos, 2.2],
  [Op.Power, 14],
  [Op.Curve, 4],
  [Op.Call, 60],
]);
const UNUSED: Location = { space: Space.Constants, row: 0, size: 1 };

/**
 * The outputs fill consecutive rows. `hasGhosts` may be false if the kernel will run the program
 * with one point for each particle.
 */
export function compile(outputs: readonly Node[], hasGhosts = true): Program {
  return new Compiler(outputs, hasGhosts).run();
}

/** One node's instruction. After fusing, its arguments need not be the node's own. */
interface Step {
  node: Node;
  op: Op;
  args: readonly Node[];
  /** The cosine that is computed along with a sine. */
  pairedCosine?: Node;
}

class Compiler {
  private readonly code: number[] = [];
  private readonly constants: number[] = [0, 0];
  private readonly tables: Program["tables"] = [];
  private readonly registers = new Registers();
  private readonly locations = new Map<Node, Location>();
  private readonly spreads = new Map<Node, Location>();
  private readonly outputRows = new Map<Node, number>();
  private readonly uses = new Map<Node, number>();
  private readonly work = { particle: 0, point: 0 };

  constructor(
    private readonly outputs: readonly Node[],
    private readonly hasGhosts: boolean,
  ) {}

  run(): Program {
    const nodes = reachable(this.outputs);
    let outputRows = 0;
    const rows = this.outputs.map((node) => (outputRows += node.size) - node.size);
    this.outputs.forEach((node, k) => this.outputRows.set(node, rows[k]));
    const steps = this.fuse(nodes);
    for (const node of [...steps.flatMap((step) => step.args), ...this.outputs]) {
      this.uses.set(holderOf(node), (this.uses.get(holderOf(node)) ?? 0) + 1);
    }
    for (const step of steps) this.emitStep(step);
    this.outputs.forEach((node, k) => {
      const { space, row } = this.locate(node);
      if (space === Space.Output && row === rows[k]) return;
      this.emitCopy(node, Level.Point, { space: Space.Output, row: rows[k], size: node.size });
    });
    return {
      code: Int32Array.from(this.code),
      constants: Float64Array.from(this.constants),
      tables: this.tables,
      particleRows: this.registers.rowsUsed(Space.ParticleScratch),
      pointRows: this.registers.rowsUsed(Space.PointScratch),
      outputRows,
      readsPosition: nodes.some(readsPosition),
      particleWork: this.work.particle,
      pointWork: this.work.point + CHEAP_WORK * outputRows,
    };
  }

  /** Joins a·b + c into one instruction, and a sine with its cosine. */
  private fuse(nodes: Node[]): Step[] {
    const readers = new Map<Node, number>();
    for (const arg of [...nodes.flatMap((node) => node.args), ...this.outputs]) {
      readers.set(arg, (readers.get(arg) ?? 0) + 1);
    }
    const steps = new Map<Node, Step>();
    const waves = new Map<Node, Step>();
    for (const node of nodes) {
      if (node.kind !== "op" && node.kind !== "concat" && node.kind !== "call") continue;
      const step: Step = { node, op: node.kind === "call" ? Op.Call : node.code, args: node.args };
      if (isOp(node, Op.Sin) || isOp(node, Op.Cos)) {
        const other = waves.get(node.args[0]);
        waves.set(node.args[0], step);
        if (other) {
          const [sine, cosine] = isOp(node, Op.Sin) ? [node, other.node] : [other.node, node];
          Object.assign(other, { node: sine, op: Op.SinCos, pairedCosine: cosine });
          continue;
        }
      }
      const isAbsorbed = (arg: Node): boolean =>
        isOp(arg, Op.Multiply) &&
        readers.get(arg) === 1 &&
        arg.size === node.size &&
        arg.level === node.level;
      const product = isOp(node, Op.Add) ? node.args.findLast(isAbsorbed) : undefined;
      if (product) {
        steps.delete(product);
        step.op = Op.MultiplyAdd;
        step.args = [...product.args, node.args[node.args[0] === product ? 1 : 0]];
      }
      steps.set(node, step);
    }
    return [...steps.values()];
  }

  private levelOf(node: Node): Level {
    return this.hasGhosts || node.level === Level.Constant ? node.level : Level.Point;
  }

  private emitStep({ node, op, args, pairedCosine }: Step): void {
    const level = this.levelOf(node);
    if (node.kind === "concat") {
      const { space, row } = this.place(node);
      let offset = 0;
      for (const piece of args) {
        this.emitCopy(piece, level, { space, row: row + offset, size: piece.size });
        offset += piece.size;
      }
      this.finishWith(args);
      return;
    }
    const operands = args.map((arg) => this.locateAt(arg, level));
    // Working in place keeps a batch in cache. Angles may be read twice, and slices may overlap.
    const isInPlace = op < Op.Sin && args.every((arg) => arg.kind !== "slice");
    if (isInPlace) this.finishWith(args);
    const target = this.place(node);
    if (pairedCosine) operands.push(this.place(pairedCosine));
    if (op === Op.Call) operands.push({ ...UNUSED, row: node.index });
    if (op === Op.Transform) operands.push(this.placeExtents(args[1], node.size, level));
    const isReduction = op >= Op.Sum && op <= Op.Dot;
    const rows =
      op === Op.Invert ? Math.round(Math.sqrt(node.size)) : isReduction ? args[0].size : node.size;
    this.emit(op, level, rows, target, operands);
    if (args[1]?.table) this.addWork(level, workOfSpline(args[1].table, rows));
    if (!isInPlace) this.finishWith(args);
  }

  private emitCopy(node: Node, level: Level, target: Location): void {
    const op = this.levelOf(node) === Level.Particle && level === Level.Point ? Op.Spread : Op.Copy;
    this.emit(op, level, node.size, target, [this.locate(node)]);
  }

  private emit(op: Op, level: Level, rows: number, target: Location, operands: Location[]): void {
    const [first, second = UNUSED, third = UNUSED] = operands;
    this.code.push(op, level, rows);
    for (const { space, row, size } of [target, first, second, third]) {
      this.code.push(space, row, Number(size > 1));
    }
    const numbers = op === Op.Invert ? 8 * rows * rows * rows : rows;
    this.addWork(level, numbers * (WORK.get(op) ?? CHEAP_WORK));
  }

  private addWork(level: Level, work: number): void {
    this.work[level === Level.Point ? "point" : "particle"] += work;
  }

  /** Where each row of a constant matrix starts and ends. The work depends on these. */
  private placeExtents(
    { values = new Float64Array() }: Node,
    size: number,
    level: Level,
  ): Location {
    const location = { space: Space.Constants, row: this.constants.length / 2, size };
    for (let at = 0; at < values.length; at += size) {
      const entries = values.subarray(at, at + size);
      const isUsed = (entry: number): boolean => entry !== 0;
      const from = Math.max(entries.findIndex(isUsed), 0);
      const to = Math.max(entries.findLastIndex(isUsed), 0) + 1;
      this.constants.push(from, to);
      this.addWork(level, CHEAP_WORK * (to - from));
    }
    return location;
  }

  private place(node: Node): Location {
    const isPoint = this.levelOf(node) === Level.Point;
    const row = isPoint ? this.outputRows.get(node) : undefined;
    const location =
      row === undefined
        ? this.registers.take(isPoint ? Space.PointScratch : Space.ParticleScratch, node.size)
        : { space: Space.Output, row, size: node.size };
    this.locations.set(node, location);
    return location;
  }

  private locate(node: Node): Location {
    const { size } = node;
    if (node.kind === "input") return { space: node.code, row: node.index, size };
    if (node.kind === "slice") {
      const whole = this.locate(node.args[0]);
      return { space: whole.space, row: whole.row + node.index, size };
    }
    if (node.values && !this.locations.has(node)) {
      this.locations.set(node, { space: Space.Constants, row: this.constants.length / 2, size });
      for (const value of node.values) this.constants.push(value, value);
    }
    if (node.table && !this.locations.has(node)) {
      this.locations.set(node, { space: Space.Constants, row: this.constants.length / 2, size });
      this.tables.push({ at: this.constants.push(0, 0) - 2, values: node.table });
    }
    return lookUp(this.locations, node);
  }

  /** What depends on t alone is computed for each particle, and spread to its ghosts once. */
  private locateAt(node: Node, level: Level): Location {
    if (level !== Level.Point || this.levelOf(node) !== Level.Particle) return this.locate(node);
    if (!this.spreads.has(node)) {
      this.spreads.set(node, this.registers.take(Space.PointScratch, node.size));
      this.emitCopy(node, level, lookUp(this.spreads, node));
    }
    return lookUp(this.spreads, node);
  }

  private finishWith(args: readonly Node[]): void {
    for (const holder of args.map(holderOf)) {
      const left = lookUp(this.uses, holder) - 1;
      this.uses.set(holder, left);
      if (left > 0) continue;
      this.registers.free(this.locations.get(holder));
      this.registers.free(this.spreads.get(holder));
    }
  }
}

/** The node whose rows hold this one. */
function holderOf(node: Node): Node {
  return node.kind === "slice" ? node.args[0] : node;
}
