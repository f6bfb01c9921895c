// Decides how particles move, and whether they discount along the way.
import { Motion } from "../../assembly/protocol.js";
import { hasVaryingRate } from "../lower/discount.js";
import type { Lowered } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { isCoupled, monomialsOf } from "../problem/pde.js";
import { canWeighSteps, isRegular } from "../process/diffusions/classify.js";
import { groupsOf } from "../process/diffusions/coordinates.js";
import { transitionOf } from "../process/diffusions/transition.js";
import type { Process } from "../process/process.js";
import { longestMove } from "../process/walls/images.js";
import { paysAtWalls } from "../process/walls/passage.js";
import { slabsOf } from "../process/walls/slabs.js";
import type { AskedSettings } from "./asked.js";
import type { Settings } from "./settings.js";
import { lowerFor } from "./strategy.js";
import { type Target, highestOrder } from "./target.js";
import { absorbingShift } from "./terms.js";
import { traitsOf } from "./traits.js";

/** In one maturity. */
const MOST_EXACT_MOVES = 2000;
const LEAST_EXACT_FIRST = ["frozen", "euler", "plain-euler", "exact"] as const;

type Choice = Pick<Settings, "moves" | "discount"> & { takesSteps: boolean };

export function movesFor(posed: Posed, asked: AskedSettings, target?: Target): Choice {
  const lowered = lowerFor(posed, asked);
  if (lowered.strategy.follows)
    return {
      moves: !asked.moves || asked.moves === "auto" ? "euler" : asked.moves,
      takesSteps: true,
    };
  const order = highestOrder(lowered, target);
  const choices = lowered.equations.map((equation) => choose(lowered, equation, asked, order));
  const moves = LEAST_EXACT_FIRST.find((name) => choices.some((choice) => choice.moves === name));
  const mayDiscount = hasVaryingRate(posed) && (asked.moves !== "frozen" || asked.discount);
  return {
    takesSteps: choices.some(({ takesSteps }) => takesSteps),
    ...(moves && { moves }),
    ...(mayDiscount && { discount: lowered.strategy.discounts ?? false }),
  };
}

/** Whether the kernel moves it exactly, with nothing to choose. `order` is the highest derivative that is estimated. */
export function hasOwnLoops(process: Process, order: number): boolean {
  return isSteady(process, order) && (!process.walls || meetsWallsExactly(process, order));
}

export function isSteady(process: Process, order: number): boolean {
  const { diffusion, discountRate } = process;
  return diffusion.motion !== Motion.Steps && !discountRate && (order === 0 || isRegular(process));
}

function choose(lowered: Lowered, process: Process, asked: AskedSettings, order: number): Choice {
  const { moves = "auto", timeStep } = asked;
  const varies = process.diffusion.motion === Motion.Steps;
  if (hasOwnLoops(process, order)) return { takesSteps: false };
  if (moves === "frozen" && varies) return { moves, takesSteps: false };
  const euler = { moves: "euler", takesSteps: true } as const;
  if (isSteady(process, order)) return euler;
  const wantsExact = !varies || moves === "exact" || (moves === "auto" && timeStep === undefined);
  const transition = wantsExact ? transitionOf(process) : undefined;
  // The weights of higher derivatives need a Gaussian law of full rank, which no discount tilts.
  if (order > 2)
    return transition?.isRegular && !process.discountRate
      ? { moves: "exact", takesSteps: false }
      : euler;
  if (transition) {
    const canWeigh = (): boolean =>
      transition.isRegular || (transition.isRegularInTheEnd && neverBranches(lowered, asked));
    const takesSteps =
      process.walls !== undefined ||
      (order > 0 && !canWeigh()) ||
      (!!process.discountRate && !transition.discounts);
    return { moves: "exact", takesSteps };
  }
  if (moves === "plain-euler" || moves === "euler") return { moves, takesSteps: true };
  const isAsInPaper =
    traitsOf(asked).isPublished &&
    groupsOf(process).every(({ relative, edges }) => !relative && !edges) &&
    (order === 0 || canWeighSteps(process));
  return { moves: isAsInPaper ? "plain-euler" : "euler", takesSteps: true };
}

/** A flux through a wall takes steps, and so does a derivative of what a wall pays. */
function meetsWallsExactly(process: Process, order: number): boolean {
  const slabs = slabsOf(process);
  if (!slabs || process.walls?.some(({ slope }) => slope) || (order > 0 && paysAtWalls(process)))
    return false;
  return process.maturity / longestMove(process, slabs, order) <= MOST_EXACT_MOVES;
}

/** Whether every particle is a root that lives to the maturity. */
function neverBranches(lowered: Lowered, asked: AskedSettings): boolean {
  const absorbing = isCoupled(lowered) ? undefined : absorbingShift(lowered);
  if (absorbing === undefined || (asked.shift ?? absorbing) !== absorbing) return false;
  return (
    asked.scheme === "symmetric" &&
    !monomialsOf(lowered)[0]?.some(({ factors }) => factors.length === 0)
  );
}
