import { RunError } from "../errors.js";
import { FaultSignal, Sampler, type TracedParticle } from "../kernel/sampler.js";
import { type Posed, guidedBy, pose } from "../lower/pose.js";
import type { Problem } from "../problem/problem.js";
import { errorFor } from "../sampling/faults.js";
import { untunedSettings } from "../scheme/defaults.js";
import { estimatorOf } from "../scheme/estimator.js";
import type { Settings } from "../scheme/settings.js";
import { targetOf } from "../scheme/target.js";
import { kernelModule } from "../wasm/module.js";
import { DEFAULT_SEED, type Options, checkOptions } from "./options.js";

export interface Particle {
  /** The position of its parent in the list, or `null` at the root. */
  parent: number | null;
  /** The highest derivative of u that it estimates. */
  order: number;
  /** Time since the root's birth. A leaf dies at the maturity. */
  birth: number;
  death: number;
  /**
   * Where it and its ghosts are at its death. With n of them for each of the parent's, ghost k
   * descends from the parent's ghost ⌊k / n⌋.
   */
  ghosts: number[][];
}

export interface Tree {
  /** Each parent comes before its children. */
  particles: Particle[];
  /** False if the tree was too large to list whole. */
  complete: boolean;
}

const MOST_PARTICLES = 1000;
const MOST_COORDINATES = 1e6;
/** The first level of `picard` with more than one generation of branchings. */
const PICARD_LEVEL = 2;

/** Grows one tree with the solver's own kernel, to be looked at. Settings that are not given are not tuned. */
export function sampleTree(
  problem: Problem,
  options?: Pick<Options, keyof Settings | "seed">,
): Tree {
  const plain = pose(problem);
  const checked = checkOptions(options);
  const posed = guidedBy(plain, checked.guide);
  const target = targetOf(posed, [posed.point], {});
  const { plan } = estimatorOf(posed, untunedSettings(posed, checked), target);
  const particles: Particle[] = [];
  const sampler = new Sampler(kernelModule(), { onParticle: recorder(posed, particles) });
  sampler.functions = posed.scope.functions;
  const level = Math.min(PICARD_LEVEL, plan.levels.length - 1);
  const batch = { level, trees: 1, refinement: 1, isCoarse: false, workLimit: Infinity };
  try {
    sampler.sample(plan, { ...batch, key: [checked.seed ?? DEFAULT_SEED, 0, 0, 0] }).next();
  } catch (error) {
    if (!(error instanceof FaultSignal)) throw error;
    if (error.fault.kind === "too-much-work") return { particles, complete: false };
    throw (
      errorFor(posed, error.fault) ??
      new RunError("The tree's estimate overflowed. Shorten the maturity.")
    );
  } finally {
    sampler.tenant.leave();
  }
  return { particles, complete: true };
}

/** The kernel reports particles depth first, so a particle's parent is the latest one above it. */
function recorder(
  { maturity, dimension }: Posed,
  particles: Particle[],
): (traced: TracedParticle) => void {
  const latestAtDepth: number[] = [];
  let coordinates = 0;
  return ({ depth, order, remaining, ghosts }) => {
    coordinates += ghosts.length * dimension;
    if (particles.length === MOST_PARTICLES || coordinates > MOST_COORDINATES)
      throw new FaultSignal({ kind: "too-much-work" });
    const parent = depth === 0 ? null : latestAtDepth[depth - 1];
    const birth = parent === null ? 0 : particles[parent].death;
    latestAtDepth[depth] =
      particles.push({ parent, order, birth, death: maturity - remaining, ghosts }) - 1;
  };
}
