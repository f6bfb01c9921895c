import { describe, expect, test } from "vitest";
import { checksumOf } from "../../src/checkpoint/format.js";
import { solve, solveAt } from "../../src/index.js";
import { loadSummary, storeSummary, STORED_SUMMARY } from "../../src/statistics/stored.js";
import { emptySummary } from "../../src/statistics/summary.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";
import { saving } from "./saving.js";

const A = caseNamed("A-d4-T1");
const EULER = caseNamed("burgers-local-volatility-d4").problem;
const WITH_FUNCTIONS = {
  dimension: 2,
  maturity: 0.5,
  terminal: (x) => Math.cos(x[0] - x[1]),
  nonlinearity: "c*u^2",
  define: { c: (t, x) => 0.2 * t * Math.sin(x[0]) },
};
const atThreePoints = (problem, options) => solveAt(problem, [0, 0.5, "i/d"], options);

/** Options that stop a run at its first report beyond that many samples. */
function stopAfter(samples) {
  const stop = new AbortController();
  const onProgress = (progress) => {
    if (progress.samples > samples) stop.abort();
    // Makes the next report due, however fast the machine is.
    else
      for (
        const end = performance.now() + Math.min(250 * progress.seconds, 100);
        performance.now() < end;
      );
  };
  return { stopSignal: stop.signal, onProgress, threads: 1 };
}

describe("a resumed run gives the bits of an uninterrupted one", () => {
  test.for([
    ["antithetic", A.problem, { scheme: "antithetic", nesting: 2, seed: 5 }],
    ["symmetric", A.problem, { scheme: "symmetric" }],
    ["auto", A.problem, {}],
    ["picard", caseNamed("sine-gordon-d10").problem, { scheme: "picard" }],
    ["Euler steps with refinement", EULER, { scheme: "antithetic" }],
    ["a fixed Euler step", EULER, { scheme: "antithetic", timeStep: 0.25 }],
    ["derivatives", A.problem, { scheme: "ghost", gradient: true, hessian: true }],
    ["flat walls", caseNamed("hot-plate").problem, { guide: "none" }],
    ["a fit that meets walls", caseNamed("burgers-interval").problem, { guide: "auto:1" }],
    ["steps toward a wall", caseNamed("heston-barrier").problem, { scheme: "symmetric" }],
    ["a guided system", caseNamed("predator-prey-d5").problem, { guide: "auto:1" }, atThreePoints],
    ["a non-local term", caseNamed("conserved-allen-cahn").problem, { scheme: "symmetric" }],
    ["a third derivative", caseNamed("kdv-burgers").problem, { scheme: "symmetric" }],
    ["JavaScript functions", WITH_FUNCTIONS, { scheme: "antithetic" }],
    ["solveAt", A.problem, { scheme: "antithetic", gradient: true }, atThreePoints],
  ])("with %s", async ([, problem, settings, run = solve]) => {
    const options = { ...settings, samples: 6e4 };
    const first = await saving(problem, { ...options, ...stopAfter(10) }, run);
    const resumed = {
      ...options,
      ...stopAfter(first.checkpoint.samples),
      checkpoint: first.checkpoint,
    };
    const { checkpoint, original } = await saving(problem, resumed, run);
    expect(first.checkpoint.samples).toBeGreaterThan(10);
    expect(checkpoint.samples).toBeGreaterThan(first.checkpoint.samples);
    expect(checkpoint.samples).toBeLessThan(options.samples);
    expect(checkpoint).toEqual(original);

    const finished = await run(problem, { ...options, checkpoint, threads: 2 });
    expect(repeatable(finished)).toEqual(repeatable(await run(problem, options)));
  });

  test("from the checkpoint that precedes the first block", async () => {
    const saved = [];
    const options = { scheme: "antithetic", samples: 5e3 };
    const whole = await solve(A.problem, { ...options, onCheckpoint: (c) => saved.push(c) });
    expect(saved[0].samples).toBe(0);
    const resumed = await solve(A.problem, { ...options, checkpoint: saved[0] });
    expect(repeatable(resumed)).toEqual(repeatable(whole));
  });
});

describe("a finished run", () => {
  test("is refined to the bits of a direct run, with its own settings and seed", async () => {
    const settings = { scheme: "antithetic", nesting: 2, seed: 9 };
    const { checkpoint } = await saving(A.problem, { ...settings, tolerance: 1e-2 });
    const before = structuredClone(checkpoint);
    const refined = await solve(A.problem, { tolerance: 2e-3, checkpoint });
    const direct = await solve(A.problem, { ...settings, tolerance: 2e-3 });
    expect(repeatable(refined)).toEqual(repeatable(direct));
    expectCovers(refined, A.value, 2e-3);
    expect(checkpoint).toEqual(before);
  });

  test("redoes no work", async () => {
    let calls = 0;
    const problem = { dimension: 1, maturity: 1, terminal: (x) => (calls++, Math.cos(x[0])) };
    const callsOf = async (options) => {
      calls = 0;
      return { ...(await saving(problem, { scheme: "ghost", ...options })), calls };
    };
    const first = await callsOf({ samples: 1e5 });
    const again = await callsOf({ samples: 1e5, checkpoint: first.checkpoint });
    const more = await callsOf({ samples: 1.2e5, checkpoint: first.checkpoint });
    expect(repeatable(again.result)).toEqual(repeatable(first.result));
    expect(again.calls).toBeLessThan(0.01 * first.calls);
    expect(more.calls / first.calls).toBeCloseTo(0.2, 1);
    expect(more.result.samples).toBe(1.2e5);
    expectCovers(more.result, Math.exp(-0.5), 3e-3);
  });
});

describe("a checkpoint from another build", () => {
  function fromAnotherBuild(checkpoint) {
    const content = { ...checkpoint, build: "another" };
    return { ...content, checksum: checksumOf(content) };
  }

  test("keeps its samples, and adds to them from a fresh stream", async () => {
    const { result, checkpoint } = await saving(A.problem, { scheme: "antithetic", samples: 1e5 });
    const foreign = fromAnotherBuild(checkpoint);
    const kept = await solve(A.problem, { samples: 1e5, checkpoint: foreign });
    expect(repeatable(kept)).toEqual(repeatable(result));

    const fresh = await saving(A.problem, { samples: 2e5, checkpoint: foreign });
    const same = await saving(A.problem, { samples: 2e5, checkpoint });
    expect(fresh.result.value).not.toBe(same.result.value);
    expectCovers(fresh.result, A.value, 3.5e-3);
    expect(same.checkpoint.stream).toBe(checkpoint.stream);
    expect(fresh.checkpoint).toMatchObject({
      build: checkpoint.build,
      stream: checkpoint.stream + 1,
    });

    const later = await saving(A.problem, {
      samples: 2e5,
      checkpoint: fromAnotherBuild(fresh.checkpoint),
    });
    expect(later.checkpoint.stream).toBe(checkpoint.stream + 2);
  });
});

test("stored sums keep the numbers that JSON lacks", () => {
  const shape = { rows: 1, points: 1 };
  const summary = {
    ...emptySummary(shape),
    moments: Float64Array.of(-0, NaN, -Infinity, 5e-324),
    tails: [{ highest: Float64Array.of(Infinity, 0.1), lowest: Float64Array.of(-1 / 3) }],
  };
  const stored = STORED_SUMMARY.parse(JSON.parse(JSON.stringify(storeSummary(summary))));
  expect(loadSummary(stored, shape)).toEqual(summary);
  expect(loadSummary(stored, { rows: 2, points: 1 })).toBeUndefined();
});
