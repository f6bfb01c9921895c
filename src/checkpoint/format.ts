// The stored form of a run. docs/checkpoints.md describes it and how it may change.
import * as z from "zod/mini";
import { STORED_FIT } from "../guide/stored.js";
import { STORED_SETTINGS } from "../scheme/stored-settings.js";
import { COUNT, STORED_NUMBERS, STORED_SUMMARY } from "../statistics/stored.js";

export const FORMAT = "branchpde-checkpoint";
/** Any change raises it, even a new field or scheme: earlier releases would call the file damaged. */
export const VERSION = 3;

/**
 * A run that can be resumed: plain data that survives `JSON.stringify`. Store it whole. Only the
 * fields named here are meant to be read.
 */
export interface Checkpoint {
  readonly format: "branchpde-checkpoint";
  /** The version of the format. Later releases open every earlier one. */
  readonly version: number;
  /** The trees that it holds. */
  readonly samples: number;
}

export const STORED_RUN = z.lazy(() =>
  z.object({
    format: z.literal(FORMAT),
    version: z.literal([1, 2, VERSION]),
    samples: COUNT,
    /** As the user gave it, without its labels, its point and its JavaScript functions. */
    problem: z.record(z.string(), z.unknown()),
    /** For each JavaScript function, its values at the places that identity.ts fixes. */
    functions: z.record(z.string(), STORED_NUMBERS),
    points: z.array(z.array(z.number())),
    gradient: z.boolean(),
    hessian: z.boolean(),
    settings: STORED_SETTINGS,
    /** The guide, if it was fitted. A later release may fit another. */
    fit: z.optional(STORED_FIT),
    seed: z.int(),
    /** Identifies the code that drew the latest samples. */
    build: z.string(),
    stream: COUNT,
    merged: COUNT,
    /** In this format a term of the multilevel sum is a `stratum`, and its time-step level a `rung`. */
    queue: z.array(z.object({ stratum: COUNT, trees: COUNT })),
    strata: z.array(z.object({ level: COUNT, rung: COUNT, summary: STORED_SUMMARY })),
    checksum: z.string(),
  }),
);

export type StoredRun = z.output<typeof STORED_RUN>;

/** JSON with sorted keys, so that reformatting a file does not change it. */
export function canonical(value: unknown): string {
  return JSON.stringify(value, (_key, entry: unknown) => {
    if (typeof entry !== "object" || entry === null || Array.isArray(entry)) return entry;
    return Object.fromEntries(Object.entries(entry).toSorted(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** FNV-1a. It catches accidents, not forgeries. */
export function checksumOf(content: object): string {
  const text = canonical({ ...content, checksum: undefined });
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}
