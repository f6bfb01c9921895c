// BullMQ makes its keys without an expiry, and a solver adds one only at its next call. If the solver
// and all its workers die in between, nobody who knows the run is left, so a later worker looks.
import type { Redis } from "ioredis";
import { LEASE_MILLISECONDS, PREFIX } from "./store.js";

/** A run's name is a UUID. Other keys with the prefix are not ours to touch. */
const RUN_KEYS = `${PREFIX}:????????-????-????-????-????????????:*`;
const KEYS_AT_ONCE = 1000;
const LEASE = `for _, key in ipairs(KEYS) do
  if redis.call("PTTL", key) == -1 then redis.call("PEXPIRE", key, ARGV[1]) end
end`;

/** It deletes nothing, so it is harmless to a run that is alive: that one renews its keys. */
export async function expireStrays(redis: Redis): Promise<void> {
  let cursor = "0";
  do {
    const [next, keys] = await redis.scan(cursor, "MATCH", RUN_KEYS, "COUNT", KEYS_AT_ONCE);
    if (keys.length > 0) await redis.eval(LEASE, keys.length, ...keys, LEASE_MILLISECONDS);
    cursor = next;
  } while (cursor !== "0");
}
