// Workers, solvers and Redis that come and go during a run.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect } from "vitest";
import { ENORMOUS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";
import { expectBusy, expectEmpty } from "./checks.js";

announceMissingRedis("a cluster's recovery");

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
