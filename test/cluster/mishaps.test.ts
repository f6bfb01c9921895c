// Trees that outlast a run, and a Redis that goes away.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect } from "vitest";
import { startWorker } from "../../src/executors/cluster/index.js";
import { solve } from "../../src/index.js";
import { ENORMOUS, SETTINGS, problem } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";
import { activeJobs, expectBusy, expectEmpty } from "./checks.js";

announceMissingRedis("a cluster's recovery");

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
