// What passes between a solver and its workers. All of it is JSON, and is checked on arrival.
import * as z from "zod/mini";
import { BUILD_ID } from "../../generated/build.js";
import { Purpose } from "../../scheme/plan.js";
import {
  COUNT,
  STORED_NUMBER,
  STORED_NUMBERS,
  STORED_SUMMARY,
  loadSummary,
  storeNumber,
  storeSummary,
} from "../../statistics/stored.js";
import type { Shape } from "../../statistics/summary.js";
import type { Block, Outcome } from "../block.js";

/** Raise it with any change to this folder that an older solver or worker would misread. */
const PROTOCOL = 1;

/** Only a solver and a worker that agree on this work together. */
export const BUILD = `${BUILD_ID}.${PROTOCOL}`;

/** A solver sends one regularly, and one at its end. Every release must read this form. */
export const CALL = z.object({
  run: z.string().check(z.regex(/^[\w-]{1,64}$/)),
  build: z.string(),
  isOpen: z.boolean(),
});

const FAULT = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("not-finite"),
    purpose: z.literal([
      Purpose.Condition,
      Purpose.Nonlinearity,
      Purpose.Weights,
      Purpose.Movement,
      Purpose.Place,
    ]),
    remaining: STORED_NUMBER,
    x: z.optional(STORED_NUMBERS),
    largestEstimate: STORED_NUMBER,
  }),
  z.object({ kind: z.enum(["too-deep", "out-of-memory", "too-much-work"]) }),
]);

const OUTCOME = z.union([z.object({ summary: STORED_SUMMARY }), z.object({ fault: FAULT })]);

export const REPLY = z.discriminatedUnion("type", [
  z.object({ type: z.literal("present"), worker: z.string(), threads: COUNT }),
  // The answer to a call from another build. Every release must read this form.
  z.object({ type: z.literal("declined"), worker: z.string(), build: z.string() }),
  z.object({ type: z.literal("outcome"), index: COUNT, outcome: OUTCOME }),
  z.object({ type: z.literal("failed"), worker: z.string(), message: z.string() }),
]);

export const JOB = z.object({
  seed: z.int(),
  stream: COUNT,
  index: COUNT,
  level: COUNT,
  stepLevel: COUNT,
  trees: z.int().check(z.positive()),
  bounds: z.optional(z.array(z.tuple([STORED_NUMBER, STORED_NUMBER]))),
  workLimit: z.optional(STORED_NUMBER),
});

export type Call = z.output<typeof CALL>;
export type Reply = z.output<typeof REPLY>;
export type Job = z.output<typeof JOB>;
export type StoredOutcome = z.output<typeof OUTCOME>;

/** Nothing if the text is not such a message. */
export function decode<Message>(schema: z.ZodMiniType<Message>, text: string): Message | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export function storeBlock({ bounds, workLimit = Infinity, ...block }: Block): Job {
  return {
    ...block,
    bounds: bounds?.map(([low, high]) => [storeNumber(low), storeNumber(high)]),
    workLimit: storeNumber(workLimit),
  };
}

export function loadBlock({ bounds, workLimit = Infinity, ...block }: Job): Block {
  return {
    ...block,
    bounds: bounds?.map(([low, high]) => [Number(low), Number(high)]),
    workLimit: Number(workLimit),
  };
}

export function storeOutcome(outcome: Outcome): StoredOutcome {
  if ("summary" in outcome) return { summary: storeSummary(outcome.summary) };
  const { fault } = outcome;
  if (fault.kind !== "not-finite") return { fault };
  return {
    fault: {
      ...fault,
      remaining: storeNumber(fault.remaining),
      x: fault.x?.map(storeNumber),
      largestEstimate: storeNumber(fault.largestEstimate),
    },
  };
}

/** Nothing if it cannot be the outcome of that many trees of that plan. */
export function loadOutcome(
  outcome: StoredOutcome,
  plan: Shape & { dimension: number },
  trees: number,
): Outcome | undefined {
  if ("summary" in outcome) {
    const summary = loadSummary(outcome.summary, plan);
    return summary?.trees === trees ? { summary } : undefined;
  }
  const { fault } = outcome;
  if (fault.kind !== "not-finite") return { fault };
  if (fault.x && fault.x.length !== plan.dimension) return undefined;
  return {
    fault: {
      ...fault,
      remaining: Number(fault.remaining),
      x: fault.x?.map(Number),
      largestEstimate: Number(fault.largestEstimate),
    },
  };
}
