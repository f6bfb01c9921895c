// The nonlinear terms of a hostile problem. Each says how far it can carry data.
import { type Dice, rounded } from "./dice.js";
import {
  type Draft,
  type Feature,
  addCarrier,
  addShared,
  all,
  isNoisy,
  isOpen,
  isSingle,
} from "./draft.js";
import { formula, product } from "./formula.js";
import { porousMedium, reaction, transport } from "./terms.js";

function addControl(draft: Draft, dice: Dice, price: number, most: number): void {
  const side = dice.pick([-1, -1, 1]);
  const best = `clamp(p/${price}, -${most}, ${most})`;
  const bounded = price ? `${best}*p - ${price / 2}*${best}^2` : `${most}*abs(p)`;
  draft.control = { side, price, most };
  draft.local.push(product(side, most === Infinity ? `p^2/${2 * price}` : bounded));
  // A gain of 1 pays for this distance.
  const range = Math.min(Math.sqrt(2 / price), most);
  addCarrier(draft, dice.sign() * range, Math.min(1.6 * range, 1.1 * most));
}

/** The speed is `speed`·(v − rest)^power. A shock between 0 and 1 has `share` of `speed`. */
function addTransport(draft: Draft, dice: Dice, rest: number, power: 1 | 2, share: number): void {
  const speed = dice.sign() * dice.scale(0.5, 5);
  const text = product(speed, `${rest ? `(v - ${rest})` : "v"}${power > 1 ? "^2" : ""}`, "p");
  addShared(draft, text, transport(speed, rest, power));
  addCarrier(draft, share * speed, 1.2 * Math.abs(speed) * (1 - rest));
  draft.isConfined = true;
}

const isPlain = all(isSingle, isOpen);

export const DERIVATIVE_TERMS: Feature[] = [
  { weight: 6 },
  {
    name: "quadratic control",
    weight: 2.5,
    fits: isOpen,
    add: (draft, dice) => addControl(draft, dice, dice.scale(0.15, 3), Infinity),
  },
  {
    name: "bounded control",
    weight: 0.8,
    fits: isOpen,
    add: (draft, dice) => addControl(draft, dice, dice.scale(0.1, 1), dice.scale(0.5, 3)),
  },
  {
    name: "bang-bang control",
    weight: 1,
    fits: isOpen,
    add: (draft, dice) => addControl(draft, dice, 0, dice.scale(0.3, 3)),
  },
  {
    name: "Burgers",
    weight: 2,
    fits: isPlain,
    add: (draft, dice) => addTransport(draft, dice, 0, 1, 1 / 2),
  },
  {
    name: "traffic flow",
    weight: 0.8,
    fits: isPlain,
    add: (draft, dice) => addTransport(draft, dice, 0.5, 1, 1 / 4),
  },
  {
    name: "cubic flux",
    weight: 0.6,
    fits: isPlain,
    add: (draft, dice) => addTransport(draft, dice, 0, 2, 1 / 3),
  },
  {
    name: "kink in D2u",
    weight: 1.2,
    fits: all(isNoisy, isOpen),
    add(draft, dice) {
      draft.ambiguity = dice.sign() * dice.between(0.2, 0.8);
      draft.local.push(`${draft.ambiguity / 2}*sigma^2*abs(q)`);
      draft.reach *= Math.sqrt(1 + Math.abs(draft.ambiguity));
    },
  },
  {
    name: "porous medium",
    weight: 1.2,
    fits: isPlain,
    add(draft, dice) {
      const [strength, power] = [dice.scale(0.1, 1.5), dice.pick([1, 1, 2] as const)];
      const text = power === 1 ? "v*q + p^2" : "v^2*q + 2*v*p^2";
      addShared(draft, product(strength, text), porousMedium(strength, power));
      addCarrier(draft, dice.sign() * Math.sqrt(strength), 5 * Math.sqrt(strength));
      draft.isConfined = true;
    },
  },
];

function addReaction(draft: Draft, rate: number, shape: string): void {
  const text = product(rounded(rate), shape);
  addShared(draft, text, reaction(formula(text), 3 * rate));
}

/** `share` is the front's speed over that of a KPP front with this rate. */
function addFront(draft: Draft, dice: Dice, rate: number, shape: string, share: number): void {
  const speed = draft.deviation * Math.sqrt(2 * rate);
  addReaction(draft, rate, shape);
  addCarrier(draft, dice.sign() * share * speed, share * speed);
  // A coarser grid would pin the front.
  draft.widestCell = Math.min(draft.widestCell, draft.deviation / Math.sqrt(rate));
  draft.isConfined = true;
}

/** Each keeps a positive v positive and bounded. */
export const REACTIONS: Feature[] = [
  { weight: 7 },
  {
    name: "reaction",
    weight: 1.5,
    fits: isSingle,
    add(draft, dice) {
      const shape = dice.pick(["-v*v", "v - v*v*v", "sin(3*v)", "0.3 - v/(1 + v*v) - 0.2*v"]);
      addReaction(draft, Math.sqrt(draft.pace) * dice.scale(0.2, 3), shape);
      draft.isConfined = true;
    },
  },
  {
    name: "reaction with a kink",
    weight: 0.7,
    fits: isSingle,
    add(draft, dice) {
      const level = dice.between(0.1, 0.8);
      const shape = dice.pick([`-max(v - ${level}, 0)`, `clamp(3*(${level} - v), -0.5, 0.5)`]);
      addReaction(draft, Math.sqrt(draft.pace) * dice.scale(0.2, 4), shape);
    },
  },
  {
    name: "KPP front",
    weight: 1.2,
    fits: all(isSingle, isNoisy),
    add: (draft, dice) => addFront(draft, dice, dice.scale(2, 40), "v*(1 - v)", 0.9),
  },
  {
    name: "bistable front",
    weight: 1.2,
    fits: all(isSingle, isNoisy),
    add(draft, dice) {
      const threshold = dice.between(0.1, 0.4);
      const shape = `v*(1 - v)*(v - ${threshold})`;
      addFront(draft, dice, dice.scale(10, 400), shape, 0.5 - threshold);
    },
  },
];
