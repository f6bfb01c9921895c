// What the playground makes of text, with no browser.
import * as fc from "fast-check";
import { renderToString } from "katex";
import { expect, test } from "vitest";
import { csvOf } from "../../playground/src/csv.js";
import { draftOf } from "../../playground/src/form/draft.js";
import { Reading } from "../../playground/src/form/task.js";
import { texOf } from "../../playground/src/tex.js";

test.for([
  ["∂ₜu + ½ Δu − u³ = 0", String.raw`\partial_{t}u+\tfrac12\Deltau-{u}^{3}=0`],
  ["1/(2 + x[1]^2)", String.raw`\frac{1}{2+{{x}_{1}}^{2}}`],
  ["a/b/c - sqrt(sigma)", String.raw`\frac{\frac{a}{b}}{c}-\sqrt{\sigma}`],
  ["2*3*u_xx", String.raw`2\times3\,{u}_{xx}`],
  ["Du²/D²u", String.raw`\frac{{(Du)}^{2}}{D^2u}`],
  ["|x|^(a + 1e-7)", String.raw`{{|x|}}^{a+1{\times}10^{-7}}`],
])("%s is typeset", ([text, tex]) => {
  expect(texOf(text).replaceAll(" ", "")).toBe(tex);
});

test("no text breaks the TeX or acts as a command", () => {
  const pieces = [
    ..."\\{}$%&#_^~/*|()[]'² x1.",
    "\\href",
    "\\def",
    "href",
    "def",
    "D2",
    "∂ₜ",
    "sqrt",
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 12 }), (parts) => {
      const tex = texOf(parts.join(""));
      expect(tex).not.toMatch(/\\(href|def)/);
      renderToString(tex, { strict: false });
    }),
    { numRuns: 2000, seed: 1 },
  );
});

test("a CSV keeps texts from being formulas, and numbers as they are", () => {
  expect(csvOf([["=1+1", "-x", 'a,"b"', -1.5, NaN]])).toBe(`'=1+1,'-x,"a,""b""",-1.5,\r\n`);
});

test("the form holds walls with a slice, and with a condition for each unknown", () => {
  const problem = {
    dimension: 3,
    maturity: 1,
    unknowns: ["p", "q"],
    volatility: { p: 1, q: "2*t" },
    terminal: "x[1]",
    boundary: [
      { inside: "sum(x[2:d]) < 1", value: { p: "sum(x[1:2])" }, reflect: { q: true } },
      { inside: "x[1] > -1", reflect: true },
    ],
  };
  expect(new Reading(draftOf(problem)).task.problem).toEqual(problem);
});
