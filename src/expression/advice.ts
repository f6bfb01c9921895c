// What to tell someone who has written in the habits of another language. A hint must never propose
// something that is accepted and means something else, so a name that merely looks alike gets none.
import { didYouMean } from "../errors.js";

function table(entries: Record<string, string>): Map<string, string> {
  return new Map(
    Object.entries(entries).flatMap(([advice, names]) =>
      names.split(" ").map((name) => [name, advice] as const),
    ),
  );
}

/** Other languages' names for the very same function. */
const TWINS = table({
  if: "where ifelse iff iif",
  max: "maximum fmax pmax amax",
  min: "minimum fmin pmin amin",
  clamp: "clip",
  abs: "fabs absolute",
  sign: "sgn signum",
  asin: "arcsin",
  acos: "arccos",
  atan: "arctan",
  atan2: "arctan2",
  pow: "power",
  prod: "product",
  mean: "average avg",
  trace: "tr",
  inv: "inverse",
  chol: "cholesky",
  eye: "identity",
  ceil: "ceiling",
  roll: "circshift",
  interp: "interp1",
  normcdf: "N Phi Φ ndtr pnorm cdf",
  normpdf: "dnorm pdf",
});

const OF_NAMES = table({
  "The gradient is Du.": "grad gradient nabla",
  "The Hessian is D2u.": "hess hessian Hessian",
  "Write Du[1] for a derivative by x, and u_t, in an equation, for one by t.":
    "du dx dt diff deriv derivative D",
  "Write Du[1].": "ux",
  "Write D2u[1,1].": "uxx",
  'Write u_t, in the field "equation".': "ut",
  "Write Du[2].": "u_y",
  "Write D2u[2,2].": "u_yy",
  "Write D2u[1,2].": "u_xy u_yx",
  "Only equations of first order in t can be solved.": "u_tt",
  "The coordinates are x[1], x[2], …": "y",
  "The coordinates are x[1], x[2], …, and the gradient is Du.": "z",
  "The identity is eye(d).": "I Id",
  "The last coordinate is x[d].": "end",
  "Write A' for a transpose, and x' @ A @ x for a product.": "transpose",
  "The Laplacian is Δu, or trace(D2u).": "lap laplace Laplace div",
  "Write min(v) of a comparison v.": "all",
  "Write max(v) of a comparison v.": "any",
  "Write sqrt(a^2 + b^2).": "hypot",
  "Write log1p(exp(v)).": "softplus",
  "Write A @ B.": "matmul",
  "Write 1 + 0*i.": "ones",
  "Write 0*i.": "zeros",
  "Write d.": "len length size numel",
  "Write v^2.": "square",
  "Write max(v, 0).": "relu",
  "Write 1/(1 + exp(-v)).": "sigmoid expit logistic",
  "Write 1/cosh(v).": "sech",
  "Write 1/tan(v).": "cot",
  "Write log(v + sqrt(v^2 + 1)).": "asinh arcsinh",
  "Write log(v + sqrt(v^2 - 1)).": "acosh arccosh",
  "Write (log1p(v) - log1p(-v))/2.": "atanh arctanh",
  "Write a comparison, such as (x > 0), which is 1 or 0.": "indicator",
});

const OF_CHARACTERS = table({
  "Write max(…, 0).": "⁺",
  "Use round brackets.": "{ }",
  "LaTeX is not read: write cos(x[1]), not \\cos x_1.": "\\",
  "Write 0.05 for 5 %, or mod(a, b) for a remainder.": "%",
  "Separate arguments with commas, and write a matrix as [[a, b], [c, e]].": ";",
  'Write "and", or &&.': "&",
  'Write "not", or != to compare.': "! ~",
  "Write if(condition, a, b).": "?",
  "Write sum(v).": "∑",
  "Write a @ b for a dot product.": "⟨ 〈",
  "Write inf.": "∞",
  "The derivatives are ∂ₜu, Du[1] and D2u[1,2].": "∂",
  "Write ∇u for the gradient, and Δu for the Laplacian.": "∇",
});

export function adviceOnCharacter(character: string, before: string, after: string): string {
  const [member] = /^\p{L}[\p{L}\d.]*/u.exec(after) ?? [];
  if (character !== "." || !/[\p{L}\d)\]]$/u.test(before))
    return OF_CHARACTERS.get(character) ?? "The operators are + - * / ^ @ and comparisons.";
  if (member === undefined) return "Functions act entry by entry without a dot.";
  if (member === "T") return "Write A' for a transpose.";
  const name = member.slice(member.lastIndexOf(".") + 1);
  const twin = TWINS.get(name) ?? (/^(PI|E)$/.test(name) ? name.toLowerCase() : name);
  return `Names have no prefix, and functions take their argument in brackets. Write ${twin}.`;
}

const OF_ARGUMENTS = table({
  " For the base b, write log(v)/log(b).": "log",
  " That is the Euclidean one. For another, write sum(abs(v)^p)^(1/p).": "norm",
  " For n digits, write round(v*10^n)/10^n.": "round",
  " For another mean and deviation, write normcdf((v - m)/s).": "normcdf",
  " For another mean and deviation, write normpdf((v - m)/s)/s.": "normpdf",
});

export function adviceOnArguments(name: string): string {
  return OF_ARGUMENTS.get(name) ?? "";
}

/** What to say when a token follows a whole expression. `before` is the text up to it. */
export function adviceOnLeftover(
  before: string,
  previous: string,
  token: string,
): string | undefined {
  if (token === "=")
    return 'has an "=" where a value is expected. Write "==" to compare. A whole equation goes in the field "equation".';
  if (token === ":")
    return /\[[^[\]]*:[^[\]]*$/.test(before)
      ? "has a slice with a step. List the entries, as in [x[1], x[3]]."
      : 'has a ":" outside an index. Write inner(A, M) for A : M, and i for 1, …, d.';
  if (token === "if" || token === "else")
    return "has a trailing condition. Write if(condition, a, b).";
  if (token === "for") return "has a loop. Use whole vectors, as in sum(i*x^2).";
  if (previous === "'" || /\^\s*T\s*$/.test(before))
    return "needs an operator after the transpose. Write x' @ y for a product.";
  return undefined;
}

function isSlipFor(typed: string, name: string): boolean {
  const letters = (word: string): string => [...new Set(word)].toSorted().join("");
  return (
    typed.length > 3 &&
    typed[0] === name[0] &&
    Math.abs(typed.length - name.length) < 2 &&
    letters(typed) === letters(name)
  );
}

/** A sentence after a space, or nothing. */
export function adviceOnFunction(
  name: string,
  usages: ReadonlyMap<string, { usage: string }>,
): string {
  const lower = name.toLowerCase();
  const twin = usages.has(lower) ? lower : (TWINS.get(name) ?? TWINS.get(lower));
  if (twin) return ` Write ${usages.get(twin)?.usage}.`;
  const known = OF_NAMES.get(name) ?? OF_NAMES.get(lower);
  if (known && lower.length > 1) return ` ${known}`;
  // Letters that are swapped or doubled are a slip. One more or less may be another function.
  const meant = [...usages.keys()].find((other) => isSlipFor(lower, other));
  return meant ? ` Did you mean "${meant}"?` : "";
}

export function adviceOnName(name: string, known: string[], defined: string[]): string {
  const coordinate = /^(x|Du)_?(\d+|i)$/.exec(name);
  if (coordinate) return ` Write ${coordinate[1]}[${coordinate[2]}].`;
  if (OF_NAMES.has(name)) return ` ${OF_NAMES.get(name)}`;
  // As on paper, ru is r*u. The nearest name would drop a factor.
  const first = known.find((a) => name.startsWith(a) && known.includes(name.slice(a.length)));
  const isOtherwise = /^(d[^*]|[xu]t$)|T$/.test(name);
  if (first && !isOtherwise)
    return ` If that is a product, write ${first}*${name.slice(first.length)}.`;
  const same = [...defined, "x", "u", "Du", "D2u", "pi"].find(
    (other) => other.toLowerCase() === name.toLowerCase(),
  );
  if (same) return ` Did you mean "${same}"?`;
  // sigma2 is another thing than sigma.
  const isVariant = (other: string): boolean =>
    name.startsWith(other) || /\d$/.test(name + other) || /\d$/.test(name);
  return name.length > 3
    ? didYouMean(
        name,
        defined.filter((other) => !isVariant(other)),
      )
    : "";
}
