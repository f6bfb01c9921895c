// The linear part of a hostile problem.
import { type Dice, rounded } from "./dice.js";
import {
  type Draft,
  type Feature,
  addCarrier,
  addShared,
  all,
  from,
  isNoisy,
  isOpen,
  isSingle,
} from "./draft.js";
import { formula, product, separable, textOf } from "./formula.js";
import { discount, exponentialJumps, fixedJumps, source } from "./terms.js";
import { addTiming, sometimes } from "./timings.js";

const DEVIATIONS = 5.5;

export const MATURITIES: Feature[] = [
  { weight: 6 },
  { name: "long maturity", weight: 1, add: (draft, dice) => (draft.pace = dice.scale(4, 30)) },
];

/** The shape is at most about 1. */
function setNoise(draft: Draft, dice: Dice, size: number, shape = "1"): void {
  draft.deviation = rounded(size * Math.sqrt(draft.pace));
  const time = dice.chance(0.12) ? `0.4 + 0.6*${addTiming(draft, dice, "noise").text}` : 1;
  draft.noise = separable(product(draft.deviation, shape), time);
  draft.reach += DEVIATIONS * draft.deviation;
}

export const NOISES: Feature[] = [
  { weight: 4, add: (draft, dice) => setNoise(draft, dice, dice.between(0.3, 1)) },
  {
    name: "small noise",
    weight: 3,
    add: (draft, dice) => setNoise(draft, dice, dice.scale(0.03, 0.25)),
  },
  { name: "no noise", weight: 1.5, add: (draft) => (draft.reach += 0.5) },
  {
    name: "noise varies in x",
    weight: 0.7,
    add: (draft, dice) =>
      setNoise(draft, dice, dice.scale(0.2, 1), `0.7 + 0.3*sin(${dice.scale(1, 12)}*z)`),
  },
  {
    name: "noise jumps in x",
    weight: 0.5,
    add: (draft, dice) =>
      setNoise(draft, dice, dice.scale(0.2, 1), `0.5 + 0.5*(z > ${dice.between(-0.4, 0.4)})`),
  },
  {
    name: "square-root edge",
    weight: 1,
    add(draft, dice) {
      const [edge, size] = [-dice.scale(0.03, 1), dice.between(0.3, 0.9)];
      const variance = size * size * draft.pace;
      const isAbsorbing = isSingle(draft) && dice.chance(0.4);
      // Paths reach the edge only if the inflow is below half of the variance.
      const inflow = variance * (isAbsorbing ? dice.pick([0, 0, 0.05]) : dice.scale(0.15, 1.5));
      const pull = rounded(draft.pace * dice.scale(0.5, 3));
      draft.deviation = rounded(Math.sqrt(variance));
      draft.noise = separable(`${draft.deviation}*sqrt(max(${from(edge)}, 0))`);
      draft.drift = separable(`${rounded(inflow)} - ${pull}*${from(edge)}`);
      draft.reach += 2 + (7 * variance) / Math.max(pull, 1.5);
      draft.ends[0] = edge;
      draft.hasEdge = true;
      if (!isAbsorbing) return;
      draft.features.push("absorbing edge");
      draft.walls.push({ side: -1, at: formula(edge), value: formula(dice.pick([0, 1])) });
    },
  },
];

export const DRIFTS: Feature[] = [
  { weight: 5 },
  {
    name: "drift",
    weight: 2,
    fits: isOpen,
    add(draft, dice) {
      const speed = dice.sign() * dice.scale(0.2, 3);
      const { text, duty } = sometimes(0.4, draft, dice, "drift");
      draft.drift = separable(rounded(speed / duty), text);
      addCarrier(draft, speed, (duty === 1 ? 1.1 : 2) * Math.abs(speed));
    },
  },
  {
    name: "mean reversion",
    weight: 1.5,
    fits: isOpen,
    add(draft, dice) {
      const [pull, centre] = [rounded(draft.pace * dice.scale(0.5, 6)), dice.between(-1, 1)];
      const { text, duty } = sometimes(0.25, draft, dice, "drift");
      draft.drift = separable(`-${pull}*${from(centre)}`, text);
      if (duty === 1) draft.reach /= Math.sqrt(Math.max(pull, 1));
      addCarrier(draft, centre);
    },
  },
  {
    name: "drift jumps in x",
    weight: 0.5,
    fits: all(isOpen, isNoisy),
    add(draft, dice) {
      const speed = dice.sign() * dice.scale(0.3, 2);
      draft.drift = separable(`${speed}*(2*(z > ${dice.between(-0.5, 0.5)}) - 1)`);
      draft.widestCell = Math.min(draft.widestCell, draft.deviation ** 2 / Math.abs(speed));
      addCarrier(draft, speed);
    },
  },
];

/** An indicator near where the paths go. */
function windowOf(draft: Draft, dice: Dice, half: number): string {
  const place = rounded(draft.carry * dice.uniform() + draft.deviation * dice.between(-1.5, 1.5));
  draft.widestCell = Math.min(draft.widestCell, 4 * half);
  return `(abs${from(place)} < ${half})`;
}

function addSource(draft: Draft, dice: Dice, shape: string): void {
  const { text, duty } = sometimes(0.6, draft, dice, "source");
  const term = separable(product(rounded(dice.between(0.2, 0.6) / duty), shape), text);
  draft.local.push(textOf(term));
  draft.terms.push(source(term));
}

export const SOURCES: Feature[] = [
  { weight: 8 },
  {
    name: "source",
    weight: 1.2,
    add: (draft, dice) => addSource(draft, dice, `0.5 + 0.5*cos(${dice.scale(0.5, 5)}*z + 1)`),
  },
  {
    name: "source in a narrow window in x",
    weight: 0.8,
    fits: isNoisy,
    add: (draft, dice) =>
      addSource(draft, dice, `3*${windowOf(draft, dice, dice.scale(0.01, 0.1))}`),
  },
];

function addDiscount(draft: Draft, dice: Dice, shape: string): void {
  const { text, duty } = sometimes(0.4, draft, dice, "discount");
  const term = separable(product(rounded(dice.scale(0.05, 1.5) / duty), shape), text);
  addShared(draft, `-${product(textOf(term), "v")}`, discount(term));
}

export const DISCOUNTS: Feature[] = [
  { weight: 8 },
  { name: "discount", weight: 2, add: (draft, dice) => addDiscount(draft, dice, "1") },
  {
    name: "killing in a narrow window in x",
    weight: 0.6,
    fits: all(isSingle, isNoisy),
    add: (draft, dice) =>
      addDiscount(draft, dice, `10*${windowOf(draft, dice, dice.scale(0.01, 0.1))}`),
  },
];

function addJumps(draft: Draft, dice: Dice, isFixed: boolean): void {
  const rate = dice.scale(0.1, 6);
  const size = rounded((dice.sign() * dice.between(0.2, 1)) / Math.max(rate, 1));
  const term = (isFixed ? fixedJumps : exponentialJumps)(rate, size);
  draft.jump = isFixed ? { size: `${size}` } : { size: `${size}*J`, law: "exponential(1)" };
  addShared(draft, `${rate}*(arrival - v)`, term);
  draft.reach += Math.abs(size) * (rate + 4 * Math.sqrt(rate) + (isFixed ? 2 : 6));
}

export const JUMPS: Feature[] = [
  { weight: 12 },
  { name: "fixed jumps", weight: 0.7, fits: isOpen, add: (d, dice) => addJumps(d, dice, true) },
  { name: "random jumps", weight: 1.3, fits: isOpen, add: (d, dice) => addJumps(d, dice, false) },
];

export const REGIMES: Feature[] = [
  { weight: 7 },
  {
    name: "two regimes",
    weight: 1,
    fits: isOpen,
    add(draft, dice) {
      const rate = (): number => rounded(Math.sqrt(draft.pace) * dice.scale(0.2, 10));
      const noise = dice.between(0.4, 1.4);
      const data = formula(product(dice.pick([1, 0.5]), draft.data.text));
      draft.regime = { noise, data, rates: [rate(), rate()] };
      draft.reach *= Math.max(noise, 1);
    },
  },
];
