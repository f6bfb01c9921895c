// Runs blocks one after another on the calling thread, and lets its event loop turn regularly.
// Workers use it too: that is how they hear of a cancellation in the middle of a tree.
import { Sampler } from "../kernel/sampler.js";
import type { Coefficient } from "../problem/scope.js";
import type { Plan } from "../scheme/plan.js";
import { type Block, type Outcome, runBlock } from "./block.js";
import type { Executor } from "./executor.js";

const SLICE_MILLISECONDS = 10;

/** Unlike a timer, neither of these is slowed down in a background tab. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") {
      setImmediate(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener("message", () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(undefined);
  });
}

// Shared by all solves on the thread, so that a loop of short ones also lets the event loop turn.
let sliceEnd = 0;

function shouldYield(): boolean {
  return performance.now() > sliceEnd;
}

/** Lets the event loop turn, if the thread has been busy for a while. */
export async function breathe(): Promise<void> {
  if (!shouldYield()) return;
  await nextTurn();
  sliceEnd = performance.now() + SLICE_MILLISECONDS;
}

/** Fresh memory is slow on its first use, so a sampler is kept for the next solve unless it is large. */
let spare: Sampler | undefined;
const LARGEST_SPARE_BYTES = 32 << 20;

export class InThreadExecutor implements Executor {
  readonly capacity = 1;
  private readonly sampler: Sampler;
  private previous: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(module: WebAssembly.Module, functions: readonly Coefficient[] = []) {
    this.sampler = spare ?? new Sampler(module, { shouldYield });
    this.sampler.functions = functions;
    spare = undefined;
  }

  run(plan: Plan, block: Block): Promise<Outcome> {
    const outcome = this.previous.then(() =>
      this.finish(runBlock(this.sampler, plan, block, shouldYield)),
    );
    // After an error, the sampler is not trusted as a spare.
    this.previous = outcome.catch(() => (this.isClosed = true));
    return outcome;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.sampler.functions = [];
    if (this.sampler.memoryBytes <= LARGEST_SPARE_BYTES) spare = this.sampler;
  }

  private async finish(steps: Generator<void, Outcome>): Promise<Outcome> {
    for (;;) {
      if (shouldYield()) await breathe();
      if (this.isClosed) return new Promise(() => {});
      const step = steps.next();
      if (step.done) return step.value;
    }
  }
}
