import * as z from "zod/mini";
import { InputError, RunError } from "../../errors.js";
import { type Cluster, type ClusterInternals, OPEN_EXECUTOR } from "../remote.js";
import { RemoteExecutor } from "./executor.js";
import { openLink } from "./link.js";
import { ON_NOTICE, readOptions } from "./options.js";
import type { TlsOptions } from "./tls.js";

export interface ConnectOptions {
  /**
   * Seconds that a solve waits without a worker, or without Redis, before it fails. Default: 10
   * until its first worker has answered, and 60 from then on.
   */
  patience?: number;
  /** Called with a sentence when a solve waits or goes on, a worker declines, or Redis may evict. */
  onNotice?: (message: string) => void;
  /** The certificates of a `rediss://` connection. */
  tls?: TlsOptions;
}

const OPTIONS = z.object({
  patience: z.optional(
    z.custom<number>((value) => typeof value === "number" && value >= 1, "a number of at least 1"),
  ),
  onNotice: ON_NOTICE,
  tls: z.optional(z.unknown()),
});

/**
 * Connects to the Redis of a cluster, at `redis://[user:password@]host[:port][/database]`. Pass the
 * result as the `cluster` option of any number of solves, and close it when they are done.
 *
 * Rejects with an `InputError` for bad input, and with a `RunError` if Redis cannot be used.
 */
export async function connect(url: string, options?: ConnectOptions): Promise<Cluster> {
  const manners = readOptions(OPTIONS, options);
  const link = await openLink(url, manners);
  const executors = new Set<RemoteExecutor>();
  let isClosed = false;

  const cluster: ClusterInternals = {
    [OPEN_EXECUTOR](recipe) {
      if (isClosed) throw new InputError("cluster", "has been closed. Call connect again.");
      const executor: RemoteExecutor = new RemoteExecutor(link, recipe, manners, () =>
        executors.delete(executor),
      );
      executors.add(executor);
      return executor;
    },
    async close() {
      isClosed = true;
      const error = new RunError("The cluster was closed during the solve. Await the solve first.");
      for (const executor of executors) executor.fail(error);
      await Promise.all([...executors].map((executor) => executor.close()));
      link.redis.disconnect();
    },
  };
  return cluster;
}
