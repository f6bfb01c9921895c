// A NaN or an infinity ends the run, and is traced to its expression and its point.
import { expect, test } from "vitest";
import { RunError, solve } from "../../src/index.js";

const PROBLEM = { dimension: 2, maturity: 1, point: 0.5, terminal: "cos(sum(x))" };
const OPTIONS = { scheme: "antithetic", samples: 5000, threads: 1 };

async function failureOf(fields, options = {}) {
  const error = await solve({ ...PROBLEM, ...fields }, { ...OPTIONS, ...options }).catch((e) => e);
  expect(error).toBeInstanceOf(RunError);
  return error;
}

test.each([
  [{ terminal: "1 + log(x[2])" }, 'terminal: "log(x[2])" is NaN at t = 1,'],
  [{ terminal: undefined, initial: "sqrt(x[2])" }, 'initial: "sqrt(x[2])" is NaN at t = 0,'],
  [{ terminal: "1/max(x[2], 0)" }, '"1/max(x[2], 0)" is Infinity'],
  [{ terminal: "max(sqrt(x[2]), 0) > 1" }, '"sqrt(x[2])" is NaN'],
  [{ nonlinearity: "h*u^2", define: { h: "2*sqrt(x[2])" } }, '"sqrt(x[2])" in define.h is NaN'],
  [{ nonlinearity: "dot([1, log(x[2])], Du)" }, 'nonlinearity: "log(x[2])" is NaN'],
  [{ nonlinearity: "u/max(x[2], 0)" }, 'nonlinearity: "u/max(x[2], 0)" divides by 0'],
  [{ volatility: ["sqrt(x[2])", 1] }, 'volatility: "sqrt(x[2])" is NaN'],
  [{ volatility: [1, "sqrt(x[2])"], drift: -1 }, 'volatility: "sqrt(x[2])" is NaN'],
  [{ terminal: (x) => Math.log(x[1]) }, "terminal: the function returned NaN"],
  [{ terminal: (x) => (x[1] < 0 ? "1" : 1) }, 'returned "1" at'],
])("%o is reported at a point where it fails", async (fields, text) => {
  const { message } = await failureOf(fields);
  expect(message).toContain(text);
  expect(message).toMatch(/at t = [\d.e-]+, x = \[[\d.e-]+, -[\d.e-]+\]/);
});

test.each([
  ["undefined", () => {}],
  ["null", () => null],
  ['"1"', () => "1"],
  ["true", () => true],
  ["a promise", async () => 1],
  ["a promise", () => Promise.reject(new Error("Nobody waits for this."))],
  ["a list of 2", () => [1, 2]],
])("a function that returns %s is told to return a number", async (what, h) => {
  for (const [field, fields, parameters] of [
    ["terminal", { terminal: h }, "(x)"],
    ["define.h", { nonlinearity: "h*u", define: { h } }, "(t, x)"],
    ["define.h", { drift: "h", define: { h } }, "(t, x)"],
  ]) {
    const { message } = await failureOf(fields);
    expect(message).toContain(`${field}: the function returned ${what} at t =`);
    expect(message).toContain(`It must return one number. It gets ${parameters}`);
    expect(message).not.toMatch(/NaN|finite|Euler/);
  }
});

test("no advice guards a root with abs, which would change the process", async () => {
  for (const fields of [{ volatility: ["sqrt(x[2])", 1] }, { terminal: "sqrt(x[2])" }]) {
    expect((await failureOf(fields)).message).not.toContain("abs");
  }
});

test("the paper's steps say where the volatility has no inverse", async () => {
  const fields = { volatility: [1, "max(x[2], 0)"], nonlinearity: "sum(Du)" };
  const { message } = await failureOf(fields, { moves: "plain-euler" });
  expect(message).toMatch(/volatility: is singular at t = /);
});

test("a function that counts from 1, as expressions do, is told where x starts", async () => {
  const { message } = await failureOf({ terminal: (x) => x[1] + x[2] });
  expect(message).toMatch(/returned NaN .* x starts at x\[0\]/);
});

test("a fault in t alone is reported at a time when it occurs", async () => {
  const { message } = await failureOf({ nonlinearity: "u*log(t - 0.2)" });
  expect(Number(/at t = ([\d.e-]+)/.exec(message)[1])).toBeLessThanOrEqual(0.2);
});

test("workers report the fault that one thread does", async () => {
  const fields = { terminal: "log(x[1] + 2.5)" };
  const { message } = await failureOf(fields, { samples: 1e6 });
  expect((await failureOf(fields, { samples: 1e6, threads: 2 })).message).toBe(message);
});

test("an f that is not defined at g says where", async () => {
  const { message } = await failureOf({ nonlinearity: "sqrt(u)" }, { scheme: "picard" });
  expect(message).toMatch(/"sqrt\(u\)" is not defined at .*sqrt\(max\(u, 0\)\)/);
});

test("what a function throws is the cause of the error", async () => {
  const cause = new Error("no such curve");
  const h = () => {
    throw cause;
  };
  const error = await failureOf({ nonlinearity: "h*u", define: { h } });
  expect(error.message).toMatch(/define\.h: the function threw at t = .*no such curve/);
  expect(error.cause).toBe(cause);
});

test("a NaN in the branch that if does not take is no fault", async () => {
  const guarded = {
    terminal: "if(x[1] > 0, sqrt(x[1]), 0)",
    nonlinearity: "if(x[2] > 0, u*sqrt(x[2]), 0)",
  };
  const clipped = { terminal: "sqrt(max(x[1], 0))", nonlinearity: "u*sqrt(max(x[2], 0))" };
  const [a, b] = await Promise.all(
    [guarded, clipped].map((fields) => solve({ ...PROBLEM, ...fields }, OPTIONS)),
  );
  expect(Math.abs(a.value - b.value)).toBeLessThan(4 * Math.hypot(a.stdError, b.stdError));
});

test.each([
  ["u_t = u_xx - 50*x^3*u_x", { timeStep: 0.1 }],
  ["u_t = u_xx - 50*x^3*u_x + x^2*u", { timeStep: 0.1, discount: true }],
  ["u_t = max(x, 0)*u_xx - u_x + u_x^2", { moves: "plain-euler" }],
  ["u_t = 0.5*u_xx + (x^3 - x)*u_x + (3*x^2 - 1)*u", { discount: true }],
])("a fault of %s names the field that was typed", async (equation, options) => {
  const problem = { dimension: 1, maturity: 1, point: 0.5, initial: "normpdf(x)", equation };
  const { message } = await solve(problem, { ...OPTIONS, ...options }).catch((e) => e);
  expect(message).toMatch(/^equation: /);
  expect(message).not.toMatch(/undefined|normpdf/);
});
