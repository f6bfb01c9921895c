// A cluster gives what a local run gives.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect } from "vitest";
import { InputError, RunError, solve, solveAt } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";
import { Rig, announceMissingRedis, eventually, redisTest as test } from "./rig.js";

announceMissingRedis("a cluster's results");

const A = caseNamed("A-d4-T1");

describe("two worker processes", () => {
  const rig = new Rig();
  let redis, workers, cluster;
  beforeAll(async () => {
    redis = await rig.redis();
    workers = await Promise.all([rig.worker(redis), rig.worker(redis)]);
    cluster = await rig.cluster(redis);
  });
  afterAll(() => rig.end());

  async function expectSame(run, options) {
    const remote = await run({ ...options, cluster });
    expect(repeatable(remote)).toEqual(repeatable(await run({ ...options, threads: 1 })));
    await eventually(async () => expect(await redis.keys()).toEqual([]));
    return remote;
  }

  test("give the bits of a local run, and leave nothing in Redis", async () => {
    const options = { scheme: "antithetic", samples: 3e5, seed: -7 };
    const result = await expectSame((all) => solve(A.problem, all), options);
    expectCovers(result, A.value, 3e-3);
    for (const worker of workers) await worker.says(/Joined[^]*Left/);
  });

  for (const [subject, name, options] of [
    ["a tuned run to a tolerance", "A-d4-T1", { tolerance: 3e-3 }],
    ["a guided run", "A-d4-T1", { guide: "cos(sum(x))*(1 + 0.2*(T - t))", samples: 2e4 }],
    ["a fitted guide", "two-modes-d10", { tolerance: 3e-4 }],
    ["an obstacle", "american-put", { tolerance: 5e-3 }],
    ["flat walls", "double-barrier-rebates", { samples: 2e4, gradient: true }],
    ["a curved wall", "fisher-in-a-ball-d10", { tolerance: 1e-3 }],
    ["a guided system", "predator-prey-d5", { tolerance: 1e-3 }],
    ["a system with jumps", "regimes-with-jumps", { samples: 2e4 }],
    ["frozen coefficients", "burgers-local-volatility-d4", { moves: "frozen", samples: 2e4 }],
    ["exact reverting moves", "vasicek-30-years", { samples: 2e4 }],
    ["picard", "sine-gordon-d10", { scheme: "picard", rate: 0.6, samples: 2e4 }],
    ["refined Euler steps", "burgers-local-volatility-d4", { scheme: "antithetic", samples: 2e4 }],
    [
      "derivatives",
      "correlated-d3",
      { scheme: "ghost", samples: 2e4, gradient: true, hessian: true },
    ],
  ]) {
    test(`give the local bits for ${subject}`, async () => {
      await expectSame((all) => solve(caseNamed(name).problem, all), options);
    });
  }

  test("give the local bits at several points", async () => {
    const run = (all) => solveAt(A.problem, [0, "i/d", [1, 2, 3, 4]], all);
    await expectSame(run, { scheme: "antithetic", samples: 1e4 });
  });

  test("report an overflow as a local run does", async () => {
    const problem = { dimension: 1, maturity: 1, terminal: "1e200*x[1]" };
    const result = await expectSame((all) => solve(problem, all), {
      scheme: "ghost",
      samples: 1e4,
    });
    expect(result.stopReason).toBe("overflow");
    expect(Number.isFinite(result.stdError)).toBe(false);
  });

  test("name the expression and the point of a NaN", async () => {
    const problem = { dimension: 2, maturity: 1, point: 3, terminal: "log(x[1])" };
    const failure = (where) =>
      solve(problem, { scheme: "ghost", samples: 1e5, ...where }).catch((error) => error);
    const remote = await failure({ cluster });
    expect(remote).toBeInstanceOf(RunError);
    expect(remote.message).toContain('"log(x[1])" is NaN');
    expect(remote.message).toBe((await failure({ threads: 1 })).message);
    await eventually(async () => expect(await redis.keys()).toEqual([]));
  });

  test("agree with a run that is killed and resumed on the cluster", async () => {
    const folder = mkdtempSync(join(tmpdir(), "branchpde-"));
    rig.cleanups.push(() => rmSync(folder, { recursive: true }));
    const file = join(folder, "run.json");
    const flags = ["solve", "-", "--scheme", "antithetic", "--json", "--checkpoint", file];
    // A database of its own, since the keys of a killed solver take a while to go.
    const other = { url: `${redis.url}/1` };
    const worker = await rig.worker(other);
    const start = (samples) =>
      rig.command([...flags, "--samples", String(samples), "--redis", other.url], A.problem);
    const saved = () => JSON.parse(readFileSync(file, "utf8")).samples;

    const killed = start(1e15);
    await eventually(() => expect(saved()).toBeGreaterThan(0));
    await killed.kill();
    const samples = saved() + 1e5;
    const resumed = start(samples);
    await resumed.exit;
    await worker.kill();
    expect(resumed.stderr).toContain("Resuming");
    const local = await solve(A.problem, { scheme: "antithetic", samples });
    expect(repeatable(JSON.parse(resumed.stdout))).toEqual(
      repeatable(JSON.parse(JSON.stringify(local))),
    );
  });

  test("serve two solves at once", async () => {
    const run = (all) => Promise.all([1, 2].map((seed) => solve(A.problem, { ...all, seed })));
    const [first, second] = await expectSame(run, { scheme: "antithetic", samples: 2e5 });
    expect(first.value).not.toBe(second.value);
  });

  test("go on from a local checkpoint", async () => {
    let checkpoint;
    const onCheckpoint = (latest) => (checkpoint = latest);
    await solve(A.problem, { scheme: "antithetic", tolerance: 1e-2, onCheckpoint });
    const refined = await solve(A.problem, { tolerance: 3e-3, checkpoint, cluster });
    const direct = await solve(A.problem, { scheme: "antithetic", tolerance: 3e-3 });
    expect(repeatable(refined)).toEqual(repeatable(direct));
  });

  test("serve the command line", async () => {
    const flags = ["--scheme", "antithetic", "--samples", "1e5", "--json", "--redis", redis.url];
    const command = rig.command(["solve", "-", ...flags], A.problem);
    expect(await command.exit).toBe(0);
    const local = await solve(A.problem, { scheme: "antithetic", samples: 1e5 });
    expect(JSON.parse(command.stdout)).toMatchObject({
      value: local.value,
      stdError: local.stdError,
    });
  });

  test("are not sent JavaScript functions", async () => {
    const problem = { dimension: 1, maturity: 1, terminal: (x) => x[0] };
    const error = await solve(problem, { cluster }).catch((reason) => reason);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^terminal: .*Write it as an expression/);
  });

  test("do not serve another database of the same Redis", async () => {
    const other = await rig.cluster({ url: `${redis.url}/3` }, { patience: 1 });
    const solving = solve(A.problem, { scheme: "ghost", samples: 10, cluster: other });
    await expect(solving).rejects.toThrow(/No worker answers at .*\/3\./);
  });
});
