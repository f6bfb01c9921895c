import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { caseNamed, expectCovers } from "../support/cases.js";
import { flags, run, runJson, scratch } from "./command.js";

const path = scratch();
const COMPARE = flags("compare examples/paper-a.yaml --threads 1");

test("schemes, nestings and rates are crossed", async () => {
  const lists = flags("--scheme ghost,antithetic --nesting 1 --nesting 2 --rate 0.4,0.6");
  const rows = await runJson([...COMPARE, ...lists, "--samples", "5e4"]);
  expect(rows.map(({ scheme, nesting, rate }) => `${scheme[0]}${nesting}/${rate}`)).toEqual(
    flags("g1/0.4 g1/0.6 g2/0.4 g2/0.6 a1/0.4 a1/0.6 a2/0.4 a2/0.6"),
  );
  for (const row of rows) expectCovers(row, caseNamed("A-d4-T1").value, 0.02);
});

test("by default, every scheme that can treat the problem runs", async () => {
  const schemes = async (name) =>
    (await runJson(flags(`compare examples/${name}.yaml --samples 200`))).map((row) => row.scheme);
  expect(await schemes("sine-gordon")).toEqual(["picard"]);
  const fullyNonlinear = await schemes("paper-c");
  expect(fullyNonlinear).toContain("two-step");
  expect(fullyNonlinear).not.toContain("original");
});

test("the table, the CSV and the plot have a row for each variant", async () => {
  const args = [...COMPARE, ...flags("--scheme antithetic --nesting 1,2 --samples 5e4")];
  const table = await run([...args, "--set", "name=<b>&", "--plot", path("errors.svg")]);
  expect(table.code).toBe(0);
  expect(table.stdout.match(/^antithetic +[12] +0.4 +-0\.\d+/gm)).toHaveLength(2);
  const svg = readFileSync(path("errors.svg"), "utf8");
  expect(svg).toContain(">antithetic, nesting 2");
  expect(svg).toContain("<title>&#60;b&#62;&#38;</title>");
  const lines = (await run([...args, "--csv"])).stdout.trim().split("\n");
  expect(lines[0]).toMatch(/^label,scheme,nesting,rate,value,.*,efficiency$/);
  expect(lines[2]).toMatch(/^"antithetic, nesting 2",antithetic,2,0.4,-0\./);
});

test("schemes that coincide are named, and share a curve", async () => {
  const args = flags(
    "compare examples/allen-cahn.yaml --scheme original,ghost,antithetic --samples 5e3",
  );
  const { stdout } = await run([...args, "--plot", path("twins.svg")]);
  expect(stdout.match(/^.* are one estimator/gm)).toEqual(["original and ghost are one estimator"]);
  expect(readFileSync(path("twins.svg"), "utf8")).toContain(">original = ghost<");
});

test.each([
  ["--scheme ghost --samples 10", 3, /few-samples/],
  ["--rate 0,4", 2, /--rate: has a decimal comma/],
  ["--nesting 1,x", 2, /--nesting: must be a whole number/],
  ["--plot errors.png", 2, /--plot: .*\.svg/],
  ["--samples 1e12 --plot missing/errors.svg", 2, /--plot: .*cannot be written/],
])("%s exits with %i", async (line, expected, text) => {
  const { code, stdout, stderr } = await run([...COMPARE, ...flags(line)]);
  expect(code).toBe(expected);
  expect(stdout + stderr).toMatch(text);
});
