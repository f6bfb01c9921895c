// Whether a run has too few of the trees that carry its value for their spread to be judged.
import { addUp } from "../expression/node.js";
import type { Schedule } from "../sampling/schedule.js";
import { branchesByChance, hasChildren } from "../scheme/plan.js";
import { chanceBranchings } from "../statistics/summary.js";
import { THRESHOLDS } from "../thresholds.js";
import { exp, power } from "../wasm/scalar.js";
import type { Objection } from "./objection.js";

const { treesInRun, treesInTerm, ampleCount, tameLag } = THRESHOLDS;

export function fewTrees({ trees, counted, plan, terms }: Schedule): Objection | undefined {
  if (trees === 0) return { code: "no-samples" };
  // With no time to go, all trees are alike.
  const [inRun, inTerm] = plan.maturity === 0 ? [2, 2] : [treesInRun, treesInTerm];
  if (trees < inRun || terms.some(({ summary }) => summary.trees < inTerm))
    return { code: "few-samples", of: "trees", count: trees };
  const count = addUp(counted, ({ level, summary }) => chanceBranchings(level, summary));
  const isShort = plan.maturity > 0 && branchesByChance(plan) && count < ampleCount;
  return isShort ? { code: "few-samples", of: "branchings", count } : undefined;
}

/** A share e^−lag of the trees is as deep as a chain goes. */
export function shallowTrees({ counted, trees }: Schedule, lag: number): Objection | undefined {
  const branching = counted.find(({ level }) => level === 1)?.summary.trees ?? trees;
  const isShort = lag >= tameLag && branching * exp(-lag) < ampleCount;
  return isShort ? { code: "few-samples", of: "deep trees" } : undefined;
}

/** Under a discount much faster than the branching, only the rare early branchings carry any weight. */
export function steepDiscount(
  { counted, plan }: Schedule,
  { rate, discount, hasProducts }: { rate: number; discount: number; hasProducts: boolean },
): Objection | undefined {
  const share = (rate + 1 / plan.maturity) / discount;
  if (plan.branches.length === 0 || !(share > 0 && share < 1)) return undefined;
  const { trees } = (counted.find(({ level }) => level === 1) ?? counted[0]).summary;
  // A product of two children needs three early branchings at once.
  const generations = !hasChildren(plan) ? 1 : hasProducts ? 3 : 2;
  const isShort = trees * power(share, generations) < ampleCount;
  return isShort ? { code: "few-samples", of: "early branchings", discount } : undefined;
}
