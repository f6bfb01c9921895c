// Seeded one-dimensional problems. Each is drawn in plain units, z for place, s for time and v for the
// value, and is then typed with offsets and scales as a user's units would give it.
import type { Options, Problem } from "branchpde";
import {
  COARSEST_WIDTH,
  type Control,
  type Equation,
  type Wall,
  referenceOf,
} from "./finite-differences.js";

/** A formula as text, and as a function of the same variables. */
type Formula<Arguments extends number[]> = [
  text: string,
  evaluate: (...values: Arguments) => number,
];

class Dice {
  constructor(private state: number) {}

  /** A counter through a 32-bit mixer. */
  uniform(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    for (const factor of [0x21f0aaad, 0x735a2d97]) bits = Math.imul(bits ^ (bits >>> 15), factor);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }

  between(low: number, high: number): number {
    return Number((low + (high - low) * this.uniform()).toPrecision(3));
  }

  /** Even in the logarithm. */
  scale(low: number, high: number): number {
    return Number((low * (high / low) ** this.uniform()).toPrecision(3));
  }

  pick<Item>(items: Item[]): Item {
    return items[Math.floor(this.uniform() * items.length)];
  }
}

function dataOf(dice: Dice): Formula<[z: number]> {
  const [c, k, w] = [dice.between(-2.5, 2.5), dice.between(0.5, 3), dice.scale(0.02, 1)];
  return dice.pick<Formula<[number]>>([
    [`cos(${k}*z + ${c})`, (z) => Math.cos(k * z + c)],
    [`tanh((z - ${c})/${w})`, (z) => Math.tanh((z - c) / w)],
    [`exp(-((z - ${c})/${w})^2)`, (z) => Math.exp(-(((z - c) / w) ** 2))],
    [`(z > ${c})`, (z) => Number(z > c)],
    [`(z < ${c / 50})`, (z) => Number(z < c / 50)],
    [`(abs(z - ${c}) < ${w})`, (z) => Number(Math.abs(z - c) < w)],
    [`max(z - ${c}, 0)`, (z) => Math.max(z - c, 0)],
    [`clamp(z - ${c}, 0, ${w})`, (z) => Math.min(Math.max(z - c, 0), w)],
    [`(0.1*z + (z > ${c}))`, (z) => 0.1 * z + Number(z > c)],
    [`0.3*z^2`, (z) => 0.3 * z * z],
    ["1", () => 1],
  ]);
}

function driftOf(dice: Dice): Formula<[s: number, z: number]> {
  const [c, mild, stiff] = [dice.between(-1.5, 1.5), dice.between(0.2, 2), dice.scale(4, 60)];
  return dice.pick<Formula<[number, number]>>([
    ["0", () => 0],
    [`${c}`, () => c],
    [`${mild}*(${c} - z)`, (_, z) => mild * (c - z)],
    [`${stiff}*(${c} - z)`, (_, z) => stiff * (c - z)],
    [`${mild}*(1 + s)*(${c}*s - z)`, (s, z) => mild * (1 + s) * (c * s - z)],
    [`${mild}*sin(2*z + ${c})`, (_, z) => mild * Math.sin(2 * z + c)],
    [`${mild}*(z - ${c} - (z - ${c})^3)`, (_, z) => mild * (z - c - (z - c) ** 3)],
    [`${stiff}*tanh(${c} - z)`, (_, z) => stiff * Math.tanh(c - z)],
    [`${stiff}*(${c} - z) - z^3`, (_, z) => stiff * (c - z) - z ** 3],
  ]);
}

function volatilityOf(dice: Dice): Formula<[s: number, z: number]> {
  const a = dice.between(0.5, 1.2);
  return dice.pick<Formula<[number, number]>>([
    [`${a}`, () => a],
    [`${a}`, () => a],
    [`${a}*(0.5 + s^2)`, (s) => a * (0.5 + s * s)],
    [`${a}*(1 + 0.4*sin(2*z))`, (_, z) => a * (1 + 0.4 * Math.sin(2 * z))],
    [`${a}*(0.6 + min(abs(z), 1)/2)`, (_, z) => a * (0.6 + Math.min(Math.abs(z), 1) / 2)],
  ]);
}

/** p is ∂v/∂z. */
function reactionOf(dice: Dice): Formula<[z: number, v: number, p: number]> {
  const [a, c] = [dice.scale(0.05, 1.5), dice.between(-0.2, 1)];
  return dice.pick<Formula<[number, number, number]>>([
    ["0", () => 0],
    [`-${3 * a}*v`, (_, v) => -3 * a * v],
    [`-${a}*z^2*v`, (z, v) => -a * z * z * v],
    [`-${a}*(1 + z)*v`, (z, v) => -a * (1 + z) * v],
    [`-${3 * a}*(z > ${c})*v`, (z, v) => -3 * a * (0.5 + 0.5 * Math.sign(z - c)) * v],
    [`-${a}*max(v - ${c}, 0)`, (_, v) => -a * Math.max(v - c, 0)],
    [`${a}*abs(v - ${c})`, (_, v) => a * Math.abs(v - c)],
    [
      `${a}*clamp(3*(${c} - v), -0.5, 0.5)`,
      (_, v) => a * Math.min(Math.max(3 * (c - v), -0.5), 0.5),
    ],
    [`${a}*sin(2*v)`, (_, v) => a * Math.sin(2 * v)],
    [`${a / 4}*(v - v^3)`, (_, v) => (a / 4) * (v - v ** 3)],
    [`${a / 3}*p`, (_z, _v, p) => (a / 3) * p],
    [`-${a / 3}*abs(p)`, (_z, _v, p) => (-a / 3) * Math.abs(p)],
  ]);
}

function timingOf(dice: Dice): Formula<[s: number]> {
  const [c, w] = [dice.between(0.1, 0.9), dice.scale(0.005, 0.1)];
  return dice.pick<Formula<[number]>>([
    ["0", () => 0],
    ["0", () => 0],
    [`${c}`, () => c],
    [`cos(3*s)`, (s) => Math.cos(3 * s)],
    [`(abs(s - ${c}) < ${w})*5`, (s) => Number(Math.abs(s - c) < w) * 5],
  ]);
}

/** The text is what the control adds to f, where q is σ²·∂²v/∂z². */
function policyOf(dice: Dice): [text: string, policy: (p: number, curvature: number) => Control] {
  const [most, price, share] = [dice.between(0.3, 3), dice.scale(0.2, 3), dice.between(0.1, 0.7)];
  const side = dice.pick([1, -1]);
  const bounded = (p: number): Control => {
    const drift = Math.min(Math.max((side * p) / price, -most), most);
    return { drift, variance: 0, reward: (-side * price * drift * drift) / 2 };
  };
  const best = `clamp(${side}*p/${price}, -${most}, ${most})`;
  return dice.pick<[string, (p: number, curvature: number) => Control]>([
    [`${best}*p - ${(side * price) / 2}*${best}^2`, bounded],
    [
      `${side * most}*abs(p)`,
      (p) => ({ drift: side * most * Math.sign(p), variance: 0, reward: 0 }),
    ],
    [
      `${(side * share) / 2}*abs(q)`,
      (_, curvature) => ({ drift: 0, variance: side * share * Math.sign(curvature), reward: 0 }),
    ],
  ]);
}

function obstacleOf(dice: Dice): Formula<[s: number, z: number]> {
  const [c, k] = [dice.between(-1.5, 1.5), dice.between(0.3, 1.5)];
  return dice.pick<Formula<[number, number]>>([
    [`${k}*max(${c} - z, 0)`, (_, z) => k * Math.max(c - z, 0)],
    [`${k}*abs(z - ${c})*(1 - s/2)`, (s, z) => k * Math.abs(z - c) * (1 - s / 2)],
    [`${k}*cos(z + ${c})`, (_, z) => k * Math.cos(z + c)],
    [`min(${k}*(z - ${c}), 0.5)`, (_, z) => Math.min(k * (z - c), 0.5)],
  ]);
}

/** On the side of this sign. The text is that of v on the wall. */
function wallOf(dice: Dice, side: number): Wall & { text?: string } {
  const at = side * COARSEST_WIDTH * Math.round(dice.scale(0.03, 3.5) / COARSEST_WIDTH);
  const [c, when] = [dice.between(-1, 2), dice.between(0.2, 0.8)];
  const [text, value] = dice.pick<Formula<[number]> | []>([
    [],
    [],
    ["0", () => 0],
    ["0", () => 0],
    [`${c}`, () => c],
    [`${c}*cos(4*s + z)`, (s) => c * Math.cos(4 * s + at)],
    [`${c}*max(s - ${when}, 0)`, (s) => c * Math.max(s - when, 0)],
    [`${c}*(s < 0.5)`, (s) => c * (0.5 + 0.5 * Math.sign(Math.round(1e9 * (0.5 - s))))],
  ]);
  return { at, text, value };
}

/** `tight` asks for errors that take a guide. `control` has a bounded control, an obstacle, or both. */
export type Family = "plain" | "tight" | "control" | "walls";

export interface RandomProblem {
  problem: Problem;
  options: Options;
  value: number;
  accuracy: number;
}

export function randomProblem(seed: number, family: Family = "plain"): RandomProblem {
  const dice = new Dice(Math.imul(seed, 0x2545f491));
  const [terminal, place, timing] = [dataOf(dice), dataOf(dice), timingOf(dice)];
  // Half of the problems with walls have constant coefficients, for which moves are exact.
  const isSteady = family === "walls" && dice.uniform() < 0.5;
  const draw = <Drawn extends Formula<[number, number]>>(of: (from: Dice) => Drawn): Drawn => {
    const drawn = of(dice);
    return isSteady && !Number.isFinite(Number(drawn[0])) ? draw(of) : drawn;
  };
  const [drift, volatility, reaction] = [draw(driftOf), draw(volatilityOf), reactionOf(dice)];
  const sides = family === "walls" ? dice.pick([[-1], [1], [-1, 1], [-1, 1]]) : [];
  const walls = sides.map((side) => wallOf(dice, side));
  const kind =
    family === "control" ? dice.pick(["policy", "policy", "obstacle", "obstacle", "both"]) : "none";
  const policy = kind === "policy" || kind === "both" ? policyOf(dice) : undefined;
  const obstacle = kind === "obstacle" || kind === "both" ? obstacleOf(dice) : undefined;
  const equation: Equation = {
    low: walls.find(({ at }) => at < 0),
    high: walls.find(({ at }) => at > 0),
    policy: policy?.[1],
    obstacle: obstacle?.[1],
    terminal: (z) => Math.max(terminal[1](z), obstacle?.[1](1, z) ?? -Infinity),
    drift: drift[1],
    volatility: volatility[1],
    sourceInSpace: place[1],
    sourceInTime: timing[1],
    reaction: reaction[1],
  };
  const unit = (): number => dice.pick([1, dice.scale(1e-6, 1e6)]);
  const [length, size, maturity] = [unit(), unit(), dice.pick([1, dice.scale(0.01, 50)])];
  const origin = length * dice.pick([0, dice.scale(1, 1e6)]);
  const level = size * dice.pick([0, 0, 0, dice.scale(1, 1e6)]);
  const { value, accuracy } = referenceOf(equation, family === "plain" ? 1 : 2);
  const floor = obstacle && `${level} + ${size}*${obstacle[0]}`;
  const typed = `${level} + ${size}*${terminal[0]}`;
  const stopRules = {
    plain: (): Options => ({
      ...dice.pick([
        { tolerance: size * dice.scale(1e-3, 3e-2) },
        { relativeTolerance: dice.scale(1e-3, 3e-2) },
      ]),
      samples: 3e5,
    }),
    tight: (): Options => ({ tolerance: size * dice.scale(1e-6, 1e-3), timeLimit: 2 }),
    walls: (): Options => ({ tolerance: size * dice.scale(2e-4, 1e-2), timeLimit: 2 }),
    control: (): Options => ({ tolerance: size * dice.scale(3e-4, 1e-2), timeLimit: 3 }),
  };
  return {
    problem: {
      dimension: 1,
      maturity,
      point: origin,
      terminal: floor ? `max(${typed}, ${floor})` : typed,
      ...(floor && { obstacle: floor }),
      ...(walls.length > 0 && {
        boundary: walls.map(({ at, text }) => ({
          inside: `z ${at < 0 ? ">" : "<"} ${at}`,
          ...(text ? { value: `${level} + ${size}*${text}` } : { reflect: true }),
        })),
      }),
      drift: `${length}/T*(${drift[0]})`,
      volatility: `${length}/sqrt(T)*(${volatility[0]})`,
      nonlinearity: `${size}/T*(${reaction[0]} + ${timing[0]}*${place[0]}${policy ? ` + ${policy[0]}` : ""})`,
      define: {
        z: `(x - ${origin})/${length}`,
        s: "t/T",
        v: `(u - ${level})/${size}`,
        p: `Du*${length}/${size}`,
        q: `D2u*(${length}*(${volatility[0]}))^2/${size}`,
      },
    },
    options: {
      ...stopRules[family](),
      moves: dice.pick(["auto", "auto", "euler"] as const),
      seed,
    },
    value: level + size * value,
    // At a jump the grids converge slowly, which shows at tight tolerances.
    accuracy: size * ((family === "plain" ? 1 : 3) * accuracy + 1e-12) + 1e-14 * level,
  };
}
