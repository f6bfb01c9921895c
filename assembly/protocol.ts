// What the kernel and the TypeScript side must agree on. Both languages compile this file.

/** One instruction of a program. Each is a SIMD loop over a whole batch of points. */
export enum Op {
  // Elementwise.
  Copy,
  Add,
  Subtract,
  Multiply,
  MultiplyAdd,
  Divide,
  Power,
  Min,
  Max,
  Less,
  LessOrEqual,
  Equal,
  Select,
  /** The first operand if its size is below the second, and otherwise 0. Unlike all others, it ends a NaN. */
  Within,
  Abs,
  Sign,
  Sqrt,
  Exp,
  Log,
  Tanh,
  Floor,
  Atan,
  Erf,
  Erfc,
  Sin,
  Cos,
  /** The sine goes to the target and the cosine to the second operand. */
  SinCos,
  // From many rows to one.
  Sum,
  Product,
  Smallest,
  Largest,
  Dot,
  /**
   * The second operand, a constant matrix, times the first. The third says where each row's entries
   * start and end, since the factor of a correlation matrix is half zeros.
   */
  Transform,
  /** The inverse of a matrix that differs from point to point. */
  Invert,
  /** Piecewise polynomials of the first operand. The second is a constant table: see `Curve`. */
  Curve,
  /** Splines of the remaining time and up to three more rows, with their derivatives: see `Spline`. */
  Spline,
  /** Repeats each particle's value for all of its ghosts. */
  Spread,
  /** A JavaScript coefficient. The first operand's row is the function's index. */
  Call,
}

/** How often a value changes within a batch. */
export enum Level {
  Constant,
  Particle,
  Point,
}

/** A table of rows that an operand can refer to. A row holds one number per particle or point. */
export enum Space {
  Constants,
  ParticleScratch,
  PointScratch,
  Output,
  /** Time left until g applies. A step has the rows of `Clock`. */
  Remaining,
  /** Length of the move or step, and in a second row its square root. */
  Step,
  Position,
  /** Standard normals, d rows for each draw. */
  Noise,
  /** What the stencil multiplies each draw by. */
  Multiple,
  /** What the children have returned. */
  Estimates,
  /** What a particle's steps have added up so far: see src/process/path.ts. */
  PathSums,
  /** Draws of the problem's own random variables, in their standard forms. */
  Normals,
  Uniforms,
  Size,
}

export enum Clock {
  /** The remaining time at which the step takes its coefficients, at its start, and at the particle's birth. */
  Coefficients,
  Start,
  Birth,
  /** The rate at which the particle's likelihood weight grows. */
  Growth,
  Size,
}

/** An instruction is these 32-bit words. An operand is three: space, row, and 1 for a vector. */
export enum Word {
  Opcode = 0,
  Width = 1,
  Rows = 2,
  Target = 3,
  First = 6,
  Second = 9,
  Third = 12,
  Size = 15,
}

/**
 * The head of a curve's table. The pieces + 1 breaks follow, and then coefficients[piece][row][term],
 * the highest power first, in a variable that runs from −1 to 1 across the piece.
 */
export enum Curve {
  Rows,
  Pieces,
  Terms,
  /** 1 if the pieces are equally long. */
  IsEven,
  Breaks,
}

/**
 * The head of a spline's table. Time and then each axis have a record of `Axis`. The coefficients are
 * [time][component][axis 1]…[last axis].
 */
export enum Spline {
  Axes,
  Components,
  /** Where the coefficients start, and how many one component has at one time. */
  Coefficients,
  Nodes,
  Records,
}

export enum Axis {
  Cells,
  /** Where its cells + 1 breaks start, and bases[cell][power][function], in the distance from the cell's start. */
  Breaks,
  Bases,
  /** From one of its coefficients to the next. */
  Stride,
  Size,
}

/** The law of a particle's lifetime. */
export enum Law {
  Exponential,
  Gamma,
  /** Always reaches its horizon. */
  Immortal,
  /** Exponential, given that it branches before its horizon. With a rate of 0, that is uniform. */
  Mortal,
  /** Always branches, and most densely just after its birth and just before its horizon. */
  Graded,
  /** Branches at its birth, where it draws random variables. */
  Instant,
}

export enum Motion {
  Constant,
  Lognormal,
  /** A program makes each step. An exact move may be a single one. */
  Steps,
}

/** Positions in the kernel's array of running counts. Part of the checkpoint format. */
export enum Count {
  /** A deterministic stand-in for time, in units of about a nanosecond. */
  Work,
  Particles,
  Branchings,
  /** Ghost positions at which g or f was evaluated. */
  Points,
  Depth,
  Size,
}

export enum Limit {
  /** Generations in one tree. The stack of a worker in Chromium ends near 500. */
  Depth = 450,
}
