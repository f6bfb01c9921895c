// Every pair of features, on one manufactured solution. The outcomes are docs/combinations.md.
import { format } from "prettier";
import { expect, test } from "vitest";
import { InputError, solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";

// u is U. Each feature adds a term to f and takes off that term's value at U, so leaving one out is an error.
const DEFINE = { E: "exp(-0.2*(T - t))", U: "E*(2 + cos(x))", V: "E*(2 + sin(x))" };
const sourceOf = (name, slope, curvature) =>
  `-0.2*${name} + 0.3*x*(${slope}) - 0.32*(${curvature})`;
const [MATURITY, POINT] = [0.5, 0.7];
const DECAY = Math.exp(-0.2 * MATURITY);
const TRUTH = { value: DECAY * (2 + Math.cos(POINT)), slope: -DECAY * Math.sin(POINT) };

const FEATURES = {
  system: { term: "0.3*(v - V)", isSystem: true },
  jumps: { term: "0.8*(expect(u(x + J)) - u) - 0.8*E*(exp(-0.02)*cos(x + 0.3) - cos(x))" },
  "D³u": { term: "0.02*(u_xxx - E*sin(x))" },
  walls: { hasWalls: true },
  // The obstacle holds u up to U where x < 0.3, against a sink.
  obstacle: { term: "-2*(x < 0.3)", hasObstacle: true },
  "own guide": { options: { guide: "own" } },
  fit: { options: { guide: "auto:3" } },
  newton: { options: { scheme: "newton" } },
  original: { options: { scheme: "original" } },
  follow: { options: { follow: true } },
  discount: { term: "-(0.6 + 0.4*sin(x))*(u - U)", options: { discount: true } },
  exact: { options: { moves: "exact" } },
  frozen: { options: { moves: "frozen" } },
  gradient: { options: { gradient: true } },
};

function requestFor(features) {
  const { isSystem, hasWalls, hasObstacle } = Object.assign({}, ...features);
  const options = Object.assign({}, ...features.map((feature) => feature.options));
  const each = (u, v) => (isSystem ? { u, v } : u);
  const terms = features.flatMap(({ term }) => term ?? []);
  const problem = {
    dimension: 1,
    maturity: MATURITY,
    point: POINT,
    unknowns: isSystem ? ["u", "v"] : undefined,
    drift: "-0.3*x",
    volatility: 0.8,
    random: { J: "normal(0.3, 0.2)" },
    define: DEFINE,
    terminal: each("U", "V"),
    nonlinearity: each(
      [sourceOf("U", "-E*sin(x)", "-E*cos(x)"), "-0.05*(u^2 - U^2)", ...terms].join(" + "),
      `${sourceOf("V", "E*cos(x)", "-E*sin(x)")} + 0.2*(u - U)`,
    ),
    obstacle: hasObstacle ? each("U - max(x - 0.3, 0)^2", "V - 1") : undefined,
    boundary: hasWalls ? { inside: "-0.5 < x < 1.6", value: each("U", "V") } : undefined,
  };
  // A bound is as wide as the guide is poor, and a branching scheme has to correct all of a poor one.
  const isBounded = hasObstacle || options.scheme === "newton";
  const off = isBounded ? "0.001*(T - t)" : "0.2*cos(t + x)";
  if (options.guide === "own" || (options.follow && !options.guide && !isBounded))
    options.guide = isSystem ? `[U + ${off}, V - ${off}]` : `U + ${off}`;
  if (!isBounded) options.scheme ??= "symmetric";
  return { problem, options };
}

/** Two values of one option are no pair. */
function areAlternatives([a, b]) {
  return Object.keys(a.options ?? {}).some((key) => key in (b.options ?? {}));
}

async function outcomeOf(features) {
  if (areAlternatives(features)) return { mark: "" };
  const { problem, options } = requestFor(features);
  const result = await solve(problem, {
    ...options,
    tolerance: options.gradient ? 1e-3 : 3e-3,
  }).catch((error) => error);
  if (result instanceof InputError) return { mark: "no", note: result.message };
  if (result instanceof Error) throw result;
  expect(result.reliable).toBe(true);
  expectCovers(result, TRUTH.value, 4.5e-3);
  if (options.gradient) {
    const [value, stdError, bias] = ["value", "stdError", "bias"].map(
      (key) => result.gradient[key][0],
    );
    expectCovers({ value, stdError, bias }, TRUTH.slope, 0.1);
  }
  const ignored = result.warnings.find(({ code }) => code === "setting-ignored");
  if (ignored) return { mark: "warns", note: ignored.message };
  // A path that follows its guide always discounts.
  const { gradient: _, discount, ...settings } = options;
  expect(result.settings).toMatchObject(
    result.settings.follow ? settings : { ...settings, ...(discount && { discount }) },
  );
  return { mark: "yes" };
}

const NAMES = Object.keys(FEATURES);
const outcomes = new Map();

test.each(NAMES.flatMap((a, k) => NAMES.slice(0, k).map((b) => [a, b])))(
  "%s with %s is solved or refused",
  async (a, b) => {
    outcomes.set(`${a} ${b}`, await outcomeOf([FEATURES[b], FEATURES[a]]));
  },
);

test("the manual has these outcomes", async () => {
  const notes = [...new Set([...outcomes.values()].flatMap(({ note }) => note ?? []))];
  const cellOf = ({ mark, note } = { mark: "" }) =>
    note ? `${mark} (${notes.indexOf(note) + 1})` : mark;
  const columns = NAMES.slice(0, -1);
  const rows = [
    ["", ...columns],
    ["-", ...columns.map(() => "-")],
    ...NAMES.slice(1).map((a) => [a, ...columns.map((b) => cellOf(outcomes.get(`${a} ${b}`)))]),
  ];
  const page = [
    "# Features in pairs",
    "[A test](../test/coupled/pairs.slow.test.ts) writes this page. It solves each pair on a problem whose solution is known, to about 0.1 %.",
    "**Yes** means reliable and right. **Warns** means that too, but a setting had no effect, and the result says so. **No** means an `InputError`. A blank is two values of one option.",
    "`own guide` and `fit` are values of `guide`; `newton` and `original`, of `scheme`; `exact` and `frozen`, of `moves`.",
    rows.map((row) => `| ${row.join(" | ")} |`).join("\n"),
    notes
      .map((note, k) => `${k + 1}. ${note.replace(/^(\w+):/, "`$1`:").replaceAll("*", "\\*")}`)
      .join("\n"),
    "[refusals.ts](../src/scheme/refusals.ts) also has the refusals that depend on a problem's coefficients, such as a volatility that vanishes.",
  ];
  await expect(await format(page.join("\n\n"), { parser: "markdown" })).toMatchFileSnapshot(
    "../../docs/combinations.md",
  );
});
