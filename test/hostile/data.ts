// The terminal or initial data of a hostile problem. Those of a confined one lie in [0, 1].
import { type Dice, rounded } from "./dice.js";
import { type Draft, type Feature, from } from "./draft.js";
import { formula, product } from "./formula.js";

type Shape = (draft: Draft, dice: Dice) => string;

function dataFeature(name: string, weight: number, shape: Shape, fits?: Feature["fits"]): Feature {
  return { name, weight, fits, add: (draft, dice) => (draft.data = formula(shape(draft, dice))) };
}

function nearPlace({ carry, deviation }: Draft, dice: Dice): number {
  return rounded(carry * dice.uniform() + (deviation + 0.1) * dice.between(-1.2, 1.2));
}

/** About as far as data can come from, so that some arrive and some just fail to. */
function farPlace(draft: Draft, dice: Dice): number {
  const { carry, deviation } = draft;
  const noise = (Math.sign(carry) || dice.sign()) * (deviation || 0.05);
  const place = carry * dice.between(0.5, 1.05) + noise * (carry ? 1 : dice.between(2.5, 4.5));
  if (Math.abs(place) > 9 * deviation) draft.features.push("data beyond nine deviations");
  draft.reach = Math.max(draft.reach, 1.3 * Math.abs(place) + 2 * deviation);
  return rounded(place);
}

function bump(draft: Draft, place: number, width: number): string {
  draft.widestCell = Math.min(draft.widestCell, width);
  return `exp(-((${from(place)}/${width})^2))`;
}

/** Turned so that a control wants to go where the shape is large. */
function asTarget({ control }: Draft, shape: string): string {
  return control?.side === -1 ? `1 - (${shape})` : shape;
}

/** A gentle ground gives a local fit something to be content with. */
function onGround(dice: Dice, shape: string): string {
  const ground = dice.pick(["", "0.1", `0.1*cos(${dice.scale(0.5, 3)}*z + 0.5)^2`]);
  return ground ? `${ground} + ${product(0.9, shape)}` : shape;
}

const mayGrow = ({ isConfined }: Draft): boolean => !isConfined;

export const DATA: Feature[] = [
  dataFeature("wave", 2, (_, dice) => {
    return `0.5 + 0.5*cos(${dice.scale(0.7, 8)}*z + ${dice.between(0, 6)})`;
  }),
  dataFeature("smooth step", 1.5, (draft, dice) => {
    const width = dice.sign() * dice.scale(0.05, 1);
    return `0.5 + 0.5*tanh(${from(nearPlace(draft, dice))}/${width})`;
  }),
  dataFeature("step", 1.5, (draft, dice) =>
    onGround(dice, `(z ${dice.pick(["<", ">"])} ${nearPlace(draft, dice)})`),
  ),
  dataFeature("tent", 1, (draft, dice) =>
    asTarget(draft, `max(1 - abs${from(nearPlace(draft, dice))}/${dice.scale(0.3, 2)}, 0)`),
  ),
  dataFeature("data in a narrow window", 1, (draft, dice) => {
    const [place, half] = [nearPlace(draft, dice), dice.scale(0.01, 0.1)];
    draft.widestCell = Math.min(draft.widestCell, 2 * half);
    return asTarget(draft, onGround(dice, `(abs${from(place)} < ${half})`));
  }),
  dataFeature(
    "call or put",
    1.5,
    (draft, dice) => {
      if (draft.control) draft.reach += Math.min(0.5 / draft.control.price, draft.control.most);
      return `max(${dice.sign() / 2}*${from(nearPlace(draft, dice))}, 0)`;
    },
    mayGrow,
  ),
  dataFeature("far step", 2.5, (draft, dice) => {
    const place = farPlace(draft, dice);
    const width = Math.sign(place) * dice.scale(0.02, 0.2);
    const sharp = `(z ${place < 0 ? "<" : ">"} ${place})`;
    const step = dice.pick([sharp, `0.5 + 0.5*tanh(${from(place)}/${width})`]);
    return asTarget(draft, onGround(dice, step));
  }),
  dataFeature("far bump", 2, (draft, dice) =>
    asTarget(draft, onGround(dice, bump(draft, farPlace(draft, dice), dice.scale(0.1, 0.6)))),
  ),
  dataFeature(
    "better target far away",
    4,
    (draft, dice) => {
      const target = bump(draft, farPlace(draft, dice), dice.scale(0.15, 0.6));
      const home = `${dice.scale(0.005, 0.05)}*${from(dice.between(-0.3, 0.3))}^2`;
      return product(draft.control?.side ?? 1, `1.5*${target} - ${home}`);
    },
    (draft) => mayGrow(draft) && draft.control !== undefined,
  ),
];
