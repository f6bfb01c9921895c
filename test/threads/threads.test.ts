import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { hire } from "../../src/executors/threads/pool.js";
import { caseNamed } from "../support/cases.js";

const { problem } = caseNamed("A-d4-T1");
const SETTINGS = { scheme: "antithetic" };
const bitsOf = ({ value, stdError, bias, samples, gradient, diagnostics }) => ({
  value,
  stdError,
  bias,
  samples,
  gradient,
  diagnostics,
});

describe.each([
  ["A-d4-T1", { scheme: "antithetic", gradient: true }, 0.003],
  ["burgers-local-volatility-d4", { scheme: "antithetic" }, 0.01],
  ["sine-gordon-d10", { scheme: "picard" }, 0.001],
])("%s", (name, settings, tolerance) => {
  const run = (options) => solve(caseNamed(name).problem, { ...settings, ...options });

  test.each([{ samples: 50_001 }, { tolerance }])(
    "gives the same bits on 1, 2 and 5 threads with %j",
    async (rule) => {
      const alone = bitsOf(await run({ ...rule, threads: 1 }));
      for (const threads of [2, 5]) expect(bitsOf(await run({ ...rule, threads }))).toEqual(alone);
    },
  );

  test("is repeated from the report of a run that the clock ended", async () => {
    let first;
    // A busy machine may need longer for its first block.
    for (let timeLimit = 0.3; !(first?.samples > 1); timeLimit *= 2) {
      first = await run({ timeLimit, threads: 2, seed: 9 });
    }
    expect(first.stopReason).toBe("timeLimit");
    const again = await run({
      ...first.settings,
      samples: first.samples,
      seed: first.seed,
      threads: 1,
    });
    expect([again.value, again.stdError]).toEqual([first.value, first.stdError]);
  });
});

test("concurrent solves do not disturb each other", async () => {
  const runs = ["A-d4-T1", "B-d4-T1", "C-d4-T1", "correlated-d3"].map(
    (name, k) => () =>
      solve(caseNamed(name).problem, { ...SETTINGS, samples: 2e5, threads: 1 + (k % 2) }).then(
        bitsOf,
      ),
  );
  const together = await Promise.all(runs.map((run) => run()));
  for (const [k, run] of runs.entries()) expect(await run()).toEqual(together[k]);
});

test("later solves reuse the workers", async () => {
  const options = { ...SETTINGS, samples: 1e4, threads: 2 };
  await solve(problem, options);
  const workers = hire(2);
  for (let k = 0; k < 5; k++) await solve(problem, options);
  hire(2).forEach((worker, k) => expect(worker).toBe(workers[k]));
  expect(workers.map(({ state }) => state)).not.toContain("dead");
});

test("the blocks of a worker that dies are run again", async () => {
  const options = { ...SETTINGS, samples: 3e6 };
  let victim;
  const onProgress = ({ samples }) => {
    if (victim || samples < 1e4) return;
    victim = hire(2).find(({ state }) => state === "ready");
    victim.thread.terminate();
  };
  const result = await solve(problem, { ...options, threads: 2, onProgress });
  expect(victim.state).toBe("dead");
  expect(bitsOf(result)).toEqual(bitsOf(await solve(problem, { ...options, threads: 1 })));
});

test("the process exits by itself after results, failures and cancellations", async () => {
  const script = `
    import { solve } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url).href)};
    const problem = ${JSON.stringify(problem)};
    const options = { scheme: "antithetic", threads: 2, timeLimit: 1e6 };
    const nameOf = (error) => error.name;
    console.log(
      (await solve(problem, { ...options, samples: 1e4 })).samples,
      await solve({ ...problem, terminal: "log(x[1])" }, options).catch(nameOf),
      await solve(problem, { ...options, rate: 60, signal: AbortSignal.timeout(100) }).catch(nameOf),
    );`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ["--input-type=module", "-e", script],
    { timeout: 120_000 },
  );
  expect(stdout).toMatch(/10000.* RunError TimeoutError/);
});

describe.each([1, 2])("inside one enormous tree, on %d threads", (threads) => {
  // About e⁶⁰ particles, none of which can overflow.
  const endless = { dimension: 2, maturity: 1, terminal: 0, nonlinearity: "u^2" };
  const run = (options) =>
    solve(endless, { ...SETTINGS, rate: 60, samples: 10, threads, ...options });

  test("signal rejects with its reason", async () => {
    const signal = AbortSignal.timeout(100);
    expect(await run({ signal }).catch((error) => error)).toBe(signal.reason);
  });

  test.each([
    ["timeLimit", () => ({ timeLimit: 0.1 })],
    ["interrupted", () => ({ stopSignal: AbortSignal.timeout(100) })],
  ])(
    "a run that ends as %s says that no tree finished, and frees the threads",
    async (stopReason, rule) => {
      const result = await run(rule());
      expect(result).toMatchObject({ stopReason, samples: 0, value: NaN, reliable: false });
      expect(result.warnings.map(({ code }) => code)).toContain("no-samples");
      expect((await solve(problem, { ...SETTINGS, samples: 1000, threads })).samples).toBe(1000);
    },
  );
});

test.each([1, 2])(
  "onProgress follows the estimate on %d threads, and stopSignal keeps it",
  async (threads) => {
    const controller = new AbortController();
    const reports = [];
    const onProgress = (progress) => {
      if (reports.push(progress) > 2 && progress.samples > 1e4) controller.abort();
    };
    const result = await solve(problem, {
      ...SETTINGS,
      samples: 1e12,
      threads,
      onProgress,
      stopSignal: controller.signal,
    });
    expect(result.stopReason).toBe("interrupted");
    const counts = reports.map(({ samples }) => samples);
    expect(counts).toEqual(counts.toSorted((a, b) => a - b));
    expect(reports.at(-1)).toMatchObject({
      value: result.value,
      stdError: result.stdError,
      samples: result.samples,
    });
  },
);
