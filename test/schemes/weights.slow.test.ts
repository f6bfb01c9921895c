import { describe, expect, test } from "vitest";
import { describe as describeProblem, solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";
import {
  DIFFUSIONS,
  EXACT,
  SCHEMES,
  SETTINGS,
  expectEntriesCover,
  manufactured,
} from "./manufactured.js";

describe.each(Object.entries(DIFFUSIONS))("with a %s volatility", (name, diffusion) => {
  const isEuler = name.startsWith("variable");
  const options = {
    ...SETTINGS,
    ...(isEuler ? { samples: 4e4, timeStep: 0.1 } : { samples: 2e5 }),
  };

  test("the right kind of move is chosen", () => {
    const kind = isEuler ? "Euler" : (/lognormal|Gaussian/.exec(name)?.[0] ?? "constant");
    expect(describeProblem(manufactured(diffusion, "u")).notes.join()).toContain(kind);
  });

  test.each(SCHEMES)("%s has the right weights, at the root and inside f", async (scheme) => {
    const hessian = scheme !== "original";
    const curvature = hessian ? " + 0.035*inner(A, D2u)" : "";
    const problem = manufactured(diffusion, `0.12*u*dot(b, Du)${curvature}`);
    // Most of picard's trees are the cheap leaves of its first level.
    const isCheap = !isEuler || name.endsWith("price");
    const samples = options.samples * (scheme === "picard" && isCheap ? 10 : 1);
    const result = await solve(problem, { ...options, samples, scheme, gradient: true, hessian });
    // The reported bias of a step is mostly noise at this size. A multiple of the step is sharper.
    const [stepError, scale] = isEuler ? [options.timeStep, 2] : [0, 1];
    const judged = (estimate) => (isEuler ? { ...estimate, bias: undefined } : estimate);
    expectCovers(judged(result), EXACT.value, 0.004 * scale, 0.05 * stepError);
    expectEntriesCover(judged(result.gradient), EXACT.gradient, 0.025 * scale, 0.3 * stepError);
    if (hessian) expectEntriesCover(judged(result.hessian), EXACT.hessian, 0.1, 0.5 * stepError);
    if (!isEuler && scheme !== "picard") expect(result.bias).toBe(0);
  });
});
