// What the automatic guide gains and costs, fitting and tuning included.
import { type Options, type Result, solve } from "branchpde";
import { type Case, PUBLISHED, casesOfKind } from "./cases.js";
import { type Cell, geometricMean, printTable, short } from "./table.js";

const LARGEST_RATIO = 1000;
/** A run with a guide may take this much of the time of one without, and these seconds more. */
const OVERHEAD = { factor: 1.3, seconds: 0.02 };

function costOf({ stdError, bias, seconds }: Result): number {
  return (stdError * stdError + bias * bias) * seconds;
}

async function benchIrreducible(): Promise<void> {
  const rows: Cell[][] = [];
  const ratios: number[] = [];
  for (const { name, problem } of casesOfKind("irreducible")) {
    const plain = await solve(problem, { threads: 1, timeLimit: 4, guide: "none" });
    const guided = await solve(problem, { threads: 1, timeLimit: 4 });
    const ratio = costOf(plain) / costOf(guided);
    ratios.push(Math.min(ratio, LARGEST_RATIO));
    const errors = [plain, guided].map(({ stdError, bias }) =>
      Math.hypot(stdError, bias).toExponential(1),
    );
    rows.push([name, ...errors, guided.guide?.features.length ?? 0, short(ratio, 2)]);
  }
  printTable(
    "Error² × seconds in 4 s on one thread, where no single variable determines u",
    ["Case", "Error, unguided", "Guided", "Features", "Ratio"],
    rows,
  );
  console.log(
    `\nWith each capped at ${LARGEST_RATIO}, the geometric mean of the ratios is ${short(geometricMean(ratios))}.`,
  );
}

async function benchHardCases(): Promise<void> {
  const rows: Cell[][] = [];
  for (const { name, problem, value } of casesOfKind("very-long", "control", "obstacle")) {
    const result = await solve(problem);
    const way = [
      result.scheme,
      result.settings.follow && result.scheme !== "newton" && "following",
    ];
    const error = Math.abs(result.value / (value ?? NaN) - 1).toExponential(0);
    rows.push([
      name,
      way.filter(Boolean).join(", "),
      result.reliable ? "yes" : "no",
      error,
      short(result.seconds, 2),
    ]);
  }
  printTable(
    "Default options on hard cases",
    ["Case", "Estimator", "Reliable", "Relative error", "Seconds"],
    rows,
  );
}

/** The best of a few turns. A plain run is ended once it has lost. */
async function secondsOf({ problem }: Case): Promise<{ guided: number; plain: number }> {
  const best = { guided: Infinity, plain: Infinity };
  const timed = async (options: Options): Promise<number> =>
    (await solve(problem, { threads: 1, ...options })).seconds;
  for (let turn = 0; turn < 3 && (turn === 0 || best.guided < 1); turn++) {
    best.guided = Math.min(best.guided, await timed({}));
    const stopSignal = AbortSignal.timeout(Math.ceil(2000 * best.guided));
    best.plain = Math.min(best.plain, await timed({ guide: "none", stopSignal }));
  }
  return best;
}

async function benchOverhead(): Promise<void> {
  const timed: { name: string; guided: number; plain: number }[] = [];
  for (const entry of PUBLISHED) timed.push({ name: entry.name, ...(await secondsOf(entry)) });
  const shareOf = ({ guided, plain }: (typeof timed)[number]): number =>
    guided / (OVERHEAD.factor * plain + OVERHEAD.seconds);
  const worst = timed.toSorted((a, b) => shareOf(b) - shareOf(a)).slice(0, 4);
  printTable(
    `Where the guide costs most, of ${timed.length} published cases at default options`,
    [
      "Case",
      "Unguided, s",
      "Default, s",
      `Share of ${OVERHEAD.factor} × unguided + ${1000 * OVERHEAD.seconds} ms`,
    ],
    worst.map((row) => [row.name, short(row.plain), short(row.guided), short(shareOf(row), 2)]),
  );
}

export async function benchGuide(): Promise<void> {
  await benchHardCases();
  await benchIrreducible();
  await benchOverhead();
}
