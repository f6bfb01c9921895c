// The functions that JavaScript supplies. None is called per particle, except while tracing.

/** A chance for the host to suspend the kernel or to abandon the batch. */
export declare function pause(): void;

/** Evaluates a JavaScript coefficient at every point of a batch. */
export declare function callFunction(
  index: i32,
  particles: i32,
  ghosts: i32,
  remaining: usize,
  position: usize,
  stride: usize,
  output: usize,
): void;

/** Reports the point at which a program gave NaN or an infinity. Does not return. */
export declare function notFinite(
  purpose: i32,
  remaining: f64,
  position: usize,
  stride: usize,
  largestEstimate: f64,
): void;

/** Does not return. */
export declare function tooDeep(): void;

/** Does not return. */
export declare function outOfMemory(): void;

/** Describes one particle of a tree that is being drawn. */
export declare function traceParticle(
  depth: i32,
  order: i32,
  remaining: f64,
  points: i32,
  position: usize,
  stride: usize,
): void;
