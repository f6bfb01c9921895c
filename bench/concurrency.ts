// Many small solves at once, as on a server. Each row gets a process of its own.
import { execFileSync } from "node:child_process";
import type { Options } from "branchpde";
import { caseNamed } from "./cases.js";
import { PEAK_MEGABYTES } from "./memory.js";
import { printTable, short } from "./table.js";

const SOLVES = 1000;
const SCRIPT = `
const { solve } = await import("branchpde");
const [problem, options] = JSON.parse(process.argv[1]);
const run = (seed) => solve(problem, { ...options, seed }).then((r) => r.value + " " + r.stdError);
const start = performance.now();
const together = await Promise.all(Array.from({ length: ${SOLVES} }, (_, k) => run(k + 1)));
const seconds = (performance.now() - start) / 1000;
const megabytes = ${PEAK_MEGABYTES};
let same = 0;
for (const [k, bits] of together.entries()) same += bits === (await run(k + 1));
console.log(JSON.stringify({ seconds, megabytes, same }));`;

export function benchConcurrency(): void {
  const { problem } = caseNamed("A-d4-T1");
  const rows = (["antithetic", "auto"] as const).flatMap((scheme) =>
    [1, 2].map((threads) => {
      const options: Options = { scheme, threads, samples: 1e4 };
      const args = ["--input-type=module", "--eval", SCRIPT, JSON.stringify([problem, options])];
      const { seconds, megabytes, same }: Record<string, number> = JSON.parse(
        execFileSync(process.execPath, args, { encoding: "utf8" }),
      );
      return [scheme, threads, short(seconds), Math.round(megabytes), same];
    }),
  );
  printTable(
    `${SOLVES} solves of A-d4-T1 at once, with 10,000 trees each`,
    ["Scheme", "Threads", "Seconds", "MB", "With the bits of a solve alone"],
    rows,
  );
}
