import { expect, test } from "vitest";
import { solveAt } from "../../src/index.js";

test("a batch whose size in bytes passes 32 bits is out of memory like any other", async () => {
  // Every wave is needed twice, so all of them are held at once: 4.5 GB for these points.
  const inTens = (operator) => {
    const tens = Array.from({ length: 28 }, (_ten, j) =>
      Array.from({ length: 10 }, (_one, k) => `cos(${10 * j + k + 1}e-6*x)`).join(operator),
    );
    return `mean((${tens.join(`)${operator}(`)}))`;
  };
  const problem = { dimension: 200, maturity: 1, terminal: `${inTens("+")}*${inTens("*")}` };
  const points = Array.from({ length: 10_000 }, () => 0);
  await expect(
    solveAt(problem, points, { scheme: "ghost", samples: 1, threads: 1 }),
  ).rejects.toThrow(/1 GB/);
});
