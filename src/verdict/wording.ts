// Turns an objection into a warning: what was seen, and what to do about it.
import { LIMITS } from "../limits.js";
import { orderOf } from "../problem/pde.js";
import { canBlowUp } from "../problem/structure.js";
import type { Estimator } from "../scheme/estimator.js";
import { traitsOf } from "../scheme/traits.js";
import type { Objection } from "./objection.js";
import type { Warning } from "./warning.js";

const STEP_REMEDIES = {
  fixed: "Give a smaller timeStep, or none.",
  refinable: "Allow more time for shorter steps.",
  shortest: "The drift may be too stiff for the limit on steps.",
};

const TIME_FINDINGS = {
  instant:
    "A wall or the obstacle has a condition such as t == 0.5, which holds only at an instant, so no path meets it. Give it a short window, such as abs(t - 0.5) < 0.001.",
  "too many":
    "A wall or the obstacle jumps or turns too often in time for the steps to land on each change. Shorten the maturity, or average the fast part out.",
  stored:
    "A wall or the obstacle jumps in time, and the stored run began with steps that do not land on those times. Start a new run.",
};

export function warningFor(
  objection: Objection,
  estimator: Estimator,
  whyUnguided?: string,
): Warning {
  return { code: objection.code, message: explain(objection, estimator, whyUnguided) };
}

function explain(
  objection: Objection,
  { lowered: { posed }, settings }: Estimator,
  whyUnguided?: string,
): string {
  const unguided = whyUnguided ? `No fitted guide is used, since ${whyUnguided}. ` : "";
  const onGuide = posed.guide
    ? "A guide that is closer to u would help."
    : `${unguided}A guide may help: give any smooth approximation of u as that option.`;
  switch (objection.code) {
    case "no-samples":
      return "No tree had finished, so there is no estimate. Allow more time, or lower the rate or the nesting, which make trees large.";
    case "few-samples":
      return explainShortage(objection);
    case "zero-variance":
      return "Every tree gave the same value, so the error bar says nothing: a payoff that no path has reached would be missing from it. Allow more samples, or check that g and f vary within reach of the point.";
    case "heavy-tail":
    case "few-large-values": {
      const { isDerivative, origin } = objection;
      const subject = isDerivative ? "samples of a derivative" : "samples";
      const finding =
        objection.code === "heavy-tail"
          ? `The ${subject} have a heavy${objection.tailImbalance > 0.5 ? ", one-sided" : ""} tail (index ${objection.tailIndex.toFixed(2)}), so the true error may be far larger than shown.`
          : `A few ${subject} carry most of the variance, so the error bar has not settled.`;
      const cause = canBlowUp(posed)
        ? "the solution may blow up, or lie beyond this method"
        : "f is too strong over this maturity for this method";
      const remedies = {
        data: isDerivative
          ? "It rests on the few paths that end near a jump or a kink. Allow more samples."
          : "g or f takes very large values at rare places. Allow more samples, and if it stays, look for a pole or for growth as fast as exp(x^2).",
        "rare places": "Few paths reach the places that decide the value. Allow more samples.",
        branching: traitsOf(settings).isPublished
          ? 'Use the scheme "auto", or raise the nesting or shorten the maturity.'
          : `Allow more samples. If it stays, ${cause}. ${onGuide}`,
      };
      return `${finding} ${remedies[origin]}`;
    }
    case "levels-not-settling": {
      const cause = canBlowUp(posed)
        ? "the solution may blow up"
        : `f depends on ${orderOf(posed) > 1 ? "D2u" : "u"} too strongly over this maturity`;
      return `The Picard levels are not shrinking, so the bias is unknown. Allow more time for deeper levels. If it stays, ${cause}. ${onGuide}`;
    }
    case "steps-not-settling":
      return `The time steps are too long for their error to follow its rate, so the bias is unknown. ${STEP_REMEDIES[objection.steps]}`;
    case "not-parabolic":
      return `At ${objection.place}, which paths reach, the D2u or D4u terms of f outweigh the diffusion with the wrong sign. The equation is not parabolic there and may have no stable solution. Check their sign, or raise the volatility.`;
    case "no-comparison":
      return `At ${objection.place}, which paths reach, f falls as another unknown or u elsewhere rises. The bounds of an obstacle rest on a comparison principle, which needs it to rise. A penalty in f, such as 20*max(h - u, 0), comes near an obstacle.`;
    case "no-noise":
      return 'The paths have no noise in a direction in which f takes derivatives, so they cannot see a kink or a jump away from the point. Use the scheme "auto", or move some of the diffusion from f into the volatility.';
    case "far-data":
      return `f can carry the data at ${objection.place} to the point, as a shock, a front or a better target does, but no path has come near them. ${onGuide}`;
    case "unresolved-time":
      return TIME_FINDINGS[objection.cause];
    case "crossed-characteristics":
      return "There is no noise, and several characteristics reach the point, as they do behind a shock or at a peak. Paths cannot tell which of them the viscosity solution takes. Add a little diffusion.";
    case "singular-wall":
      return 'The noise dies out at an absorbing wall that paths reach, and there the error of a guide hides from every step. Set the guide to "none".';
    case "peaked-obstacle":
      return "The obstacle has a peak or a cap that paths reach, and time steps leap over it. If stopping there is best, put a wall there with the obstacle's value.";
    case "not-unique":
      return "The noise grows faster than x, and g as fast as x, so the equation has many solutions and the mean of g is only one of them. Cap g, or put a wall far out with the value that you mean.";
    case "near-edge":
      return `The point is so near ${objection.edge === "wall" ? "a wall" : "the free boundary"} that time steps blur the Hessian, by more than its error bar shows. The value and the gradient are not affected: ask for those alone, or move the point.`;
    case "uninformative":
      return `The interval says no more about u than g and f do by themselves. Allow more time. ${onGuide}`;
    case "outside-domain":
      return `u leaves the range in which ${objection.part} is defined, so the equation has no solution that far. Shorten the maturity, or say what f is there.`;
    case "overflow": {
      if (objection.side === "small")
        return "u is too small for its error bar to be computed. Rescale g and f.";
      const cause = canBlowUp(posed)
        ? "The solution probably blows up before the maturity: shorten it."
        : "Look for a pole or very fast growth in g and f.";
      return `The estimates grew beyond what a double holds, so the value means nothing. ${cause} If u really is that large, rescale g and f.`;
    }
  }
}

function explainShortage(shortage: Extract<Objection, { code: "few-samples" }>): string {
  switch (shortage.of) {
    case "trees":
      return `${shortage.count} trees are too few to judge the error bar by. Allow more samples or more time.`;
    case "branchings":
      return `Only ${shortage.count} particles have branched, so f has hardly been sampled. Allow more samples, or raise the rate.`;
    case "deep trees":
      return `The unknowns or places change over more often than trees branch, so hardly any tree is deep enough to count. Trees follow about ${LIMITS.chainLength} changes: leave the rate open, shorten the maturity, or average the fast terms out.`;
    case "early branchings":
      return `u relaxes at a rate of about ${Number(shortage.discount.toPrecision(2))}, so hardly any particle has branched soon enough to count. Allow more samples, or shorten the maturity to a few times the inverse of that.`;
  }
}
