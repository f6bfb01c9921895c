// What users of other languages are told, and what bad input in the language is told.
import { expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { InputError, describe } from "../../src/index.js";

const DEFINE = { r: 0.05, F: "u^2", A: "[[1, 2], [2, 4]]", sigma: 0.2 };

function refusalOf(fields) {
  try {
    describe({ dimension: 2, maturity: 1, terminal: 0, define: DEFINE, ...fields });
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error;
  }
  throw new Error("It was accepted.");
}

test.each([
  ["sin^2(x[1])", "its square as sin(v)^2"],
  ["cos²(x[1])", "its square as cos(v)^2"],
  ["sin x[1]", "Write sin(v)."],
  ["u⁺", "max(…, 0)"],
  ["sum(x_i^2)", "Write x[i]"],
  ["-ru", "write r*u"],
  ["Du(1)", "Du[1] for an entry"],
  ["F(u)", "Write F alone"],
  ["u_xx", "D2u[1,1] for one coordinate, or Δu"],
  ["u_t", 'only the field "equation"'],
  ["du/dx", "Write Du[1]"],
  ["x[-1]", "x[d]"],
  ["x[end]", "x[d]"],
  ["np.exp(u)", "Write exp."],
  ["np.maximum(u, 0)", "Write max."],
  ["Sin[x]", "Write sin(v)"],
  ["where(u > 0, u, 0)", "Write if(condition, a, b)"],
  ["ifelse(u > 0, u, 0)", "Write if(condition, a, b)"],
  ["maximum(u, 0)", "max(a, b, …)"],
  ["N(u)", "normcdf(v)"],
  ["trace(A.T)", "Write A'"],
  ["u if u > 0 else 0", "Write if(condition, a, b)"],
  ["u''", "not a derivative"],
  ["sum(x'*x)", "a' @ b for a dot product"],
  ["x @ x'", "outer(a, b)"],
  ["xᵀAx", "x' @ A @ x"],
  ["x^T x", "x' @ y"],
  ["log(u, 2)", "log(v)/log(b)"],
  ["sum(x[1:2:2])", "slice with a step"],
  ["1/2u", "1/(2*x) or (1/2)*x"],
  ["e^2u", "a^(2*x) or (a^2)*x"],
  ["x[2:3]", "index 3 is past the dimension"],
  ["x[2:1]", "is empty"],
  ["trace(inv(A))", "singular"],
  ["trace(inv(D2u))", "needs a constant matrix"],
  ["x @ [1, 2, 3]", "a vector of 2 entries with a vector of 3 entries"],
  ["sum(A*x)", "Write M @ v"],
  ["interp(t, [0, 2, 1], [1, 2, 3])", "do not increase: number 3 is 1"],
  ["lookup(t, [0, 1], [1, 2, 3, 4])", "2 knots but 4 values"],
  ["inf*u", "Only a comparison, min, max and clamp"],
])("%s is told %s, at its place", (nonlinearity, remedy) => {
  const error = refusalOf({ nonlinearity });
  expect(error.message).toContain(remedy);
  expect(error.field).toBe("nonlinearity");
  expect(error.position).toBeDefined();
});

test.each([
  "median(x)",
  "diff(x)",
  "sinc(u)",
  "exp2(u)",
  "norminv(u)",
  "cumprod(x)",
  "sigma2",
  "du/dx",
  "u(t/2, x)",
])("%s is offered nothing that means something else", (nonlinearity) =>
  expect(refusalOf({ nonlinearity }).message).not.toMatch(/Did you mean|d\*u|u alone/),
);

test.each([
  ["define.f(y)", { "f(y)": "1 + f(y - 1)" }, "calls itself: f → f"],
  ["define.g(y)", { "f(y)": "g(y)", "g(y)": "f(y)" }, "f → g → f"],
  ["define.f(y)", { "f(y)": "y + zeta" }, 'unknown name "zeta"'],
  ["define.f(y, y)", { "f(y, y)": "y" }, "different names"],
  ["define.a", { "f(y)": "y", a: "f(1, 2)" }, "Write f(y)"],
])("a function of one's own is refused at %s: %j", (field, define, remedy) => {
  const error = refusalOf({ define });
  expect(error.message).toContain(remedy);
  expect(error.field).toBe(field);
});

test("nested functions cannot expand without bound", () => {
  const layers = range(60).map((k) => [`f${k}(y)`, `f${k + 1}(sin(y)) + f${k + 1}(cos(y))`]);
  const define = Object.fromEntries([...layers, ["f60(y)", "y"]]);
  expect(refusalOf({ define, terminal: "f0(x[1])" }).message).toMatch(/more than \d+/);
});

test.each([
  ["equation", { equation: "u_t^2 + Δu = 0" }, "not linear in u_t"],
  ["equation", { equation: "max(u_t + Δu, 1 - u) = 0" }, '"obstacle"'],
  ["equation", { equation: "Δu = u" }, "no derivative by t"],
  ["equation", { equation: "u_t = Δu" }, 'wrong way for "terminal"'],
  [
    "equation",
    { equation: "u_t + Δu = 0", terminal: undefined, initial: 1 },
    'wrong way for "initial"',
  ],
  ["equation", { equation: "u_t + u = Δu = 0" }, 'more than one "="'],
  ["volatility", { equation: "u_t + Δu = 0", volatility: 1 }, 'cannot go with "equation"'],
])("an equation is refused at %s: %j", (field, fields, remedy) => {
  const error = refusalOf(fields);
  expect(error.message).toContain(remedy);
  expect(error.field).toBe(field);
});
