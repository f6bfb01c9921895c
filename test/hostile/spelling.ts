// Types a draft as a user would: in units, forward or backward in time, whole or split.
import type { Problem } from "branchpde";
import { type Dice, rounded } from "./dice.js";
import type { Draft } from "./draft.js";
import { bracketed, product, sum, textOf } from "./formula.js";
import { drawFrame, drawUnit } from "./frame.js";

/** At the point, u = level + size·v. */
export interface Spelling {
  problem: Problem;
  level: number;
  size: number;
}

export function spell(draft: Draft, dice: Dice): Spelling {
  const { regime, jump, obstacle, walls } = draft;
  const frame = drawFrame(draft, dice);
  const maturity = rounded(draft.pace * drawUnit(draft, dice, "t"));
  const size = drawUnit(draft, dice, "u");
  const level = rounded(size * dice.pick([0, 0, 0, dice.between(-3, 3)]));
  const [isForward, isWhole] = [dice.chance(0.4), dice.chance(0.5)];
  draft.features.push(isForward ? "initial" : "terminal", isWhole ? "equation" : "split");

  const names = regime ? ["calm", "wild"] : ["u"];
  const forEach = (of: (u: string, r: number) => string): string | Record<string, string> =>
    regime ? Object.fromEntries(names.map((u, r) => [u, of(u, r)])) : of("u", 0);
  const over = (text: string, unit: string): string =>
    text === "0" || unit === "1" ? text : `${bracketed(text)}/${unit}`;
  const [time, rootOfTime] = maturity === 1 ? ["1", "1"] : ["T", "sqrt(T)"];
  const typed = (v: string): string => sum(level, product(size, v));
  const plain = (u: string): string => over(level ? `(${u} - ${level})` : u, `${size}`);

  const noiseOf = (r: number): string =>
    product(r && regime ? regime.noise : 1, textOf(draft.noise));
  const driftOf = (r: number): string => over(frame.drift(textOf(draft.drift), noiseOf(r)), time);
  const volatilityOf = (r: number): string => over(frame.volatility(noiseOf(r)), rootOfTime);
  const nonlinearityOf = (u: string, r: number): string => {
    const landed = jump && `${u}(${frame.moved(jump.size)})`;
    const meanings: Record<string, string> = {
      v: plain(u),
      p: over(frame.slope(u), `${size}`),
      q: over(frame.bend(u), `${size}`),
      sigma: noiseOf(r),
      arrival: plain(jump?.law ? `expect(${landed})` : `${landed}`),
    };
    const exchange = regime ? `${regime.rates[r]}*(${plain(names[1 - r])} - v)` : 0;
    const text = sum(frame.total(sum(...draft.local)), ...draft.shared, exchange);
    const filled = text.replace(/\b(v|p|q|sigma|arrival)\b/g, (name) =>
      /^\w+$/.test(meanings[name]) ? meanings[name] : `(${meanings[name]})`,
    );
    return over(product(size, filled), time);
  };
  const equationOf = (u: string, r: number): string => {
    const rest = sum(frame.generator(u, driftOf(r), volatilityOf(r)), nonlinearityOf(u, r));
    return isForward ? `${u}_t = ${rest}` : `${sum(`${u}_t`, rest)} = 0`;
  };
  const data = forEach((_, r) => typed(frame.total((r && regime ? regime : draft).data.text)));

  const problem: Problem = {
    dimension: frame.dimension,
    maturity,
    point: frame.point,
    ...(regime && { unknowns: names }),
    ...(isWhole
      ? { equation: forEach(equationOf) }
      : {
          drift: forEach((_, r) => driftOf(r)),
          volatility: forEach((_, r) => volatilityOf(r)),
          nonlinearity: forEach(nonlinearityOf),
        }),
    ...(isForward ? { initial: data } : { terminal: data }),
    ...(obstacle && { obstacle: typed(textOf(obstacle)) }),
    ...(walls.length > 0 && {
      boundary: walls.map(({ side, at, value, isOn }) => ({
        inside: `z ${side < 0 ? ">" : "<"} ${at.text}${isOn ? ` or not ${isOn.text}` : ""}`,
        ...(value ? { value: typed(value.text) } : { reflect: true }),
      })),
    }),
    ...(jump?.law && { random: { J: jump.law } }),
    define: { ...frame.define, s: isForward ? "1 - t/T" : "t/T" },
  };
  return { problem, level, size: size * frame.copies };
}
