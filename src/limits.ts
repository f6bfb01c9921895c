/** Input past these is refused at once, not after minutes of work. docs/problems.md lists them. */
export const LIMITS = {
  dimension: 100_000,
  /** For anything that needs all d² entries of a matrix. */
  matrixDimension: 1000,
  /** For a volatility matrix whose entries vary, which is inverted at every particle. */
  variableMatrixDimension: 100,
  hessianDimension: 300,
  expressionLength: 200_000,
  expressionDepth: 200,
  /** The bodies of the functions that one field calls, counted once for each different call. */
  expandedCharacters: 1_000_000,
  /** Distinct operations in all the expressions of a problem. */
  operations: 400_000,
  /** Numbers held by the constant vectors and matrices of a problem. */
  constants: 20_000_000,
  expandedTerms: 2000,
  degree: 32,
  /** Scalar inequalities. One that holds for every coordinate alike counts once. */
  walls: 256,
  unknowns: 64,
  points: 10_000,
  /** Numbers that one tree returns: points × (1 + d + d²), as far as they are asked for. */
  outputs: 2_000_000,
  /** The expected number of generations. The kernel's own limit on depth lies well above it. */
  rateTimesMaturity: 100,
  /** The same for a tree that never forks. */
  chainLength: 320,
  eulerSteps: 100_000,
  fileBytes: 64 * 2 ** 20,
} as const;
