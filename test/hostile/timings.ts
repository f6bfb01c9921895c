// Factors in time between 0 and 1, for any coefficient, wall or obstacle.
import { type Dice, rounded } from "./dice.js";
import type { Draft } from "./draft.js";

export interface Timing {
  text: string;
  /** The share of the time for which it is on. */
  duty: number;
  breaks?: number[];
  period?: number;
}

interface Pattern {
  name: string;
  weight: number;
  isSmooth?: boolean;
  draw(dice: Dice): Timing;
}

const PATTERNS: Pattern[] = [
  {
    name: "switches once",
    weight: 3,
    draw(dice) {
      const at = dice.between(0.1, 0.9);
      return { text: `(s ${dice.pick(["<", ">"])} ${at})`, duty: 0.5, breaks: [at] };
    },
  },
  {
    name: "has a narrow window in t",
    weight: 2,
    draw(dice) {
      const [at, half] = [dice.between(0.1, 0.9), dice.scale(0.001, 0.03)];
      return { text: `(abs(s - ${at}) < ${half})`, duty: 2 * half, breaks: [at - half, at + half] };
    },
  },
  {
    name: "switches on and off",
    weight: 1.5,
    draw(dice) {
      const [count, duty] = [dice.pick([2, 4, 12, 24]), dice.between(0.1, 0.5)];
      const starts = Array.from({ length: count }, (_, k) => k + 0.25);
      const breaks = starts.flatMap((start) => [start / count, (start + duty) / count]);
      return { text: `(mod(${count}*s + 0.75, 1) < ${duty})`, duty, breaks };
    },
  },
  {
    name: "oscillates",
    weight: 2.5,
    isSmooth: true,
    draw(dice) {
      const count = dice.pick([2, 4, 8, 16, 32, rounded(dice.scale(2, 50))]);
      return { text: `(0.5 + 0.5*sin(2*pi*${count}*s))`, duty: 0.5, period: 1 / count };
    },
  },
];

/** Also tells the oracle where its steps must land. A `switch` is only ever 0 or 1. */
export function addTiming(draft: Draft, dice: Dice, subject: string, kind?: "switch"): Timing {
  const { name, draw } = dice.weighted(PATTERNS.filter(({ isSmooth }) => !(kind && isSmooth)));
  const timing = draw(dice);
  draft.features.push(`${subject} ${name}`);
  draft.breaks.push(...(timing.breaks ?? []));
  draft.longestStep = Math.min(draft.longestStep, (timing.period ?? Infinity) / 16);
  return timing;
}

export function sometimes(share: number, draft: Draft, dice: Dice, subject: string): Timing {
  return dice.chance(share) ? addTiming(draft, dice, subject) : { text: "1", duty: 1 };
}
