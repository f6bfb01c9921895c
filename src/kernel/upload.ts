// Copies a plan into the kernel's memory.
import { Motion } from "../../assembly/protocol.js";
import { type Brood, type Movement, type Plan, Role, type Species } from "../scheme/plan.js";
import type { Instance } from "../wasm/instance.js";
import { type Program, Uploader } from "../wasm/program.js";

/** How many doubles a cohort may hold. These are part of what fixes the random numbers. */
export interface Tiling {
  leafDoubles: number;
  branchDoubles: number;
  /** Overrides how many ghosts of one particle descend together, which changes no result. */
  sliceGhosts?: number;
}

export const TILING: Tiling = { leafDoubles: 32_000, branchDoubles: 96_000 };

/** Starting a loop costs more than missing the cache, so high dimensions get larger tiles. */
const AMPLE_POINTS = 256;
const MOST_ENLARGEMENT = 20;

export interface Uploaded {
  positions: number;
  /** The first brood of each level. */
  levels: number[];
}

export function uploadPlan(
  instance: Instance,
  plan: Plan,
  tiling: Tiling,
  isTracing: boolean,
): Uploaded {
  const { exports } = instance;
  const uploader = new Uploader(instance);
  // Roughly the rows that each point needs at once: position, noise, and scratch or estimates.
  const conditionRows = plan.species.reduce(
    (most, { condition, isPayoff }) => Math.max(most, isPayoff ? 0 : condition.pointRows),
    0,
  );
  const leafRows =
    plan.dimension + Math.min(conditionRows, 2 * plan.dimension + 8) + 7 + plan.unknowns;
  const branchRows =
    plan.branches.reduce((most, { rows, combine }) => Math.max(most, rows + combine.pointRows), 0) +
    plan.dimension +
    6;
  const pointsIn = (doubles: number, rows: number): number =>
    Math.floor(
      Math.max(
        doubles / rows,
        Math.min(AMPLE_POINTS, (MOST_ENLARGEMENT * tiling.leafDoubles) / rows),
        2,
      ),
    );

  const addresses = new Map<Program, number>();
  const shared = (program: Program, role: Role): number => {
    if (!addresses.has(program)) addresses.set(program, uploader.program(program, role));
    return addresses.get(program) ?? 0;
  };
  const movements = plan.movements.map((one) => uploadMovement(uploader, one, plan.dimension));
  const branchLists = plan.species.map(({ branches }) => instance.copyIntegers(branches));
  const species = plan.species.map((one, index) => {
    const weightRows = one.weights ? one.weights.outputRows + one.weights.pointRows : 0;
    const address = exports.createSpecies(...uploadEstimator(uploader, one));
    let sum = 0;
    const thresholds = one.chances
      ? instance.copyDoubles(one.chances.map((chance) => (sum += chance)))
      : 0;
    exports.setLife(
      address,
      movements[one.movement],
      one.draws?.normals ?? 0,
      one.draws?.uniforms ?? 0,
    );
    exports.setLeaf(
      address,
      shared(one.condition, Role.Condition),
      Number(one.isPayoff),
      pointsIn(tiling.leafDoubles, leafRows + weightRows / 4),
    );
    exports.setBranches(
      address,
      branchLists[index],
      one.branches.length,
      thresholds,
      pointsIn(tiling.branchDoubles, branchRows + weightRows / 4),
    );
    return address;
  });
  const linkBroods = (broods: Brood[]): number =>
    broods.reduceRight((next, brood) => {
      return exports.createBrood(
        species[brood.species],
        brood.slots,
        brood.draws,
        brood.firstRow,
        brood.slotRows,
        brood.place ? shared(brood.place, Role.Place) : 0,
        next,
      );
    }, 0);
  const branches = plan.branches.map(({ broods, rows, combine }) =>
    exports.createBranch(linkBroods(broods), uploader.program(combine, Role.Nonlinearity, rows)),
  );
  // Species and branches refer to each other, so the lists get their addresses last.
  plan.species.forEach((one, index) => {
    instance
      .integers(branchLists[index], one.branches.length)
      .set(one.branches.map((k) => branches[k]));
  });

  const sliceGhosts = tiling.sliceGhosts ?? pointsIn(tiling.branchDoubles, branchRows) & ~1;
  exports.configureRecursion(sliceGhosts, Number(isTracing));
  return { positions: instance.copyDoubles(plan.positions), levels: plan.levels.map(linkBroods) };
}

/** The arguments of `createSpecies`. */
function uploadEstimator(uploader: Uploader, species: Species): number[] {
  const { instance } = uploader;
  const { exports } = instance;
  const { shifts, lifetime, weights } = species;
  return [
    exports.createStencil(
      shifts[0].length,
      shifts.length,
      instance.copyDoubles(shifts.flat()),
      species.order,
    ),
    exports.createLifetime(lifetime.law, lifetime.rate, lifetime.shape, lifetime.shift),
    species.parts.reduceRight((next, { mix, channel, rows, targetRow, targetStep, weightRow }) => {
      return exports.createPart(
        instance.copyDoubles(mix),
        channel,
        rows,
        targetRow,
        targetStep,
        weightRow,
        next,
      );
    }, 0),
    weights ? uploader.program(weights, Role.Weights) : 0,
    Number(species.subtractsBirth),
  ];
}

/** It is also the one that the kernel follows from now on. */
export function uploadMovement(uploader: Uploader, movement: Movement, dimension: number): number {
  const { instance } = uploader;
  uploadDiffusion(uploader, movement, dimension);
  const jumps = (movement.jumps ?? []).reduceRight(
    (next, { intensity, program, multiplies, normals, uniforms }) =>
      instance.exports.createJumps(
        intensity,
        uploader.program(program, Role.Place),
        instance.copyDoubles(multiplies),
        normals,
        uniforms,
        next,
      ),
    0,
  );
  return instance.exports.saveMovement(jumps);
}

function uploadDiffusion(uploader: Uploader, movement: Movement, dimension: number): void {
  const { instance } = uploader;
  const upload = (program: Program): number => uploader.program(program, Role.Movement);
  if (movement.motion === Motion.Steps) {
    const { single, double, plain, closing, timeStep, drawsTimes, discounts } = movement;
    const { exports } = instance;
    exports.useSteps(
      dimension,
      timeStep,
      Number(movement.isExact),
      Number(drawsTimes),
      Number(discounts),
    );
    exports.useWalls(
      Number(movement.survives),
      Number(movement.gives),
      movement.twin ? upload(movement.twin) : 0,
    );
    const programs = [single, double, plain, closing].map((program) =>
      program ? upload(program) : 0,
    );
    exports.setStepPrograms(
      ...programs,
      Number(movement.nudges),
      Number(movement.mirrorsClosingOnly),
    );
    return;
  }
  const { motion, drift, scale, mixing, box } = movement;
  const [driftAt, scaleAt] = [instance.copyDoubles(drift), instance.copyDoubles(scale)];
  instance.exports.useExactMotion(motion, dimension, driftAt, scaleAt, mixing ? upload(mixing) : 0);
  const [bases, widths] = [box?.bases, box?.widths].map((values) =>
    values ? instance.copyDoubles(values) : 0,
  );
  instance.exports.useBox(bases, widths, Number(box?.absorbs ?? false));
}
