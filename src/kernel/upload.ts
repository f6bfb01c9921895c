// Copies a plan into the kernel's memory.
import { Motion } from "../../assembly/protocol.js";
import { largestOf } from "../expression/node.js";
import {
  type Branch,
  type Brood,
  type Movement,
  type Plan,
  Purpose,
  type Species,
} from "../scheme/plan.js";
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
  const conditionRows = largestOf(plan.species, ({ atHorizon, readsDiscount }) =>
    readsDiscount ? 0 : atHorizon.combine.pointRows,
  );
  const leafRows =
    plan.dimension + Math.min(conditionRows, 2 * plan.dimension + 8) + 7 + plan.unknowns;
  const forks = plan.species.map(({ atHorizon }) => atHorizon).filter(({ rows }) => rows > 0);
  const rowsOf = ({ rows, combine }: Branch): number => rows + combine.pointRows;
  const branchRows = largestOf([...plan.branches, ...forks], rowsOf) + plan.dimension + 6;
  const most = MOST_ENLARGEMENT * tiling.leafDoubles;
  const pointsIn = (doubles: number, rows: number): number =>
    Math.floor(Math.max(doubles / rows, Math.min(AMPLE_POINTS, most / rows), 2));

  const addresses = new Map<Program, number>();
  const shared = (program: Program, purpose: Purpose, rows = 0): number => {
    if (!addresses.has(program)) addresses.set(program, uploader.program(program, purpose, rows));
    return addresses.get(program) ?? 0;
  };
  const movements = plan.movements.map((one) => uploadMovement(uploader, one, plan.dimension));
  const species = plan.species.map((one) =>
    exports.createSpecies(...uploadEstimator(uploader, one)),
  );
  const linkBroods = (broods: Brood[]): number =>
    broods.reduceRight((next, { slots, draws, firstRow, slotRows, place, ...brood }) => {
      const [own, born] = [species[brood.species], place ? shared(place, Purpose.Place) : 0];
      return exports.createBrood(own, slots, draws, firstRow, slotRows, born, next);
    }, 0);
  const link = ({ broods, rows, combine }: Branch, purpose = Purpose.Nonlinearity): number =>
    exports.createBranch(linkBroods(broods), shared(combine, purpose, rows));
  const branches = plan.branches.map((branch) => link(branch));
  // Species and branches refer to each other, so a species learns its fates last.
  plan.species.forEach((one, index) => {
    const { weights, draws, chances } = one;
    const weightRows = weights ? weights.outputRows + weights.pointRows : 0;
    let sum = 0;
    const { normals = 0, uniforms = 0 } = draws ?? {};
    exports.setLife(species[index], movements[one.movement], normals, uniforms);
    const atHorizon = link(one.atHorizon, Purpose.Condition);
    const points = pointsIn(tiling.leafDoubles, leafRows + weightRows / 4);
    exports.setHorizon(species[index], one.horizon, atHorizon, Number(one.readsDiscount), points);
    exports.setBranches(
      species[index],
      instance.copyIntegers(one.branches.map((k) => branches[k])),
      one.branches.length,
      chances ? instance.copyDoubles(chances.map((chance) => (sum += chance))) : 0,
      pointsIn(tiling.branchDoubles, branchRows + weightRows / 4),
    );
  });

  const sliceGhosts = tiling.sliceGhosts ?? pointsIn(tiling.branchDoubles, branchRows) & ~1;
  exports.configureRecursion(sliceGhosts, Number(isTracing));
  return { positions: instance.copyDoubles(plan.positions), levels: plan.levels.map(linkBroods) };
}

/** The arguments of `createSpecies`. */
function uploadEstimator(uploader: Uploader, species: Species): number[] {
  const { instance } = uploader;
  const { exports } = instance;
  const { multiples, lifetime, weights } = species;
  return [
    exports.createStencil(
      multiples[0].length,
      multiples.length,
      instance.copyDoubles(multiples.flat()),
      species.order,
    ),
    exports.createLifetime(lifetime.law, lifetime.rate, lifetime.shape, lifetime.shift),
    species.parts.reduceRight((next, { mix, channel, rows, targetRow, targetStep, weightRow }) => {
      const address = instance.copyDoubles(mix);
      return exports.createPart(address, channel, rows, targetRow, targetStep, weightRow, next);
    }, 0),
    weights ? uploader.program(weights, Purpose.Weights) : 0,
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
        uploader.program(program, Purpose.Place),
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
  const upload = (program?: Program): number =>
    program ? uploader.program(program, Purpose.Movement) : 0;
  if (movement.motion === Motion.Steps) {
    const { single, double, plain, closing, coarse, timeStep, isExact, drawsTimes, rows } =
      movement;
    const { exports } = instance;
    exports.useSteps(dimension, timeStep, Number(isExact), Number(drawsTimes), upload(coarse));
    const { timeline = [] } = movement;
    exports.useTimeline(instance.copyDoubles(timeline), timeline.length);
    exports.useSwitches(movement.draws?.normals ?? 0, movement.draws?.uniforms ?? 0);
    exports.usePathSums(rows.logDiscount ?? -1, rows.survival ?? -1, rows.boundaryPayoff ?? -1);
    const programs = [single, double, plain, closing].map(upload);
    const flags = [movement.startsApart, movement.mirrorsClosingOnly].map(Number);
    exports.setStepPrograms(...programs, ...flags);
    return;
  }
  const { motion, drift, scale, mixing, box } = movement;
  const [driftAt, scaleAt] = [instance.copyDoubles(drift), instance.copyDoubles(scale)];
  instance.exports.useExactMotion(motion, dimension, driftAt, scaleAt, upload(mixing));
  const [bases, widths] = [box?.bases, box?.widths].map((values) =>
    values ? instance.copyDoubles(values) : 0,
  );
  instance.exports.useBox(bases, widths, Number(box?.absorbs ?? false));
}
