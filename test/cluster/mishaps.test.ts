// Workers, solvers and Redis that come and go during a run.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect } from "vitest";
import { startWorker } from "../../src/executors/cluster/index.js";
import { solve } from "../../src/index.js";
import { SETTINGS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";

announceMissingRedis("a cluster's recovery");

/** One tree of this outlasts any test. */
const ENORMOUS = {
  problem: { dimension: 1, maturity: 20, terminal: "0", nonlinearity: "0.01*u^3" },
  options: { scheme: "ghost", rate: 2, samples: 1e3 },
};

async function activeJobs(redis) {
  const lists = await redis.keys("*:active");
  return (await Promise.all(lists.map((list) => redis.client.lrange(list, 0, -1)))).flat();
}

const expectEmpty = (redis) => eventually(async () => expect(await redis.keys()).toEqual([]));
const expectBusy = (redis, jobs) =>
  eventually(async () => expect(await activeJobs(redis)).toHaveLength(jobs));

describe.concurrent("the bits are those of a local run", () => {
  test("when a worker is killed while it holds blocks", async ({ rig }) => {
    const redis = await rig.redis();
    const workers = await Promise.all([rig.worker(redis), rig.worker(redis)]);
    const run = startRun(await rig.cluster(redis));
    await run.advances();
    await expectBusy(redis, 4);
    await workers[0].kill();
    await run.advances();
    await run.expectLocalBits();
    await expectEmpty(redis);
  });

  test("when workers join late, and the first one leaves", async ({ rig }) => {
    const redis = await rig.redis();
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    const run = startRun(await rig.cluster(redis, { patience: 90, onNotice }));
    await eventually(() => expect(notices[0]).toMatch(/^Waiting up to 90 s. No worker answers/));
    const first = await rig.worker(redis);
    await run.advances();
    await (await rig.worker(redis)).says(/Joined/);
    first.signal("SIGTERM");
    expect(await first.exit).toBe(0);
    await run.advances();
    await run.expectLocalBits();
    expect(notices).toContain("The cluster is working.");
  });

  test("when Redis restarts and loses all its data", async ({ rig }) => {
    const redis = await rig.redis();
    const workers = await Promise.all([rig.worker(redis), rig.worker(redis)]);
    const run = startRun(await rig.cluster(redis));
    await run.advances();
    await redis.process.kill();
    for (const worker of workers) await worker.says(/Lost Redis/);
    await redis.start();
    await run.advances();
    await run.expectLocalBits();
    for (const worker of workers) await worker.says(/is back[^]*Left/);
    await expectEmpty(redis);
  });

  test("when a worker sleeps through its locks, and its blocks come back twice", async ({
    rig,
  }) => {
    const redis = await rig.redis();
    const workers = await Promise.all([rig.worker(redis), rig.worker(redis)]);
    const run = startRun(await rig.cluster(redis));
    await run.advances();
    await expectBusy(redis, 4);
    workers[0].signal("SIGSTOP");
    await run.advances();
    workers[0].signal("SIGCONT");
    await sleep(300);
    await run.expectLocalBits();
  });
});

describe.concurrent("a solver that is killed", () => {
  const startSolver = (rig, { url }) =>
    rig.command(["solve", "-", "--scheme", "ghost", "--samples", "1e15", "--redis", url], problem);

  test("is cleared away by its workers", async ({ rig }) => {
    const redis = await rig.redis();
    const worker = await rig.worker(redis);
    const solver = startSolver(rig, redis);
    await expectBusy(redis, 2);
    await solver.kill();
    await worker.says(/Left/);
    await expectEmpty(redis);
  });

  test("leaves only keys that expire, where there is no worker", async ({ rig }) => {
    const redis = await rig.redis();
    const solver = startSolver(rig, redis);
    await solver.says(/Waiting/);
    await solver.kill();
    expect(await redis.keys("*:job-*")).not.toEqual([]);
    for (const key of await redis.keys()) expect(await redis.client.pttl(key)).toBeGreaterThan(0);
  });
});

describe.concurrent("keys without an expiry", () => {
  async function lastingKeys(redis) {
    const keys = await redis.keys();
    const lives = await Promise.all(keys.map((key) => redis.client.pttl(key)));
    return keys.filter((_key, k) => lives[k] === -1);
  }

  test("of a solver that died with its workers are cleared by the next worker", async ({ rig }) => {
    const redis = await rig.redis();
    const flags = ["--scheme", "ghost", "--rate", "2", "--samples", "1e3", "--redis", redis.url];
    // BullMQ makes and deletes such keys as it goes, so a death may come at a harmless moment.
    do {
      await redis.client.flushall();
      const worker = await rig.worker(redis);
      const solver = rig.command(["solve", "-", ...flags], ENORMOUS.problem);
      await worker.says(/Joined/);
      await expectBusy(redis, 2);
      await solver.kill();
      await eventually(async () => expect(await lastingKeys(redis)).not.toEqual([]));
      await worker.kill();
    } while ((await lastingKeys(redis)).length === 0);

    await rig.worker(redis);
    await expectEmpty(redis);
  });

  test("are looked for after an outage too, and other keys are left alone", async ({ rig }) => {
    const redis = await rig.redis();
    const others = Array.from({ length: 5000 }, (_, k) => `branchpde:notes:${k}`);
    await redis.client.mset(others.flatMap((key) => [key, ""]));
    const strand = async () => {
      const keys = Array.from({ length: 20 }, () => `branchpde:${randomUUID()}:stalled`);
      for (const key of keys) await redis.client.sadd(key, "job-1");
    };
    const expectOnlyOthers = () =>
      eventually(async () => expect((await lastingKeys(redis)).length).toBe(others.length));

    await strand();
    await rig.worker(redis);
    await expectOnlyOthers();
    await strand();
    await redis.client.client("KILL", "TYPE", "normal");
    await expectOnlyOthers();
    expect(new Set(await lastingKeys(redis))).toEqual(new Set(others));
  });
});

describe("a run of enormous trees", () => {
  test("keeps its locks, shares the worker, and ends at its signal", async ({ rig }) => {
    const redis = await rig.redis();
    // In this process, so that its use of the processor can be seen.
    const worker = await startWorker(redis.url, { threads: 1 });
    rig.cleanups.push(() => worker.close());
    const cluster = await rig.cluster(redis);
    const cancel = new AbortController();
    const solving = solve(ENORMOUS.problem, {
      ...ENORMOUS.options,
      cluster,
      signal: cancel.signal,
    });
    await expectBusy(redis, 2);

    expect((await solve(problem, { ...SETTINGS, samples: 1e4, cluster })).samples).toBe(1e4);
    const [lock] = await redis.keys("*:lock");
    const holder = await redis.client.get(lock);
    await sleep((await redis.client.pttl(lock)) + 100);
    expect(await redis.client.get(lock)).toBe(holder);

    cancel.abort(new Error("Enough."));
    await expect(solving).rejects.toThrow("Enough.");
    await expectEmpty(redis);
    await eventually(async () => {
      const before = process.cpuUsage();
      await sleep(500);
      expect(process.cpuUsage(before).user).toBeLessThan(10_000);
    });
  });

  test("ends at its time limit", async ({ rig }) => {
    const redis = await rig.redis();
    await rig.worker(redis);
    const cluster = await rig.cluster(redis);
    const result = await solve(ENORMOUS.problem, { ...ENORMOUS.options, cluster, timeLimit: 0.5 });
    expect(result).toMatchObject({ stopReason: "timeLimit", samples: 0, reliable: false });
    await expectEmpty(redis);
  });

  test("fails when one block has lost too many workers", async ({ rig }) => {
    const redis = await rig.redis();
    const worker = await rig.worker(redis);
    const cluster = await rig.cluster(redis, { patience: 90 });
    const options = { ...ENORMOUS.options, samples: 2, cluster };
    const solving = solve(ENORMOUS.problem, options).catch((error) => error);
    await expectBusy(redis, 2);
    // BullMQ's count of a job's lost workers, which saves killing eight more.
    const [job] = await redis.keys("*:job-1");
    await redis.client.hset(job, "stc", 8);
    await worker.kill();
    await rig.worker(redis);
    expect((await solving).message).toMatch(/a block has lost more than 8 workers/);
  });

  test("gets its blocks back from a worker that is told to stop", async ({ rig }) => {
    const redis = await rig.redis();
    const worker = await rig.worker(redis);
    const cluster = await rig.cluster(redis);
    const solving = solve(ENORMOUS.problem, { ...ENORMOUS.options, cluster }).catch(
      (error) => error,
    );
    await expectBusy(redis, 2);
    worker.signal("SIGINT");
    expect(await worker.exit).toBe(0);
    expect(await activeJobs(redis)).toEqual([]);

    await cluster.close();
    expect((await solving).message).toMatch(/closed during the solve/);
    expect(await redis.keys()).toEqual([]);
  });
});

describe.concurrent("a Redis that goes away", () => {
  test("ends the run with the reason, once patience is over", async ({ rig }) => {
    const redis = await rig.redis();
    const cluster = await rig.cluster(redis, { patience: 1 });
    await redis.process.kill();
    const solving = solve(problem, { ...SETTINGS, samples: 10, cluster });
    await expect(solving).rejects.toThrow(/cannot be used: the connection is lost/);
  });

  test("without a word holds up neither Ctrl-C nor an exit", async ({ rig }) => {
    const redis = await rig.redis();
    const worker = await rig.worker(redis);
    const flags = ["--scheme", "ghost", "--samples", "1e15", "--json", "--redis", redis.url];
    const solver = rig.command(["solve", "-", ...flags], problem);
    await expectBusy(redis, 2);
    redis.process.signal("SIGSTOP");
    await solver.says(/it is silent/);
    solver.signal("SIGINT");
    worker.signal("SIGTERM");
    await solver.exit;
    expect(JSON.parse(solver.stdout).stopReason).toBe("interrupted");
    expect(await worker.exit).toBe(0);
  });
});
