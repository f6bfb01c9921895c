// Runs one solve's blocks one after another on the calling thread, in turns with those of others.
// Workers use it too: that is how they hear of a cancellation in the middle of a tree.
import { Sampler } from "../kernel/sampler.js";
import type { Coefficient } from "../problem/scope.js";
import type { Plan } from "../scheme/plan.js";
import { type Block, type Outcome, runBlock } from "./block.js";
import type { Executor } from "./executor.js";
import { prepareTurn, shouldYield, takeTurns } from "./turns.js";

export { breathe } from "./turns.js";

export class InThreadExecutor implements Executor {
  readonly capacity = 1;
  private readonly sampler: Sampler;
  private previous: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(module: WebAssembly.Module, functions: readonly Coefficient[] = []) {
    this.sampler = new Sampler(module, { shouldYield });
    this.sampler.functions = functions;
  }

  run(plan: Plan, block: Block): Promise<Outcome> {
    const outcome = this.previous.then(() =>
      this.finish(runBlock(this.sampler, plan, block, shouldYield)),
    );
    this.previous = outcome.catch(() => {});
    return outcome;
  }

  close(): void {
    this.isClosed = true;
    this.sampler.tenant.leave();
  }

  private finish(steps: Generator<void, Outcome>): Promise<Outcome> {
    const { tenant } = this.sampler;
    return new Promise((resolve, reject) => {
      takeTurns(this, () => {
        if (this.isClosed) return true;
        try {
          prepareTurn(() => tenant.enter());
          const step = steps.next();
          if (!step.done) return false;
          tenant.rest();
          resolve(step.value);
        } catch (error) {
          reject(tenant.explain(error));
          tenant.leave();
        }
        return true;
      });
    });
  }
}
