// A block is the unit of work. Its result depends on its description alone, wherever it runs.
import { Count } from "../../assembly/protocol.js";
import {
  type Batch,
  type Fault,
  FaultSignal,
  MOST_TREES,
  type Sampler,
} from "../kernel/sampler.js";
import type { Plan } from "../scheme/plan.js";
import {
  type Summary,
  emptySummary,
  mergeSummaries,
  watchedColumns,
} from "../statistics/summary.js";
import { type Bounds, boundsOf, tailOf } from "../statistics/tails.js";

export interface Block {
  seed: number;
  /** Keeps pilot runs, and the parts of a migrated checkpoint, on random numbers of their own. */
  stream: number;
  index: number;
  level: number;
  stepLevel: number;
  trees: number;
  /** Saves sorting values that the run's tails have no room for. It changes no result. */
  bounds?: Bounds[];
  workLimit?: number;
}

export type Outcome = { summary: Summary } | { fault: Fault };

const BATCH_DOUBLES = 1 << 17;
const WORK_PER_OUTPUT = 2;

/** Yields whenever the sampler does, and between batches if `shouldYield` says so. */
export function* runBlock(
  sampler: Sampler,
  plan: Plan,
  block: Block,
  shouldYield: () => boolean,
): Generator<void, Outcome> {
  const columns = plan.rows * plan.points;
  const batchTrees = Math.max(1, Math.min(MOST_TREES, Math.floor(BATCH_DOUBLES / columns)));
  const watched = watchedColumns(plan);
  let summary = emptySummary(plan);
  try {
    for (let done = 0; done < block.trees; done += batchTrees) {
      const batch: Batch = {
        level: block.level,
        trees: Math.min(batchTrees, block.trees - done),
        key: [block.seed, block.stream, block.index, done],
        refinement: 1 << block.stepLevel,
        isCoarse: false,
        workLimit: (block.workLimit ?? Infinity) - summary.counts[Count.Work],
      };
      if (batch.workLimit < 0) return { fault: { kind: "too-much-work" } };
      let values = yield* sampler.sample(plan, batch);
      const counts = Array.from(sampler.counts);
      if (block.stepLevel > 0) {
        const fine = values.slice();
        values = yield* sampler.sample(plan, {
          ...batch,
          refinement: batch.refinement / 2,
          isCoarse: true,
        });
        for (let at = 0; at < fine.length; at++) values[at] = fine[at] - values[at];
        counts[Count.Work] += sampler.counts[Count.Work];
      }
      counts[Count.Work] += WORK_PER_OUTPUT * values.length;
      const tails = watched.map((column, k) => {
        const bounds = widest(boundsOf(summary.tails[k]), block.bounds?.[k]);
        return tailOf(sampler.extremes(values, column, columns, bounds), bounds);
      });
      const moments = sampler.moments(values, columns);
      summary = mergeSummaries(summary, { trees: batch.trees, moments, tails, counts });
      if (shouldYield()) yield;
    }
  } catch (error) {
    if (error instanceof FaultSignal) return { fault: error.fault };
    throw error;
  }
  return { summary };
}

function widest(a: Bounds, b = a): Bounds {
  return [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
}
