// Random expressions, each with its text and with a plain evaluator that shares no code with src/.
// A value is a number, a list or a list of rows.
import * as fc from "fast-check";
import { erfc } from "../support/error-function.js";

const LARGEST_DIMENSION = 5;

function zip(operation, ...args) {
  const list = args.find(Array.isArray);
  if (!list) return operation(...args);
  return list.map((_, k) => zip(operation, ...args.map((a) => (Array.isArray(a) ? a[k] : a))));
}

const sum = (list) => [list].flat(2).reduce((a, b) => a + b);
const dot = (a, b) => sum(zip((p, q) => p * q, a, b));
const transposed = (m) => m.map((_, k) => m.map((row) => row[k]));
const times = (m, v) => m.map((row) => dot(row, v));
const entrywise =
  (operation) =>
  (...args) =>
    zip(operation, ...args);

// Each rule is a template, in which # stands for an argument, and its meaning.
const RING = [
  ["(# + #)", (a, b) => a + b],
  ["(# - #)", (a, b) => a - b],
  ["(#*#)", (a, b) => a * b],
];
const BINARY = [
  ...RING,
  ...RING,
  ["(#/#)", (a, b) => a / b],
  ["(abs(#)^#)", (a, b) => Math.abs(a) ** b],
  ["min(#, #)", Math.min],
  ["max(#, #)", Math.max],
  ["(# < #)", (a, b) => Number(a < b)],
  ["(# >= #)", (a, b) => Number(a >= b)],
  ["(# .* #)", (a, b) => a * b],
  ["(# ./ #)", (a, b) => a / b],
  ["pow(abs(#), #)", (a, b) => Math.abs(a) ** b],
  ["atan2(#, #)", Math.atan2],
  ["mod(#, #)", (a, b) => ((a % b) + b) % b],
  ["(# > 0.4 and not # > 0.2)", (a, b) => Number(a > 0.4 && !(b > 0.2))],
  ["(# > 0.4 || # < 0.2 && 1)", (a, b) => Number(a > 0.4 || b < 0.2)],
  ["bump(#, #)", (y, w) => Math.exp(-(y * y) / (1 + w * w))],
];
const POWERS = [
  ["(-#)", (a) => -a],
  ...[0, 1, 2, 3].map((n) => [`(#^${n})`, (a) => a ** n]),
  ["(abs(#)^2)", (a) => a * a],
  ["(#/4)", (a) => a / 4],
];
const UNARY = [
  ...POWERS,
  ...["sin", "cos", "tan", "tanh", "exp", "abs", "sign"].map((f) => [`${f}(#)`, Math[f]]),
  ...[
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "log2",
    "log10",
    "log1p",
    "expm1",
    "floor",
    "ceil",
  ].map((f) => [`${f}(#)`, Math[f]]),
  ["ln(#)", Math.log],
  ["round(#)", (a) => Math.sign(a) * Math.round(Math.abs(a))],
  ["erf(#)", (a) => 1 - erfc(a)],
  ["erfc(#)", erfc],
  ["normcdf(#)", (a) => erfc(-a / Math.SQRT2) / 2],
  ["normpdf(#)", (a) => Math.exp(-(a * a) / 2) / Math.sqrt(2 * Math.PI)],
  ["heaviside(#)", (a) => (Math.sign(a) + 1) / 2],
  ["(e^#)", Math.exp],
  ["(2(#).^2)", (a) => 2 * a * a],
  ["clamp(#, -inf, 0.7)", (a) => Math.min(a, 0.7)],
  [
    "interp(#, [-1, 0.5, 1.2], [2, -1, 6])",
    (a) => (a < 0.5 ? Math.min(-2 * a, 2) : Math.min(10 * a - 6, 6)),
  ],
  ["lookup(#, [-1, 0.5, 1.2], [2, -1, 6])", (a) => (a < 0.5 ? 2 : a < 1.2 ? -1 : 6)],
  ["(#^-2)", (a) => a ** -2],
  ["sqrt(abs(#))", (a) => Math.sqrt(Math.abs(a))],
  ["log(abs(#))", (a) => Math.log(Math.abs(a))],
];
const SUMS = [
  ["sum(#)", sum],
  ["mean(#)", (v) => sum(v) / v.length],
  ["prod(#)", (v) => v.reduce((a, b) => a * b)],
  ["(norm(#)^2)", (v) => dot(v, v)],
  ["(#[1])", (v) => v[0]],
  ["(#[d])", (v) => v.at(-1)],
  ["sum(#[ceil(d/2):d])", (v) => sum(v.slice(Math.ceil(v.length / 2) - 1))],
];
const REDUCTIONS = [
  ...SUMS,
  ...["norm(#)", "(|#|)", "(‖#‖)"].map((template) => [template, (v) => Math.hypot(...v)]),
  ["min(#)", (v) => Math.min(...v)],
  ["max(#)", (v) => Math.max(...v)],
];

function applied(template, meaning, args) {
  const templateIn = typeof template === "function" ? template : () => template;
  return {
    text: (d) => args.reduce((text, arg) => text.replace("#", arg.text(d)), templateIn(d)),
    value: (at) => zip(at.round, meaning(...args.map((arg) => arg.value(at)))),
  };
}

function rule([template, meaning], ...args) {
  return fc.tuple(...args).map((chosen) => applied(template, meaning, chosen));
}

function anyOf(rules, wrap, ...args) {
  return fc
    .tuple(fc.constantFrom(...rules), ...args)
    .map(([[template, meaning], ...chosen]) => applied(template, wrap(meaning), chosen));
}

function listOf(item) {
  return fc
    .array(item, { minLength: LARGEST_DIMENSION, maxLength: LARGEST_DIMENSION })
    .map((all) => ({
      text: (d) =>
        `[${all
          .slice(0, d)
          .map((entry) => entry.text(d))
          .join(", ")}]`,
      value: (at) => all.slice(0, at.d).map((entry) => entry.value(at)),
    }));
}

const named = (...names) =>
  fc.constantFrom(...names).map((name) => ({ text: () => name, value: (at) => at[name] }));
const number = fc
  .constantFrom(0, 0, 1, 1, 2, 0.3, 1.7)
  .map((value) => ({ text: () => String(value), value: () => value }));

/** Scalars, vectors and matrices that are one operation deeper than the given ones. */
function deeper({ scalar, vector, matrix }, { unary, binary, reductions, condition }) {
  const one = (arg) => anyOf(unary, entrywise, arg);
  const two = (a, b) => anyOf(binary, entrywise, a, b);
  const choice = (test, a, b) =>
    rule(["if(# > 0.4, #, #)", entrywise((c, p, q) => (c > 0.4 ? p : q))], test, a, b);
  const twice = (arg) =>
    fc
      .tuple(fc.constantFrom(...binary), fc.constantFrom(...unary), fc.constantFrom(...unary), arg)
      .map(([[template, meaning], f, g, shared]) =>
        applied(
          template,
          entrywise(meaning),
          [f, g].map(([t, m]) => applied(t, entrywise(m), [shared])),
        ),
      );
  const reduced = anyOf(reductions, (meaning) => meaning, vector);
  return {
    scalar: fc.oneof(
      scalar,
      one(scalar),
      two(scalar, scalar),
      two(scalar, scalar),
      twice(scalar),
      reduced,
      reduced,
      choice(condition?.scalar ?? scalar, scalar, scalar),
      anyOf(
        [
          ["dot(#, #)", dot],
          ["(#' @ #)", dot],
        ],
        (meaning) => meaning,
        vector,
        vector,
      ),
      fc.oneof(rule(["dot(#, #)", dot], scalar, vector), rule(["dot(#, #)", dot], vector, scalar)),
      fc.oneof(
        rule(["trace(#)", (m) => sum(m.map((row, k) => row[k]))], matrix),
        rule(["inner(#, #)", dot], matrix, matrix),
        rule(["(#[1,d])", (m) => m[0].at(-1)], matrix),
      ),
    ),
    vector: fc.oneof(
      vector,
      one(vector),
      two(vector, vector),
      two(vector, scalar),
      two(scalar, vector),
      twice(vector),
      choice(condition?.vector ?? vector, vector, scalar),
      listOf(scalar),
      anyOf(
        [
          ["dot(#, #)", times],
          ["(# @ #)", times],
        ],
        (meaning) => meaning,
        matrix,
        vector,
      ),
      rule(["dot(#, #)", (v, m) => times(transposed(m), v)], vector, matrix),
      fc.oneof(
        rule(["roll(#, 2)", (v) => v.map((_, k) => v.at((k - 2) % v.length))], vector),
        rule(["cumsum(#)", (v) => v.map((_, k) => sum(v.slice(0, k + 1)))], vector),
      ),
    ),
    matrix: fc.oneof(
      matrix,
      matrix,
      two(scalar, matrix),
      two(matrix, matrix),
      fc.oneof(
        // In one dimension D2u is a scalar, whose prime is refused.
        rule([(d) => (d > 1 ? "(#')" : "(# + 0*outer(x, x))'"), transposed], matrix),
        rule(["(# @ #)", (a, b) => a.map((row) => times(transposed(b), row))], matrix, matrix),
      ),
      rule(["outer(#, #)", (a, b) => a.map((p) => b.map((q) => p * q))], vector, vector),
      rule(["diag(#)", (v) => v.map((p, j) => v.map((_, k) => (j === k ? p : 0)))], vector),
    ),
  };
}

function grown(leaves, rules, depth) {
  return depth === 0 ? leaves : deeper(grown(leaves, rules, depth - 1), rules);
}

const KNOWN = {
  scalar: fc.oneof(number, named("t", "t", "T", "d", "pi")),
  vector: fc.oneof(named("x"), named("x", "i"), listOf(number)),
  matrix: listOf(listOf(number)),
};

/** Functions of t and x. */
export const coefficients = grown(
  KNOWN,
  { unary: UNARY, binary: BINARY, reductions: REDUCTIONS },
  4,
);

/** Polynomials in u, Du and D2u. */
export const polynomials = grown(
  {
    scalar: fc.oneof(KNOWN.scalar, named("u")),
    vector: fc.oneof(
      KNOWN.vector,
      named("Du"),
      rule(["(#*#)", entrywise((a, b) => a * b)], KNOWN.vector, named("Du")),
    ),
    matrix: fc.oneof(KNOWN.matrix, named("D2u")),
  },
  {
    unary: POWERS,
    binary: RING,
    reductions: SUMS,
    condition: { scalar: named("t"), vector: named("x") },
  },
  3,
).scalar;

export const dimensions = fc.integer({ min: 1, max: LARGEST_DIMENSION });
export const MATURITY = 1.3;
export const DEFINITIONS = { "bump(y, w)": "exp(-y^2/(1 + w^2))" };

/** Numbers in (−1.5, 1.5) with no pattern that an expression could match. */
export const scattered = (k) => 1.5 * Math.sin(12.9898 * (k + 1) ** 1.5);

/**
 * The entries of the expression's value, or nothing where rounding decides it: at a tie, a pole or
 * a cancellation. Those are found by nudging every intermediate result.
 */
export function plainValue(expression, variables) {
  const d = variables.x.length;
  const at = { d, T: MATURITY, pi: Math.PI, i: variables.x.map((_, k) => k + 1), ...variables };
  let [count, isTame] = [0, true];
  const [exact, ...nudged] = [0, 1e-12, -1e-12, 2e-12, -3e-12].map((size) => {
    const round = (value) => {
      isTame &&= Math.abs(value) < 1e6;
      return value + size * scattered(count++) * (Math.abs(value) + 1e-3);
    };
    return [expression.value({ ...at, round })].flat();
  });
  const isStable = nudged.every((values) => values.every((value, k) => isClose(value, exact[k])));
  return isTame && isStable ? exact : undefined;
}

export function isClose(found, wanted) {
  return Math.abs(found - wanted) <= 1e-8 * (1 + Math.abs(wanted));
}
