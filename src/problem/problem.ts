// The problem as users write it.

/** A number, or text in the expression language. */
export type Expression = number | string;

/** One expression, a list of them (a vector), or a list of such rows (a matrix). */
export type ProblemValue = Expression | readonly Expression[] | readonly (readonly Expression[])[];

/** In a system: one value for all unknowns, or one under each name. */
type ForEach<Value> = Value | Readonly<Record<string, Value>>;

type Condition = Expression | ((x: number[]) => number);

/** A part of the boundary. It has a `value`, or it reflects. */
export interface Boundary {
  /** An inequality in t and x, such as `x[1] > 90` or `sum(x^2) < 1`. One of vectors holds for every coordinate. */
  inside: string;
  /** u(t, x) on the wall. */
  value?: ForEach<Expression>;
  /** No flux passes the wall. */
  reflect?: ForEach<boolean>;
}

/**
 * A parabolic equation. With `L u = ½ σσᵀ : D²u + μ · Du`:
 *
 * - given `terminal`, it is `∂ₜu + L u + f = 0` with `u(T, ·) = g`, and the answer is `u(0, point)`;
 * - given `initial`, it is `∂ₜu = L u + f` with `u(0, ·) = g`, and the answer is `u(T, point)`.
 */
export interface Problem {
  /** d, the number of coordinates of x. */
  dimension: Expression;
  /** T ≥ 0. */
  maturity: Expression;
  /** Where u is wanted: one value for every coordinate, or a vector. Default 0. */
  point?: ProblemValue;
  /** The names of a system's unknowns. Their derivatives are named like those of u. */
  unknowns?: readonly string[];
  /** g, the value of u at time T. Give this or `initial`. */
  terminal?: ForEach<Condition>;
  /** g, the value of u at time 0. Give this or `terminal`. */
  initial?: ForEach<Condition>;
  /** The whole equation, such as `∂ₜu = Δu + u - u^3`, in place of `nonlinearity`, `drift`, `volatility` and `correlation`. */
  equation?: ForEach<string>;
  /** f(t, x, u, Du, D2u), sources included. Default 0. */
  nonlinearity?: ForEach<Expression>;
  /** h(t, x): u ≥ h at all times, as in an American option. The equation holds where u > h. */
  obstacle?: ForEach<Expression>;
  /** One wall or a list. u lives where every `inside` holds. */
  boundary?: Boundary | readonly Boundary[];
  /** μ(t, x): a scalar or a vector. Default 0. */
  drift?: ForEach<ProblemValue>;
  /** σ(t, x): a scalar (times the identity), a vector (the diagonal) or a matrix. Default 1. */
  volatility?: ForEach<ProblemValue>;
  /** One number for all pairs of coordinates, or a matrix. Needs a scalar or vector volatility. */
  correlation?: ForEach<ProblemValue>;
  /** The laws of the variables over which `expect(…)` takes a mean, such as `{ J: "normal(-0.1, 0.3)" }`. */
  random?: Readonly<Record<string, string>>;
  /** Named values for use in any expression, each other's included, in any order. A key such as `bump(y, w)` makes a function. */
  define?: Readonly<Record<string, ProblemValue | ((t: number, x: number[]) => number)>>;
  name?: string;
  description?: string;
  $schema?: string;
}
