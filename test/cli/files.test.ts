// The files that the package ships, and those that every release must read.
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { parse } from "yaml";
import * as z from "zod";
import { withProblem } from "../../src/cli/input/source.js";
import { solve } from "../../src/index.js";
import { LIMITS } from "../../src/limits.js";
import { FUNCTIONS } from "../../src/expression/functions/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { flags, runJson } from "./command.js";

const SETTINGS = { scheme: "picard", nesting: 1, rate: 1, shift: 0, mirror: "all" };
const load = (file) => withProblem(`examples/${file}`, [], async ({ problem }) => problem);
const schema = createRequire(import.meta.url)("branchpde/schema.json");

test.each(
  Object.entries({
    "allen-cahn.yaml": "allen-cahn-d100",
    "black-scholes.yaml": "black-scholes-call",
    "cva.yaml": "cva-d100",
    "default-risk.yaml": "default-risk-d100",
    "fisher-kpp.yaml": "fisher-kpp-forward-d2",
    "hjb.yaml": "hjb-d100",
    "local-volatility.yaml": "burgers-local-volatility-d4",
    "matrix-volatility.json": "correlated-d3",
    "paper-a.yaml": "A-d4-T1",
    "paper-b.yaml": "B-d4-T1",
    "paper-c.yaml": "C-d4-T1",
    "paper-d.yaml": "D-d4-T1",
    "sine-gordon.yaml": "sine-gordon-d100",
    "two-rates.yaml": "two-rates-d100",
  }),
)("%s is the reference problem %s", async (file, name) => {
  // With the same random numbers, two spellings of one equation differ by rounding only.
  const options = { ...SETTINGS, samples: 2000 };
  const { value, stdError } = await solve(caseNamed(name).problem, options);
  const example = await solve(await load(file), options);
  expect(Math.abs(example.value - value)).toBeLessThan(1e-6 * stdError);
});

test("the basket of perfectly correlated, equal assets is one Black–Scholes call", async () => {
  const line = "solve examples/basket.yaml --set rho=1 --set sigma=0.2 --samples 2e5";
  expectCovers(await runJson(flags(line)), caseNamed("black-scholes-call").value, 0.06);
});

test.each([
  ["yaml", Math.cos(0.2 + 0.15) * Math.exp(-0.51 / 4 - 0.05)],
  ["json", Math.cos(0.2) * Math.exp(-0.52 / 4 - 0.125)],
])("a problem file of format 1 opens: %s", async (extension, truth) => {
  const result = await runJson(flags(`solve test/fixtures/problem-v1.${extension} --samples 2e5`));
  expectCovers(result, truth, 0.002);
});

test.each([
  ["system", Math.exp(-0.5) * Math.sin(1) * Math.cos(0.3)],
  ["jumps", Math.exp(Math.exp(-0.125) - 1.26) * Math.cos(0.3)],
  ["obstacle", 6.09037],
])("a problem file of format 2 opens: %s", async (kind, truth) => {
  const file = `test/fixtures/problem-v2-${kind}.yaml`;
  expectCovers(
    await runJson(["solve", file, "--relative-tolerance", "3e-3"]),
    truth,
    0.005 * truth,
    1e-5,
  );
});

test("the schema describes each field, accepts the examples and refuses mistakes", async () => {
  const { oneOf, ...fields } = schema;
  const accepts = (problem) => z.fromJSONSchema(fields).safeParse(problem).success;
  for (const field of Object.values(schema.properties)) expect(field.description).toMatch(/\.$/);
  for (const file of readdirSync("examples")) {
    const problem = parse(readFileSync(`examples/${file}`, "utf8"));
    expect(problem).toEqual(await load(file));
    expect(accepts(problem)).toBe(true);
    expect(oneOf.filter(({ required }) => required[0] in problem)).toHaveLength(1);
  }
  const problem = await load("hjb.yaml");
  for (const mistake of [{ sigma: 1 }, { terminal: [1] }, { define: { a: {} } }]) {
    expect(accepts({ ...problem, ...mistake })).toBe(false);
  }
});

test("the manual has every function, limit and example", () => {
  const manual = readFileSync("docs/problems.md", "utf8");
  for (const name of FUNCTIONS.keys()) expect(manual).toMatch(new RegExp(`\`${name}[(\`]`));
  for (const file of readdirSync("examples")) expect(manual).toContain(file);
  const { fileBytes, ...counts } = LIMITS;
  expect(manual).toContain(`${fileBytes / 2 ** 20} MB`);
  for (const limit of Object.values(counts)) expect(manual).toContain(limit.toLocaleString("en"));
});
