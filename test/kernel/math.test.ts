// The error bounds that assembly/math states. `Math` has an error of its own, below 1 ulp.
import { Decimal } from "decimal.js";
import { describe, expect, test } from "vitest";
import { Law } from "../../assembly/protocol.js";
import { pose } from "../../src/lower/pose.js";
import { erfc } from "../support/error-function.js";
import { filled, integrate, kernel, runNodes, uniforms } from "./harness.js";

function evaluate(expressions, xs) {
  const { scope } = pose({ dimension: 1, maturity: 1, terminal: 0 });
  const nodes = expressions.map((text) => scope.read("test", text).node);
  return runNodes(nodes, [0], [xs]);
}

function ulpsApart(found, wanted, allowance = 0) {
  if (found === wanted || (Number.isNaN(found) && Number.isNaN(wanted))) return 0;
  const ulp = Math.max(2 ** (Math.floor(Math.log2(Math.abs(wanted))) - 52), Number.MIN_VALUE);
  const distance = Math.max(Math.abs(found - wanted) - allowance, 0) / ulp;
  return Number.isNaN(distance) ? Infinity : distance;
}

const PRECISION = 45;
const SHARES = Array.from(uniforms(40_000));
const between = (low, high) => SHARES.map((share) => low + (high - low) * share);
const EVERY_SIZE = between(-1074, 1024).map((power, k) => (k % 3 ? 1 : -1) * 2 ** power);
const EDGES = [0, -0, 1, -1, Infinity, -Infinity, NaN, 5e-324, -5e-324, 1e-310, Number.MAX_VALUE];
// Each edge shares a vector with each other edge, and with an ordinary number.
const EDGE_PAIRS = EDGES.flatMap((a) => [...EDGES, 0.3].flatMap((b) => [a, b]));
const NEAR_ZEROS = between(1, 3e6).map((k) => (Math.round(k) * Math.PI) / 2);
const ANGLES = [between(-0.03, 0.03), between(-7, 7), between(-1e7, 1e7), NEAR_ZEROS];

describe.each([
  ["exp", 2, [between(-1, 1), between(-750, 712), between(-746, -700), between(709, 710)]],
  ["log", 2, [between(0.5, 2), between(1 - 1e-6, 1 + 1e-6), between(0, 1e-308)]],
  ["tanh", 3, [between(-0.7, 0.7), between(0.6, 1.2), between(-25, 25)]],
  ["sin", 4, ANGLES],
  ["cos", 4, ANGLES],
  ["tan", 8, ANGLES.slice(0, 3)],
  ["sqrt", 0, [between(0, 4)]],
  ["abs", 0, []],
  ["sign", 0, []],
  ["floor", 0, [between(-9, 9)]],
  ["ceil", 0, [between(-9, 9)]],
  ["atan", 4, [between(-3, 3), between(-50, 50)]],
  ["asin", 6, [between(-1, 1), between(1 - 1e-9, 1)]],
  ["acos", 6, [between(-1, 1), between(1 - 1e-9, 1)]],
  ["log2", 4, [between(0.5, 2)]],
  ["log10", 4, [between(0.5, 2)]],
  ["log1p", 4, [between(-1, 2), between(-1e-9, 1e-9)]],
  ["expm1", 6, [between(-2, 2), between(-700, 700)]],
  ["sinh", 6, [between(-2, 2), between(-700, 700)]],
  ["cosh", 3, [between(-2, 2), between(-700, 700)]],
])("%s", (name, bound, ranges) => {
  test(`is within ${bound} ulp`, () => {
    for (const xs of [...ranges, EVERY_SIZE, EDGE_PAIRS]) {
      const [values] = evaluate([`${name}(x)`], xs);
      const allowance = xs === NEAR_ZEROS ? 1e-30 : 0;
      const errors = xs.map((x, k) => ulpsApart(values[k], Math[name](x), allowance * x || 0));
      const worst = errors.reduce((a, b) => Math.max(a, b));
      expect(worst, `at ${xs[errors.indexOf(worst)]}`).toBeLessThanOrEqual(bound);
    }
  });

  test("does not depend on the other lane", () => {
    const xs = [...EVERY_SIZE.slice(0, 2000), ...EDGE_PAIRS];
    const [values] = evaluate([`${name}(x)`], xs);
    expect(evaluate([`${name}(x)`], [0.5, ...xs])[0].subarray(1)).toEqual(values);
  });
});

const Wide = Decimal.clone({ precision: 60 });

/** The series with terms of one sign. It leaves 20 digits of erfc up to 9. */
function wideErf(x) {
  let [sum, term] = [new Wide(0), new Wide(x)];
  const square = term.pow(2);
  for (let n = 1; term.abs().gt(sum.abs().times(1e-58)); n++)
    [sum, term] = [
      sum.plus(term),
      term
        .times(square)
        .times(2)
        .div(2 * n + 1),
    ];
  return sum.times(square.neg().exp()).times(2).div(Wide.acos(-1).sqrt());
}

test.each([
  ["erf", (x) => wideErf(x), [-7, 7]],
  ["erf", (x) => wideErf(x), [-1e-3, 1e-3]],
  ["erfc", (x) => wideErf(x).neg().plus(1), [-3, 8]],
  [
    "normcdf",
    (x) =>
      wideErf(new Wide(x).div(Wide.sqrt(2)))
        .plus(1)
        .div(2),
    [-11, 4],
  ],
  [
    "normpdf",
    (x) => new Wide(x).pow(2).div(-2).exp().div(Wide.acos(-1).times(2).sqrt()),
    [-37, 37],
  ],
  ["erfc", erfc, [8, 26]],
  ["normcdf", (x) => erfc(-x / Math.SQRT2) / 2, [-37, -11]],
])("%s is within 1e-15 + 4e-16·x², relative (case %#)", (name, exact, range) => {
  const xs = between(...range).slice(0, 150);
  const [values] = evaluate([`${name}(x)`], xs);
  xs.forEach((x, k) =>
    expect(Math.abs(values[k] / Number(exact(x)) - 1), `at ${x}`).toBeLessThan(
      1e-15 + 4e-16 * x * x,
    ),
  );
});

test("atan2 is within 4 ulp in every quadrant, and on the axes", () => {
  const xs = [...between(-4, 4).slice(0, 4000), 1, -1, 2, -2];
  const [values] = evaluate(["atan2(x^2 - 1, x*(x^2 - 4))"], xs);
  const errors = xs.map((x, k) => ulpsApart(values[k], Math.atan2(x * x - 1, x * (x * x - 4))));
  expect(Math.max(...errors)).toBeLessThanOrEqual(4);
});

test("a sine and a cosine that are computed together are those computed apart", () => {
  const xs = [...ANGLES.flatMap((angles) => angles.slice(0, 500)), ...EDGE_PAIRS];
  const apart = [...evaluate(["sin(x)"], xs), ...evaluate(["cos(x)"], xs)];
  expect(evaluate(["sin(x)", "cos(x)"], xs)).toEqual(apart);
});

test.each([1.5, -0.3, 7, -3, 65])("x^%d agrees with **", (exponent) => {
  const xs = between(-3, 3).slice(0, 2000);
  const [values] = evaluate([`x^${exponent}`], xs);
  expect(Math.max(...xs.map((x, k) => ulpsApart(values[k], x ** exponent)))).toBeLessThan(7);
});

describe("a power with any exponent", () => {
  const powers = (pairs) => {
    const { scope } = pose({ dimension: 2, maturity: 1, terminal: 0 });
    const columns = [0, 1].map((k) => pairs.map((pair) => pair[k]));
    return runNodes([scope.read("test", "x[1]^x[2]").node], [0], columns)[0];
  };

  test("is within 0.6 ulp of the power to 45 digits", () => {
    const Precise = Decimal.clone({ precision: PRECISION });
    const exactly = (x) => new Precise(x.toExponential(PRECISION - 1));
    // Each exponent takes its base to somewhere between e^−700 and e^700.
    const pairs = [between(0, 4), between(0.999, 1.001), EVERY_SIZE.map(Math.abs)].flatMap((xs) =>
      xs
        .slice(0, 500)
        .map((x, k) => [x, ((SHARES[k + 500] - 0.5) * (k % 2 ? 1400 : 4)) / Math.log(x)]),
    );
    const errors = powers(pairs).map((found, k) => {
      const wanted = exactly(pairs[k][0]).pow(exactly(pairs[k][1]));
      const share = exactly(found).div(wanted).minus(1).abs().toNumber();
      return share * (found / 2 ** Math.floor(Math.log2(found))) * 2 ** 52;
    });
    expect(Math.max(...errors)).toBeLessThan(0.6);
  });

  test("is exact where it can be", () => {
    const pairs = [
      [10, 22],
      [10, -3],
      [2, -1074],
      [2, 1023],
      [81, 0.25],
      [-3, 5],
      [1, 1e300],
      [0.3, 1],
    ];
    expect([...powers(pairs)]).toEqual([1e22, 0.001, 5e-324, 2 ** 1023, 3, -243, 1, 0.3]);
  });

  test("treats zeros, infinities, NaN and negative bases as ** does", () => {
    const values = [...EDGES, 0.5, -0.5, 2, -2, 3, -3, 2.5, 1e19, -1e19, 1025, -1080];
    const pairs = values.flatMap((x) => values.map((y) => [x, y]));
    powers(pairs).forEach((found, k) => {
      const wanted = pairs[k][0] ** pairs[k][1];
      expect(ulpsApart(found, wanted), pairs[k].join(" ^ ")).toBeLessThanOrEqual(1);
      if (wanted === 0) expect(found, pairs[k].join(" ^ ")).toBe(wanted);
    });
  });
});

test.each(["x < 1", "x >= 1", "x == 1", "x != 1", "max(x, 1)", "min(1, x)", "if(x, 1, 2)"])(
  "%s does not hide a NaN",
  (text) => expect(evaluate([text], [NaN])[0][0]).toBeNaN(),
);

describe.each([0.05, 0.3, 0.5, 1, 2.5, 17, 60, 100])("gamma lifetimes of shape %d", (shape) => {
  const rate = 0.7;
  // Scaled by its value at x = shape, so that nothing overflows.
  const bump = (x) => Math.exp((shape - 1) * Math.log(x / shape) - (x - shape));
  const above = (x) => integrate(bump, x, x + 1) + integrate(bump, x + 1, x + 80 + 3 * shape);
  const whole = integrate(bump, 0, shape) + above(shape);
  const reach = shape + 12 * Math.sqrt(shape) + 25;
  const xs = [1e-6, shape + 2.5, shape + 2.5001, ...between(0, reach).slice(0, 98)];
  const weights = (isLeaf) =>
    filled(xs.length, (target, copy) => {
      const spans = copy(xs.map((x) => x / rate));
      const law = kernel.createLifetime(Law.Gamma, rate, shape, 0);
      kernel.fillLikelihoodWeights(law, isLeaf, 1, spans, spans, xs.length, target);
    });

  test("weigh a leaf by the survival function, to 1e-11", () => {
    const errors = weights(1).map((weight, k) => Math.abs((weight * above(xs[k])) / whole - 1));
    expect(Math.max(...errors)).toBeLessThan(1e-11);
  });

  test("weigh a branching by the density, to 1e-11", () => {
    const errors = weights(0).map((weight, k) => {
      const density = (rate * bump(xs[k])) / whole;
      return density < 1e-290 ? 0 : Math.abs(weight * density - 1);
    });
    expect(Math.max(...errors)).toBeLessThan(1e-11);
  });
});
