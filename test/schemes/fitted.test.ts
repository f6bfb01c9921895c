// The automatic guide: what it solves, and that a fit is stored and repeated exactly.
import { describe, expect, test } from "vitest";
import { checksumOf } from "../../src/checkpoint/format.js";
import { InputError, sketch, solve, solveAt } from "../../src/index.js";
import { saving } from "../checkpoint/saving.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";
import { expectEntriesCover } from "./manufactured.js";

describe("A-d4-T2, whose solution is cos(sum(x))·exp(0.2·(T − t))", () => {
  const { problem } = caseNamed("A-d4-T2");
  const growth = Math.exp(0.4);

  test.each([false, true])("is right to 1e-6 with follow %s", async (follow) => {
    const result = await solve(problem, { tolerance: 1e-6, follow });
    expect(result).toMatchObject({ reliable: true, guide: { features: ["sum(x)"] } });
    expect(result.settings.follow ?? false).toBe(follow);
    expectCovers(result, Math.cos(2) * growth, 1.5e-6, 0);
  });

  test.each([false, true])("has its derivatives at each point with follow %s", async (follow) => {
    const points = [-0.2, 0.1, 0.5];
    const options = { tolerance: 1e-5, gradient: true, hessian: true, follow };
    (await solveAt(problem, points, options)).forEach((result, k) => {
      const [cosine, sine] = [Math.cos, Math.sin].map((of) => growth * of(4 * points[k]));
      expectCovers(result, cosine, 1.5e-5, 0);
      expectEntriesCover(result.gradient, Array(4).fill(-sine), 1e-3);
      expectEntriesCover(result.hessian, Array(4).fill(Array(4).fill(-cosine)), 0.02);
    });
  });

  test("gets a finer fit for a tighter tolerance, and none for an easy one", async () => {
    const [easy, middle, tight] = await Promise.all(
      [3e-2, 1e-4, 1e-8].map((tolerance) => solve(problem, { tolerance })),
    );
    const errorOf = ({ guide }) => Math.abs(guide.value - Math.cos(2) * growth);
    expect(easy.guide).toBeUndefined();
    expect(errorOf(tight)).toBeLessThan(errorOf(middle) / 10);
  });

  test("stays unguided under a named scheme, unless asked", async () => {
    const options = { scheme: "antithetic", tolerance: 1e-3, samples: 2e5 };
    expect((await solve(problem, options)).guide).toBeUndefined();
    const result = await solve(problem, { ...options, guide: "auto" });
    expect(result).toMatchObject({ scheme: "antithetic", stopReason: "tolerance" });
    expectCovers(result, Math.cos(2) * growth, 1.1e-3);
  });

  test("has a sketch that is right away from the point too", async () => {
    const { at } = await sketch(problem);
    expect(at(0.5, [0.3, -0.4, 0.2, 0.9])).toBeCloseTo(Math.cos(1) * Math.exp(0.3), 3);
    expect(at(2, 0.1)).toBeCloseTo(Math.cos(0.4), 3);
    expect(() => at(3, 0)).toThrow(/t: is 3. Give a time from 0 to 2/);
    expect(() => at(1, [0, 1])).toThrow(/x: .* a list of 4/);
  });
});

test("a sketch of an initial problem counts time forward", async () => {
  const { at } = await sketch({ dimension: 1, maturity: 2, initial: "cos(x)" });
  expect(at(0.5, 1)).toBeCloseTo(Math.cos(1) * Math.exp(-0.25), 3);
});

test("there is no sketch of what no smooth feature describes", async () => {
  expect(await sketch({ dimension: 50, maturity: 1, terminal: "max(abs(x))" })).toBeUndefined();
});

describe.each(["B-d4-T2", "two-modes-d10", "american-put", "optimal-execution"])(
  "the fit of %s",
  (name) => {
    const { problem } = caseNamed(name);
    const options = { relativeTolerance: 1e-3, threads: 1 };

    test("is repeated from the settings, on threads and across a checkpoint", async () => {
      const first = await solve(problem, options);
      expect(first.settings.guide).toMatch(/^auto:\d$/);
      const again = { ...first.settings, samples: first.samples };
      expect((await solve(problem, { ...again, threads: 2 })).value).toBe(first.value);

      const { result, checkpoint } = await saving(problem, options);
      expect(repeatable(result)).toEqual(repeatable(first));
      const [resumed, direct] = await Promise.all(
        [{ checkpoint }, first.settings].map((start) =>
          solve(problem, { ...start, samples: 3 * first.samples }),
        ),
      );
      expect(repeatable(resumed)).toEqual(repeatable(direct));
    });
  },
);

test("a checkpoint whose fit is not whole is refused", async () => {
  const { problem } = caseNamed("B-d4-T2");
  const { checkpoint } = await saving(problem, { relativeTolerance: 1e-3 });
  for (const fit of [undefined, { ...checkpoint.fit, coefficients: checkpoint.fit.times }]) {
    const damaged = JSON.parse(JSON.stringify({ ...checkpoint, fit }));
    await expect(
      solve(problem, { checkpoint: { ...damaged, checksum: checksumOf(damaged) } }),
    ).rejects.toThrow(/its guide is not whole/);
  }
});

test("a fit that the problem does not have is refused", async () => {
  const problem = { dimension: 50, maturity: 1, terminal: "max(abs(x))" };
  await expect(solve(problem, { guide: "auto:9" })).rejects.toThrow(InputError);
});

test("a fit ends with the time limit", async () => {
  const { problem } = caseNamed("two-modes-d10");
  const result = await solve(problem, { guide: "auto:6", timeLimit: 0.2 });
  expect(result).toMatchObject({ stopReason: "timeLimit", reliable: false });
});

test("a spike of the residual that no tree meets is in the error bar", async () => {
  // The source acts for a fiftieth of the time, and the fit is wrong only at its two ends.
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: 1,
    nonlinearity: "5*(abs(t - 0.776) < 0.01)*cos(x) - 0.2*u",
  };
  const value = Math.exp(-0.2) + (5 / 0.7) * (Math.exp(-0.7 * 0.766) - Math.exp(-0.7 * 0.786));
  for (const seed of [1, 2, 3, 4]) {
    const options = { guide: "auto:3", follow: false, samples: 6000, seed };
    expectCovers(await solve(problem, options), value, 5e-3, 0);
  }
});
