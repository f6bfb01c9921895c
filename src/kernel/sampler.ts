// Samples a plan in the thread's kernel instance. A batch can be suspended at any depth.
import { Count } from "../../assembly/protocol.js";
import type { Coefficient } from "../problem/scope.js";
import type { Plan, Purpose } from "../scheme/plan.js";
import { callCoefficient } from "../wasm/callback.js";
import type { Host, Instance } from "../wasm/instance.js";
import { Tenant } from "../wasm/tenant.js";
import { TILING, type Tiling, type Uploaded, uploadPlan } from "./upload.js";

/** Why a batch could not be finished. Plain data, so that it can leave a worker. */
export type Fault =
  | {
      kind: "not-finite";
      purpose: Purpose;
      remaining: number;
      x?: number[];
      largestEstimate: number;
    }
  | { kind: "too-deep" | "out-of-memory" | "too-much-work" };

export class FaultSignal extends Error {
  constructor(readonly fault: Fault) {
    super(fault.kind);
  }
}

export interface Batch {
  level: number;
  trees: number;
  /** Hashed into the generator's state. */
  key: [seed: number, stream: number, block: number, batch: number];
  /** Euler steps are this many times shorter than the plan's. */
  refinement: number;
  /** Whether to follow the path of twice that refinement. */
  isCoarse: boolean;
  /** The counted work at which to give up. */
  workLimit: number;
}

export interface TracedParticle {
  depth: number;
  order: number;
  remaining: number;
  ghosts: number[][];
}

interface SamplerOptions {
  /** Asked about five times a millisecond. If it says yes, `sample` yields. */
  shouldYield?: () => boolean;
  onParticle?: (particle: TracedParticle) => void;
  tiling?: Tiling;
}

/** In one batch. */
export const MOST_TREES = 32_768;

/** Room for the locals of the deepest recursion while it is suspended. */
const SUSPENDED_STACK_BYTES = 1 << 19;

interface Loaded extends Uploaded {
  plan: Plan;
  suspendedStack: number;
  scratch: number;
  /** Where the recursion's memory starts. */
  arena: number;
}

/** What a batch leaves in the kernel must be read before any other work on the thread. */
export class Sampler {
  /** The JavaScript coefficients that the plans call. */
  functions: readonly Coefficient[] = [];
  readonly tenant: Tenant;
  private loaded?: Loaded;
  private state: "running" | "unwinding" | "rewinding" = "running";
  private workLimit = Infinity;

  constructor(
    module: WebAssembly.Module,
    private readonly options: SamplerOptions = {},
  ) {
    const fail = (fault: Fault): never => {
      throw new FaultSignal(fault);
    };
    const host: Host = {
      pause: () => this.pause(),
      tooDeep: () => fail({ kind: "too-deep" }),
      outOfMemory: () => fail({ kind: "out-of-memory" }),
      notFinite: (purpose, remaining, position, stride, largestEstimate) => {
        const x = position === 0 ? undefined : this.pointAt(position, stride);
        fail({ kind: "not-finite", purpose, remaining, x, largestEstimate });
      },
      callFunction: (...args) =>
        callCoefficient(this.instance, this.functions, this.loaded?.plan.dimension ?? 0, args),
      traceParticle: (depth, order, remaining, points, position, stride) => {
        const ghosts = Array.from({ length: points }, (_, k) =>
          this.pointAt(position + 8 * k, stride),
        );
        options.onParticle?.({ depth, order, remaining, ghosts });
      },
    };
    this.tenant = new Tenant(module, host, () => (this.loaded = undefined));
  }

  /** What the latest batch counted, indexed by `Count`. */
  get counts(): Float64Array {
    return this.instance.doubles(this.instance.exports.countsAddress(), Count.Size);
  }

  private get instance(): Instance {
    return this.tenant.enter();
  }

  /** Returns estimates[tree][row][point], as a view that holds until the next batch. */
  *sample(plan: Plan, batch: Batch): Generator<void, Float64Array> {
    const { levels, positions, suspendedStack } = this.begin(plan, batch);
    for (;;) {
      const address = this.tenant.run(({ exports }) => {
        if (this.state === "rewinding") exports.asyncify_start_rewind(suspendedStack);
        const starts = plan.points / plan.unknowns;
        return exports.sampleTrees(
          levels[batch.level],
          batch.trees,
          plan.maturity,
          positions,
          starts,
        );
      });
      if (this.state === "running")
        return this.instance.doubles(address, batch.trees * plan.rows * plan.points);
      this.instance.exports.asyncify_stop_unwind();
      this.state = "rewinding";
      this.tenant.suspend();
      yield;
    }
  }

  /** The moments of each column of the latest batch's values, four numbers each. */
  moments(values: Float64Array, columns: number): Float64Array {
    const { exports } = this.instance;
    const scratch = this.loaded?.scratch ?? 0;
    const [start, trees] = [values.byteOffset, values.length / columns];
    for (let column = 0; column < columns; column++)
      exports.computeMoments(start + 8 * column, trees, 8 * columns, scratch + 32 * column);
    return this.instance.doubles(scratch, 4 * columns).slice();
  }

  /** The values in one column of the latest batch that lie outside the bounds. */
  extremes(
    values: Float64Array,
    column: number,
    columns: number,
    [low, high]: [number, number],
  ): Float64Array {
    const scratch = this.loaded?.scratch ?? 0;
    const { exports } = this.instance;
    const [start, trees] = [values.byteOffset + 8 * column, values.length / columns];
    const found = exports.collectExtremes(start, trees, 8 * columns, low, high, scratch);
    return this.instance.doubles(scratch, found).slice();
  }

  private begin(plan: Plan, batch: Batch): Loaded {
    return this.tenant.run((instance) => {
      const { exports } = instance;
      const loaded = this.loaded?.plan === plan ? this.loaded : this.load(instance, plan);
      // An abandoned batch may have left the arena high.
      exports.release(loaded.arena);
      exports.seedGenerator(...batch.key);
      exports.setDiscretisation(batch.refinement, batch.isCoarse ? 2 : 1, 1);
      this.workLimit = batch.workLimit;
      this.state = "running";
      return loaded;
    });
  }

  private load(instance: Instance, plan: Plan): Loaded {
    const { exports } = instance;
    this.loaded = undefined;
    this.tenant.clear();
    const { tiling = TILING, onParticle } = this.options;
    const uploaded = uploadPlan(instance, plan, tiling, onParticle !== undefined);
    const suspendedStack = exports.allocate(SUSPENDED_STACK_BYTES);
    const scratch = exports.allocate(8 * Math.max(MOST_TREES, 4 * plan.rows * plan.points));
    this.loaded = { ...uploaded, plan, suspendedStack, scratch, arena: exports.mark() };
    return this.loaded;
  }

  /** Asyncify calls this twice for each suspension: to leave the kernel, and on coming back. */
  private pause(): void {
    const { exports } = this.instance;
    if (this.state === "rewinding") {
      exports.asyncify_stop_rewind();
      this.state = "running";
    } else if (this.counts[Count.Work] > this.workLimit) {
      throw new FaultSignal({ kind: "too-much-work" });
    } else if (this.options.shouldYield?.()) {
      const start = this.loaded?.suspendedStack ?? 0;
      this.instance.integers(start, 2).set([start + 8, start + SUSPENDED_STACK_BYTES]);
      exports.asyncify_start_unwind(start);
      this.state = "unwinding";
    }
  }

  private pointAt(position: number, stride: number): number[] {
    return this.instance.column(position, stride, this.loaded?.plan.dimension ?? 0);
  }
}
