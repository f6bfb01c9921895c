import { hostname } from "node:os";
import * as z from "zod/mini";
import { checkGiven } from "../../checks.js";
import { RunError, printable } from "../../errors.js";
import { THREADS } from "../executor.js";
import { countCores } from "../threads/platform.js";
import { type Link, ignore, openLink, tidily } from "./link.js";
import { CALL, decode } from "./messages.js";
import { ON_NOTICE, readOptions } from "./options.js";
import { Shift, type Workplace } from "./shift.js";
import { expireStrays } from "./strays.js";

export interface WorkerOptions {
  /** Default: all cores. */
  threads?: number;
  /** Called with a sentence when the worker joins, leaves or declines a run, or loses Redis. */
  onNotice?: (message: string) => void;
}

export interface ClusterWorker {
  /** Gives the unfinished blocks back to the other workers, and ends the connection. */
  close(): Promise<void>;
}

const OPTIONS = z.object({ threads: z.optional(z.unknown()), onNotice: ON_NOTICE });

let workerCount = 0;

/**
 * Computes blocks for every solve on the Redis at `url`, until it is closed. It outlasts restarts of
 * Redis.
 *
 * Rejects with an `InputError` for bad input, and with a `RunError` if Redis cannot be used.
 */
export async function startWorker(url: string, options?: WorkerOptions): Promise<ClusterWorker> {
  const { onNotice, ...others } = readOptions(OPTIONS, options);
  const { threads = countCores() }: WorkerOptions = checkGiven({ threads: THREADS }, others);
  const link = await openLink(url);
  const name = `${hostname()}/${process.pid}/${++workerCount}`;
  const notify = (message: string): void => onNotice?.(printable(message));
  const place: Workplace = { link, name, threads, notify };
  const shifts = new Map<string, Shift>();
  const departures = new Set<Promise<void>>();

  const leave = (run: string, isRunOver: boolean): void => {
    const shift = shifts.get(run);
    if (!shift) return;
    shifts.delete(run);
    const departure = tidily(link, shift.leave(isRunOver));
    departures.add(departure);
    void departure.then(() => departures.delete(departure));
  };
  const hear = (text: string): void => {
    const call = decode(CALL, text);
    if (!call) return;
    const { run } = call;
    if (!call.isOpen) return leave(run, true);
    if (!shifts.has(run)) shifts.set(run, new Shift(place, call, () => leave(run, false)));
    shifts.get(run)?.answerCall();
  };

  const unsubscribe = await subscribe(link, hear);
  reportOutages(link, notify);
  // After an outage too: Redis may be back with the keys of a run that has ended since.
  const tidy = (): void => void expireStrays(link.redis).catch(ignore);
  link.redis.on("ready", tidy);
  tidy();
  notify(`Serving ${link.label} with ${threads} ${threads === 1 ? "thread" : "threads"}.`);
  return {
    async close() {
      unsubscribe();
      for (const run of shifts.keys()) leave(run, false);
      await Promise.all(departures);
      link.redis.disconnect();
    },
  };
}

/** Returns the function that ends the subscription. ioredis renews it after an outage. */
async function subscribe(link: Link, hear: (text: string) => void): Promise<() => void> {
  const subscriber = link.duplicate().on("message", (_channel, text) => hear(text));
  try {
    await new Promise((resolve, reject) => {
      subscriber.once("error", reject).subscribe(link.channel).then(resolve, reject);
    });
  } catch (error) {
    subscriber.disconnect();
    link.redis.disconnect();
    throw new RunError(
      `Redis at ${link.label} cannot be used: ${link.explain(error)}. Allow this user the keys and channels "branchpde:*".`,
    );
  }
  return () => subscriber.removeAllListeners("message").disconnect();
}

function reportOutages({ redis, label }: Link, notify: (message: string) => void): void {
  redis.once("reconnecting", function onLoss() {
    notify(`Lost Redis at ${label}. Trying again until it is back.`);
    redis.once("ready", () => {
      notify(`Redis at ${label} is back.`);
      redis.once("reconnecting", onLoss);
    });
  });
}
