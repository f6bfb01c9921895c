// Time to a given standard error, tuning included.
import { type Scheme, solve } from "branchpde";
import { FULLY_NONLINEAR, SEMILINEAR, caseNamed } from "./cases.js";
import { type Native, nativeBaseline } from "./native.js";
import { geometricMean, printTable, short } from "./table.js";
import { median } from "./timing.js";

const TARGETS: [name: string, tolerance: number, schemes: Scheme[]][] = [
  ["A-d4-T2", 4e-4, SEMILINEAR],
  ["B-d4-T2", 4e-4, SEMILINEAR],
  ["C-d4-T1", 4e-4, FULLY_NONLINEAR],
  ["D-d4-T1", 4e-4, FULLY_NONLINEAR],
  ["separable-d20", 2e-4, SEMILINEAR],
  ["allen-cahn-d100", 1e-5, SEMILINEAR],
];
const SEEDS = [1, 2, 3];

async function medianSeconds(name: string, options: Parameters<typeof solve>[1]): Promise<number> {
  const seconds: number[] = [];
  for (const seed of SEEDS) {
    const result = await solve(caseNamed(name).problem, { ...options, seed, timeLimit: 20 });
    seconds.push(result.stopReason === "tolerance" ? result.seconds : Infinity);
  }
  return median(seconds);
}

/** From variance × time, which flatters the baseline: a longer run would meet more of its tail. */
function bestNative(
  native: Native,
  name: string,
  tolerance: number,
  schemes: Scheme[],
): { scheme: Scheme; seconds: number } {
  const timed = schemes.map((scheme) => {
    const runs = SEEDS.map((seed) => native(name, scheme, 5e5, seed));
    const perTree = 1e-9 * Math.min(...runs.map((run) => run.nsPerSample));
    return {
      scheme,
      seconds: (median(runs.map((run) => run.variance)) * perTree) / tolerance ** 2,
    };
  });
  return timed.toSorted((a, b) => a.seconds - b.seconds)[0];
}

/** With a guide, the errors of `TARGETS` are met before its fixed costs have paid off. */
const GUIDED_SHARE = 1 / 4;

export async function benchAccuracy(): Promise<void> {
  const native = nativeBaseline();
  const baselines = TARGETS.map(
    ([name, tolerance, schemes]) => native && bestNative(native, name, tolerance, schemes),
  );
  for (const [guide, share] of [
    ["none", 1],
    ["auto", GUIDED_SHARE],
  ] as const) {
    const rows = [];
    const ratios: number[] = [];
    for (const [k, [name, error]] of TARGETS.entries()) {
      const tolerance = share * error;
      const ours = await medianSeconds(name, { tolerance, guide, threads: 1 });
      const theirs = baselines[k];
      const seconds = (theirs?.seconds ?? NaN) / (share * share);
      ratios.push(seconds / ours);
      const versus = theirs ? [theirs.scheme, short(seconds), short(seconds / ours)] : ["", "", ""];
      rows.push([name, Number(tolerance.toPrecision(2)).toExponential(), short(ours), ...versus]);
    }
    const header = ["Case", "Error", "auto, s", "Best native scheme", "Native, s", "Ratio"];
    printTable(`Time to an error on one thread, with the guide ${guide}`, header, rows);
    if (native)
      console.log(`\nThe geometric mean of the ratios is ${short(geometricMean(ratios))}.`);
  }

  const headlines = [
    ["A-d4-T2", "standard error 4e-4", short(await medianSeconds("A-d4-T2", { tolerance: 4e-4 }))],
    [
      "sine-gordon-d100",
      "0.1 %",
      short(await medianSeconds("sine-gordon-d100", { relativeTolerance: 1e-3 })),
    ],
  ];
  printTable("Default options on all cores", ["Case", "Tolerance", "Seconds"], headlines);
}
