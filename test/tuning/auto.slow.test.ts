import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";

describe("auto", () => {
  test.each(casesOfKind("semilinear", "fully-nonlinear"))(
    "solves $name",
    async ({ problem, value }) => {
      expectCovers(await solve(problem, { samples: 1e5 }), value, 0.015);
    },
  );

  test("needs far less work than the paper's scheme for the same error", async () => {
    for (const name of ["A-d4-T2", "hjb-d100", "allen-cahn-d100"]) {
      const { problem } = caseNamed(name);
      const figureOf = async (scheme) => {
        const { stdError, samples, trees } = await solve(problem, { scheme, samples: 3e5 });
        return stdError ** 2 * samples * trees.work;
      };
      expect(await figureOf("auto"), name).toBeLessThan((await figureOf("antithetic")) / 2);
    }
  });
});
