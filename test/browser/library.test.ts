import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { solve } from "../../dist/index.js";
import { launchChromium, serve, skipsWithoutChromium } from "../support/browser.js";
import { caseNamed } from "../support/cases.js";
import { bitsOf, watchedPage } from "./watch.js";

/** The policy that docs/browsers.md gives. */
const POLICY = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:";
const FILES = {
  "/index.html": '<!doctype html><script type="module" src="/main.js"></script>',
  "/main.js": 'import * as library from "/browser.js"; window.branchpde = library;',
};
const { problem: caseA } = caseNamed("A-d4-T1");

describe.skipIf(skipsWithoutChromium("the library in a browser"))("in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  async function open(policy) {
    const headers = { "content-security-policy": policy };
    const site = await serve({ folder: "dist", files: FILES, headers });
    const { page, errors } = await watchedPage(browser);
    onTestFinished(() => Promise.all([page.close(), site.close()]));
    await page.goto(site.origin);
    const solveThere = (...given) => page.evaluate((all) => window.branchpde.solve(...all), given);
    const workerBlocks = () => page.evaluate(() => window.blocksFromWorkers);
    return { page, errors, solveThere, workerBlocks };
  }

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
