// Says which term the next block samples, and how many trees it has.
import { addUp } from "../expression/node.js";
import { levelRemainder, stepRemainder } from "../statistics/remainder.js";
import { varianceOf, workPerTree } from "../statistics/summary.js";
import { type MultilevelSum, type Term, isCounted, priorVarianceOf } from "../statistics/terms.js";
import { THRESHOLDS } from "../thresholds.js";

/** What an allocation goes by. */
interface Outlook {
  multilevel: MultilevelSum;
  /** Every term, and the trees that each has, merged or not. */
  all: readonly Term[];
  planned: readonly number[];
  /** Those with enough trees to be part of the estimate. */
  inUse: readonly Term[];
  /** The outputs by which the run is steered: u at one point, and then some derivatives. */
  columns: readonly number[];
  /** Merged so far. */
  work: number;
}

const TAIL_TREES = 4000;
const BATCH_TREES = 512;
/** Every term gets this share of the work, in case its variance is still hidden. */
const LEAST_WORK_SHARE = 0.01;

/** Beside that of u, all the derivatives together count for this much. */
const DERIVATIVES_WEIGHT = 0.25;

/** Large blocks are faster, but a multilevel sum that is still growing needs to be steered more finely. */
const MULTILEVEL_PACE = { smallestWork: 5e5, blocksInRun: 64, mergesPerPlace: 12 };
const PLAIN_PACE = { smallestWork: 1e6, blocksInRun: 16, mergesPerPlace: 6 };

function paceOf({ isSeries, stepLevels }: MultilevelSum): typeof PLAIN_PACE {
  return isSeries || stepLevels !== "none" ? MULTILEVEL_PACE : PLAIN_PACE;
}

export function sizeOf(terms: readonly Term[]): { levels: number; stepLevels: number } {
  return {
    levels: 1 + Math.max(...terms.map(({ level }) => level)),
    stepLevels: 1 + Math.max(...terms.map(({ stepLevel }) => stepLevel)),
  };
}

/** A longer queue keeps more cores busy, and a shorter one lets the allocation adapt sooner. */
export function queueLength(multilevel: MultilevelSum, terms: number, merged: number): number {
  const mergesPerPlace = terms > 1 ? paceOf(multilevel).mergesPerPlace : 2;
  return Math.min(4 + Math.floor(merged / mergesPerPlace), 2048);
}

/** Blocks start at one tree, since a tree may be enormous, and grow with the run. */
export function blockSize({ multilevel, all, planned, work }: Outlook, term: number): number {
  const { summary } = all[term];
  const { smallestWork, blocksInRun } = paceOf(multilevel);
  const target = Math.max(
    smallestWork,
    Math.min(work / blocksInRun, Math.max(2.5e7, work / 400), 4e8),
  );
  const treesIn = (amount: number): number =>
    summary.trees > 0 ? Math.floor(amount / workPerTree(summary)) : Infinity;
  // The kernel is slow on a few trees at a time, so costly ones get larger blocks sooner.
  const fitting = Math.max(
    treesIn(target),
    Math.min(BATCH_TREES, treesIn(Math.min(work / 8, 5e7))),
  );
  const growth = all.length > 1 && planned[term] >= THRESHOLDS.treesInTerm ? 1 : 3;
  return Math.max(1, Math.min(fitting, growth * planned[term]));
}

/** The one in which more work would lower stdError² + bias² the most. */
export function neediestTerm(outlook: Outlook): number {
  const { all, planned } = outlook;
  const emptiest = planned.indexOf(Math.min(...planned));
  if (all.length === 1 || planned[emptiest] < THRESHOLDS.treesInTerm) return emptiest;

  const isMeasured = hasMeasuredEnough(outlook);
  const errors = sharesOfError(outlook);
  const gains = all.map((term, k) => {
    if (term.summary.trees < 2 || (isMeasured && term.stepLevel > 0)) return 0;
    if (isStarved(outlook, k)) return Infinity;
    return errors[k] / (planned[k] * workPerTree(term.summary)) || 0;
  });
  const best = Math.max(...gains);
  return best > 0 ? gains.indexOf(best) : emptiest;
}

/** Measuring a fixed step's bias must not cost more than the estimate itself. */
function hasMeasuredEnough({ multilevel, all, planned }: Outlook): boolean {
  if (multilevel.stepLevels !== "measured") return false;
  let excess = 0;
  all.forEach((term, k) => {
    const work = planned[k] * workPerTree(term.summary) || 0;
    excess += term.stepLevel === 0 ? -work : work;
  });
  return excess > 0;
}

function isStarved({ multilevel, all, planned, work }: Outlook, k: number): boolean {
  const { level, stepLevel, summary } = all[k];
  // The level that holds all large trees needs enough of them to show its tail.
  const holdsLargeTrees =
    !multilevel.isSeries && level > 0 && level !== multilevel.boundLevel && stepLevel === 0;
  if (holdsLargeTrees && planned[k] < Math.min(planned[0], TAIL_TREES)) return true;
  return planned[k] * workPerTree(summary) < LEAST_WORK_SHARE * work;
}

/** Outputs have units of their own, so each counts by the share of its error that a term has. */
function sharesOfError(outlook: Outlook): number[] {
  const [ofValue, ...ofDerivatives] = outlook.columns.map((column) => {
    const errors = squaredErrors(outlook, column);
    const total = addUp(errors);
    return errors.map((error) => error / total || 0);
  });
  const weight = DERIVATIVES_WEIGHT / ofDerivatives.length;
  return ofValue.map((share, k) =>
    ofDerivatives.reduce((sum, shares) => sum + weight * shares[k], share),
  );
}

/** What each term will add to stdError² + bias², once its planned trees are in. */
function squaredErrors({ multilevel, all, planned, inUse }: Outlook, column: number): number[] {
  const { levels, stepLevels } = sizeOf(all);
  const ofLevels = levelRemainder(inUse, multilevel, column);
  const ofSteps = stepRemainder(inUse, multilevel, column);
  return all.map((term, k) => {
    const { summary, level, stepLevel } = term;
    if (summary.trees < 2) return 0;
    // The noise of the last terms is also noise in the bias.
    const inBias =
      (level === levels - 1 && stepLevel === 0 ? ofLevels.multiplier : 0) +
      (stepLevel === stepLevels - 1 ? ofSteps.multiplier : 0);
    const weight = Math.max(Number(isCounted(term, multilevel)) + Math.min(inBias * inBias, 9), 1);
    // A prior variance falls like 1/trees², so a tree is worth twice as much against it.
    const variance =
      varianceOf(summary, column) +
      (2 * priorVarianceOf(term, all, multilevel, column)) / planned[k];
    return (weight * variance) / planned[k];
  });
}
