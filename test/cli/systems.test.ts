import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { expectCovers } from "../support/cases.js";
import { flags, run, runJson, scratch } from "./command.js";

const path = scratch();
const SOLVE = flags("solve examples/predator-prey.yaml --tolerance 2e-3");

test("the report, the JSON and the CSV have every unknown", async () => {
  const { stdout } = await run([...SOLVE, "--gradient"]);
  expect(stdout).toMatch(/^prey +1\.86\d+ ± .*\nfox +0\.8[12]\d+ ± /m);
  expect(stdout).toMatch(/^Dfox\[5\] +-0\.11/m);

  const { fox } = (await runJson(SOLVE)).unknowns;
  expectCovers(fox, 0.81908, 2e-3, 1e-5);
  const [header, row] = (await run([...SOLVE, "--csv"])).stdout
    .split("\n")
    .map((line) => line.split(","));
  expect(Number(row[header.indexOf("fox_value")])).toBe(fox.value);
});

test("a plot has a band for each unknown", async () => {
  await run([...SOLVE, ...flags("--line 0:1:3 --plot"), path("line.svg")]);
  const svg = readFileSync(path("line.svg"), "utf8");
  expect(svg.match(/<polygon/g)).toHaveLength(2);
  expect(svg).toContain(">fox<");
});

test("compare shows the other unknowns", async () => {
  const { stdout } = await run(
    flags("compare examples/predator-prey.yaml --scheme auto --samples 2e4"),
  );
  expect(stdout).toMatch(/^variant +fox\nauto +0\.8[12]/m);
});
