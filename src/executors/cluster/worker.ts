import { hostname } from "node:os";
import * as z from "zod/mini";
import { checkGiven } from "../../checks.js";
import { RunError, printable } from "../../errors.js";
import { THREADS } from "../executor.js";
import { countCores } from "../threads/platform.js";
import { Assignment, type Workplace } from "./assignment.js";
import { LOST, diagnose, explain } from "./diagnosis.js";
import { type Link, ignore, openLink, tidily } from "./link.js";
import { CALL, decode } from "./messages.js";
import { ON_NOTICE, readOptions } from "./options.js";
import { expireStrays } from "./strays.js";
import type { TlsOptions } from "./tls.js";

export interface WorkerOptions {
  /** Default: all cores. */
  threads?: number;
  /** Called with a sentence when the worker joins, leaves or declines a run, or loses Redis. */
  onNotice?: (message: string) => void;
  /** The certificates of a `rediss://` connection. */
  tls?: TlsOptions;
}

export interface ClusterWorker {
  /** Gives the unfinished blocks back to the other workers, and ends the connection. */
  close(): Promise<void>;
}

const OPTIONS = z.object({
  threads: z.optional(z.unknown()),
  onNotice: ON_NOTICE,
  tls: z.optional(z.unknown()),
});

let workerCount = 0;

/**
 * Computes blocks for every solve on the Redis at `url`, until it is closed. It outlasts restarts and
 * failovers of Redis.
 *
 * Rejects with an `InputError` for bad input, and with a `RunError` if Redis cannot be used.
 */
export async function startWorker(url: string, options?: WorkerOptions): Promise<ClusterWorker> {
  const { onNotice, tls, ...others } = readOptions(OPTIONS, options);
  const { threads = countCores() }: WorkerOptions = checkGiven({ threads: THREADS }, others);
  const link = await openLink(url, { tls, onNotice });
  const name = `${hostname()}/${process.pid}/${++workerCount}`;
  const notify = (message: string): void => onNotice?.(printable(message));
  const place: Workplace = { link, name, threads, notify };
  const assignments = new Map<string, Assignment>();
  const departures = new Set<Promise<void>>();

  const leave = (run: string, isRunOver: boolean): void => {
    const assignment = assignments.get(run);
    if (!assignment) return;
    assignments.delete(run);
    const departure = tidily(link, assignment.leave(isRunOver));
    departures.add(departure);
    void departure.then(() => departures.delete(departure));
  };
  const hear = (text: string): void => {
    const call = decode(CALL, text);
    if (!call) return;
    const { run } = call;
    if (!call.isOpen) return leave(run, true);
    if (!assignments.has(run))
      assignments.set(run, new Assignment(place, call, () => leave(run, false)));
    assignments.get(run)?.answerCall();
  };

  const unsubscribe = await subscribe(link, hear);
  // After an outage too: Redis may be back with the keys of a run that has ended since.
  const tidy = (): void => void expireStrays(link.redis).catch(ignore);
  watchOutages(link, notify, tidy);
  tidy();
  notify(`Serving ${link.label} with ${threads} ${threads === 1 ? "thread" : "threads"}.`);
  return {
    async close() {
      unsubscribe();
      for (const run of assignments.keys()) leave(run, false);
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
    throw new RunError(diagnose(link.label, explain(error)));
  }
  return () => subscriber.removeAllListeners("message").disconnect();
}

/** Each cause is told once in an outage, however often it comes back. */
function watchOutages(
  { health, label }: Link,
  notify: (message: string) => void,
  onReturn: () => void,
): void {
  const told = new Set<string>();
  health.onChange = (trouble) => {
    if (trouble === undefined) {
      told.clear();
      notify(`Redis at ${label} is back.`);
      onReturn();
    } else if (!told.has(trouble)) {
      told.add(trouble);
      const news = trouble === LOST ? `Lost Redis at ${label}.` : diagnose(label, trouble);
      notify(`${news} Trying again until it is back.`);
    }
  };
  if (health.trouble) health.onChange(health.trouble);
}
