// The weights of third and fourth derivatives under each scheme.
import { describe, test } from "vitest";
import { solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";

// v solves the linear equation, and u adds up one of its derivatives, which is a martingale.
describe.each(["two-step", "two-step-antithetic", "antithetic", "symmetric"])(
  "the weights of %s",
  (scheme) => {
    const solveFor = (fields, derivative) =>
      solve(
        {
          dimension: 2,
          maturity: 0.25,
          unknowns: ["u", "v"],
          // This keeps the particles of v from branching for u.
          drift: { u: fields.point === 1 ? "1e-12*x" : 1e-12, v: 0 },
          ...fields,
          nonlinearity: { u: derivative, v: 0 },
        },
        { scheme, rate: 3, samples: 3e5 },
      );

    test.each([
      ["D3v[1,1,2]", 2 * Math.sin(0.6)],
      ["D3v[2,2,2]", 8 * Math.sin(0.6)],
      ["D4v[1,2,1,2]", 4 * Math.cos(0.6)],
    ])("give %s under correlation", async (derivative, size) => {
      const fields = {
        point: 0.2,
        volatility: [1, 0.6],
        correlation: 0.3,
        terminal: { u: 0, v: "cos(x[1] + 2*x[2])" },
      };
      const truth = 0.25 * size * Math.exp(-0.125 * (1 + 1.44 + 0.72));
      expectCovers(await solveFor(fields, derivative), truth, 0.06 * truth);
    });

    test.each([
      ["x[1]^3*D3v[1,1,1]", -1 * -2 * -3],
      ["x[1]^2*x[2]*D3v[1,1,2]", -1 * -2 * 2],
      ["x[1]^4*D4v[1,1,1,1]", -1 * -2 * -3 * -4],
    ])("give %s of prices", async (derivative, factor) => {
      const fields = { point: 1, volatility: "0.3*x", terminal: { u: 0, v: "x[2]^2/x[1]" } };
      const truth = 0.25 * factor * Math.exp(0.25 * 0.18);
      expectCovers(await solveFor(fields, derivative), truth, 0.15 * Math.abs(truth));
    });
  },
);
