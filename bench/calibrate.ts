// Checks the error bars against known values, over many seeds. Fails if they miss the standard.
//
//   npm run calibrate [-- --seeds 100 --problems 1000 --only PATTERN]
//   npm run calibrate -- --only Hostile [--hostile 2000 --first-seed 1]
//   npm run calibrate -- --rerun 17,203 [--effort 30]    hostile seeds, with finer grids if asked
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { type Options, type Result, solve } from "branchpde";
import { type Family, randomProblem } from "../test/support/random-problems.js";
import { GROUPS, type Group } from "./calibration-groups.js";
import { type Case, caseNamed } from "./cases.js";
import { calibrateHostile } from "./hostile.js";
import { type Cell, printTable, short } from "./table.js";
import { median } from "./timing.js";

const LEAST_COVERAGE = 0.92;
const LARGEST_MISS = 5;
const LEAST_RANDOM_COVERAGE = 0.93;
/** Each with its share of the problems. */
const RANDOM: [title: string, family: Family, share: number][] = [
  ["Random problems", "plain", 1],
  ["Random problems at tolerances down to 1e-6", "tight", 0.1],
  ["Random problems with a control or an obstacle", "control", 0.1],
  ["Random problems with walls", "walls", 0.3],
];
const HOSTILE = "Hostile problems";
/** Ends the search for reliable runs if there are hardly any. */
const MOST_DRAWS_PER_RELIABLE = 10;

interface Tally {
  runs: number;
  reliable: number;
  covering: number;
  largestMiss: number;
}

const { values: flags } = parseArgs({
  options: {
    seeds: { type: "string", default: "100" },
    problems: { type: "string", default: "1000" },
    only: { type: "string", default: "" },
    hostile: { type: "string", default: "2000" },
    "first-seed": { type: "string", default: "1" },
    rerun: { type: "string" },
    effort: { type: "string", default: "1" },
  },
});

function wholeNumber(flag: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} needs a whole number from 1: "${text}"`);
  return Number(text);
}

async function solveForEachSeed(
  { problem }: Case,
  options: Options,
  shareOfSeeds = 1,
): Promise<Result[]> {
  const seeds = Array.from(
    { length: Math.ceil(shareOfSeeds * Number(flags.seeds)) },
    (_, k) => k + 1,
  );
  const results: Result[] = [];
  const threads = availableParallelism();
  const lanes = Array.from({ length: options.timeLimit ? 1 : threads }, async () => {
    for (let seed = seeds.pop(); seed; seed = seeds.pop())
      results.push(await solve(problem, { ...options, seed, threads }));
  });
  await Promise.all(lanes);
  return results;
}

function tallyOf(
  { value: truth, accuracy }: Pick<Case, "value" | "accuracy">,
  results: Result[],
): Tally {
  const reliable = results.filter((result) => result.reliable);
  const errorOf = ({ value, bias }: Result): number =>
    Math.max(Math.abs(value - (truth ?? Infinity)) - bias - accuracy, 0);
  return {
    runs: results.length,
    reliable: reliable.length,
    covering: reliable.filter(
      ({ interval: [low, high] }) =>
        truth !== null && low - accuracy <= truth && truth <= high + accuracy,
    ).length,
    largestMiss: Math.max(0, ...reliable.map((result) => errorOf(result) / result.stdError || 0)),
  };
}

/** Each unknown of a system counts as a run. */
function tallyOfCase({ unknowns, ...reference }: Case, results: Result[]): Tally {
  if (!unknowns) return tallyOf(reference, results);
  return combine(
    Object.entries(unknowns).map(([name, value]) =>
      tallyOf(
        { ...reference, value },
        results.map((result) => ({ ...result, ...result.unknowns?.[name] })),
      ),
    ),
  );
}

function combine(tallies: Tally[]): Tally {
  const sum = (key: keyof Tally): number => tallies.reduce((total, tally) => total + tally[key], 0);
  const largestMiss = Math.max(...tallies.map((tally) => tally.largestMiss));
  return { runs: sum("runs"), reliable: sum("reliable"), covering: sum("covering"), largestMiss };
}

function cellsOf({ runs, reliable, covering, largestMiss }: Tally): Cell[] {
  const percent = (share: number): string => `${(100 * share).toFixed(1)} %`;
  return [
    percent(reliable / runs),
    ...(reliable > 0 ? [percent(covering / reliable), largestMiss.toFixed(1)] : ["", ""]),
  ];
}

function stopRuleOf({ samples, tolerance, relativeTolerance, timeStep }: Options): string {
  if (tolerance) return `tolerance ${tolerance}`;
  if (relativeTolerance) return `tolerance ${short(100 * relativeTolerance)} %`;
  return `${samples?.toLocaleString("en")} trees${timeStep ? `, step ${timeStep}` : ""}`;
}

function fail(subject: string): void {
  console.log(`\n${subject} misses the standard.`);
  process.exitCode = 1;
}

function meetsStandard(
  { runs, reliable, covering, largestMiss }: Tally,
  { leastReliable = 0 }: Group,
): boolean {
  return (
    reliable >= leastReliable * runs &&
    covering >= LEAST_COVERAGE * reliable &&
    largestMiss <= LARGEST_MISS
  );
}

const TALLY_HEADER = ["Reliable", "Of those, covering", "Largest miss"];

async function calibrate(title: string, group: Group): Promise<void> {
  const chosen = group.pairs.filter(([name]) => new RegExp(flags.only).test(`${title} ${name}`));
  if (chosen.length === 0) return;
  const rows: Cell[][] = [];
  const tallies: Tally[] = [];
  for (const [name, options] of chosen) {
    const results = await solveForEachSeed(caseNamed(name), options, group.shareOfSeeds);
    const tailIndex = median(results.map(({ diagnostics }) => diagnostics.tailIndex));
    const tally = tallyOfCase(caseNamed(name), results);
    tallies.push(tally);
    rows.push([
      name,
      options.scheme ?? "auto",
      stopRuleOf(options),
      tailIndex.toFixed(1),
      ...cellsOf(tally),
    ]);
  }
  const total = combine(tallies);
  printTable(
    title,
    ["Case", "Scheme", "Stop rule", "Tail index", ...TALLY_HEADER],
    [...rows, ["All", "", "", "", ...cellsOf(total)]],
  );
  // With no reliable run, the other standards hold of nothing.
  const hasSolution = chosen.some(([name]) => caseNamed(name).value !== null);
  if (!meetsStandard(total, group) || (hasSolution && total.reliable === 0)) fail("This group");
  chosen.forEach(([name], k) => group.isStrict && !meetsStandard(tallies[k], group) && fail(name));
}

/** Draws problems until enough of their runs are reliable. */
async function calibrateAtRandom(title: string, family: Family, share: number): Promise<void> {
  const tallies: Tally[] = [];
  const wanted = share * Number(flags.problems);
  const mostDraws = MOST_DRAWS_PER_RELIABLE * Math.ceil(wanted);
  for (let [seed, reliable] = [1, 0]; reliable < wanted && seed <= mostDraws; seed++) {
    const { problem, options, ...reference } = randomProblem(seed, family);
    const tally = tallyOf(reference, [
      await solve(problem, { timeLimit: 5, ...options, threads: 1 }),
    ]);
    if (tally.largestMiss > LARGEST_MISS)
      console.log(`Problem ${seed} misses by ${short(tally.largestMiss)}.`);
    tallies.push(tally);
    reliable += tally.reliable;
  }
  const total = combine(tallies);
  printTable(title, ["Problems", ...TALLY_HEADER], [[total.runs, ...cellsOf(total)]]);
  if (
    total.reliable < Math.max(wanted, 1) ||
    total.covering < LEAST_RANDOM_COVERAGE * total.reliable ||
    total.largestMiss > LARGEST_MISS
  )
    fail("This group");
}

const effort = wholeNumber("effort", flags.effort);
const firstSeed = wholeNumber("first-seed", flags["first-seed"]);
const reruns = flags.rerun?.split(",").map((seed) => wholeNumber("rerun", seed));
const hostileSeeds =
  reruns ?? Array.from({ length: wholeNumber("hostile", flags.hostile) }, (_, k) => firstSeed + k);

if (!reruns) {
  for (const [title, group] of Object.entries(GROUPS)) await calibrate(title, group);
  for (const [title, family, share] of RANDOM)
    if (new RegExp(flags.only).test(title)) await calibrateAtRandom(title, family, share);
}
if (reruns || new RegExp(flags.only).test(HOSTILE)) {
  const isMet = await calibrateHostile(HOSTILE, hostileSeeds, { effort, isRerun: Boolean(reruns) });
  if (!isMet) fail(reruns ? "This rerun" : "This group");
}
