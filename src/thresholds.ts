/**
 * Every number that decides whether a result is reliable, or that widens its interval. None has units.
 * Those marked "calibrated" have no derivation: `npm run calibrate` tests them.
 */
export const THRESHOLDS = {
  // Counts.
  /** With 1,000 trees a tail index is fitted to 50 values, and is good to 1/√50, or 14 %. */
  treesInRun: 1000,
  /** The variance of 48 normal draws is good to √(2/47), or a fifth. */
  treesInTerm: 48,
  /** A Poisson count of 30 is nearly normal: its skewness is under 0.2. */
  ampleCount: 30,
  /** Trees that are e² times rarer than the rest are still one in seven. */
  tameLag: 2,
  /** A standard error above a fifth of the value is that of under 25 equal events. */
  rareError: 5,

  // Tails.
  /** Large values that were missed cancel in a balanced tail, so intervals cover somewhat below the index 2. Calibrated. */
  balancedIndex: 1.5,
  /** In a one-sided tail they are missing mass. A finite variance needs 2, and this adds two errors of the fit. */
  oneSidedIndex: 2.3,

  /** If k equal values carry a variance, its relative error is 1/√k. These ask for more than one, and for four. */
  varianceError: { balanced: 0.95, oneSided: 0.5 },
  /** A term with a smaller share of the variance must be wrong by more before it matters, by this power. Calibrated. */
  minorTerm: { share: 0.4, power: 0.3 },
  /** With this share, a term's variance could be ten times too small and the error bar move by 2 %. */
  negligibleShare: 0.005,
  /** A point borrows a neighbour's tail, unless its variance is less settled by this factor and rests on under 30 values. */
  unlikeTail: { factor: 2, least: 0.18 },
  /** Values within this factor of each other are taken to come from one kind of event. Calibrated. */
  alikeSizes: 4,

  // What a sample has not met.
  /** No event in n draws bounds its chance by 3/n at 95 %, the rule of three. With four, the interval allows 3.9/n. */
  priorCount: 4,
  /** A prior variance below this share of the sampled one is within that one's own error at `treesInTerm`. */
  negligiblePrior: 0.25,

  // Series of levels, and of time steps.
  /** Terms that shrink more slowly than this leave a remainder of over four times the last. */
  slowestDecay: 0.8,
  /** The ratios that a remainder is extrapolated with. Calibrated; the slowest only keeps it finite. */
  extrapolatedDecay: { fastest: 1 / 3, slowest: 0.95 },
  /** Euler's error is proportional to the step only in the limit. Calibrated. */
  eulerMargin: 1.25,
  /** Standard errors at which a term stands out. A run looks after every block, so noise would soon pass 2. */
  clearOfNoise: 2.5,
  /** A bound on the error of u, over the spread of the paths, times this, stands for one on Du. Calibrated. */
  derivativeMargin: 3,

  // Doubles.
  /** Some hundreds of units in the last place. The steps of a path add theirs up. */
  rounding: { level: 1e-13, steps: 1e-12 },
  /** Weights and far places enlarge what a guide's rounding comes to at the point. Calibrated. */
  roundingOfGuide: 50,
  /** A bias below this share of the error bar changes none of the digits that are shown. */
  unnoticedBias: 1e-3,
  /** Fourth powers of the samples, and their sums, leave the range of a double beyond these. */
  magnitude: { least: 1e-70, most: 1e60 },
} as const;
