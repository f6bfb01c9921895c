// A scheme is data: which particles exist, how each one moves, and what it does when it dies.
// src/scheme/plan.ts describes the same records from the other side.
import { create, write } from "../arena";
import { Program } from "../program/program";
import { Lifetime } from "../random/lifetime";

/** Ghost j moves by Σ multiples[draw][j] · W(draw). Unless a program moves them, one draw has up to 4 ghosts, and two up to 8. */
@unmanaged
export class Stencil {
  ghosts: i32;
  draws: i32;
  multiples: usize;
  /** The highest derivative that is taken with it. */
  order: i32;
}

export function createStencil(ghosts: i32, draws: i32, multiples: usize, order: i32): Stencil {
  const stencil = create<Stencil>();
  stencil.ghosts = ghosts;
  stencil.draws = draws;
  stencil.multiples = multiples;
  stencil.order = order;
  // The spare lane of an odd stencil reads this.
  write(multiples, ghosts * draws, 0);
  return stencil;
}

/** One mix of a particle's ghosts, and the rows of the parent's table that it adds to. */
@unmanaged
export class Part {
  mix: usize;
  /** Which of the particle's values it mixes. A particle has one for each unknown that it serves. */
  channel: i32;
  rows: i32;
  /** Its row k adds to targetRow + k · targetStep. */
  targetRow: i32;
  targetStep: i32;
  /** The first row of its derivative weights, or −1 for the value, which has none. */
  weightRow: i32;
  next: Part | null;
}

export function createPart(
  mix: usize,
  channel: i32,
  rows: i32,
  targetRow: i32,
  targetStep: i32,
  weightRow: i32,
  next: Part | null,
): Part {
  const part = create<Part>();
  part.mix = mix;
  part.channel = channel;
  part.rows = rows;
  part.targetStep = targetStep;
  part.targetRow = targetRow;
  part.weightRow = weightRow;
  part.next = next;
  return part;
}

/** A kind of particle. */
@unmanaged
export class Species {
  stencil: Stencil;
  lifetime: Lifetime;
  parts: Part | null;
  weights: Program | null;
  /** Whether a leaf subtracts g at its birthplace. */
  subtractsBirth: bool;
  movement: usize;
  /** The remaining time at which its life ends, unless it dies before. At the maturity that is 0. */
  horizon: f64;
  /** What it does there. At the maturity that is g, which needs no children. */
  atHorizon: Branch;
  /** Whether that branch takes the discount from the sums along the path, and applies it itself. */
  readsDiscount: bool;
  /** Rows of each kind of draw, if it is instant. */
  normals: i32;
  uniforms: i32;
  /** A list of what it may do on dying early. */
  branches: usize;
  branchCount: i32;
  /** The running sums of their chances, or 0 if those are equal. */
  thresholds: usize;
  /** How many points to move at once, so that they stay in cache. */
  leafPoints: i32;
  branchPoints: i32;
}

export function createSpecies(
  stencil: Stencil,
  lifetime: Lifetime,
  parts: Part | null,
  weights: Program | null,
  subtractsBirth: bool,
): Species {
  const species = create<Species>();
  species.stencil = stencil;
  species.lifetime = lifetime;
  species.parts = parts;
  species.weights = weights;
  species.subtractsBirth = subtractsBirth;
  return species;
}

export function setLife(species: Species, movement: usize, normals: i32, uniforms: i32): void {
  species.movement = movement;
  species.normals = normals;
  species.uniforms = uniforms;
}

export function setHorizon(
  species: Species,
  horizon: f64,
  branch: Branch,
  readsDiscount: bool,
  points: i32,
): void {
  species.horizon = horizon;
  species.atHorizon = branch;
  species.readsDiscount = readsDiscount;
  species.leafPoints = points;
}

export function setBranches(
  species: Species,
  list: usize,
  count: i32,
  thresholds: usize,
  points: i32,
): void {
  species.branches = list;
  species.branchCount = count;
  species.thresholds = thresholds;
  species.branchPoints = points;
}

/** Children of one species: `slots` separate estimates, each the mean of `draws` children. */
@unmanaged
export class Brood {
  species: Species;
  slots: i32;
  draws: i32;
  /** Slot s adds to the table from row firstRow + s · slotRows on. */
  firstRow: i32;
  slotRows: i32;
  /** Gives where they are born, unless that is where their parent dies. */
  place: Program | null;
  next: Brood | null;
}

export function createBrood(
  species: Species,
  slots: i32,
  draws: i32,
  firstRow: i32,
  slotRows: i32,
  place: Program | null,
  next: Brood | null,
): Brood {
  const brood = create<Brood>();
  brood.species = species;
  brood.slots = slots;
  brood.draws = draws;
  brood.firstRow = firstRow;
  brood.slotRows = slotRows;
  brood.place = place;
  brood.next = next;
  return brood;
}

/** The children of a branching, and the program that makes an estimate of f from theirs. */
@unmanaged
export class Branch {
  broods: Brood | null;
  combine: Program;
}

export function createBranch(broods: Brood | null, combine: Program): Branch {
  const branch = create<Branch>();
  branch.broods = broods;
  branch.combine = combine;
  return branch;
}
