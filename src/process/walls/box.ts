// The walls for which the kernel has a loop of its own.
import type { Process } from "../process.js";
import { longestMove } from "./images.js";
import { intervalsOf } from "./interval.js";
import { paysAtWalls } from "./passage.js";
import { type Slab, constantOf } from "./slabs.js";

/** See assembly/diffusion/diffusion.ts. */
export interface Box {
  bases: Float64Array;
  widths: Float64Array;
  absorbs: boolean;
}

const OUT_OF_REACH = 1e30;
/** Under a drift, that loop's weights vary more. Below this dimension, its speed does not make up for that. */
const LEAST_DRIFTING = 16;
/** Its weights are in single precision, and their rounding adds up over the coordinates. */
const LARGEST = 5000;

/** Nothing unless every coordinate has walls of one kind that give nothing, and one move does. */
export function boxOf(process: Process, slabs: Slab[], order: number): Box | undefined {
  const { graph, dimension, maturity } = process;
  const [slab] = slabs;
  if (
    !slab ||
    slab.normal ||
    dimension > LARGEST ||
    paysAtWalls(process) ||
    longestMove(process, slabs, order) < maturity
  )
    return undefined;
  const { absorbing, reflecting } = intervalsOf(graph, slab);
  const interval = absorbing ?? reflecting;
  if (!interval || (absorbing && reflecting)) return undefined;
  if (dimension < LEAST_DRIFTING && constantOf(slab.drift).some(Boolean)) return undefined;
  const { base, side, width = graph.number(side * OUT_OF_REACH) } = interval;
  const [bases, widths] = [base, width].map((node) => constantOf(graph.broadcast(node, dimension)));
  return { bases, widths, absorbs: absorbing !== undefined };
}
