// The group of hostile problems in `npm run calibrate`: what counts as wrong, and the report.
import { type Outcome, solveEach } from "./hostile-pool.js";
import { type Cell, printTable, short } from "./table.js";

const LARGEST_MISS = 4.5;
const MOST_WRONG = 1 / 1000;
const LEAST_RELIABLE = 0.75;

type Verdict = "right" | "wrong" | "unreliable" | "error";

function verdictOf({ hostile, answer }: Outcome): Verdict {
  if (!hostile || !answer) return "error";
  if (!answer.reliable) return "unreliable";
  const allowed = LARGEST_MISS * answer.stdError + answer.bias + hostile.accuracy;
  return Math.abs(answer.value - hostile.value) <= allowed ? "right" : "wrong";
}

function countOf(outcomes: Outcome[], ...verdicts: Verdict[]): number {
  return outcomes.filter((outcome) => verdicts.includes(verdictOf(outcome))).length;
}

function printOutcome(outcome: Outcome): void {
  const { seed, hostile, answer, error } = outcome;
  console.log(`\nHostile problem ${seed}: ${verdictOf(outcome)}`);
  if (error) console.log(`  ${error}`);
  if (answer) {
    const { value, stdError, bias, scheme, warnings } = answer;
    const notes = [`bias ${short(bias)}`, scheme, ...warnings].join(", ");
    console.log(`  Result:   ${short(value, 7)} ± ${short(stdError)}, ${notes}`);
  }
  if (!hostile) return;
  const grids = hostile.grids.map((value) => short(value, 7)).join(", ");
  console.log(`  Oracle:   ${short(hostile.value, 7)} ± ${short(hostile.accuracy)}, from ${grids}`);
  console.log(`  Features: ${hostile.features.join(", ")}`);
  console.log(`  ${JSON.stringify(hostile.problem)}`);
}

const HEADER = ["Problems", "Reliable", "Wrong", "Unreliable", "Errors"];

function cellsOf(outcomes: Outcome[]): Cell[] {
  const reliable = (100 * countOf(outcomes, "right", "wrong")) / outcomes.length;
  const counts = (["wrong", "unreliable", "error"] as const).map((kind) => countOf(outcomes, kind));
  return [outcomes.length, `${reliable.toFixed(1)} %`, ...counts];
}

function printTables(title: string, outcomes: Outcome[]): void {
  const features = new Set(outcomes.flatMap(({ hostile }) => hostile?.features ?? []));
  const rows = [...features]
    .toSorted((a, b) => a.localeCompare(b, "en"))
    .map((name) => [name, ...cellsOf(outcomes.filter((o) => o.hostile?.features.includes(name)))]);
  printTable(`${title}, by feature`, ["Feature", ...HEADER], rows);
  const skipped = outcomes.reduce((sum, { hostile }) => sum + (hostile?.skipped ?? 0), 0);
  printTable(title, [...HEADER, "Draws skipped"], [[...cellsOf(outcomes), skipped]]);
}

/** Whether the standard is met. A rerun shows every problem, and not only those that fail. */
export async function calibrateHostile(
  title: string,
  seeds: number[],
  { effort, isRerun }: { effort: number; isRerun: boolean },
): Promise<boolean> {
  const outcomes: Outcome[] = [];
  await solveEach(
    seeds.map((seed) => ({ seed, effort })),
    (outcome) => {
      outcomes.push(outcome);
      if (isRerun || countOf([outcome], "wrong", "error")) printOutcome(outcome);
    },
  );
  if (!isRerun) printTables(title, outcomes);
  return (
    countOf(outcomes, "wrong") <= MOST_WRONG * seeds.length &&
    countOf(outcomes, "right", "wrong") >= LEAST_RELIABLE * seeds.length
  );
}
