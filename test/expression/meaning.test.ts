// New names and spellings change nothing that ran before them, and say where that may surprise.
import { expect, test } from "vitest";
import { FUNCTIONS, RESERVED_FUNCTIONS } from "../../src/expression/functions/index.js";
import { describe, solve } from "../../src/index.js";

const AT_ONCE = { dimension: 2, maturity: 0, point: [3, 4] };
const valueOf = async (fields) =>
  (await solve({ ...AT_ONCE, ...fields }, { samples: 2, threads: 1 })).value;
const NEW_NAMES = [
  ...[...FUNCTIONS.keys()].filter((name) => !RESERVED_FUNCTIONS.includes(name)),
  ..."e inf and or not u_t u_x u_xx Δu end".split(" "),
];

test.each(NEW_NAMES)("a definition of %s wins, with its arguments too", async (name) => {
  const terminal = `2*${name} + ${name}(x) + ${name}(t, x)^2`;
  expect(await valueOf({ terminal, define: { [name]: "sum(x)" } })).toBe(70);
  expect(await valueOf({ terminal: `${name}(2)`, define: { [`${name}(y)`]: "y*x[1]" } })).toBe(6);
});

test("a name that ends in ᵀ is still that name", async () => {
  expect(await valueOf({ terminal: "Sᵀ", define: { S: 1, ST: 2 } })).toBe(2);
});

test("· is a dot product only where a scalar is needed", async () => {
  expect(await valueOf({ terminal: "x·x" })).toBe(25);
  expect(await valueOf({ terminal: "prod(x·x)" })).toBe(144);
});

const CROSSED = {
  dimension: 2,
  maturity: 1,
  terminal: "x[1]*x[2]",
  define: { A: "[[0, 0.25], [0.25, 0]]", C: "[[2, 1], [1, 2]]" },
};

test.each([
  ["trace(A*D2u)", 0, ["notation"]],
  ["trace(A .* D2u)", 0, []],
  ["trace(A @ D2u)", 0.5, []],
])("%s gives %d, with the warnings %j", async (nonlinearity, value, codes) => {
  const result = await solve({ ...CROSSED, nonlinearity }, { tolerance: 0.005, threads: 1 });
  expect(Math.abs(result.value - value)).toBeLessThan(0.02);
  expect(result.reliable).toBe(true);
  expect(result.warnings.map(({ code }) => code)).toEqual(codes);
});

test.each([
  [{ nonlinearity: "trace(A*D2u)" }, "A @ B for the matrix product, or A .* B"],
  [{ nonlinearity: "inner(C^-1, D2u)" }, "inv(A)"],
  [{ nonlinearity: "inner(C^T, D2u)" }, "T is the maturity"],
  [{ terminal: "sum(x^T*x)" }, "x' @ x"],
  [{ volatility: "sqrt(C)" }, "chol(A)"],
])("describe notes %j", (fields, spellings) => {
  expect(describe({ ...CROSSED, ...fields }).notes.at(-1)).toContain(spellings);
});

test.each([
  { nonlinearity: "trace(diag(x)*D2u)" },
  { nonlinearity: "sum(x*Du) + 2^T" },
  { volatility: "sqrt(diag(i))" },
])("%j means the same to every reader, and gets no note", (fields) =>
  expect(describe({ ...CROSSED, ...fields }).notes.join()).not.toContain("entry by entry"),
);

// Δu is 4 everywhere, so u grows at a constant rate.
const BOWL = { dimension: 2, maturity: 1, volatility: 0, terminal: "|x|^2" };

test.each([
  ["Δu²", "(Δu)²"],
  ["Δu^3", "(Δu)^3"],
  ["-∇²u ** 2", "(Δu)** 2"],
  ["(∆u^2)", "(Δu)^2"],
])("%s is noted, with the spelling %s", (nonlinearity, spelling) =>
  expect(describe({ ...BOWL, nonlinearity }).notes.at(-1)).toContain(`${spelling} to keep`),
);

test.each([
  { nonlinearity: "(Δu)^2" },
  { nonlinearity: "laplacian(u)^2 + 2^Δu" },
  { nonlinearity: "Δu^2", define: { Δu: 3 } },
])("%j is no bare power of the Laplacian", (fields) =>
  expect(describe({ ...BOWL, ...fields }).notes.join()).not.toContain("power of the Laplacian"),
);

test("Δu² is still (Δu)², and its result has the warning", async () => {
  const problem = { ...BOWL, volatility: 1, nonlinearity: "0.01*Δu²" };
  const result = await solve(problem, { samples: 2000, threads: 1, seed: 1 });
  expect(Math.abs(result.value - 2.16)).toBeLessThan(0.15);
  expect(result.warnings.map(({ code }) => code)).toContain("notation");
});
