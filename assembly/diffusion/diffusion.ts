// The process that the particles follow.
import { allocate, create, read } from "../arena";
import { Program } from "../program/program";
import { Motion } from "../protocol";
import { fillNormals } from "../random/ziggurat";
import { scaleRow } from "../rows";

@unmanaged
export class Diffusion {
  motion: Motion;
  dimension: i32;

  // Exact motions. In the lognormal one these describe log x.
  /** One number for each coordinate. */
  drift: usize;
  /** Whether any of them is not 0. */
  drifts: bool;
  /** One number for each coordinate, applied after `mixing`. */
  scale: usize;
  /** Makes correlated noise from independent noise, unless σ is diagonal. */
  mixing: Program | null;

  // Steps.
  /** A span Δ is cut into ⌈Δ / timeStep⌉ · refinement equal steps. */
  timeStep: f64;
  /** Whether they have no bias, so that no time-step level refines them. */
  isExact: bool;

  jumps: Jumps | null;
}

/** A compound Poisson process that is independent of the place, and so may follow the move. */
@unmanaged
export class Jumps {
  intensity: f64;
  /** Gives what a jump adds to each coordinate, or multiplies it by. */
  program: Program;
  /** 1 for each coordinate that is multiplied. */
  multiplies: usize;
  normals: i32;
  uniforms: i32;
  next: Jumps | null;
}

/** How a batch is sampled, whatever its particles follow. */
@unmanaged
class Discretisation {
  refinement: i32;
  /** Each step follows this many steps of a finer path, whose random numbers it draws. */
  coarsening: i32;
  /** Multiplies all noise. Only probe paths, which look for what is rare, have more than 1. */
  noiseScale: f64;
}

/** Programs that give the next position, for a stencil of one draw and of several. */
@unmanaged
class Stepper {
  single: Program;
  double: Program;
  /** Makes every step on which no derivative's weight acts. */
  plain: Program;
  /** Takes its place where a step follows two finer ones. Its second draw is the difference of theirs. */
  coarse: Program | null;
  /** Whether the first two only set the ghosts of a derivative apart, and take no time. */
  startsApart: bool;
  /** Whether a step takes its coefficients at a random time within it. */
  drawsTimes: bool;
  /** The remaining times on which steps land, in rising order, and their number. */
  timeline: usize;
  times: i32;
  /** Rows of each kind of draw that a step which may switch needs. The last uniform decides whether it does. */
  normals: i32;
  uniforms: i32;
  /** Rows that a step gives after the position, and that are added up along the path. */
  sums: i32;
  /** The ones among them that the recursion reads, or −1: see src/process/path.ts. */
  logDiscountRow: i32;
  survivalRow: i32;
  boundaryPayoffRow: i32;
  /** Makes the final position from the sums, which it reads as estimates, and from one more draw. */
  closing: Program | null;
  /** Whether a mirrored pair shares one path, since most of its noise comes in the closing. */
  mirrorsClosingOnly: bool;
}

/** Walls at both ends of every coordinate, for an exact motion. One end may lie out of all reach. */
@unmanaged
class Box {
  /** One number for each coordinate, in x or in log x. 0 if there is no box. */
  bases: usize;
  /** From the base to the other end, which may lie below it. */
  widths: usize;
  /** Whether the walls have the value 0. Otherwise they reflect. */
  absorbs: bool;
}

export const discretisation: Discretisation = changetype<Discretisation>(
  memory.data(offsetof<Discretisation>(), 8),
);
export const box: Box = changetype<Box>(memory.data(offsetof<Box>(), 8));
export const diffusion: Diffusion = changetype<Diffusion>(memory.data(offsetof<Diffusion>(), 8));
export const stepper: Stepper = changetype<Stepper>(memory.data(offsetof<Stepper>(), 8));

export function useExactMotion(
  motion: Motion,
  dimension: i32,
  drift: usize,
  scale: usize,
  mixing: Program | null,
): void {
  diffusion.motion = motion;
  diffusion.dimension = dimension;
  diffusion.drift = drift;
  diffusion.drifts = false;
  for (let k = 0; k < dimension; k++) if (read(drift, k) != 0) diffusion.drifts = true;
  diffusion.scale = scale;
  diffusion.mixing = mixing;
}

export function useBox(bases: usize, widths: usize, absorbs: bool): void {
  box.bases = bases;
  box.widths = widths;
  box.absorbs = absorbs;
}

export function useSteps(
  dimension: i32,
  timeStep: f64,
  isExact: bool,
  drawsTimes: bool,
  coarse: Program | null,
): void {
  diffusion.motion = Motion.Steps;
  diffusion.dimension = dimension;
  diffusion.timeStep = timeStep;
  diffusion.isExact = isExact;
  stepper.drawsTimes = drawsTimes;
  stepper.coarse = coarse;
}

export function useTimeline(timeline: usize, times: i32): void {
  stepper.timeline = timeline;
  stepper.times = times;
}

export function useSwitches(normals: i32, uniforms: i32): void {
  stepper.normals = normals;
  stepper.uniforms = uniforms;
}

export function usePathSums(logDiscountRow: i32, survivalRow: i32, boundaryPayoffRow: i32): void {
  stepper.logDiscountRow = logDiscountRow;
  stepper.survivalRow = survivalRow;
  stepper.boundaryPayoffRow = boundaryPayoffRow;
}

export function setStepPrograms(
  single: Program,
  double: Program,
  plain: Program,
  closing: Program | null,
  startsApart: bool,
  mirrorsClosingOnly: bool,
): void {
  stepper.single = single;
  stepper.double = double;
  stepper.plain = plain;
  stepper.startsApart = startsApart;
  stepper.closing = closing;
  stepper.mirrorsClosingOnly = mirrorsClosingOnly;
  stepper.sums = plain.outputRows - diffusion.dimension;
}

export function createJumps(
  intensity: f64,
  program: Program,
  multiplies: usize,
  normals: i32,
  uniforms: i32,
  next: Jumps | null,
): Jumps {
  const jumps = create<Jumps>();
  jumps.intensity = intensity;
  jumps.program = program;
  jumps.multiplies = multiplies;
  jumps.normals = normals;
  jumps.uniforms = uniforms;
  jumps.next = next;
  return jumps;
}

/** The movement that the three records above hold. */
let current: usize = 0;

/** Ends the description of a movement. Returns a copy of it, for `takeMovement`. */
export function saveMovement(jumps: Jumps | null): usize {
  diffusion.jumps = jumps;
  current = allocate(offsetof<Diffusion>() + offsetof<Stepper>() + offsetof<Box>());
  exchange(current, true);
  return current;
}

export function takeMovement(movement: usize): void {
  if (movement != current) exchange((current = movement), false);
}

function exchange(copy: usize, isSaving: bool): void {
  copy += exchangeRecord(copy, changetype<usize>(diffusion), offsetof<Diffusion>(), isSaving);
  copy += exchangeRecord(copy, changetype<usize>(stepper), offsetof<Stepper>(), isSaving);
  exchangeRecord(copy, changetype<usize>(box), offsetof<Box>(), isSaving);
}

function exchangeRecord(copy: usize, record: usize, bytes: usize, isSaving: bool): usize {
  memory.copy(isSaving ? copy : record, isSaving ? record : copy, bytes);
  return bytes;
}

export function setDiscretisation(refinement: i32, coarsening: i32, noiseScale: f64): void {
  discretisation.refinement = refinement;
  discretisation.coarsening = coarsening;
  discretisation.noiseScale = noiseScale;
}

export function fillNoise(target: usize, count: i32): void {
  fillNormals(target, count);
  if (discretisation.noiseScale != 1) scaleRow(target, count, discretisation.noiseScale);
}
