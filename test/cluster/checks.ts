// What the tests of failures look for in Redis and in a log.
import { expect } from "vitest";
import { eventually } from "./rig.js";

export function expectNoLineTwice(text) {
  const lines = text.split("\n");
  expect(lines).toEqual([...new Set(lines)]);
}

/** The calls of the commands that match, refused ones included. */
export async function callsOf(redis, pattern) {
  const rows = (await redis.client.info("commandstats")).matchAll(
    /^cmdstat_(\S+?):calls=(\d+).*rejected_calls=(\d+)/gm,
  );
  return [...rows]
    .filter(([, name]) => pattern.test(name))
    .reduce((sum, [, , calls, rejected]) => sum + Number(calls) + Number(rejected), 0);
}

export async function activeJobs(redis) {
  const lists = await redis.keys("*:active");
  return (await Promise.all(lists.map((list) => redis.client.lrange(list, 0, -1)))).flat();
}

export const expectEmpty = (redis) =>
  eventually(async () => expect(await redis.keys()).toEqual([]));
export const expectBusy = (redis, jobs) =>
  eventually(async () => expect(await activeJobs(redis)).toHaveLength(jobs));
