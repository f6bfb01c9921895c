// A worker's part in one run. Each run has a queue and an executor of its own, and the threads take
// turns among the executors, so that a run of enormous trees cannot starve another.
import type { Job, Worker } from "bullmq";
import { messageOf } from "../../errors.js";
import type { Plan } from "../../scheme/plan.js";
import { ThreadedExecutor } from "../threads/threaded.js";
import { explain, isRefusal } from "./diagnosis.js";
import { type Link, ignore } from "./link.js";
import { BUILD, type Call, type Reply, storeOutcome } from "./messages.js";
import { blockFrom, planFrom } from "./recipe.js";
import { JOB_NAME, LEASE_MILLISECONDS, RunStore } from "./store.js";

export interface Workplace {
  link: Link;
  name: string;
  threads: number;
  notify(message: string): void;
}

/** One block runs while the next waits, so that a thread never waits for Redis. */
const JOBS_PER_THREAD = 2;
/** By then the recipe of a solver that has died has expired. */
const SILENCE_MILLISECONDS = LEASE_MILLISECONDS + 1000;

const WORKER_OPTIONS = {
  // A dead worker's jobs are back in the queue after about the sum of these. They can be this short
  // because the thread that renews the locks never computes.
  lockDuration: 3000,
  stalledInterval: 500,
  // A block that has lost this many workers is probably what kills them.
  maxStalledCount: 8,
  runRetryDelay: 250,
};

const TOO_MANY_LOSSES = `a block has lost more than ${WORKER_OPTIONS.maxStalledCount} workers. Check whether they run out of memory, or keep losing Redis.`;

export class Assignment {
  private readonly store: RunStore;
  private readonly executor: ThreadedExecutor;
  private readonly silence: ReturnType<typeof setTimeout>;
  private readonly held = new Set<Job>();
  private readonly complaints = new Set<string>();
  private state: "new" | "joining" | "working" | "refused" | "over" = "new";
  private worker?: Worker;
  /** What a worker that takes no part answers to every call. */
  private refusal?: Reply;
  /** Whether Redis has refused a command since the last call. */
  private isHindered = false;

  constructor(
    private readonly place: Workplace,
    { run, build }: Call,
    onSilence: () => void,
  ) {
    this.store = new RunStore(place.link, run);
    this.executor = new ThreadedExecutor(place.threads, 0);
    this.silence = setTimeout(onSilence, SILENCE_MILLISECONDS);
    if (build === BUILD) return;
    this.refuse(
      { type: "declined", worker: place.name, build: BUILD },
      `its build is ${build}, and this one is ${BUILD}.`,
    );
  }

  answerCall(): void {
    this.silence.refresh();
    if (this.refusal) this.tell(this.refusal);
    else if (this.state === "new") void this.join();
    else if (this.state === "working" && !this.isHindered) this.sayPresent();
    this.isHindered = false;
    if (this.worker?.isPaused()) void this.worker.resume();
  }

  /** Stops computing at once, even inside a tree, and gives the unfinished jobs back. */
  async leave(isRunOver: boolean): Promise<void> {
    this.state = "over";
    clearTimeout(this.silence);
    this.executor.close();
    if (!this.worker) return;
    this.place.notify(`Left the run ${this.store.run}.`);
    await this.worker.close(true);
    if (!isRunOver)
      await Promise.allSettled([...this.held].map((job) => job.moveToWait(job.token)));
    // BullMQ may have written a key since the solver swept, or the solver may be dead.
    await this.store.sweep();
  }

  private async join(): Promise<void> {
    this.state = "joining";
    // Said first, since the plan of a large problem takes a while.
    this.sayPresent();
    const recipe = await this.store.recipe().catch(ignore);
    if (this.state !== "joining") return;
    if (!recipe) {
      this.state = "new";
      return;
    }
    try {
      const worker = this.takeJobs(planFrom(recipe));
      this.silence.refresh();
      this.place.notify(`Joined the run ${this.store.run}.`);
      await worker.waitUntilReady();
      if (this.state === "joining") this.state = "working";
    } catch (error) {
      if (this.state !== "joining") return;
      const message = explain(error);
      this.refuse({ type: "failed", worker: this.place.name, message }, message);
      this.answerCall();
    }
  }

  private takeJobs(plan: Plan): Worker {
    const { link, threads } = this.place;
    this.worker = new link.bullmq.Worker(this.store.run, (job) => this.process(job, plan), {
      ...this.store.queueOptions,
      ...WORKER_OPTIONS,
      concurrency: JOBS_PER_THREAD * threads,
    });
    this.worker.on("error", (error) => this.noteError(error));
    // A job also fails if Redis refuses to record its end, and the solver makes up for that.
    this.worker.on("failed", (job) => {
      if (job && job.stalledCounter > WORKER_OPTIONS.maxStalledCount) this.fail(TOO_MANY_LOSSES);
    });
    return this.worker;
  }

  private async process(job: Job, plan: Plan): Promise<void> {
    // A job whose data has expired has no name. The solver replaces it.
    if (job.name !== JOB_NAME) return;
    this.held.add(job);
    try {
      const block = blockFrom(job.data, plan);
      const outcome = await this.executor.run(plan, block);
      // Not the job's return value, which BullMQ would keep in its stream of events.
      this.tell({ type: "outcome", index: block.index, outcome: storeOutcome(outcome) });
    } catch (error) {
      this.fail(messageOf(error));
    } finally {
      this.held.delete(job);
    }
  }

  private fail(message: string): void {
    this.tell({ type: "failed", worker: this.place.name, message });
  }

  private refuse(refusal: Reply, reason: string): void {
    this.state = "refused";
    this.refusal = refusal;
    this.place.notify(`Declined the run ${this.store.run}: ${reason}`);
  }

  private sayPresent(): void {
    this.tell({ type: "present", worker: this.place.name, threads: this.place.threads });
  }

  private tell(reply: Reply): void {
    this.store.reply(JSON.stringify(reply)).catch((error: Error) => this.noteError(error));
  }

  /**
   * The solver makes up for lost locks, jobs and connections. But a worker whose commands Redis
   * refuses must not pass for present, or the solver would wait for it for ever.
   */
  private noteError(error: Error): void {
    if (!isRefusal(error) || this.state === "over") return;
    this.isHindered = true;
    // BullMQ would ask again at once, without end. The solver's next call is soon enough.
    this.worker?.pause(true).catch(ignore);
    const complaint = explain(error);
    if (!this.complaints.has(complaint))
      this.place.notify(`Redis refuses a command: ${complaint}.`);
    this.complaints.add(complaint);
  }
}
