import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";
import { expectMeanOfProduct } from "./mean-of-product.js";

const scaleOf = (value) => Math.max(Math.abs(value), 0.05);

test.each(casesOfKind("more-non-local"))("$name is reliable and covered", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 8e-3 });
  expect(result.reliable).toBe(true);
  expectCovers(result, one.value, 0.012 * scaleOf(one.value), one.accuracy);
});

// With one child for each factor, the tails of these schemes are too heavy for any error bar.
test.each(["ghost", "antithetic"])("%s takes a mean of a product", (scheme) =>
  expectMeanOfProduct({ scheme, rate: 3, nesting: 2 }),
);
