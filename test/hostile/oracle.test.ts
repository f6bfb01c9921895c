import { describe, expect, it } from "vitest";
import { erfc } from "../support/error-function.js";
import { formula, separable } from "./formula.js";
import { emptyModel } from "./model.js";
import { referenceOf } from "./oracle.js";
import { discount, exponentialJumps, porousMedium, reaction, transport } from "./terms.js";

const normalCdf = (z) => erfc(-z / Math.SQRT2) / 2;
const referenceFor = (data, parts) =>
  referenceOf({ ...emptyModel(), data: formula(data), ...parts });

function expectValue(truth, data, parts) {
  const { value, accuracy } = referenceFor(data, parts);
  expect(Math.abs(value - truth)).toBeLessThan(accuracy);
}

describe("the oracle of hostile problems", () => {
  it("agrees with Cole and Hopf on a far target", () => {
    const variance = 0.25;
    const chance = normalCdf(-1.2 / 0.5);
    const truth = -variance * Math.log(chance + (1 - chance) * Math.exp(-1 / variance));
    const control = { side: -1, price: 1, most: Infinity };
    expectValue(truth, "z < 1.2", { noise: separable(0.5), control, reach: 4 });
  });

  it("agrees with Hopf and Lax where there is no noise", () => {
    // The far well costs y²/2 + (y − 2)²/2 − 1.5 at y = 1.
    const control = { side: -1, price: 1, most: Infinity };
    expectValue(-0.5, "min(0, 0.5*(z - 2)^2 - 1.5)", { control, reach: 3 });
  });

  it("moves a bistable front at its speed", () => {
    const [sigma, rate, threshold] = [0.4, 16, 0.25];
    const width = sigma / Math.sqrt(rate);
    const speed = sigma * Math.sqrt(rate) * (0.5 - threshold);
    const terms = [reaction(formula(`${rate}*v*(1 - v)*(v - ${threshold})`), rate)];
    const truth = 1 / (1 + Math.exp((0.55 - speed) / width));
    const parts = { noise: separable(sigma), terms, reach: 2, widestCell: width };
    expectValue(truth, `1/(1 + exp((0.55 - z)/${width}))`, parts);
  });

  it("moves a viscous shock, and opens a fan without noise", () => {
    const terms = [transport(2, 0, 1)];
    const shock = { noise: separable(0.5), terms, reach: 3 };
    expectValue(1 / (1 + Math.exp(0.4)), "1/(1 + exp((1.05 - z)/0.125))", shock);
    expectValue(0.8 / 2.5, "clamp(1.6 - 2*z, 0, 1)", { terms, reach: 1.2 });
  });

  it("spreads Barenblatt's solution of the porous medium", () => {
    const terms = [porousMedium(1, 1)];
    const truth = 7 ** (-1 / 3) * (1 - 1.5 ** 2 / 7 ** (2 / 3));
    expectValue(truth, "max(1 - (z - 1.5)^2, 0)", { terms, reach: 4 });
  });

  it("prices a down-and-out call", () => {
    const [sigma, rate, barrier] = [0.25, 0.05, 0.9];
    const drift = rate - sigma ** 2 / 2;
    const call = (spot) => {
      const d = (Math.log(spot) + drift) / sigma;
      return spot * normalCdf(d + sigma) - Math.exp(-rate) * normalCdf(d);
    };
    const truth = call(1) - barrier ** ((2 * drift) / sigma ** 2) * call(barrier ** 2);
    expectValue(truth, "max(exp(z) - 1, 0)", {
      noise: separable(sigma),
      drift: separable(drift),
      terms: [discount(separable(rate))],
      walls: [{ side: -1, at: formula(Math.log(barrier)), value: formula(0) }],
      ends: [Math.log(barrier)],
      reach: 1.6,
    });
  });

  it("lands on the time at which a wall is switched off", () => {
    const wall = { side: 1, at: formula(0.5), value: formula(0), isOn: formula("s < 0.37") };
    const parts = { noise: separable(1), walls: [wall], breaks: [0.37], reach: 5 };
    expectValue(2 * normalCdf(0.5 / Math.sqrt(0.37)) - 1, 1, parts);
  });

  it("damps and shifts a wave by the symbol of its jumps", () => {
    const truth = Math.exp(-0.4) * Math.cos(0.8);
    expectValue(truth, "cos(z)", { terms: [exponentialJumps(2, 0.5)], reach: 10 });
  });

  it("gives nothing if the domain is too narrow", () => {
    expect(referenceFor("z > 1.2", { noise: separable(1), reach: 1 })).toBeUndefined();
  });
});
