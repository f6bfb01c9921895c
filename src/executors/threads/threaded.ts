// Runs one solve's blocks on the pool. The calling thread stands in until workers are ready, and
// for good where there can be none.
import { Count } from "../../../assembly/protocol.js";
import { RunError, messageOf } from "../../errors.js";
import type { Plan } from "../../scheme/plan.js";
import { kernelModule } from "../../wasm/module.js";
import type { Block, Outcome } from "../block.js";
import type { Executor } from "../executor.js";
import { InThreadExecutor } from "../in-thread.js";
import type { Reply } from "./messages.js";
import { type PooledWorker, type Session, hire, join, leave } from "./pool.js";

interface Order {
  plan: Plan;
  block: Block;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

interface Assignment {
  plan?: Plan;
  orders: Map<number, Order>;
}

/** A worker holds its next blocks already, so that it never waits for this thread. */
const BLOCKS_PER_WORKER = 3;
/** After this many deaths, whatever kills workers is likely to go on doing so. */
const MOST_DEATHS = 8;
const LEAST_WORK = 2e6;

export class ThreadedExecutor implements Executor, Session {
  private readonly waiting: Order[] = [];
  private readonly assignments = new Map<PooledWorker, Assignment>();
  private readonly workersAt: number;
  private session?: number;
  private standIn?: InThreadExecutor;
  private isStandInBusy = false;
  private isClosed = false;
  private tickets = 0;
  private deaths = 0;
  private workHere = 0;

  /** A solve that is over within `patience` milliseconds never involves a worker. */
  constructor(
    private readonly threads: number,
    private readonly patience: number,
  ) {
    this.workersAt = performance.now() + patience;
  }

  get capacity(): number {
    return BLOCKS_PER_WORKER * this.threads;
  }

  run(plan: Plan, block: Block): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ plan, block, resolve, reject });
      this.dispatch();
    });
  }

  close(): void {
    this.isClosed = true;
    this.standIn?.close();
    if (this.session !== undefined) leave(this.session);
  }

  onReply(worker: PooledWorker, reply: Exclude<Reply, { type: "ready" }>): void {
    const orders = this.assignments.get(worker)?.orders;
    const order = orders?.get(reply.ticket);
    orders?.delete(reply.ticket);
    if (reply.type === "outcome") order?.resolve(reply.outcome);
    else order?.reject(new RunError(`A worker failed, so try fewer threads. ${reply.message}`));
    this.dispatch();
  }

  onChange(): void {
    for (const [worker, { orders }] of this.assignments) {
      if (worker.state !== "dead") continue;
      this.waiting.unshift(...orders.values());
      this.assignments.delete(worker);
      this.deaths++;
    }
    this.dispatch();
  }

  /** Mostly called by an event, where an error would reach nobody and leave the solve hanging. */
  private dispatch(): void {
    try {
      if (!this.isClosed) this.handOut();
    } catch (cause) {
      const message = `A worker could not be given its work, so try one thread. ${messageOf(cause)}`;
      const sent = [...this.assignments.values()].flatMap(({ orders }) => [...orders.values()]);
      for (const { reject } of [...sent, ...this.waiting]) reject(new RunError(message, { cause }));
    }
  }

  private handOut(): void {
    const hired = this.hireIfDue();
    const ready = hired.filter(({ state }) => state === "ready");
    for (let load = 0; load < BLOCKS_PER_WORKER; load++) {
      for (const worker of ready) {
        if ((this.assignments.get(worker)?.orders.size ?? 0) <= load) this.sendNext(worker);
      }
    }
    if (ready.length === 0 && (hired.length === 0 || this.patience > 0)) this.runNextHere();
  }

  private hireIfDue(): PooledWorker[] {
    // A cold start is slow by the clock, however little there is to do.
    const isEarly = performance.now() < this.workersAt || this.workHere < LEAST_WORK;
    if ((this.patience > 0 && isEarly) || this.deaths > MOST_DEATHS) return [];
    this.session ??= join(this);
    return hire(this.threads);
  }

  private sendNext(worker: PooledWorker): void {
    const order = this.waiting.shift();
    if (!order || this.session === undefined) return;
    const assignment: Assignment = this.assignments.get(worker) ?? { orders: new Map() };
    this.assignments.set(worker, assignment);
    const plan = assignment.plan === order.plan ? undefined : order.plan;
    assignment.plan = order.plan;
    assignment.orders.set(++this.tickets, order);
    const { session, tickets: ticket } = this;
    worker.thread.post({ type: "block", session, ticket, block: order.block, plan });
  }

  private runNextHere(): void {
    const order = this.isStandInBusy ? undefined : this.waiting.shift();
    if (!order) return;
    this.isStandInBusy = true;
    this.standIn ??= new InThreadExecutor(kernelModule());
    void this.standIn
      .run(order.plan, order.block)
      .then((outcome) => {
        this.workHere += "summary" in outcome ? outcome.summary.counts[Count.Work] : LEAST_WORK;
        order.resolve(outcome);
      }, order.reject)
      .then(() => {
        this.isStandInBusy = false;
        this.dispatch();
      });
  }
}
