// How the core reaches a cluster without knowing BullMQ.
import type { StoredFit } from "../guide/stored.js";
import type { Problem } from "../problem/problem.js";
import type { Settings } from "../scheme/settings.js";
import type { Executor } from "./executor.js";

/** What a remote worker builds the plan from. It is checked there like any user's input. */
export interface Recipe {
  problem: Problem;
  settings: Settings;
  fit?: StoredFit;
  points: number[][];
  gradient: boolean;
  hessian: boolean;
}

/** A connection to a cluster, from `connect` in `branchpde/cluster`. */
export interface Cluster {
  /** Ends the connection, which otherwise keeps the process alive. Unfinished solves reject. */
  close(): Promise<void>;
}

/** A registered symbol, so that two copies of the package agree on it. It is no part of the API. */
export const OPEN_EXECUTOR: unique symbol = Symbol.for("branchpde.openExecutor");

export interface ClusterExecutor extends Executor {
  /** Throws the reason if no block has come back and the cluster is known to be unable to work. */
  explainIdleness(): void;
}

export interface ClusterInternals extends Cluster {
  /** Every block that the executor gets belongs to the plan that `recipe` makes. It never waits. */
  [OPEN_EXECUTOR](recipe: Recipe): ClusterExecutor;
}
