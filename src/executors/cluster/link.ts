// A connection to Redis, with the optional packages that it takes. It reconnects by itself.
import type * as BullMQ from "bullmq";
import type { Redis } from "ioredis";
import { RunError, messageOf, printable } from "../../errors.js";
import { readAddress } from "./address.js";

export interface Link {
  bullmq: typeof BullMQ;
  redis: Redis;
  /** The server's URL, fit for showing. */
  label: string;
  /** Where solvers call for workers. Channels ignore the database number, so the name has it. */
  channel: string;
  /** Another connection, for a command that blocks. */
  duplicate(): Redis;
  /** The text of a driver's error, fit for showing. The error itself may hold the password. */
  explain(error: unknown): string;
}

const CONNECT_SECONDS = 5;
const RECONNECT_MILLISECONDS = 250;
/** What tidying up may add to an exit. Keys that it leaves expire by themselves. */
const TIDY_MILLISECONDS = 500;

export function ignore(): void {}

async function loadPackages(): Promise<[typeof BullMQ, { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    const isMissing = /MODULE_NOT_FOUND/.test(String(Reflect.get(Object(error), "code")));
    const state = isMissing ? "are not both installed" : `do not load (${messageOf(error)})`;
    throw new RunError(
      `A cluster needs the packages bullmq and ioredis, which ${state}. Run: npm install bullmq ioredis`,
    );
  }
}

/** Rejects if the first attempt fails, since that is most often a wrong address. */
export async function openLink(url: unknown): Promise<Link> {
  const { label, server } = readAddress(url);
  const [bullmq, { Redis: Client }] = await loadPackages();
  const redis = new Client({
    ...server,
    // Commands wait through an outage, as BullMQ's workers require.
    maxRetriesPerRequest: null,
    retryStrategy: () => RECONNECT_MILLISECONDS,
    keepAlive: 5000,
    disconnectTimeout: 100,
  });
  const explain = (error: unknown): string => {
    // A host with several addresses fails with an error for each, and no message of its own.
    const text = messageOf(error instanceof AggregateError ? error.errors[0] : error);
    return printable(server.password ? text.replaceAll(server.password, "***") : text);
  };

  const failure = await new Promise<string | undefined>((resolve) => {
    setTimeout(resolve, 1000 * CONNECT_SECONDS, `no answer in ${CONNECT_SECONDS} s`).unref();
    redis.on("error", (error) => resolve(explain(error)));
    redis.once("ready", () => resolve(undefined));
  });
  if (failure !== undefined) {
    redis.disconnect();
    throw new RunError(
      /WRONGPASS|NOAUTH|invalid password/.test(failure)
        ? `Redis at ${label} refused the user or the password. Give them as redis://user:password@host, or as redis://:password@host.`
        : `Redis at ${label} cannot be used: ${failure}. Check the URL, and that redis-server runs there.`,
    );
  }
  return {
    bullmq,
    redis,
    label,
    channel: `branchpde:calls:${server.db}`,
    duplicate: () => redis.duplicate().on("error", ignore),
    explain,
  };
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
