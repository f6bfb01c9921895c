// A Redis that is replaced during a run.
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { describe, expect } from "vitest";
import { solve } from "../../src/index.js";
import { SETTINGS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, eventually, redisTest as test } from "./rig.js";
import { callsOf, expectNoLineTwice } from "./checks.js";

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
