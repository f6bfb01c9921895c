// The obstacles and walls of a hostile problem.
import { type Dice, rounded } from "./dice.js";
import { type Draft, type Feature, all, choose, from, isNoisy, isOpen, isSingle } from "./draft.js";
import { formula, product, separable, textOf } from "./formula.js";
import type { Wall } from "./model.js";
import { addTiming, sometimes } from "./timings.js";

export const OBSTACLES: Feature[] = [
  { weight: 5 },
  {
    name: "obstacle",
    weight: 1.2,
    // Without noise, an obstacle leaves the speed of a shock open.
    fits: (draft) => isSingle(draft) && isOpen(draft) && (isNoisy(draft) || !draft.isConfined),
    add(draft, dice) {
      const spread = draft.deviation + 0.3;
      const offset = from(rounded(spread * dice.between(-1.2, 1.2)));
      const width = rounded(spread * dice.scale(0.5, 3));
      const shape = dice.pick([
        `clamp(${offset}/${dice.sign() * width}, 0, 1)`,
        `max(1 - abs${offset}/${width}, 0)`,
        `exp(-((${offset}/${width})^2))`,
      ]);
      draft.obstacle = separable(shape, sometimes(0.6, draft, dice, "obstacle").text);
      for (const unknown of draft.regime ? [draft, draft.regime] : [draft])
        unknown.data = formula(`max(${unknown.data.text}, ${textOf(draft.obstacle)})`);
    },
  },
];

function distanceOf(draft: Draft, dice: Dice, mayTouch: boolean): number {
  const spread = draft.deviation / draft.pace ** 0.25;
  const isFirst = draft.walls.length === 0;
  if (!isFirst || dice.chance(0.7))
    return rounded(dice.between(0.4, 2) * spread + (dice.uniform() * Math.abs(draft.carry)) / 2);
  const isOn = mayTouch && dice.chance(0.4);
  draft.features.push(isOn ? "point on a wall" : "point near a wall");
  return isOn ? 0 : rounded(spread * dice.scale(0.005, 0.2));
}

/** The value is the same beyond the wall, wherever a path can get there without touching it. */
function valueOf(draft: Draft, dice: Dice, isSteady: boolean): Wall["value"] {
  const level = dice.pick([0, 0, 1, dice.between(0.1, 0.9)]);
  if (!draft.obstacle)
    return formula(level && product(level, sometimes(0.3, draft, dice, "wall's value").text));
  return formula(isSteady && !draft.jump ? `max(${level}, ${textOf(draft.obstacle)})` : 1);
}

function wallKinds(side: number): Feature[] {
  const end = (side + 1) / 2;
  return [
    {
      name: "absorbing wall",
      weight: 3,
      add(draft, dice) {
        const at = (draft.ends[end] = side * distanceOf(draft, dice, dice.chance(0.3)));
        draft.walls.push({ side, at: formula(at), value: valueOf(draft, dice, true) });
      },
    },
    {
      name: "reflecting wall",
      weight: 2.5,
      // Where a jump across it would land is a matter of convention.
      fits: ({ jump }) => !jump,
      add(draft, dice) {
        const at = (draft.ends[end] = side * distanceOf(draft, dice, true));
        draft.walls.push({ side, at: formula(at) });
      },
    },
    {
      name: "moving wall",
      weight: 2,
      add(draft, dice) {
        const near = distanceOf(draft, dice, false);
        const way = rounded(draft.deviation * dice.between(0.3, 1.2));
        const { text } = addTiming(draft, dice, "wall's place");
        const at = formula(`${side * near} + ${side * way}*(1 - ${text})`);
        draft.ends[end] = side * (near + way);
        draft.walls.push({ side, at, value: valueOf(draft, dice, false) });
      },
    },
    {
      name: "part-time wall",
      weight: 1.5,
      add(draft, dice) {
        const at = formula(side * distanceOf(draft, dice, false));
        const isOn = formula(addTiming(draft, dice, "wall", "switch").text);
        draft.walls.push({ side, at, isOn, value: valueOf(draft, dice, false) });
      },
    },
  ];
}

/** Without noise, a wall's condition may not be met. */
const takesWalls = all(isSingle, isNoisy, isOpen);

export const WALLS: Feature[] = [
  { weight: 6 },
  { weight: 2.5, fits: takesWalls, add: (d, dice) => choose(wallKinds(dice.sign()), d, dice) },
  {
    name: "two walls",
    weight: 1.2,
    fits: takesWalls,
    add(draft, dice) {
      const first = dice.sign();
      for (const side of [first, -first]) choose(wallKinds(side), draft, dice);
    },
  },
];
