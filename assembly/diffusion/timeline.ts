// Steps land on the times of the timeline. Those cut a life into pieces, and each piece has equal steps.
import { allocate, allocateRow, read, readInteger, rowBytes, write, writeInteger } from "../arena";
import { Cohort } from "../tree/batch";
import { diffusion, discretisation, stepper } from "./diffusion";

function stepsIn(span: f64): i32 {
  return max(i32(Math.ceil(span / diffusion.timeStep)), 1);
}

export function refinement(): i32 {
  return diffusion.isExact ? 1 : discretisation.refinement;
}

/** The remaining time at which the piece that begins at `start` ends. */
function endOfPiece(start: f64, death: f64): f64 {
  let low = 0;
  for (let high = stepper.times; low < high;) {
    const middle = (low + high) >> 1;
    if (read(stepper.timeline, middle) < start) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? max(read(stepper.timeline, low - 1), death) : death;
}

/** Before any refinement. */
export function stepsInLife(birth: f64, span: f64): i32 {
  if (stepper.times == 0) return stepsIn(span);
  const death = birth - span;
  let steps = 0;
  let start = birth;
  do {
    const end = endOfPiece(start, death);
    steps += stepsIn(start - end);
    start = end;
  } while (start > death);
  return steps;
}

export function firstStepOf(birth: f64, span: f64): f64 {
  const length = stepper.times == 0 ? span : birth - endOfPiece(birth, birth - span);
  return length / f64(stepsIn(length) * refinement());
}

/** For each child: where its piece ends, the steps that are left of it, and how far into a step it takes its coefficients. */
@unmanaged
export class Pieces {
  ends: usize;
  left: usize;
  fractions: usize;
}

export function firstPieces(cohort: Cohort): Pieces {
  const pieces = changetype<Pieces>(allocate(offsetof<Pieces>()));
  pieces.ends = allocateRow(cohort.count);
  pieces.left = allocate(rowBytes(cohort.count));
  pieces.fractions = allocateRow(cohort.count);
  for (let child = 0; child < cohort.count; child++) {
    const birth = read(cohort.remainingAtBirth, child);
    const delay = birth - read(cohort.remainingInFirstStep, child);
    write(pieces.fractions, child, delay > 0 ? delay / read(cohort.firstSteps, child) : 0);
    enter(pieces, cohort, child, birth);
  }
  return pieces;
}

/** Returns the length of the piece's steps. */
function enter(pieces: Pieces, cohort: Cohort, child: i32, start: f64): f64 {
  const end = endOfPiece(start, read(cohort.remainingAtBirth, child) - read(cohort.spans, child));
  const steps = stepsIn(start - end) * refinement();
  write(pieces.ends, child, end);
  writeInteger(pieces.left, child, steps);
  return (start - end) / f64(steps);
}

/** After a step, those who have finished a piece get the step and the clock of the next. */
export function advance(
  pieces: Pieces,
  cohort: Cohort,
  moving: i32,
  times: usize,
  starts: usize,
): void {
  for (let child = 0; child < moving; child++) {
    const left = readInteger(pieces.left, child) - 1;
    writeInteger(pieces.left, child, left);
    if (left > 0) continue;
    const start = read(pieces.ends, child);
    const step = enter(pieces, cohort, child, start);
    write(cohort.firstSteps, child, step);
    write(cohort.rootsOfSteps, child, Math.sqrt(step));
    write(starts, child, start);
    write(times, child, start - read(pieces.fractions, child) * step);
  }
}
