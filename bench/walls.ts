// What a box adds to the cost of a particle.
import { type Options, type Problem, solve } from "branchpde";
import { printTable, short } from "./table.js";
import { fastest } from "./timing.js";

const REACTION: Problem = {
  dimension: 100,
  maturity: 0.3,
  terminal: "1/(2 + 0.4*sum(x^2))",
  nonlinearity: "u - u^3",
  volatility: 0.6,
};
const PRICES: Problem = { ...REACTION, point: 1, drift: "0.05*x", volatility: "0.2*x" };
const BOXES: [name: string, problem: Problem, boundary: Problem["boundary"]][] = [
  ["Value 0", REACTION, { inside: "-1 < x < 1", value: 0 }],
  ["A value in t and x", REACTION, { inside: "-1 < x < 1", value: "t/(2 + sum(x^2))" }],
  ["Reflecting", REACTION, { inside: "-1 < x < 1", reflect: true }],
  ["Lognormal, value 0", PRICES, { inside: "0.7 < x < 1.4", value: 0 }],
];
const SETTINGS: Options = {
  scheme: "symmetric",
  nesting: 1,
  rate: 1,
  shift: 0,
  samples: 6e4,
  threads: 1,
};

async function perParticle(problem: Problem, options: Options): Promise<number> {
  const { seconds, tuningSeconds, samples, trees } = await solve(problem, options);
  return (1e9 * (seconds - tuningSeconds)) / (samples * trees.particles);
}

export async function benchWalls(): Promise<void> {
  const rows = [];
  for (const [name, problem, boundary] of BOXES) {
    const tasks = (["none", "all"] as const).flatMap((mirror) =>
      [problem, { ...problem, boundary }].map(
        (one) => () => perParticle(one, { ...SETTINGS, mirror }),
      ),
    );
    const [plain, walled, mirrored, both] = await fastest(tasks, 5);
    rows.push([
      name,
      short(plain),
      short(walled / plain, 2),
      short(mirrored),
      short(both / mirrored, 2),
    ]);
  }
  printTable(
    "A box of 100 dimensions, beside the same problem with no walls",
    ["Walls", "No walls, ns a particle", "Ratio", "The same with mirrors", "Ratio"],
    rows,
  );
}
