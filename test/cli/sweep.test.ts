import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expectCovers } from "../support/cases.js";
import { flags, run, runJson, scratch } from "./command.js";

const path = scratch();
// u = exp(−(r + d/2)·T).
const HEAT = {
  dimension: 1,
  maturity: 1,
  terminal: "cos(sum(x))",
  nonlinearity: "-r*u",
  define: { r: 0.1 },
};
const SOLVE = ["solve", path("heat.json", JSON.stringify(HEAT)), "--tolerance", "2e-3"];

describe("--sweep", () => {
  test.each([
    ["r=0.1:0.5:3", [0.1, 0.3, 0.5], (r) => Math.exp(-r - 0.5)],
    ["maturity=2:0:3", [2, 1, 0], (T) => Math.exp(-0.6 * T)],
    ["dimension=1:3:2", [1, 3], (d) => Math.exp(-0.1 - d / 2)],
  ])("%s gives a result for each value", async (sweep, values, truthAt) => {
    const results = await runJson([...SOLVE, "--sweep", sweep]);
    const [name] = sweep.split("=");
    expect(results.map((result) => result.sweep)).toEqual(values.map((v) => ({ [name]: v })));
    results.forEach((result, k) => expectCovers(result, truthAt(values[k]), 2.1e-3, 1e-12));
  });

  test("has a column in the table and in the CSV", async () => {
    const args = [...SOLVE, ...flags("--sweep r=0:1:2")];
    expect((await run(args)).stdout).toMatch(/^r +u\(0, x\).*\n0 +0\.6.*\n1 +0\.2/m);
    expect((await run([...args, "--csv"])).stdout).toMatch(/^r,value,.*\n0,0\.6.*\n1,0\.2/);
  });

  test.each([
    ["--sweep r", /NAME=FROM:TO:COUNT/],
    ["--sweep r=0:1:2.5", /from 2 to 1000/],
    ["--sweep rr=0:1:2", /"rr"/],
    ["--sweep dimension=1:2:3", /dimension=1.5.*whole/s],
    ["--sweep r=0:1:2 --line 0:1:2", /--line/],
    ["--plot none.svg", /one --line or one --sweep/],
  ])("%s is refused before any work", async (text, message) => {
    const { code, stdout, stderr } = await run([...SOLVE, ...flags(text)]);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toMatch(message);
    expect(existsSync("none.svg")).toBe(false);
  });
});

describe("--plot", () => {
  const heightsIn = (svg) =>
    [...svg.matchAll(/<circle cx="[\d.]+" cy="([\d.]+)"/g)].map(([, y]) => -y);

  test("draws a line to scale, and keeps a name as text", async () => {
    const more = [...flags("--line 0:3:4 --set name=<b>& --plot"), path("line.svg")];
    const values = (await runJson([...SOLVE, ...more])).map(({ value }) => value);
    const svg = readFileSync(path("line.svg"), "utf8");
    const shape = (ys) => ys.map((y) => (y - ys[0]) / (ys[3] - ys[0]));
    expect(shape(heightsIn(svg))).toEqual(shape(values).map((y) => expect.closeTo(y, 2)));
    expect(heightsIn(svg)[0]).toBeGreaterThan(heightsIn(svg)[3]);
    expect(svg).toContain("<polygon");
    expect(svg).not.toContain("<b>");
  });

  test("marks what is not reliable", async () => {
    const more = [...flags("--sweep r=0:1:3 --samples 50 --plot"), path("few.svg")];
    expect((await run([...SOLVE, ...more])).code).toBe(3);
    expect(readFileSync(path("few.svg"), "utf8")).toContain("hollow: not reliable");
  });

  test("never overwrites the problem", async () => {
    const { code } = await run([...SOLVE, ...flags("--line 0:1:2 --plot"), path("heat.json")]);
    expect(code).toBe(2);
    expect(JSON.parse(readFileSync(path("heat.json"), "utf8"))).toEqual(HEAT);
  });
});
