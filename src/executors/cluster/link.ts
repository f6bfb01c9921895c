// A connection to Redis. It reconnects by itself.
import type * as BullMQ from "bullmq";
import type { Redis } from "ioredis";
import { RunError } from "../../errors.js";
import { readAddress } from "./address.js";
import { DEMOTED, diagnose, explain } from "./diagnosis.js";
import { Health } from "./health.js";
import { inspectServer } from "./inspection.js";
import { loadPackages } from "./packages.js";

export interface Link {
  bullmq: typeof BullMQ;
  redis: Redis;
  health: Health;
  /** The server's URL, fit for showing. */
  label: string;
  /** Where solvers call for workers. Channels ignore the database number, so the name has it. */
  channel: string;
  /** Another connection, for a command that blocks. */
  duplicate(): Redis;
}

interface LinkOptions {
  tls?: unknown;
  onNotice?: (message: string) => void;
}

const CONNECT_SECONDS = 5;
const RECONNECT_MILLISECONDS = 250;
/** A replica takes a connection only to refuse its first write, so haste would be a spin. */
const DEMOTED_RECONNECT_MILLISECONDS = 1000;
/** What tidying up may add to an exit. Keys that it leaves expire by themselves. */
const TIDY_MILLISECONDS = 500;

export function ignore(): void {}

/** Rejects if the first attempt fails, since that is most often a wrong address. */
export async function openLink(url: unknown, { tls, onNotice }: LinkOptions): Promise<Link> {
  const { label, server } = readAddress(url, tls);
  const [bullmq, { Redis: Client }] = await loadPackages();
  const redis: Redis = new Client({
    ...server,
    // Commands wait through an outage, as BullMQ's workers require.
    maxRetriesPerRequest: null,
    retryStrategy: () =>
      DEMOTED.test(health.trouble ?? "") ? DEMOTED_RECONNECT_MILLISECONDS : RECONNECT_MILLISECONDS,
    reconnectOnError: ({ message }) => DEMOTED.test(message),
    keepAlive: 5000,
    disconnectTimeout: 100,
  });
  // ioredis adds a listener to the socket for each command that makes it reconnect.
  redis.on("connect", () => redis.stream.setMaxListeners(0));
  const health = new Health(redis);
  try {
    const notice = inspectServer(label, await greet(redis, label));
    if (notice) onNotice?.(notice);
  } catch (error) {
    redis.disconnect();
    throw error;
  }
  return {
    bullmq,
    redis,
    health,
    label,
    channel: `branchpde:calls:${server.db}`,
    duplicate: () => health.lead(redis.duplicate().on("error", ignore)),
  };
}

/** Gives the server's INFO, or no text if this user may not ask. */
function greet(redis: Redis, label: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const fail = (cause: string): void => reject(new RunError(diagnose(label, cause)));
    setTimeout(fail, 1000 * CONNECT_SECONDS, `no answer in ${CONNECT_SECONDS} s`).unref();
    redis.once("error", (error) => fail(explain(error)));
    redis.once("ready", () => void redis.info().then(resolve, () => resolve("")));
  });
}

/** Waits for `work`, but not for a Redis that is away. The work goes on regardless. */
export function tidily({ redis }: Link, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, redis.status === "ready" ? TIDY_MILLISECONDS : 0);
    void work.catch(ignore).then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
