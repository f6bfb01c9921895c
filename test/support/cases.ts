// Problems with independent reference values.
import { expect } from "vitest";

export { caseNamed, casesOfKind } from "../../bench/cases.js";

/** The estimate covers the truth, with an error bar too small to cover a wrong one by accident. */
export function expectCovers({ value, stdError, bias = 0 }, truth, largestError, accuracy = 1e-6) {
  expect(stdError + bias).toBeLessThan(largestError);
  expect(Math.abs(value - truth)).toBeLessThanOrEqual(4 * stdError + bias + accuracy);
}

export function expectAllCover(result, { unknowns, accuracy }, share) {
  for (const [name, value] of Object.entries(unknowns))
    expectCovers(result.unknowns[name], value, share * Math.abs(value), accuracy);
}
