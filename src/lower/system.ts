// What the passes hand to each other.
import type { Equation, Pde } from "../problem/pde.js";
import type { Process } from "../process/process.js";

/** An equation whose process may have taken over some of its terms. */
export type Sampled = Equation &
  Readonly<Process> & {
    /** Whether f has lost terms that no path or tree samples, and that a bound must cover. */
    readonly dropsTerms?: boolean;
  };

export type System = Pde<Sampled>;
