// A diffusion that turns negative matters only where the process goes, and not where a step overshoots to.
import { expect, test } from "vitest";
import { solve } from "../../src/index.js";

const solved = (right, fields = {}, options = {}) =>
  solve(
    {
      dimension: 1,
      maturity: 1,
      point: 0.3,
      initial: "sum(x^2)",
      equation: `u_t = ${right}`,
      ...fields,
    },
    { samples: 200, threads: 1, seed: 1, ...options },
  );
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const PLANE = { dimension: 2 };
const ALLELES = "x[1]*(1 - x[1])/2*D2u[1,1] + x[2]*(1 - x[2])/2*D2u[2,2] - x[1]*x[2]*D2u[1,2]";
const DISC = "(1 - x[1]^2)/2*D2u[1,1] + (1 - x[2]^2)/2*D2u[2,2] - x[1]*x[2]*D2u[1,2]";

test.each([
  ["0.05*sin(pi*x)*u_xx", {}],
  ["0.5*x^2*(1 - x)*u_xx", {}],
  ["0.5*(1 + t)*x^2*(1 - x)*u_xx + 0.1*(1 - 2*x)*u_x", {}],
  ["0.5*x^2*(1 - x)*u_xx", { point: 0.9999 }],
  [ALLELES, PLANE],
  [`${DISC} - x·∇u`, PLANE],
  ["sum(x^2*(1 - x)*diag(D2u))", { dimension: 20 }],
])("%s stays where it is parabolic, with %j", async (right, fields) =>
  expect(codes(await solved(right, fields))).not.toContain("not-parabolic"),
);

test.each([
  ["the drift", "x*(1 - x)*u_xx - 0.05*u_x", {}],
  ["the drift, at a flat zero", "x^3*u_xx - u_x", {}],
  ["the drift, for a while", "x*(1 - x)*u_xx - 5*(0.4 < t < 0.5)*u_x", {}],
  ["a drift that depends on u", "x*(1 - x)*u_xx + u*u_x - u_x", {}],
  ["a step that leaps to where the diffusion resumes", "0.5*sin(pi*x)*u_xx", {}],
  ["a jump in the coefficient", "if(x > 0, 1, -1)*u_xx", {}],
  ["an edge that moves", "(1 - x^2*(t < 0.5))*u_xx", {}],
  ["another coordinate's noise", "x[2]*D2u[1,1] + D2u[2,2]", PLANE],
  ["noise along a curved edge", DISC, PLANE],
  ["another coordinate's noise, among many", "Δu + (x[2] - 1)*D2u[1,1]", { dimension: 20 }],
])("%s takes paths to where the equation is not parabolic", async (_, right, fields) =>
  expect(codes(await solved(right, fields))).toContain("not-parabolic"),
);

test.each([
  ["0.5*x*(1 - x)*u_xx", { initial: "x*(1 - x)" }, { moves: "plain-euler" }, 0.21 / Math.E],
  [ALLELES, { ...PLANE, initial: "x[1]*x[2]" }, {}, 0.09 / Math.E],
])("%s loses heterozygosity at the rate 1", async (right, fields, options, exact) => {
  const result = await solved(right, fields, { ...options, guide: "none", samples: 1e5 });
  expect(codes(result)).not.toContain("not-parabolic");
  expect(Math.abs(result.value - exact)).toBeLessThan(4 * result.stdError + result.bias);
});

test("a rare allele under selection has Kimura's chance of fixation", async () => {
  const result = await solved(
    "s/2*x*(1 - x)*u_x + x*(1 - x)/(4*N)*u_xx",
    { maturity: 20000, point: 0.0005, initial: "x", define: { s: 0.01, N: 1000 } },
    { guide: "auto:6", follow: true, samples: 2000 },
  );
  expect(codes(result)).not.toContain("not-parabolic");
  expect(Math.abs(result.value / (Math.expm1(-0.01) / Math.expm1(-20)) - 1)).toBeLessThan(0.003);
});
