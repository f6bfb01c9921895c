// Runs a compiled expression over a batch of points. Dispatch is paid once per batch.
import { allocateRows, create, mark, read, readInteger, release, rowBytes } from "../arena";
import { callFunction, notFinite } from "../host";
import { add, highLane, lowLane, zero } from "../math/lanes";
import { tally } from "../meter";
import { Count, Level, Op, Space, Word } from "../protocol";
import { runCurve } from "./curve";
import { runElementwise } from "./elementwise";
import { runInvert, runTransform } from "./matrix";
import { baseOf, bind, first, second, strideOf, target, third } from "./operand";
import { runReduction } from "./reduction";
import { runSpline } from "./spline";
import { runSpread } from "./spread";

const WORK_PER_INSTRUCTION: f64 = 15;

@unmanaged
export class Program {
  /** Tells the host which program met a number that is not finite. */
  purpose: i32;
  code: usize;
  instructions: i32;
  constants: usize;
  particleRows: i32;
  pointRows: i32;
  outputRows: i32;
  estimateRows: i32;
  readsPosition: bool;
  particleWork: f64;
  pointWork: f64;
}

export function createProgram(
  purpose: i32,
  code: usize,
  instructions: i32,
  constants: usize,
  particleRows: i32,
  pointRows: i32,
  outputRows: i32,
  estimateRows: i32,
  readsPosition: bool,
  particleWork: f64,
  pointWork: f64,
): Program {
  const program = create<Program>();
  program.purpose = purpose;
  program.code = code;
  program.instructions = instructions;
  program.constants = constants;
  program.particleRows = particleRows;
  program.pointRows = pointRows;
  program.outputRows = outputRows;
  program.estimateRows = estimateRows;
  program.readsPosition = readsPosition;
  program.particleWork = particleWork;
  program.pointWork = pointWork;
  return program;
}

/** The caller binds the inputs. The output's rows are `rowBytes(particles * ghosts)` apart. */
export function runProgram(program: Program, particles: i32, ghosts: i32, output: usize): void {
  const start = mark();
  const points = particles * ghosts;
  const particleBytes = rowBytes(particles);
  const pointBytes = rowBytes(points);
  bind(Space.Constants, program.constants, 16);
  bind(Space.ParticleScratch, allocateRows(program.particleRows, particleBytes), particleBytes);
  bind(Space.PointScratch, allocateRows(program.pointRows, pointBytes), pointBytes);
  bind(Space.Output, output, pointBytes);

  for (let index = 0; index < program.instructions; index++) {
    const words = program.code + usize(index * Word.Size * 4);
    const op = readInteger(words, Word.Opcode);
    const rows = readInteger(words, Word.Rows);
    const bytes = readInteger(words, Word.Width) == Level.Point ? pointBytes : particleBytes;
    target.resolve(words + Word.Target * 4);
    first.resolve(words + Word.First * 4);
    second.resolve(words + Word.Second * 4);
    third.resolve(words + Word.Third * 4);
    if (op <= Op.SinCos) runElementwise(op, rows, bytes);
    else if (op <= Op.Dot) runReduction(op, rows, bytes);
    else if (op == Op.Spread) runSpread(rows, particles, ghosts);
    else if (op == Op.Transform) runTransform(rows, bytes);
    else if (op == Op.Invert) runInvert(rows, bytes);
    else if (op == Op.Curve) runCurve(rows, bytes);
    else if (op == Op.Spline) runSpline(rows, bytes >> 3);
    else runCall(readInteger(words, Word.First + 1), particles, ghosts);
  }

  if (!isSumFinite(output, program.outputRows * pointBytes)) {
    findFault(program, points, ghosts, output);
  }
  release(start);
  const work = program.particleWork * f64(particles) + program.pointWork * f64(points);
  tally(Count.Work, work + WORK_PER_INSTRUCTION * f64(program.instructions));
}

function runCall(index: i32, particles: i32, ghosts: i32): void {
  const remaining = baseOf(Space.Remaining);
  const position = baseOf(Space.Position);
  const stride = strideOf(Space.Position);
  callFunction(index, particles, ghosts, remaining, position, stride, target.address);
}

/** A sum is NaN or infinite if any of its terms is. Huge terms may raise a false alarm. */
function isSumFinite(values: usize, bytes: usize): bool {
  let sum = zero();
  const end = values + bytes;
  for (; values + 128 <= end; values += 128)
    sum = add(sum, add(sumOfEight(values), sumOfEight(values + 64)));
  for (; values < end; values += 16) sum = add(sum, v128.load(values));
  return isFinite(lowLane(sum) + highLane(sum));
}

function sumOfEight(values: usize): v128 {
  const half = add(v128.load(values), v128.load(values, 16));
  return add(half, add(v128.load(values, 32), v128.load(values, 48)));
}

/** Returns quietly after a false alarm, or if only the padding was at fault. */
function findFault(program: Program, points: i32, ghosts: i32, output: usize): void {
  for (let row = 0; row < program.outputRows; row++) {
    for (let point = 0; point < points; point++) {
      if (isFinite(read(output + row * rowBytes(points), point))) continue;
      let largestEstimate: f64 = 0;
      for (let k = 0; k < program.estimateRows; k++) {
        const estimate = read(baseOf(Space.Estimates) + k * strideOf(Space.Estimates), point);
        largestEstimate = max(largestEstimate, abs(estimate));
      }
      notFinite(
        program.purpose,
        read(baseOf(Space.Remaining), point / ghosts),
        program.readsPosition ? baseOf(Space.Position) + (usize(point) << 3) : 0,
        strideOf(Space.Position),
        largestEstimate,
      );
    }
  }
}
