// What `npm run calibrate` solves, and what each group must show.
import { type Options, describe } from "branchpde";
import { caseNamed, casesOfKind } from "./cases.js";

type Pair = [name: string, options: Options];

export interface Group {
  pairs: Pair[];
  /** The share of the runs that must be reliable. */
  leastReliable?: number;
  /** Whether the standards hold for each case, and not only for all of them together. */
  isStrict?: boolean;
  /** Runs that end by the clock are slow, so such a group takes this share of the seeds. */
  shareOfSeeds?: number;
}

/** Each case with its own stop rule, or else with `otherwise`. */
function pairsOf(kinds: string[], otherwise: Options, always: Options = {}): Pair[] {
  return casesOfKind(...kinds).map(({ name, options = otherwise }) => [
    name,
    { ...options, ...always },
  ]);
}

const SAMPLES = { samples: 1e5 };
const DEFAULT = { relativeTolerance: 1e-3 };
const UNGUIDED = { guide: "none" };
const TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];
/** Their values are known to 10⁻⁹. */
const GUIDED_CASES = [
  "A-d4-T2",
  "B-d4-T2",
  "C-d4-T1",
  "D-d4-T1",
  "front-d100-T2",
  "separable-d20",
  "hjb-d100",
  "fisher-kpp-forward-d2",
  "A-d4-T4",
  "correlated-d3",
];

export const GROUPS: Record<string, Group> = {
  "The paper's schemes, from easy to hopeless": {
    pairs: [
      ["A-d4-T1", { scheme: "antithetic", ...SAMPLES }],
      ["A-d4-T1", { scheme: "original", ...SAMPLES }],
      ["A-d4-T2", { scheme: "antithetic", tolerance: 0.01, samples: 3e5 }],
      ["C-d4-T1", { scheme: "two-step-antithetic", ...SAMPLES }],
      ["black-scholes-call", { scheme: "antithetic", tolerance: 0.2, samples: 3e5 }],
      ["allen-cahn-d10-T1", { scheme: "original", ...SAMPLES }],
      ["A-d4-T3", { scheme: "antithetic", ...SAMPLES }],
      ["B-d4-T2", { scheme: "ghost", ...SAMPLES }],
      ["A-d4-T3", { scheme: "ghost", ...SAMPLES }],
      ["A-d4-T2.5", { scheme: "original", ...SAMPLES }],
    ],
  },
  "auto, without a guide": {
    pairs: pairsOf(["semilinear", "fully-nonlinear"], SAMPLES, UNGUIDED),
    leastReliable: 0.95,
    shareOfSeeds: 0.5,
  },
  "Fitted guides, from 1e-2 to 1e-6": {
    pairs: GUIDED_CASES.flatMap((name, k) =>
      [k % 5, (k + 2) % 5].map((place): Pair => [name, { tolerance: TOLERANCES[place] }]),
    ),
    leastReliable: 0.95,
    shareOfSeeds: 0.25,
  },
  "Very long maturities, and no single variable": {
    pairs: pairsOf(["very-long", "irreducible", "guided"], DEFAULT),
    leastReliable: 0.95,
    shareOfSeeds: 0.15,
  },
  "Control and obstacles": {
    pairs: pairsOf(["control", "obstacle"], { relativeTolerance: 3e-3 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.25,
  },
  "More control problems": {
    pairs: pairsOf(["more-control"], { relativeTolerance: 3e-3 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.15,
  },
  "Beyond the fits' reach": {
    pairs: pairsOf(["out-of-reach"], DEFAULT, { timeLimit: 3 }),
    shareOfSeeds: 0.05,
  },
  "Long maturities and Euler steps, without a guide": {
    pairs: [
      ["A-d4-T3", { tolerance: 0.015, samples: 1e6, ...UNGUIDED }],
      ["front-d100-T1", { tolerance: 0.002, samples: 1e6, ...UNGUIDED }],
      ["burgers-local-volatility-d4", { tolerance: 0.005, samples: 1e6, ...UNGUIDED }],
      ["burgers-local-volatility-d4", { timeStep: 0.25, samples: 3e4, ...UNGUIDED }],
    ],
  },
  picard: {
    pairs: [
      ["sine-gordon-d10", { scheme: "picard", relativeTolerance: 1e-3, samples: 2e6 }],
      ["sine-gordon-d100", { scheme: "picard", relativeTolerance: 1e-3, samples: 2e6 }],
      ["default-risk-d1", { scheme: "picard", ...SAMPLES }],
      ["two-rates-d1", { scheme: "picard", ...SAMPLES }],
      ["cva-d1", { scheme: "picard", relativeTolerance: 5e-3, samples: 2e6 }],
      ["A-d4-T1", { scheme: "picard", samples: 3e4 }],
    ],
  },
  "A user's guide": {
    pairs: [
      ["A-d4-T2", { guide: "cos(sum(x))", tolerance: 1e-3, samples: 1e6 }],
      ["A-d4-T2", { guide: "cos(sum(x))*exp(0.2001*(T - t))", tolerance: 1e-6, samples: 1e6 }],
      ["C-d4-T1", { guide: "cos(sum(x))*(1 + 0.22*(T - t))", tolerance: 1e-4, samples: 1e6 }],
      [
        "front-d100-T2",
        { guide: "0.5*tanh(sum(x)/20 - 0.7*(T - t)) - 0.5", tolerance: 1e-4, samples: 1e6 },
      ],
      ["A-d4-T1", { guide: "sin(x[1])", tolerance: 1e-2, samples: 1e6 }],
    ],
    leastReliable: 0.9,
  },
  Traps: {
    pairs: pairsOf(["trap"], { relativeTolerance: 1e-3 }),
    leastReliable: 0.9,
    isStrict: true,
  },
  "Traps under Euler steps": {
    pairs: pairsOf(["trap"], { relativeTolerance: 5e-3 }, { moves: "euler" }).filter(([name]) =>
      hasChoiceOfMoves(name),
    ),
    leastReliable: 0.9,
    isStrict: true,
  },
  Diffusions: {
    pairs: pairsOf(["diffusion"], { relativeTolerance: 5e-3 }),
    leastReliable: 0.9,
    isStrict: true,
  },
  Practice: {
    pairs: pairsOf(["practice"], { relativeTolerance: 0.01 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.25,
  },
  "Typed as on paper": {
    pairs: pairsOf(["as-on-paper"], { relativeTolerance: 2e-3 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.25,
  },
  Walls: {
    pairs: pairsOf(["boundary"], DEFAULT),
    leastReliable: 0.95,
    shareOfSeeds: 0.5,
  },
  "More walls": {
    pairs: pairsOf(["walls"], { relativeTolerance: 2e-3 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.15,
  },
  "Systems, non-local terms and third derivatives": {
    pairs: [
      ...pairsOf(["system", "non-local"], DEFAULT),
      ...pairsOf(["third-order"], { relativeTolerance: 3e-3 }),
      ["burgers-local-volatility-d4", { moves: "frozen", tolerance: 3e-3, ...UNGUIDED }],
    ],
    leastReliable: 0.95,
    shareOfSeeds: 0.5,
  },
  "More systems and non-local terms": {
    pairs: pairsOf(["more-systems", "more-non-local"], { relativeTolerance: 0.01 }),
    leastReliable: 0.95,
    shareOfSeeds: 0.15,
  },
  "Obstacles and controls with jumps or regimes": {
    pairs: pairsOf(["coupled-obstacle", "more-coupled-obstacle", "coupled-control"], {
      relativeTolerance: 3e-3,
    }),
    leastReliable: 0.95,
    shareOfSeeds: 0.1,
  },
  "Far data, jumps in time and stiff controls": {
    pairs: pairsOf(["must-solve"], { relativeTolerance: 3e-3 }, { timeLimit: 15 }),
    leastReliable: 0.8,
    shareOfSeeds: 0.04,
  },
  "Cases that must not mislead": {
    pairs: pairsOf(["must-not-mislead"], { relativeTolerance: 3e-3 }, { timeLimit: 2 }),
    shareOfSeeds: 0.04,
  },
  "More higher derivatives": {
    pairs: pairsOf(["more-orders"], { relativeTolerance: 0.02 }, { timeLimit: 1 }),
    shareOfSeeds: 0.15,
  },
  "Hard traps": {
    pairs: pairsOf(["hard-trap"], { relativeTolerance: 1e-3 }, { timeLimit: 1 }),
    isStrict: true,
    shareOfSeeds: 0.5,
  },
  "No solution exists": {
    pairs: [
      ...(["auto", "original", "antithetic", "picard"] as const).map((scheme): Pair => [
        "blow-up",
        { scheme, samples: 2e4, timeLimit: 0.2 },
      ]),
      ["ill-posed-nearby", { relativeTolerance: 0.01, samples: 1e5 }],
    ],
  },
};

function hasChoiceOfMoves(name: string): boolean {
  return !/is lognormal|are constant/.test(describe(caseNamed(name).problem).notes.join());
}
