import { describe, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { skipsWithoutChromium } from "../support/browser.js";
import { caseNamed } from "../support/cases.js";
import { bitsOf } from "./watch.js";
import { POLICY, useLibraryPage } from "./library-page.js";

const { problem: caseA } = caseNamed("A-d4-T1");

describe.skipIf(skipsWithoutChromium("the library in a browser"))("in Chromium", () => {
  const open = useLibraryPage();

  test.for([
    ["A-d4-T1", { scheme: "original", samples: 50_000, seed: 7, gradient: true }],
    ["A-d4-T1", { scheme: "antithetic", tolerance: 4e-3 }],
    ["A-d4-T1", { samples: 30_000 }],
    ["A-d4-T1", { tolerance: 3e-3 }],
    ["kpz-d20", { tolerance: 3e-4 }],
    ["american-put", { tolerance: 5e-3 }],
    ["C-d4-T1", { scheme: "two-step-antithetic", samples: 10_000 }],
    ["black-scholes-call", { relativeTolerance: 5e-3 }],
    ["burgers-local-volatility-d4", { samples: 10_000 }],
    ["sine-gordon-d10", { relativeTolerance: 1e-2 }],
    ["daily-regimes", { guide: "none", samples: 30_000 }],
  ])("%s with %j has Node's bits on 1, 2 and 5 threads", async ([name, options]) => {
    const { problem } = caseNamed(name);
    const expected = bitsOf(await solve(problem, { ...options, threads: 1 }));
    expect(expected.stopReason).toBe(options.samples ? "samples" : "tolerance");
    const { page, solveThere, workerBlocks } = await open(POLICY);
    for (const threads of [1, 2, 5]) {
      const before = await workerBlocks();
      expect(bitsOf(await solveThere(problem, { ...options, threads }))).toEqual(expected);
      expect((await workerBlocks()) > before).toBe(threads > 1);
    }
    expect(await page.evaluate(() => window.violations)).toEqual([]);
  });

  test.for([1, 2])(
    "300 solves at once on %d threads have the bits of each alone",
    async (threads) => {
      const all = Array.from({ length: 300 }, (_, k) => ({
        scheme: "antithetic",
        samples: 500,
        seed: k + 1,
        threads,
      }));
      const { page, errors, workerBlocks } = await open(POLICY);
      const together = await page.evaluate(
        ([problem, list]) => Promise.all(list.map((one) => window.branchpde.solve(problem, one))),
        [caseA, all],
      );
      for (const [k, options] of all.entries()) {
        expect(bitsOf(together[k])).toEqual(bitsOf(await solve(caseA, { ...options, threads: 1 })));
      }
      expect((await workerBlocks()) > 0).toBe(threads > 1);
      expect(errors).toEqual([]);
    },
  );
});
