// The solver's side of a run. Nothing in Redis is precious: the solver knows which blocks it still
// lacks, and queues again whichever of them Redis no longer holds.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { RunError, printable } from "../../errors.js";
import type { Plan } from "../../scheme/plan.js";
import type { Block, Outcome } from "../block.js";
import type { ClusterExecutor, Recipe } from "../remote.js";
import { LOST, SILENT, explain } from "./diagnosis.js";
import { type Link, ignore, tidily } from "./link.js";
import {
  BUILD,
  type Call,
  REPLY,
  type StoredOutcome,
  decode,
  loadOutcome,
  storeBlock,
} from "./messages.js";
import { encodeRecipe } from "./recipe.js";
import { CALL_MILLISECONDS, type Manners, Roster } from "./roster.js";
import { JOB_NAME, RunStore } from "./store.js";

interface Order {
  plan: Plan;
  block: Block;
  /** The id of its latest job, once it has been sent. */
  job?: string;
  /** Whether Redis lacked the job at the last call. Its reply may have been on the way. */
  wasMissed?: boolean;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

/** Workers hold two for each thread. The rest wait in Redis, so that none has to ask the solver. */
const BLOCKS_PER_THREAD = 4;
/** For workers that have not answered yet. */
const SPARE_BLOCKS = 8;
/** Blocks beyond those are held back and sent together, which saves most round trips. */
const BATCH_BLOCKS = 32;

export class RemoteExecutor implements ClusterExecutor {
  private readonly orders = new Map<number, Order>();
  private readonly unsent: Order[] = [];
  /** Whatever may still write a key. The sweep waits for it. */
  private readonly writes = new Set<Promise<unknown>>();
  private readonly recipe: string;
  private readonly store: RunStore;
  private readonly roster: Roster;
  private readonly queue: Queue;
  private readonly listener: Redis;
  private readonly timer: ReturnType<typeof setInterval>;
  /** The error of each kind of command whose latest attempt failed. */
  private readonly troubles = new Map<string, string>();
  private jobs = 0;
  private isCalling = false;
  private isUnheard = false;
  private hasOutcomes = false;
  private failure?: { error: unknown };
  private closing?: Promise<void>;

  constructor(
    private readonly link: Link,
    recipe: Recipe,
    manners: Manners,
    private readonly onClose: () => void,
  ) {
    this.recipe = encodeRecipe(recipe);
    this.store = new RunStore(link, randomUUID());
    this.roster = new Roster(link.label, manners);
    this.queue = new link.bullmq.Queue(this.store.run, {
      ...this.store.queueOptions,
      skipMetasUpdate: true,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on("error", ignore);
    this.listener = link.duplicate();
    this.timer = setInterval(() => this.tick(), CALL_MILLISECONDS);
    this.write("call", this.call());
    void this.listen();
  }

  get capacity(): number {
    return this.stock + BATCH_BLOCKS;
  }

  run(plan: Plan, block: Block): Promise<Outcome> {
    if (this.failure) return Promise.reject(this.failure.error);
    return new Promise((resolve, reject) => {
      const order = { plan, block, resolve, reject };
      this.orders.set(block.index, order);
      this.unsent.push(order);
      queueMicrotask(() => this.restock());
    });
  }

  explainIdleness(): void {
    const { roster } = this;
    const isDeserted = roster.threads === 0 && (this.isUnheard || roster.hasDeclines);
    if (!this.hasOutcomes && (isDeserted || roster.redisTrouble)) {
      throw new RunError(roster.obstacle);
    }
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    for (const { reject } of this.orders.values()) reject(error);
    this.orders.clear();
    this.unsent.length = 0;
  }

  close(): Promise<void> {
    this.closing ??= tidily(this.link, this.leave()).then(this.onClose);
    return this.closing;
  }

  /** How many blocks Redis should hold. */
  private get stock(): number {
    return SPARE_BLOCKS + BLOCKS_PER_THREAD * this.roster.threads;
  }

  private restock(): void {
    if (this.orders.size - this.unsent.length < this.stock) this.send(this.unsent.splice(0));
  }

  private async leave(): Promise<void> {
    clearInterval(this.timer);
    this.listener.disconnect();
    await Promise.all(this.writes);
    await Promise.all([
      this.queue.close(),
      this.store.end(),
      this.announce(false),
      this.store.sweep(),
    ]);
  }

  private tick(): void {
    const isAway = this.link.redis.status !== "ready";
    const silence = isAway ? LOST : this.isCalling ? SILENT : undefined;
    this.roster.redisTrouble =
      this.link.health.trouble ?? silence ?? [...this.troubles.values()][0];
    if (!silence) this.write("call", this.call());
    try {
      this.roster.countCall();
    } catch (error) {
      this.fail(error);
    }
  }

  /** Keeps the run alive: renews its keys, calls the workers, and replaces lost jobs. */
  private async call(): Promise<void> {
    this.isCalling = true;
    try {
      await this.store.keepRecipe(this.recipe);
      const [listeners, { jobs, hasReplies }] = await Promise.all([
        this.announce(true),
        this.store.survey(),
      ]);
      this.isUnheard = listeners === 0;
      if (!hasReplies) this.replaceLost(new Set(jobs));
      await this.store.renew(jobs);
    } finally {
      this.isCalling = false;
    }
  }

  private announce(isOpen: boolean): Promise<number> {
    const call: Call = { run: this.store.run, build: BUILD, isOpen };
    return this.link.redis.publish(this.link.channel, JSON.stringify(call));
  }

  private replaceLost(held: Set<string>): void {
    const missed = [...this.orders.values()].filter(({ job }) => job && !held.has(job));
    const lost = missed.filter(({ wasMissed }) => wasMissed);
    for (const order of missed) order.wasMissed = true;
    // The merge waits for these, so they go to the front, the earliest of them last.
    this.send(lost.toReversed(), true);
  }

  private send(orders: Order[], isUrgent = false): void {
    if (orders.length === 0 || this.closing) return;
    const jobs = orders.map((order) => {
      order.job = `job-${++this.jobs}`;
      order.wasMissed = false;
      const opts = { jobId: order.job, lifo: isUrgent };
      return { name: JOB_NAME, data: storeBlock(order.block), opts };
    });
    const ids = jobs.map(({ opts }) => opts.jobId);
    this.write(
      "send",
      this.queue.addBulk(jobs).then(() => this.store.renew(ids)),
    );
  }

  /** A failure is not fatal, since the next call makes up for it. One that lasts ends the run. */
  private write(kind: string, command: Promise<void>): void {
    const settled = command.then(
      () => this.troubles.delete(kind),
      (error: unknown) => this.troubles.set(kind, explain(error)),
    );
    this.writes.add(settled);
    void settled.then(() => this.writes.delete(settled));
  }

  private async listen(): Promise<void> {
    while (!this.closing) {
      try {
        const replies = await this.store.takeReplies(this.listener);
        this.troubles.delete("listen");
        for (const text of replies) this.receive(text);
        this.restock();
      } catch (error) {
        this.troubles.set("listen", explain(error));
        await sleep(CALL_MILLISECONDS, undefined, { ref: false });
      }
    }
  }

  private receive(text: string): void {
    try {
      const reply = decode(REPLY, text);
      if (!reply) throw this.nonsense();
      if (reply.type === "outcome") this.settle(reply.index, reply.outcome);
      else if (reply.type === "present") this.roster.present(reply.worker, reply.threads);
      else if (reply.type === "declined") this.roster.declined(reply.worker, reply.build);
      else throw new RunError(printable(`The worker ${reply.worker} failed: ${reply.message}`));
    } catch (error) {
      this.fail(error);
    }
  }

  private settle(index: number, stored: StoredOutcome): void {
    const order = this.orders.get(index);
    // A block that was thought lost may come back twice.
    if (!order) return;
    const outcome = loadOutcome(stored, order.plan, order.block.trees);
    if (!outcome) throw this.nonsense();
    this.orders.delete(index);
    this.hasOutcomes = true;
    order.resolve(outcome);
  }

  private nonsense(): RunError {
    return new RunError(
      `A reply from ${this.link.label} does not fit this run. Check that only branchpde writes the keys "branchpde:*" there.`,
    );
  }
}
