// What the passes hand to each other.
import type { Equation, Pde } from "../problem/pde.js";
import type { Process } from "../process/process.js";

/** An equation whose process may have taken over some of its terms. */
export type Sampled = Equation & Readonly<Process>;

export type System = Pde<Sampled>;
