// Whether a run has too few of the trees that carry its value for their spread to be judged.
import { LIMITS } from "../limits.js";
import { branchesByChance, hasChildren } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { chanceBranchings } from "../statistics/summary.js";
import type { Survey } from "../survey/survey.js";
import { exp, power } from "../wasm/scalar.js";
import { FEWEST_TREES } from "./allocation.js";
import type { Schedule } from "./schedule.js";
import type { Warning } from "./warning.js";

interface Run {
  settings: Settings;
  schedule: Schedule;
  survey: Survey;
  canBlowUp: boolean;
}

const FEWEST_SAMPLES = 1000;
const FEWEST_BRANCHINGS = 30;
/** Up to this lag, the trees that carry the value are common. */
export const TAME_LAG = 2;

export function shortageAt(run: Run, point: number): Warning | undefined {
  return fewTrees(run) ?? shallowTrees(run) ?? steepDiscount(run, point);
}

function fewTrees({ schedule }: Run): Warning | undefined {
  const { trees, counted, plan, strata } = schedule;
  if (trees === 0) {
    const message =
      "No tree had finished, so there is no estimate. Allow more time, or lower the rate or the nesting, which make trees large.";
    return { code: "no-samples", message };
  }
  const isPlain = plan.maturity === 0;
  if (
    trees < (isPlain ? 2 : FEWEST_SAMPLES) ||
    strata.some(({ summary }) => summary.trees < (isPlain ? 2 : FEWEST_TREES))
  ) {
    return {
      code: "few-samples",
      message: `${trees} trees are too few to judge the error bar by. Allow more samples or more time.`,
    };
  }
  const branchings = counted.reduce(
    (sum, { level, summary }) => sum + chanceBranchings(level, summary),
    0,
  );
  if (isPlain || !branchesByChance(plan) || branchings >= FEWEST_BRANCHINGS) return undefined;
  return {
    code: "few-samples",
    message: `Only ${branchings} particles have branched, so f has hardly been sampled. Allow more samples, or raise the rate.`,
  };
}

function shallowTrees({ schedule, survey }: Run): Warning | undefined {
  const { lag } = survey;
  const trees = schedule.counted.find(({ level }) => level === 1)?.summary.trees;
  if (lag < TAME_LAG || (trees ?? schedule.trees) * exp(-lag) >= FEWEST_BRANCHINGS)
    return undefined;
  const message =
    "The unknowns or places change over more often than trees branch, so hardly any tree is deep enough to count. " +
    `Trees follow about ${LIMITS.chainLength} changes: leave the rate open, shorten the maturity, or average the fast terms out.`;
  return { code: "few-samples", message };
}

/** Under a discount much faster than the branching, only the rare early branchings carry any weight. */
function steepDiscount(
  { settings, schedule, survey, canBlowUp }: Run,
  point: number,
): Warning | undefined {
  const { counted, plan } = schedule;
  const { shift, rate, scheme } = settings;
  const discount = shift + survey.at(point).discountRate;
  const share = ((scheme === "picard" ? 0 : rate) + 1 / plan.maturity) / discount;
  if (plan.branches.length === 0 || !(share > 0 && share < 1)) return undefined;
  const trees = (counted.find(({ level }) => level === 1) ?? counted[0]).summary.trees;
  // A product of two children needs three early branchings at once.
  const generations = !hasChildren(plan) ? 1 : canBlowUp ? 3 : 2;
  if (trees * power(share, generations) >= FEWEST_BRANCHINGS) return undefined;
  return {
    code: "few-samples",
    message: `u relaxes at a rate of about ${Number(discount.toPrecision(2))}, so hardly any particle has branched soon enough to count. Allow more samples, or shorten the maturity to a few times the inverse of that.`,
  };
}
