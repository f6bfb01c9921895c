// Reruns the experiments of Warin's paper, and writes the plots and the table of docs/paper.md.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { type Comparison, type Problem, type Scheme, type Variant, compare } from "branchpde";
import { logLogPlot } from "../src/cli/output/plot.js";
import { FULLY_NONLINEAR, SEMILINEAR, caseNamed } from "./cases.js";
import { type Cell, markdownTable, short } from "./table.js";

interface Experiment {
  file: string;
  title: string;
  problem: Problem;
  /** u, or the first entry of Du if `gradient` is set. */
  truth?: number;
  variants: Variant[];
  gradient?: boolean;
}

const PAGE = "docs/paper.md";
const FOLDER = "docs/images/paper";
const MARKERS = ["<!-- table: npm run paper -->", "<!-- end of table -->"];
const EFFORT = { samples: 1e7, timeLimit: 2 };

function nested(schemes: Scheme[], orders: number[]): Variant[] {
  return schemes.flatMap((scheme) =>
    orders.map((nesting) => (nesting > 1 ? { scheme, nesting } : scheme)),
  );
}

function experiment(
  letter: string,
  dimension: number,
  maturity: number,
  variants: Variant[],
): Experiment {
  const problem = { ...caseNamed(`${letter}-d4-T1`).problem, dimension, maturity };
  const name = `${letter}-d${dimension}-T${maturity}`;
  const isClosedForm = letter === "A" || letter === "C";
  const truth = isClosedForm
    ? Math.cos(dimension / 2) * Math.exp(0.2 * maturity)
    : caseNamed(name).value;
  const title = `Case ${letter}, d = ${dimension}, T = ${maturity}`;
  return {
    file: name.toLowerCase(),
    title,
    problem,
    truth: truth ?? undefined,
    variants: [...variants, { scheme: "auto", guide: "none" }, "auto"],
  };
}

function gradientExperiment(name: string, variants: Variant[]): Experiment {
  const { problem, gradient } = caseNamed(name);
  const title = `∂u/∂x₁ in case ${name[0]}, d = ${problem.dimension}, T = ${problem.maturity}`;
  return {
    file: `${name.toLowerCase()}-gradient`,
    title,
    problem,
    truth: gradient?.[0],
    variants,
    gradient: true,
  };
}

const EULER = caseNamed("burgers-local-volatility-d4");
/** The solution is cos(Σx)·e^(0.2(T − t)) at any maturity, under a volatility that varies by a third. */
function frozenExperiment(maturity: number): Experiment {
  const problem = {
    dimension: 4,
    maturity,
    point: 0.5,
    volatility: "s",
    terminal: "cos(sum(x))",
    nonlinearity: "(0.2 + 2*s^2)*exact + 0.1*(u*mean(Du) + exact*sin(sum(x))*growth)",
    define: {
      s: "0.5*(1 + sin(sum(x))/3)",
      growth: "exp(0.2*(T - t))",
      exact: "cos(sum(x))*growth",
    },
  };
  return {
    file: `frozen-t${maturity}`,
    title: `Frozen coefficients or Euler steps, T = ${maturity}`,
    problem,
    truth: Math.cos(2) * Math.exp(0.2 * maturity),
    variants: (["antithetic", "symmetric"] as const).flatMap((scheme) =>
      (["euler", "frozen"] as const).map((moves) => ({ scheme, moves })),
    ),
  };
}

const EXPERIMENTS: Experiment[] = [
  experiment("A", 4, 1, nested(SEMILINEAR, [1, 2])),
  experiment("A", 4, 2, [...nested(SEMILINEAR, [1, 2]), { scheme: "ghost", nesting: 4 }]),
  experiment("A", 4, 2.5, nested(SEMILINEAR, [1, 2])),
  experiment("A", 4, 3, [...SEMILINEAR, { scheme: "antithetic", nesting: 2 }]),
  experiment("A", 4, 4, nested(["antithetic"], [1, 2])),
  experiment("A", 6, 2, SEMILINEAR),
  experiment("A", 6, 3, nested(["antithetic"], [1, 2])),
  experiment("B", 4, 1, SEMILINEAR),
  experiment("B", 4, 2, nested(["ghost", "antithetic"], [1, 2])),
  experiment("B", 6, 3, nested(["antithetic"], [1, 2])),
  experiment("C", 4, 1, [...FULLY_NONLINEAR, { scheme: "two-step-antithetic", nesting: 2 }]),
  experiment("C", 4, 2, FULLY_NONLINEAR),
  experiment("C", 6, 1, FULLY_NONLINEAR),
  experiment("D", 4, 1, [...FULLY_NONLINEAR, { scheme: "two-step-antithetic", nesting: 2 }]),
  gradientExperiment("A-d6-T1.5", SEMILINEAR),
  gradientExperiment("C-d4-T1.5", FULLY_NONLINEAR),
  {
    file: "euler",
    title: "Euler steps: Burgers with local volatility",
    problem: EULER.problem,
    truth: EULER.value ?? undefined,
    variants: (["original", "antithetic"] as const).flatMap((scheme) =>
      [0.2, 0.05, 0.0125].map((timeStep) => ({ scheme, timeStep })),
    ),
  },
  ...[0.5, 1, 2, 3].map(frozenExperiment),
];

function cellsOf(row: Comparison, { truth }: Experiment): Cell[] {
  const value = row.gradient?.value[0] ?? row.value;
  const stdError =
    row.gradient?.stdError[0] ?? Math.hypot(row.stdError, row.settings.refine ? row.bias : 0);
  const variance = row.samples * stdError ** 2;
  const error = truth === undefined ? "" : short(value - truth, 2);
  const efficiency = short(1e6 * variance * row.secondsPerTree, 2);
  return [
    row.label,
    short(row.samples, 2),
    error,
    short(stdError, 2),
    short(variance, 2),
    efficiency,
    row.diagnostics.tailIndex.toFixed(1),
    row.reliable ? "yes" : "no",
  ];
}

function plot({ file, title }: Experiment, rows: Comparison[]): void {
  const series = rows.map(({ label, convergence, reliable }) => ({
    label,
    isDashed: !reliable,
    points: convergence.map(({ samples, stdError }) => ({ x: samples, y: stdError })),
  }));
  writeFileSync(
    `${FOLDER}/${file}.svg`,
    logLogPlot({ title, xLabel: "trees", yLabel: "standard error (dashed: not reliable)", series }),
  );
}

mkdirSync(FOLDER, { recursive: true });
const table: Cell[][] = [];
for (const one of EXPERIMENTS) {
  console.log(one.title);
  const rows = await compare(one.problem, one.variants, { ...EFFORT, gradient: one.gradient });
  if (!one.gradient) plot(one, rows);
  const heading = one.gradient ? one.title : `[${one.title}](images/paper/${one.file}.svg)`;
  table.push(...rows.map((row, k) => [k === 0 ? heading : "", ...cellsOf(row, one)]));
}

const header = [
  "Experiment",
  "Variant",
  "Trees",
  "Error",
  "Standard error",
  "Variance",
  "Variance × µs",
  "Tail index",
  "Reliable",
];
const page = readFileSync(PAGE, "utf8");
const [before, after] = [page.split(MARKERS[0])[0], page.split(MARKERS[1])[1]];
writeFileSync(
  PAGE,
  `${before}${MARKERS[0]}\n\n${markdownTable(header, table)}\n\n${MARKERS[1]}${after}`,
);
console.log(`Wrote ${PAGE} and ${FOLDER}/.`);
