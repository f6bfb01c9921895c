// Many solves at once on one instance of the kernel.
import { setMaxListeners } from "node:events";
import { afterEach, expect, test, vi } from "vitest";
import { SEATS } from "../../src/api/admission.js";
import { solve } from "../../src/index.js";
import { caseNamed } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";

const { problem } = caseNamed("A-d4-T1");
const SMALL = { scheme: "antithetic", samples: 500, threads: 1 };
// About e⁶⁰ particles, none of which can overflow.
const ENDLESS = { dimension: 2, maturity: 1, terminal: 0, nonlinearity: "u^2" };

afterEach(() => vi.restoreAllMocks());

test.each([1, 2])("300 solves at once on %d threads make no more instances", async (threads) => {
  const run = (seed, options) => solve(problem, { ...SMALL, seed, ...options }).then(repeatable);
  const seeds = Array.from({ length: 300 }, (_, k) => k + 1);
  const alone = [];
  for (const seed of seeds) alone.push(await run(seed));
  const made = vi.spyOn(WebAssembly, "Instance");
  expect(await Promise.all(seeds.map((seed) => run(seed, { threads })))).toEqual(alone);
  expect(made).not.toHaveBeenCalled();
});

test.each([1, 2])("endless solves on %d threads keep no other waiting", async (threads) => {
  const stop = new AbortController();
  const options = { ...SMALL, threads, rate: 60, stopSignal: stop.signal };
  setMaxListeners(0, stop.signal);
  const endless = Array.from({ length: SEATS }, () => solve(ENDLESS, options));
  const beside = await solve(problem, { ...SMALL, threads });
  stop.abort();
  for (const { samples } of await Promise.all(endless)) expect(samples).toBe(0);
  expect(repeatable(beside)).toEqual(repeatable(await solve(problem, SMALL)));
});
