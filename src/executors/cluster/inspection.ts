// What a server's INFO says about its fitness for a cluster.
import { RunError, printable } from "../../errors.js";
import { isOlder } from "./packages.js";

/** The first whose LPOP takes a count. */
const OLDEST_REDIS = "6.2";

/** Throws if the server cannot serve, and returns a notice if it may serve badly. */
export function inspectServer(label: string, info: string): string | undefined {
  const field = (name: string): string | undefined =>
    new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.map(printable)[1];
  const version = field("redis_version");
  if (version && isOlder(version, OLDEST_REDIS)) {
    throw new RunError(
      `Redis at ${label} has version ${version}, which is too old. Use ${OLDEST_REDIS} or later.`,
    );
  }
  const policy = field("maxmemory_policy") ?? "noeviction";
  if (policy === "noeviction") return undefined;
  return `Redis at ${label} has the maxmemory-policy ${policy}, so it drops a run's keys when it is full. Set it to noeviction.`;
}
