// Memory, start-up time and size. Each measurement gets a process of its own.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import type { Options, Problem } from "branchpde";
import { caseNamed } from "./cases.js";
import { PEAK_MEGABYTES } from "./memory.js";
import { printTable, short } from "./table.js";
import { median } from "./timing.js";

const SCRIPT = `
const start = performance.now();
const { solve } = await import("branchpde");
await solve(...JSON.parse(process.argv[1]));
const milliseconds = performance.now() - start;
console.log(JSON.stringify({ start, milliseconds, megabytes: ${PEAK_MEGABYTES} }));`;

function inNewProcess(
  problem: Problem,
  options: Options,
): { start: number; milliseconds: number; megabytes: number } {
  const args = ["--input-type=module", "--eval", SCRIPT, JSON.stringify([problem, options])];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

export function benchFootprint(): void {
  const runs: [name: string, maturity: number, options: Options][] = [
    ["C-d6-T1", 1, { scheme: "two-step-antithetic", samples: 1e4 }],
    ["C-d6-T1", 2, { scheme: "two-step-antithetic", samples: 1e4 }],
    ["C-d6-T1", 3, { scheme: "two-step-antithetic", samples: 1e4 }],
    ["A-d4-T2", 2, { scheme: "antithetic", samples: 3e6, threads: 1 }],
    ["A-d4-T2", 2, { scheme: "antithetic", samples: 3e7, threads: 1 }],
  ];
  const rows = runs.map(([name, maturity, options]) => {
    const { milliseconds, megabytes } = inNewProcess(
      { ...caseNamed(name).problem, maturity },
      options,
    );
    const { scheme = "", samples = 0, threads = "all" } = options;
    return [
      name.replace(/-T.*/, ""),
      maturity,
      scheme,
      samples.toLocaleString("en"),
      threads,
      short(milliseconds / 1000),
      Math.round(megabytes),
    ];
  });
  printTable(
    "Peak memory of the whole process",
    ["Case", "T", "Scheme", "Trees", "Threads", "Seconds", "MB"],
    rows,
  );

  const starts = Array.from({ length: 31 }, () =>
    inNewProcess(caseNamed("A-d4-T1").problem, { samples: 1000 }),
  );
  const summaryOf = (times: number[]): string =>
    `${short(Math.min(...times), 2)} ms at best, with a median of ${short(median(times), 2)}`;
  console.log(
    `\nImporting the package and solving A-d4-T1 with 1,000 trees takes ${summaryOf(starts.map((run) => run.milliseconds))}.`,
  );
  console.log(`Node's own start takes ${summaryOf(starts.map((run) => run.start))}.`);
  console.log(
    `The browser entry is ${short(gzipSync(readFileSync("dist/browser.js")).length / 1000)} kB gzipped.`,
  );
}
