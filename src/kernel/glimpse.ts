// Short looks at a plan, on the calling thread. Nothing that they meet is a fault.
import { Motion } from "../../assembly/protocol.js";
import { type Places, rowsIn } from "../expression/batch.js";
import type { Movement, Plan } from "../scheme/plan.js";
import { Uploader } from "../wasm/program.js";
import { type Callables, atWorkbench } from "../wasm/workbench.js";
import { TILING, uploadMovement, uploadPlan } from "./upload.js";

/** Far from the streams of runs and pilots. A look does not depend on the run's seed. */
const STREAM = 2 ** 50;

export interface Walk {
  point: Float64Array;
  /** How long each path goes on, the longest first. */
  spans: Float64Array;
  /** Walks with one key and the same refinement × coarsening share their noise. */
  key: number;
  refinement: number;
  coarsening: number;
  /** Multiplies the noise. */
  noiseScale: number;
}

/** Where the paths end. */
export function walk(plan: Plan, callables: Callables, way: Walk): Places {
  const { point, spans } = way;
  return atWorkbench((instance) => {
    const { exports } = instance;
    uploadMovement(new Uploader(instance), forProbes(plan.movements[0]), plan.dimension);
    exports.seedGenerator(0, STREAM, way.key, 0);
    exports.setDiscretisation(way.refinement, way.coarsening, way.noiseScale);
    const stencil = exports.createStencil(1, 1, instance.copyDoubles([1]), 0);
    const [origin, times] = [point, spans].map((values) => instance.copyDoubles(values));
    const address = exports.walk(stencil, origin, plan.maturity, times, spans.length);
    const stride = spans.length + (spans.length & 1);
    return {
      remaining: spans.map((span) => plan.maturity - span),
      x: rowsIn(instance.doubles(address, stride * plan.dimension), stride, spans.length),
    };
  }, callables);
}

function forProbes(movement: Movement): Movement {
  if (movement.motion !== Motion.Steps || !movement.bare) return movement;
  const { bare } = movement;
  return { ...movement, single: bare, double: bare, plain: bare, coarse: undefined };
}

/** estimates[tree][row][point] of the first level, whose trees must be small. */
export function draw(plan: Plan, callables: Callables, trees: number): Float64Array {
  return atWorkbench((instance) => {
    const { exports } = instance;
    const { levels, positions } = uploadPlan(instance, plan, TILING, false);
    exports.seedGenerator(0, STREAM + 1, 0, 0);
    exports.setDiscretisation(1, 1, 1);
    const starts = plan.points / plan.unknowns;
    const address = exports.sampleTrees(levels[0], trees, plan.maturity, positions, starts);
    return instance.doubles(address, trees * plan.rows * plan.points).slice();
  }, callables);
}
