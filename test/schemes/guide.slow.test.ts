// A user's guide changes the variance and nothing else.
import { describe, test } from "vitest";
import { solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";
import { DIFFUSIONS, EXACT, expectEntriesCover, manufactured } from "./manufactured.js";

const TERMS = "0.12*u*dot(b, Du) + 0.035*inner(A, D2u) - 0.3*t*u";

describe.each(Object.entries(DIFFUSIONS))("with a %s volatility", (_, diffusion) => {
  const problem = manufactured(diffusion, TERMS);

  // Any slip in ∂ₜv, L v or a form would leave a residual.
  test.each([
    ["one feature", "exact_u"],
    ["single coordinates", "exp(0.2*(T - t))*sin(x[1] - 0.7*x[2] + 0.5*x[3] - 0.4)"],
    ["curved features", "exact_u + sum(cos(x)^2)*x[1] + sum(sin(x)^2)*x[1] - 3*x[1]"],
    ["no features", "exact_u + sum((x - mean(x))^2) - sum(x^2) + sum(x)^2/3"],
  ])("the solution as a guide with %s leaves only rounding", async (_name, guide) => {
    for (const discount of [false, true]) {
      const result = await solve(problem, {
        guide,
        discount,
        samples: 2000,
        gradient: true,
        hessian: true,
      });
      // The weights of short lifetimes enlarge the rounding. A slip would be above 10⁻³.
      expectCovers(result, EXACT.value, 1e-6, 0);
      expectEntriesCover(result.gradient, EXACT.gradient, 1e-5, 1e-12);
      expectEntriesCover(result.hessian, EXACT.hessian, 1e-4, 1e-12);
    }
  });
});
