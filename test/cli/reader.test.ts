import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { ProblemDocument } from "../../src/cli/input/document.js";
import { applyOverrides } from "../../src/cli/input/overrides.js";
import { withProblem } from "../../src/cli/input/source.js";
import { readText } from "../../src/cli/input/text.js";
import { casesOfKind } from "../support/cases.js";
import { scratch } from "./command.js";

const path = scratch();
const read = (text) => new ProblemDocument(text, "file").fields;
const load = (content, set) => withProblem(path("p", content), set, async ({ problem }) => problem);
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("encodings", () => {
  const problem = { name: "Café – 1", dimension: 2, maturity: 1, terminal: "2×x[1]²" };
  const texts = [stringify(problem), JSON.stringify(problem, undefined, "\t")];
  test.each([
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["UTF-16 LE", (text) => utf16(`\ufeff${text}`)],
    ["UTF-16 BE", (text) => utf16(`\ufeff${text}`).swap16()],
    ["UTF-16 LE without a mark", (text) => utf16(text)],
    ["UTF-16 BE without a mark", (text) => utf16(text).swap16()],
    ["Windows-1252", (text) => Buffer.from(text.replace("–", "\x96"), "latin1")],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["no-break spaces", (text) => text.replaceAll(" ", "\u00a0")],
    ["capitals", (text) => text.replace("maturity", "Maturity")],
    ["a Markdown fence", (text) => `\`\`\`yaml\n${text}\n\`\`\`\n`],
  ])("%s", async (_name, save) => {
    for (const text of texts) expect(await load(save(text))).toEqual(problem);
  });
});

test.each([
  ["1e-3", 0.001],
  [".5", 0.5],
  ["010", 10],
  ['"0.25"', 0.25],
  ["no", "no"],
  ["- u^3 + u", "- u^3 + u"],
  ["“u - u^3”", "u - u^3"],
  ["u\n  - u^3", "u - u^3"],
  ["[x[2], -x[1]]", ["x[2]", "-x[1]"]],
  ["[max(t, 1), 2] # (two", ["max(t, 1)", 2]],
  ['["a", max(t, 1)]', ["a", "max(t, 1)"]],
  ["[0.1, 0.2]*x + [1, 2]", "[0.1, 0.2]*x + [1, 2]"],
  ["|x|^2 # a length", "|x|^2"],
  ["|\n  u + 1", "u + 1\n"],
  ["[sum(x[2:d]), x' @ x, t > 1 && t < 2]", ["sum(x[2:d])", "x' @ x", "t > 1 && t < 2"]],
  ["\n  bump(y, w): e^(-y^2/w)", { "bump(y, w)": "e^(-y^2/w)" }],
  ["[0,5]", [0, 5]],
  ["[[1,0], [0,1],]", JSON.parse("[[1, 0], [0, 1]]")],
  ["\n  - &row [1, 2] # first\n  - *row", JSON.parse("[[1, 2], [1, 2]]")],
  ["{ b: max(u, 0), y: n, T: 1 }", { b: "max(u, 0)", y: "n", T: 1 }],
  ["\n\tb: 1\n\tB: 2", { b: 1, B: 2 }],
])("YAML value %j", (text, value) => {
  expect(read(`a: ${text}\nz: 1`)).toEqual({ a: value, z: 1 });
});

test("JSON may have comments and trailing commas", () => {
  const text = '// note\n{"name": "a // b", /* c */ "point": [1, 2,],}';
  expect(read(text)).toEqual({ name: "a // b", point: [1, 2] });
});

test("whatever a JSON or YAML writer saves is read back", () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const entry = fc.oneof(number, fc.constantFrom("-x[1]", "max(t, 1)*2", "D2u[1,2] != 0"));
  const problem = fc.record({
    name: fc.string(),
    point: fc.array(entry),
    define: fc.dictionary(fc.constantFrom("y", "n", "K"), fc.array(fc.array(entry))),
  });
  const writers = [JSON.stringify, (value) => JSON.stringify(value, undefined, 2), stringify];
  const property = fc.property(problem, (fields) => {
    for (const write of writers) expect(read(write(fields))).toEqual(fields);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test.each([
  ["JSON", JSON.stringify],
  ["YAML", stringify],
])("every field of the reference cases is read back from %s", (_name, write) => {
  const kinds = [
    "boundary",
    "walls",
    "obstacle",
    "system",
    "more-systems",
    "more-non-local",
    "as-on-paper",
  ];
  // A numeral in quotes is read as a number.
  const plain = (value) =>
    JSON.stringify(value).replace(/"(-?[\d.]+)"/g, (_all, digits) => +digits);
  for (const { problem } of casesOfKind(...kinds))
    expect(plain(read(write(problem)))).toBe(plain(problem));
});

test.each([
  ["{ inside: x[1] > 90, reflect: true }", { inside: "x[1] > 90", reflect: true }],
  ["\n  - inside: |x| < 1\n    Reflect: Yes", [{ inside: "|x| < 1", Reflect: true }]],
  ["[{ inside: |x| < 1, value: max(t, 0) }]", [{ inside: "|x| < 1", value: "max(t, 0)" }]],
  ["{ reflect: { a: TRUE, b: off }, value: no }", { reflect: { a: true, b: false }, value: "no" }],
])("the boundary %j", (text, boundary) => {
  expect(read(`boundary: ${text}`)).toEqual({ boundary });
});

test("a matrix at the dimension limit is read", () => {
  const matrix = Array.from({ length: 1000 }, (_, row) => Array(1000).fill(row / 8));
  const { volatility } = read(JSON.stringify({ volatility: matrix }, undefined, 1));
  expect([volatility.length, volatility[999]]).toEqual([1000, matrix[999]]);
});

const HEAD = "dimension: 2\nmaturity: 1\nterminal: sum(x)\n";
const BOMB = Array.from(
  { length: 12 },
  (_, k) => `  a${k + 1}: &a${k + 1} [${`*a${k}, `.repeat(9)}]`,
);

test.each([
  ["", /is empty/],
  ["# nothing\n", /is empty/],
  ["- 1\n- 2", /:1: holds a list/],
  [Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 8, 8, 9, 9]), /is not text/],
  [`${HEAD}Maturity: 2`, /:4: Maturity: is given twice, first on line 2/],
  ['{"define": {"r": 1,\n"r": 2}}', /:2: define.r: is given twice/],
  [`${HEAD}---\n${HEAD}`, /:5: starts a second document/],
  [`${HEAD}define:\n  a0: &a0 [1, 1]\n${BOMB.join("\n")}`, /aliases expand/],
  [`${HEAD}drift: &a [*a]`, /:4: .*no YAML anchor/],
  [`${HEAD}drift: !half 1`, /:4: drift: has the YAML tag/],
  [`${HEAD}drift:`, /:4: drift: has no value/],
  [`${HEAD}drift: .nan`, /:4: drift: must be a finite number/],
  [`${HEAD}drift: NaN`, /:4: drift: must be a finite number/],
  [`${HEAD}drift: [1, null]`, /:4: drift\[2\]: must be a finite number.* is null/],
  [`${HEAD}drift: ["t", null]`, /:4: drift\[2\]: must be a finite number.* is null/],
  [`${HEAD}drift: [~, 1]`, /:4: drift\[1\]: must be a finite number.* is null/],
  [`${HEAD}drift: [1, NaN]`, /:4: drift\[2\]: must be a finite number.* is NaN/],
  [`${HEAD}volatility: [[1, 0], [-.inf, 1]]`, /:4: volatility\[2\]\[1\]: .* is -Infinity/],
  [`${HEAD}drift: [1 2]`, /:4: drift: has numbers with no comma/],
  [`${HEAD}volatility: [1 0; 0 1]`, /:4: volatility: has numbers with no comma/],
  [`${HEAD}volatility: [[1. 0.] [0. 1.]]`, /:4: volatility: has numbers with no comma/],
  [`${HEAD}drift: t > 0 ? 1 : 0`, /:4: .*Write if\(condition/],
  [`${HEAD}drift:1\npoint: 0`, /:4: .*space after the colon/],
  ['{"dimension": 2\n"maturity":1}', /:1: dimension: .*Put a comma/],
  [`${HEAD}drift: 0,5`, /:4: drift: has a decimal comma/],
  [`${HEAD}drift: [0,5, 1,5]`, /:4: drift: .*decimal comma/],
  [`${HEAD}drift: [0,5,1,5]`, /:4: drift: .*decimal comma/],
  [`${HEAD}drift: [0,05]`, /:4: drift: .*decimal comma/],
  [`${HEAD}drift: [0,5, "t"]`, /:4: drift: .*decimal comma/],
  ['{"dimension": 2,\n"maturity": 0,5}', /:2: .*decimal comma/],
  [`${HEAD}point: [\n  1,\n  2\n]\nvolatilty: 1`, /:8: volatilty: .*Did you mean "volatility"/],
  [`${HEAD}define:\n  a: 1\n  b: 2 3`, /:6: define.b: needs an operator/],
  [`${HEAD}samples: 10`, /:4: samples: unknown field/],
  ["dimension: 2\nterminal: 1", /p: maturity: is missing/],
])("refusal %#: %j", async (content, message) => {
  await expect(load(content)).rejects.toThrow(message);
});

test("a directory, a missing file and an oversized one are refused", async () => {
  await expect(readText(path(""), "it", 100)).rejects.toThrow("it: is a directory");
  await expect(readText(path("none"), "it", 100)).rejects.toThrow("no such file");
  await expect(readText(path("big", "x".repeat(101)), "it", 100)).rejects.toThrow("larger than");
});

describe("--set", () => {
  const text = readFileSync("examples/black-scholes.yaml", "utf8");
  test("replaces fields in any letter case, and definitions by their exact name", () => {
    const fields = { Maturity: 1, define: { r: 1, R: 2 } };
    const set = ["maturity=2", "R=[1, max(t, 2)]", "point=0.1,0.2", "drift=q*x", "define.q=t==1"];
    applyOverrides(fields, set);
    expect(fields).toEqual({
      Maturity: 2,
      point: [0.1, 0.2],
      drift: "q*x",
      define: { r: 1, R: [1, "max(t, 2)"], q: "t==1" },
    });
  });

  test("replaces an entry of a mapping", () => {
    const fields = { Initial: { prey: 1, fox: 2 }, random: { J: "normal(0, 1)" } };
    applyOverrides(fields, ["initial.fox=3", "random.J=uniform(0, 1)"]);
    expect(fields).toEqual({ Initial: { prey: 1, fox: 3 }, random: { J: "uniform(0, 1)" } });
  });

  test.each([
    ["sigam=1", 'Did you mean "sigma"?'],
    ["define.sigam=1", 'Did you mean "sigma"?'],
    ["T=2", 'Did you mean "maturity"?'],
    ["time-limit=2", "use --time-limit"],
    ["r=0,5", "decimal comma"],
    ["maturity", "is not name=value"],
    ["maturity=-1", "--set maturity: is -1"],
    ["K=2 3", "--set define.K: needs an operator"],
  ])("refuses %s", async (assignment, message) => {
    await expect(load(text, [assignment])).rejects.toThrow(message);
  });
});
