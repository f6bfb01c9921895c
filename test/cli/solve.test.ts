import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { solve } from "../../dist/index.js";
import { expectCovers } from "../support/cases.js";
import { CLI, flags, run, runJson, start } from "./command.js";

const HEAT = "dimension: 2\nmaturity: 1\nterminal: cos(x[1] + 2*x[2])\nvolatility: 0.5\n";
const heat = (a, b) => Math.cos(a + 2 * b) * Math.exp(-0.625);

test("every flag reaches the library, and --json prints the result alone", async () => {
  const file = "examples/local-volatility.yaml";
  const settings = { scheme: "symmetric", nesting: 2, rate: 0.7, shape: 0.6, shift: -0.25 };
  const options = { ...settings, mirror: "root", samples: 3000, seed: 7, threads: 1 };
  const given = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const rest = flags("--time-step 0.2 --refine --gradient --hessian --time-limit 100 --json");
  const { stdout, stderr } = await run(["solve", file, ...given, ...rest]);
  const more = { timeStep: 0.2, refine: true, gradient: true, hessian: true };
  const expected = await solve(parse(readFileSync(file, "utf8")), { ...options, ...more });
  const { value, stdError, gradient, hessian } = expected;
  expect(JSON.parse(stdout)).toMatchObject({ value, stdError, gradient, hessian, seed: 7 });
  expect(JSON.parse(stdout).settings).toEqual(expected.settings);
  expect(stderr).toBe("");
  const fixed = await runJson(flags(`solve ${file} --no-refine --samples 100`));
  expect(fixed.settings.refine).toBe(false);
});

test("the report shows the equation, and settings that repeat the run", async () => {
  const { code, stdout } = await run(flags("solve - --samples 1e5 --gradient"), HEAT);
  expect(code).toBe(0);
  expect(stdout).toContain("g = cos(x[1] + 2*x[2])");
  expect(stdout).toMatch(/Du\[2\] .*±/);
  const [, value, error] = /at x = 0: +(\S+) ± (\S+)/.exec(stdout);
  expect(value.length).toBe(error.length);
  expectCovers({ value: Number(value), stdError: Number(error) }, heat(0, 0), 0.005);
  const settings = /settings +(.*)/.exec(stdout)[1];
  const again = await runJson(flags(`solve - --samples 1e5 --gradient ${settings}`), HEAT);
  expect(again.value.toFixed(value.length - 2)).toBe(value);
});

test.each([
  ["solve - --relative-tolerance 0.01", 0, /tolerance was met/],
  ["solve - --samples 10", 3, /few-samples/],
  ["solve - --samples 1e4 --tolerance 1e-9", 3, /tolerance-missed/],
  ["solve - --set terminal=log(x[1])", 1, /^error: terminal: .*x = \[/s],
  ["solve - --time-limit 0", 2, /^error: --time-limit: must be a number above 0/],
  ["solve - --tolerance 0,1", 2, /--tolerance: .*decimal comma/],
  ["solve - --scheme gost", 2, /--scheme: .*Did you mean "ghost"/],
  ["solve - --scheme original --hessian", 2, /--scheme: "original" cannot/],
  ["solve - --set volatility=sin(x) --moves exact", 2, /--moves: "exact" needs/],
  ["solve - --guide abs(x[1])", 2, /--guide: "abs\(x\[1\]\)" has a kink/],
  ["solve - --guide cos(sum(x)) --samples 5000", 0, /guide +a function of sum\(x\); off by/],
  ["solve - --moves milstein", 2, /--moves: must be one of auto/],
  ["solve - --sample 10", 2, /Did you mean --samples/],
  ["solve - --json --csv", 2, /cannot be used with/],
  ["solve - --at [1,2,3]", 2, /--at: has 3 entries/],
  ["solve - --line 0:1", 2, /FROM:TO:COUNT/],
  ["solve - --line 0:1:1e9", 2, /from 2 to 10000/],
  ["solve", 2, /missing required argument/],
  ["solve --help", 0, /Examples:/],
  ["--version", 0, /^\d+\.\d+\.\d+\n$/],
])("%s exits with %i", async (line, expected, text) => {
  const { code, stdout, stderr } = await run(flags(line), HEAT);
  const isFailure = expected === 1 || expected === 2;
  expect([code, isFailure ? stdout : stderr]).toEqual([expected, ""]);
  expect(isFailure ? stderr : stdout).toMatch(text);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("--at and --line give the same values as a table, JSON and CSV", async () => {
  const args = flags("solve - --at -1 --line [0,0]:[0.3,0.6]:4 --samples 1e5 --scheme ghost");
  const results = await runJson(args, HEAT);
  expect(results.map(({ point }) => point.join())).toEqual(
    flags("-1,-1 0,0 0.1,0.2 0.2,0.4 0.3,0.6"),
  );
  for (const result of results) expectCovers(result, heat(...result.point), 0.005);
  const [header, ...rows] = (await run([...args, "--csv"], HEAT)).stdout.trim().split("\n");
  expect(header).toBe("x_1,x_2,value,stdError,bias,low,high,reliable,warnings,samples");
  expect(rows.map((row) => Number(row.split(",")[2]))).toEqual(results.map(({ value }) => value));
  const { stdout } = await run(args, HEAT);
  expect(stdout).toMatch(new RegExp(`\\[0.3, 0.6\\] +${results[4].value.toFixed(4)}`));
});

test("a large result passes a pipe whole, and a reader may leave early", async () => {
  const args = flags("solve - --line 0:1:2000 --samples 2000 --scheme ghost");
  expect(await runJson(args, HEAT)).toHaveLength(2000);
  const { child, done } = start([...args, "--json"], HEAT);
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await done).toMatchObject({ code: 0, stderr: "" });
});

test("a user's text cannot act on the terminal", async () => {
  const named = await run(flags("solve - --samples 10"), `${HEAT}name: "a\\e[2Jb"`);
  const keyed = await run(flags("solve -"), `${HEAT}define: {"a\\e[2Jb": null}`);
  expect(named.stdout).toContain("a [2Jb");
  expect(keyed.stderr).toContain("a [2Jb");
});

test.each([
  ["examples/cva.yaml", "branchpde solve examples/cva.yaml"],
  ["solve examples/cva.yaml --maturity 2", "--set maturity=VALUE"],
  ["solve examples/cva.yaml --point=2", "--set point=VALUE"],
])("branchpde %s is told what to type", async (args, remedy) => {
  const { code, stderr } = await run(flags(args));
  expect(code).toBe(2);
  expect(stderr).toContain(remedy);
});

// util-linux's `script` lends the command a terminal.
test.runIf(process.platform === "linux")("a terminal gets a progress line", () => {
  const command = `"${process.execPath}" "${CLI}" solve examples/paper-a.yaml --scheme ghost --samples 2e6`;
  const shown = execFileSync("script", ["-qc", command, "/dev/null"], {
    encoding: "utf8",
    env: { ...process.env, TERM: "xterm" },
  });
  expect(shown).toMatch(/u ≈ \S+ ± \S+ .* left/);
});

test("a flag's value is never taken for --version or --help", async () => {
  const lines = ["--at -V0", "--set -V", "--seed --version", "--line -h", "--at --help"].map(
    (flag) => `solve examples/paper-a.yaml ${flag}`,
  );
  for (const line of [...lines, "compare examples/paper-a.yaml --rate -V", "worker --redis -V"]) {
    const { code, stdout, stderr } = await run(flags(line));
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toContain(flags(line).at(-2));
  }
  const line = "solve examples/black-scholes.yaml --set define.V0=-100 --set K=-V0 --at -V0";
  const [{ point }] = await runJson(flags(`${line} --samples 100`));
  expect(point).toEqual([100]);
  for (const asking of ["-V", "solve --version", "compare examples/paper-a.yaml -V"]) {
    expect((await run(flags(asking))).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  }
});
