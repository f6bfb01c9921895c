// A Redis that stops taking a run's writes: it is replaced, full, or has forgotten the user.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createConnection, createServer } from "node:net";
import { describe, expect } from "vitest";
import { solve } from "../../src/index.js";
import { SETTINGS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";

announceMissingRedis("a cluster's failover");

/** Like a DNS name that is changed: new connections go to `target`, and old ones stay. */
async function oneAddress(rig, target) {
  const address = { target };
  const server = createServer((near) => {
    const far = createConnection(address.target.port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.setNoDelay().pipe(to);
      from.on("error", () => {}).on("close", () => to.destroy());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  rig.cleanups.push(() => server.close());
  address.url = `redis://127.0.0.1:${server.address().port}`;
  return address;
}

async function replicatedPair(rig) {
  const first = await rig.redis(undefined, ["repl-diskless-sync-delay 0"]);
  const second = await rig.redis(undefined, [`replicaof 127.0.0.1 ${first.port}`]);
  await eventually(async () => expect(await second.client.info()).toMatch(/link_status:up/));
  return [first, second];
}

const follow = (redis, port) => redis.client.replicaof("127.0.0.1", port);
const promote = (redis) => redis.client.replicaof("NO", "ONE");

function expectNoLineTwice(text) {
  const lines = text.split("\n");
  expect(lines).toEqual([...new Set(lines)]);
}

/** The calls of the commands that match, refused ones included. */
async function callsOf(redis, pattern) {
  const rows = (await redis.client.info("commandstats")).matchAll(
    /^cmdstat_(\S+?):calls=(\d+).*rejected_calls=(\d+)/gm,
  );
  return [...rows]
    .filter(([, name]) => pattern.test(name))
    .reduce((sum, [, , calls, rejected]) => sum + Number(calls) + Number(rejected), 0);
}

describe.concurrent("after a failover behind one address", () => {
  test.for([
    ["becomes a replica", (_rig, old, next) => follow(old, next.port)],
    ["is read-only and cut off", async (rig, old) => follow(old, await rig.reservePort())],
    ["falls silent", (_rig, old) => old.process.signal("SIGSTOP")],
  ])("a run keeps its bits when the old server %s", async ([, retire], { rig }) => {
    const [old, next] = await replicatedPair(rig);
    const address = await oneAddress(rig, old);
    const worker = await rig.worker(address);
    const run = startRun(await rig.cluster(address));
    await run.advances();
    await promote(next);
    address.target = next;
    await retire(rig, old, next);
    await worker.says(/is back/);
    await run.advances();
    await run.expectLocalBits();
    await eventually(async () => expect(await next.keys()).toEqual([]));
  });

  test("an idle worker that hears no call finds the new server", async ({ rig }) => {
    const [old, next] = await Promise.all([rig.redis(), rig.redis()]);
    const address = await oneAddress(rig, old);
    const worker = await rig.worker(address);
    await follow(old, await rig.reservePort());
    await worker.says(/READONLY.*give the address of the primary/);
    const greetings = await callsOf(old, /^hello$/);
    await eventually(async () =>
      expect(await callsOf(old, /^hello$/)).toBeGreaterThan(greetings + 2),
    );
    address.target = next;
    const cluster = await rig.cluster(address, { patience: 90 });
    expect((await solve(problem, { ...SETTINGS, samples: 1e4, cluster })).samples).toBe(1e4);
    expectNoLineTwice(worker.stderr);
  });
});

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
