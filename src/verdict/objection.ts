// What can stand between a run and the word "reliable". judge.ts finds these, and wording.ts explains them.
import type { Diagnostics } from "../statistics/diagnostics.js";
import type { Breach } from "../survey/breach.js";

/** Whose tail it is, and where large values may come from. */
interface Tail {
  isDerivative: boolean;
  origin: "data" | "rare places" | "branching";
}

export type Objection =
  | Breach
  | { code: "no-samples" | "uninformative" | "zero-variance" | "levels-not-settling" }
  | { code: "few-samples"; of: "trees" | "branchings"; count: number }
  | { code: "few-samples"; of: "deep trees" }
  | { code: "few-samples"; of: "early branchings"; discount: number }
  | ({ code: "heavy-tail" } & Tail & Pick<Diagnostics, "tailIndex" | "tailImbalance">)
  | ({ code: "few-large-values" } & Tail)
  | { code: "steps-not-settling"; steps: "fixed" | "refinable" | "shortest" }
  | { code: "far-data"; place: string }
  | { code: "outside-domain"; part: string }
  | { code: "overflow"; side: "small" | "large" };
