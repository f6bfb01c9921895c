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
    ["worker-src 'none'", "script-src 'self' 'wasm-unsafe-eval'; worker-src 'none'"],
    ["no blob: source", "default-src 'self' 'wasm-unsafe-eval'"],
    ["Trusted Types", `${POLICY}; require-trusted-types-for 'script'`],
  ])("a page that forbids workers by %s solves in its own thread", async ([, policy]) => {
    const options = { scheme: "antithetic", samples: 50_000, threads: 2 };
    const { errors, solveThere, workerBlocks } = await open(policy);
    expect(bitsOf(await solveThere(caseA, options))).toEqual(bitsOf(await solve(caseA, options)));
    expect(await workerBlocks()).toBe(0);
    expect(errors).toEqual([]);
  });

  test("a page with room for no instance gets a RunError, and with room for one a result", async () => {
    const options = { scheme: "antithetic", samples: 5000, threads: 2 };
    const { page, solveThere, workerBlocks } = await open(POLICY);
    await page.evaluate(() => {
      window.memories = [];
      try {
        for (;;) window.memories.push(new WebAssembly.Memory({ initial: 1 }));
      } catch {}
    });
    await expect(solveThere(caseA, options)).rejects.toThrow(/RunError.*reload the page/);
    await page.evaluate(() => void window.memories.pop());
    expect(bitsOf(await solveThere(caseA, options))).toEqual(bitsOf(await solve(caseA, options)));
    expect(await workerBlocks()).toBe(0);
  });

  test("a solve in the page's thread lets a timer stop it", async () => {
    const { page } = await open("worker-src 'none'");
    const result = await page.evaluate((problem) => {
      const stop = new AbortController();
      const onProgress = () => setTimeout(() => stop.abort(), 50);
      const options = { scheme: "antithetic", samples: 1e12, stopSignal: stop.signal, onProgress };
      return window.branchpde.solve(problem, options);
    }, caseA);
    expect(result.stopReason).toBe("interrupted");
    expect(result.samples).toBeGreaterThan(0);
  });

  test("a page that forbids WebAssembly is told what to allow", async () => {
    const { solveThere } = await open("script-src 'self'; worker-src blob:");
    for (const threads of [1, 2]) {
      await expect(solveThere(caseA, { samples: 100, threads })).rejects.toThrow(
        "needs 'wasm-unsafe-eval' in script-src",
      );
    }
  });
});
