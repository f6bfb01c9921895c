// All that one run keeps in Redis: its recipe, a BullMQ queue of blocks, and a list of replies.
// Every key expires unless the solver renews it; strays.ts has the one exception.
import type { Redis } from "ioredis";
import type { Link } from "./link.js";

export const LEASE_MILLISECONDS = 10_000;
export const JOB_NAME = "block";
export const PREFIX = "branchpde";

const RENEW = `for _, key in ipairs(KEYS) do redis.call("PEXPIRE", key, ARGV[1]) end`;
/** A reply that comes after the end of its run must not bring a key back. */
const REPLY = `if redis.call("EXISTS", KEYS[1]) == 1 then
  redis.call("RPUSH", KEYS[2], ARGV[2])
  redis.call("PEXPIRE", KEYS[2], ARGV[1])
end`;
const REPLIES_AT_ONCE = 64;
const LISTEN_SECONDS = 5;

export class RunStore {
  /** For BullMQ's `Queue` and `Worker`, whose name is the run's. */
  readonly queueOptions: { connection: Redis; prefix: string; skipVersionCheck: boolean };
  private readonly redis: Redis;
  private readonly queueKeys: string[];

  constructor(
    { redis, bullmq }: Link,
    readonly run: string,
  ) {
    this.redis = redis;
    // The check would cost a round trip for each run, and print its warnings as often.
    this.queueOptions = { connection: redis, prefix: PREFIX, skipVersionCheck: true };
    this.queueKeys = Object.values(new bullmq.QueueKeys(PREFIX).getKeys(run));
  }

  /** Renews the recipe, or writes it if it is not there. A run is open while it has one. */
  async keepRecipe(recipe: string): Promise<void> {
    const key = this.key("recipe");
    if (await this.redis.pexpire(key, LEASE_MILLISECONDS)) return;
    await this.redis.set(key, recipe, "PX", LEASE_MILLISECONDS);
  }

  recipe(): Promise<string | null> {
    return this.redis.get(this.key("recipe"));
  }

  async reply(text: string): Promise<void> {
    const keys = [this.key("recipe"), this.key("replies")];
    await this.redis.eval(REPLY, keys.length, ...keys, LEASE_MILLISECONDS, text);
  }

  /** Waits a while for replies, on a connection that has nothing else to do. */
  async takeReplies(listener: Redis): Promise<string[]> {
    const key = this.key("replies");
    const [first, more] = await Promise.all([
      listener.blpop(key, LISTEN_SECONDS),
      listener.lpop(key, REPLIES_AT_ONCE),
    ]);
    return [...(first ? [first[1]] : []), ...(more ?? [])];
  }

  /** The jobs that wait or run, and whether there are unread replies, both at one instant. */
  async survey(): Promise<{ jobs: string[]; hasReplies: boolean }> {
    const answers = await this.redis
      .multi()
      .lrange(this.key("wait"), 0, -1)
      .lrange(this.key("active"), 0, -1)
      .exists(this.key("replies"))
      .exec();
    const [waiting, active, replies] = (answers ?? []).map(([error, answer]) => {
      if (error) throw error;
      return answer;
    }) as [string[], string[], number];
    return { jobs: [...waiting, ...active], hasReplies: replies > 0 };
  }

  /** BullMQ's own keys never expire, so this follows whatever may have made one. */
  async renew(jobs: string[]): Promise<void> {
    // That one does expire, and BullMQ looks for a dead worker's jobs only when it has.
    const lasting = this.queueKeys.filter((key) => key !== this.key("stalled-check"));
    const keys = [...lasting, ...jobs.map((job) => this.key(job))];
    await this.redis.eval(RENEW, keys.length, ...keys, LEASE_MILLISECONDS);
  }

  async end(): Promise<void> {
    await this.redis.del(this.key("recipe"));
  }

  /**
   * Deletes what is left of a run that has ended, or else sees that it expires. Unlike BullMQ's
   * `obliterate`, it does not pause the queue, so many can do it at once, or die in the middle.
   */
  async sweep(): Promise<void> {
    const [isOpen, { jobs }] = await Promise.all([
      this.redis.exists(this.key("recipe")),
      this.survey(),
    ]);
    if (isOpen) return this.renew(jobs);
    const jobKeys = jobs.flatMap((job) => [this.key(job), this.key(`${job}:lock`)]);
    await this.redis.del([...this.queueKeys, this.key("replies"), ...jobKeys]);
  }

  private key(name: string): string {
    return `${PREFIX}:${this.run}:${name}`;
  }
}
