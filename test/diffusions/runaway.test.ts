// Paths that explode are blamed on the drift, and not on the solution.
import { expect, test } from "vitest";
import { solve } from "../../src/index.js";

const DENSITY = { dimension: 1, maturity: 1, point: 0.5, initial: "exp(-x^2/2)/sqrt(2*pi)" };
const equation = "u_t = 0.5*u_xx + (x^3 - x)*u_x + (3*x^2 - 1)*u";
const OPTIONS = { samples: 2000, threads: 1 };

/** Explicit differences for the flux, on (−4, 4). */
function densityAtHalf(cells) {
  const width = 8 / cells;
  const steps = Math.ceil(2 / width ** 2);
  const x = Array.from({ length: cells + 1 }, (_, k) => k * width - 4);
  const force = x.map((at) => at ** 3 - at);
  let u = x.map((at) => Math.exp((-at * at) / 2) / Math.sqrt(2 * Math.PI));
  const rate = (k) =>
    (u[k + 1] - 2 * u[k] + u[k - 1]) / (2 * width ** 2) +
    (force[k + 1] * u[k + 1] - force[k - 1] * u[k - 1]) / (2 * width);
  for (let step = 0; step < steps; step++)
    u = u.map((value, k) => (k === 0 || k === cells ? 0 : value + rate(k) / steps));
  return u[Math.round(4.5 / width)];
}

test.each([
  ["equation", { equation }],
  ["equation", { equation, initial: "normpdf(x)", point: 0 }],
  ["drift", { drift: "x^3 - x", nonlinearity: "(3*x^2 - 1)*u" }],
  ["drift", { dimension: 2, drift: "[-x[1], x[2]^2]", initial: "cos(sum(x))", point: 1 }],
])("the field %s is blamed in %j", (field, fields) =>
  expect(solve({ ...DENSITY, ...fields }, OPTIONS)).rejects.toThrow(
    new RegExp(`^${field}: the drift points outward .* boundary: `),
  ),
);

test("a step that explodes by itself is not taken for that", async () => {
  const problem = { ...DENSITY, drift: "-50*x^3", initial: "cos(x)" };
  await expect(solve(problem, { ...OPTIONS, timeStep: 0.1 })).rejects.toThrow(/smaller timeStep/);
  await expect(solve(problem, { ...OPTIONS, timeStep: 0.1 })).rejects.not.toThrow(/outward/);
});

test("the walls that the message suggests give the density", async () => {
  const boundary = { inside: "-4 < x < 4", value: 0 };
  const result = await solve(
    { ...DENSITY, equation, boundary },
    { tolerance: 1e-3, threads: 1, seed: 1 },
  );
  expect(result.reliable).toBe(true);
  expect(Math.abs(result.value - densityAtHalf(400))).toBeLessThan(2e-3);
});
