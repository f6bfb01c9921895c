// A Redis that stops taking a run's writes: it is full, or has forgotten the user.
import { readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { solve } from "../../src/index.js";
import { SETTINGS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";
import { callsOf, expectNoLineTwice } from "./checks.js";

announceMissingRedis("a cluster's failover");

describe.concurrent("a Redis that refuses", () => {
  const config = (name) => (client, isOn) => client.config("SET", name, isOn ? "1" : "0");
  const deny = (client, isOn) => client.acl("SETUSER", "default", `${isOn ? "-" : "+"}rpoplpush`);

  // The last column is a command that the solver sends twice a second, and serves as a clock.
  test.for([
    ["all writes", config("min-replicas-to-write"), /^pexpire$/],
    ["more data", config("maxmemory"), /^publish$/],
    ["to hand out jobs", deny, /^publish$/],
  ])("%s is asked calmly, and the run then goes on", async ([, refuse, clock], { rig }) => {
    const redis = await rig.redis();
    const worker = await rig.worker(redis);
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    const run = startRun(await rig.cluster(redis, { patience: 90, onNotice }));
    await run.advances();
    await refuse(redis.client, true);
    await worker.says(/Redis refuses a command/);
    await redis.client.config("RESETSTAT");
    await eventually(async () => expect(await callsOf(redis, clock)).toBeGreaterThan(6));
    const scripts = await callsOf(redis, /^eval/);
    expect(scripts / (await callsOf(redis, clock))).toBeLessThan(20);
    expectNoLineTwice(worker.stderr);
    expect(notices.join()).not.toContain("EXECABORT");
    await refuse(redis.client, false);
    await run.advances();
    await run.expectLocalBits();
  });

  const USER = /^user branchpde .*/m.exec(readFileSync("docs/cluster.md", "utf8"))[0];
  const asUser = ({ port }) => ({ url: `redis://branchpde:password@127.0.0.1:${port}` });

  test("all but the manual's user still knows that one after a restart", async ({ rig }) => {
    const redis = await rig.redis("other", [USER]);
    const worker = await rig.worker(asUser(redis));
    const run = startRun(await rig.cluster(asUser(redis)));
    await run.outlastsRestart(redis, worker);
    await run.expectLocalBits();
  });

  test("a user that it has forgotten is reported as such, until it is back", async ({ rig }) => {
    const redis = await rig.redis();
    const addUser = () => redis.client.acl("SETUSER", ...USER.split(" ").slice(1));
    await addUser();
    const worker = await rig.worker(asUser(redis));
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    const run = startRun(await rig.cluster(asUser(redis), { patience: 90, onNotice }));
    const hasty = await rig.cluster(asUser(redis), { patience: 2 });
    await run.advances();
    await redis.process.kill();
    await redis.start();
    const forgotten = /refused the user or the password.*A restart forgets/;
    await worker.says(forgotten);
    await eventually(() => expect(notices.join()).toMatch(forgotten));
    await expect(solve(problem, { ...SETTINGS, cluster: hasty })).rejects.toThrow(forgotten);
    await addUser();
    await run.advances();
    await run.expectLocalBits();
    expect(worker.stderr.match(/Redis at .* refused/g)).toHaveLength(1);
  });
});
