import { solve } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";

/** A named scheme agrees at a short maturity with `auto`, which has a reference at the full one. */
export async function expectMeanOfProduct(options) {
  const { problem, value, accuracy } = caseNamed("conserved-allen-cahn");
  const short = { ...problem, maturity: 0.3 };
  const reference = await solve(short, { tolerance: 3e-4, seed: 9 });
  expectCovers(await solve(short, { ...options, samples: 4e5 }), reference.value, 8e-3, 1e-3);
  expectCovers(await solve(problem, { tolerance: 2e-3 }), value, 3e-3, accuracy);
}
