// Records the results of all reference cases, so that a change which should move no bit can be held to that.
//
//   npm run bits -- FILE [--only PATTERN]
//
// If FILE does not exist it is written. Otherwise every run in it is repeated, and those that differ are listed.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { type Options, type Problem, type Result, solve } from "branchpde";
import { CASES } from "./cases.js";

interface Recording {
  name: string;
  problem: Problem;
  options: Options;
  outcome: object;
}

/** Each case gets the tuned run, its settings again with a gradient, and two of these in turn. */
const FIXED: Options[] = [
  { scheme: "antithetic" },
  { scheme: "picard", follow: true },
  { scheme: "symmetric", discount: true, hessian: true },
  { scheme: "newton", guide: "auto:1" },
  { scheme: "original", gradient: true },
  { scheme: "symmetric", guide: "auto:2", follow: true },
  { scheme: "two-step", moves: "frozen" },
  { scheme: "picard", guide: "1 + 0.1*t*cos(x[1])", moves: "euler" },
  { scheme: "symmetric", guide: "auto:1", moves: "exact" },
];
const SAMPLES = { tuned: 6000, fixed: 300 };
/** The clock ends a run at no fixed place, so one that lasts a quarter as long is left out. */
const TIME_LIMIT = 8;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string", default: "" } },
});
const [file] = positionals;
if (!file) throw new Error("Give the file to write or to compare with.");

/** All that a run gives but its times. */
async function outcomeOf(problem: Problem, options: Options): Promise<Partial<Result>> {
  const outcome = await solve(problem, options).catch((error: Error) => ({ error: error.message }));
  return JSON.parse(
    JSON.stringify(outcome, (key, value: unknown) => (/seconds$/i.test(key) ? undefined : value)),
  );
}

async function record(): Promise<void> {
  const recordings: Recording[] = [];
  for (const [k, { name, problem }] of CASES.entries()) {
    const add = async (options: Options): Promise<Partial<Result>> => {
      const start = performance.now();
      const limited = { ...options, timeLimit: TIME_LIMIT };
      const outcome = await outcomeOf(problem, limited);
      if (performance.now() - start < 250 * TIME_LIMIT)
        recordings.push({ name, problem, options: limited, outcome });
      return outcome;
    };
    const { settings } = await add({ samples: SAMPLES.tuned, relativeTolerance: 1e-3 });
    const inTurn = [2 * k, 2 * k + 1].map((turn) => FIXED[turn % FIXED.length]);
    for (const options of [{ ...settings, gradient: true }, ...inTurn])
      await add({ ...options, samples: SAMPLES.fixed });
  }
  writeFileSync(file, JSON.stringify(recordings));
  console.log(`${recordings.length} runs recorded.`);
}

async function compare(): Promise<void> {
  const all: Recording[] = JSON.parse(readFileSync(file, "utf8"));
  const chosen = all.filter(({ name }) => new RegExp(flags.only).test(name));
  let differing = 0;
  for (const { name, problem, options, outcome } of chosen) {
    const [before, after] = [outcome, await outcomeOf(problem, options)].map(
      (one) => new Map(Object.entries(one).map(([key, value]) => [key, JSON.stringify(value)])),
    );
    const keys = [...new Set([...before.keys(), ...after.keys()])].filter(
      (key) => before.get(key) !== after.get(key),
    );
    if (keys.length === 0) continue;
    differing++;
    const key = keys.includes("error") ? "error" : keys[0];
    console.log(`${name} ${JSON.stringify(options)}: ${keys.join(", ")}`);
    console.log(`  ${key} was ${before.get(key)}\n  ${key} is  ${after.get(key)}`);
  }
  console.log(`${differing} of ${chosen.length} runs differ.`);
  process.exitCode = Number(differing > 0);
}

await (existsSync(file) ? compare() : record());
