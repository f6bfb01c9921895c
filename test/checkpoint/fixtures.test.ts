// Checkpoints in released formats. Every later release must open them, so they never change.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { solve, solveAt } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";

// The value and the standard error that each run reported when it was saved.
describe.each([
  [
    "checkpoint-v1-euler.json",
    "burgers-local-volatility-d4",
    -0.15332888665918107,
    0.002966958957565705,
  ],
  ["checkpoint-v1-picard.json", "cva-d1", -0.8783647042641706, 0.00626921864499499],
])("%s", (file, name, value, stdError) => {
  const checkpoint = JSON.parse(readFileSync(`test/fixtures/${file}`, "utf8"));
  const { problem, value: truth, accuracy } = caseNamed(name);

  test("opens with all that it holds", async () => {
    const result = await solve(problem, { checkpoint, samples: checkpoint.samples });
    expect(result.value).toBeCloseTo(value, 12);
    expect(result.stdError).toBeCloseTo(stdError, 12);
  });

  test("can be refined", async () => {
    const result = await solve(problem, { checkpoint, samples: 9 * checkpoint.samples });
    expect(result.samples).toBe(9 * checkpoint.samples);
    expectCovers(result, truth, 0.01, accuracy);
  });
});

describe("checkpoint-v1-points.json, with derivatives and a JavaScript function", () => {
  const checkpoint = JSON.parse(readFileSync("test/fixtures/checkpoint-v1-points.json", "utf8"));
  const problem = {
    dimension: 2,
    maturity: 0.5,
    terminal: "cos(sum(x))",
    nonlinearity: "-r*u",
    define: { r: (t) => 0.4 * t },
  };
  const points = Array.from({ length: 11 }, (_, k) => k / 10);
  const lastResult = async (samples) =>
    (await solveAt(problem, points, { checkpoint, samples, gradient: true, hessian: true })).at(-1);

  test("opens with all that it holds", async () => {
    const { value, gradient, hessian } = await lastResult(checkpoint.samples);
    expect([value, gradient.value[1], hessian.stdError[0][1]]).toEqual(
      [-0.22538370103120364, -0.49272724968488063, 0.026717115722855816].map((saved) =>
        expect.closeTo(saved, 12),
      ),
    );
  });

  test("can be refined", async () => {
    expectCovers(await lastResult(2e4), Math.cos(2) * Math.exp(-0.55), 0.01);
  });
});

describe("checkpoint-v1-fixed-step.json, whose problem now moves exactly and discounts on the way", () => {
  const checkpoint = JSON.parse(
    readFileSync("test/fixtures/checkpoint-v1-fixed-step.json", "utf8"),
  );
  const problem = {
    dimension: 1,
    maturity: 1,
    point: 2,
    drift: "-t*x",
    volatility: "0.3*x",
    terminal: "x",
    nonlinearity: "-0.4*t*u",
  };

  test("opens with all that it holds", async () => {
    const result = await solve(problem, { checkpoint, samples: checkpoint.samples });
    expect([result.value, result.stdError]).toEqual(
      [0.9036673508807451, 0.007291381259595724].map((saved) => expect.closeTo(saved, 12)),
    );
  });

  test.each([undefined, "euler"])(
    "goes on with its own steps under the moves %s",
    async (moves) => {
      const result = await solve(problem, { checkpoint, moves, samples: 3e5 });
      expect(result.settings).toMatchObject({
        moves: "plain-euler",
        discount: false,
        timeStep: 0.5,
      });
      // What the release that wrote it gives with 3e7 trees. The solution is 0.993.
      expectCovers({ ...result, bias: 0 }, 0.9076, 1e-3, 2e-4);
      expectCovers(result, 2 * Math.exp(-0.7), 0.15);
    },
  );

  test("is saved again as what it is", async () => {
    let saved;
    await solve(problem, { checkpoint, samples: 4000, onCheckpoint: (latest) => (saved = latest) });
    const { settings } = await solve(problem, { checkpoint: saved, samples: 5000 });
    expect(settings.moves).toBe("plain-euler");
  });
});

// The same for format 2, and the error that twenty times the samples must reach.
describe.each([
  ["fit", "A-d4-T2", -0.62081642603, 3.0850252e-6, 2e-6],
  ["followed-guide", "double-well", 2.24344845967, 0.0027257368, 0.003],
  ["obstacle", "american-put", 6.11003532787, 0.01581059, 0.09],
  ["exact-moves", "vasicek-30-years", 0.228940008703, 6.5214447e-7, 3e-7],
  ["square-root", "heston", 0.0774795597185, 0.0012365849, 0.0008],
  ["flat-walls", "allen-cahn-interval", 0.344731291791, 0.00018695087, 0.0001],
  ["curved-wall", "fisher-in-a-ball-d10", 0.371276119518, 0.019457447, 0.01],
  ["system", "predator-prey-d5", 1.86150808999, 0.00024532832, 0.0001],
  ["jumps", "merton-jump-call", 16.3086255877, 0.40872445, 0.2],
  ["non-local", "non-local-competition-d10", 0.940385019362, 0.0016131429, 0.0009],
  ["third-order", "kdv-burgers", 0.299199000769, 0.0025559338, 0.002],
  ["frozen", "burgers-local-volatility-d4", -0.167646567946, 0.0072736443, 0.007],
])("checkpoint-v2-%s.json", (kind, name, value, stdError, refinedError) => {
  const checkpoint = JSON.parse(readFileSync(`test/fixtures/checkpoint-v2-${kind}.json`, "utf8"));
  const { problem, value: truth, accuracy } = caseNamed(name);

  test("opens with all that it holds", async () => {
    const result = await solve(problem, { checkpoint, samples: checkpoint.samples });
    expect(result.settings).toEqual(checkpoint.settings);
    expect(result.value).toBeCloseTo(value, 9);
    expect(result.stdError / stdError).toBeCloseTo(1, 6);
  });

  test("can be refined", async () => {
    const result = await solve(problem, { checkpoint, samples: 20 * checkpoint.samples });
    expectCovers(result, truth, refinedError, accuracy);
  });
});

test("a system that was stored with `follow` goes on without following its guide", async () => {
  const checkpoint = JSON.parse(
    readFileSync("test/fixtures/checkpoint-v2-unfollowed-system.json", "utf8"),
  );
  const { problem, value, accuracy } = caseNamed("vector-burgers-d2");
  let saved;
  await solve(problem, {
    checkpoint,
    follow: true,
    samples: 6000,
    onCheckpoint: (latest) => (saved = latest),
  });
  const result = await solve(problem, { checkpoint: saved, samples: 6e5 });
  expect(result.settings).toEqual(checkpoint.settings);
  // A run that followed would take steps.
  expect(result.levels.map(({ halvings }) => halvings)).toEqual([0, 0]);
  expectCovers(result, value, 3e-3, accuracy);
  const fresh = await solve(problem, { ...checkpoint.settings, samples: 3000 });
  expect(fresh.settings.timeStep).toBeGreaterThan(0);
});
