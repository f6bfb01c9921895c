// The coordinates in which a problem is typed: its units, and its lift to more dimensions.
import type { Dice } from "./dice.js";
import type { Draft } from "./draft.js";
import { product, sum } from "./formula.js";

/** Texts in x. `u` is the name of an unknown. */
export interface Frame {
  dimension: number;
  point: number;
  /** u is the sum of this many solutions in one dimension. */
  copies: number;
  /** z, and what it needs. */
  define: Record<string, string | number[]>;
  /** Of x, from those of z. */
  drift(mu: string, sigma: string): string;
  volatility(sigma: string): string;
  /** ∂u/∂z and ∂²u/∂z². */
  slope(u: string): string;
  bend(u: string): string;
  /** x after z has moved this far. */
  moved(way: string): string;
  /** Adds up the copies. */
  total(text: string): string;
  /** ½σσᵀ : D²u + μ·Du */
  generator(u: string, drift: string, volatility: string): string;
}

const DIMENSIONS = [2, 2, 3, 5, 10, 10, 20, 50];

export function drawUnit(draft: Draft, dice: Dice, name: string): number {
  if (dice.chance(0.6)) return 1;
  const unit = dice.scale(1e-3, 1e3);
  if (unit < 0.03 || unit > 30) draft.features.push(`extreme scale of ${name}`);
  return unit;
}

export function drawFrame(draft: Draft, dice: Dice): Frame {
  const length = drawUnit(draft, dice, "x");
  const point = Number((length * dice.pick([0, 0, 1, dice.between(-10, 10)])).toPrecision(3));
  const dimension = draft.lift === "none" ? 1 : dice.pick(DIMENSIONS);
  if (dimension > 1) draft.features.push(`lift by ${draft.lift}`);
  if (dimension >= 10) draft.features.push("ten dimensions or more");
  if (draft.lift === "rotation") return rotated(line(length, point), length, dimension, dice);
  const isPrice = !draft.hasEdge && dice.chance(0.2);
  if (isPrice) draft.features.push("lognormal coordinate");
  const frame = isPrice ? price(length, dice.between(0.1, 0.4)) : line(length, point);
  return draft.lift === "sum" ? copied(frame, dimension) : frame;
}

function line(length: number, point: number): Frame {
  return {
    dimension: 1,
    point,
    copies: 1,
    define: { z: `${point ? `(x - ${point})` : "x"}${length === 1 ? "" : `/${length}`}` },
    drift: (mu) => product(length, mu),
    volatility: (sigma) => product(length, sigma),
    slope: (u) => product(length, `D${u}`),
    bend: (u) => product(length, length, `D2${u}`),
    moved: (way) => `x + ${product(length, way)}`,
    total: (text) => text,
    generator: (u, drift, volatility) =>
      sum(product(0.5, squared(volatility), `D2${u}`), product(drift, `D${u}`)),
  };
}

/** x = spot·exp(rate·z), by Itô's formula. */
function price(spot: number, rate: number): Frame {
  return {
    ...line(1, spot),
    define: { z: `log(x/${spot})/${rate}` },
    drift: (mu, sigma) => product(rate, "x", sum(mu, product(rate / 2, squared(sigma)))),
    volatility: (sigma) => product(rate, sigma, "x"),
    slope: (u) => `${rate}*x*D${u}`,
    bend: (u) => `${rate}^2*(x^2*D2${u} + x*D${u})`,
    moved: (way) => `x*exp(${product(rate, way)})`,
  };
}

/** Nothing depends on the directions across the unit vector a, so their noise changes nothing. */
function rotated(frame: Frame, length: number, dimension: number, dice: Dice): Frame {
  const direction = Array.from({ length: dimension }, () => dice.sign() * dice.between(0.1, 1));
  return {
    ...frame,
    dimension,
    define: { b: direction, a: "b/norm(b)", z: `dot(a, ${frame.define.z})` },
    drift: (mu) => product(length, mu, "a"),
    slope: (u) => product(length, `dot(a, D${u})`),
    bend: (u) => product(length, length, `dot(a, D2${u} @ a)`),
    moved: (way) => `x + ${product(length, way, "a")}`,
    generator: (u, drift, volatility) =>
      sum(
        product(0.5, squared(volatility), `trace(D2${u})`),
        drift === "0" ? 0 : `dot(${drift}, D${u})`,
      ),
  };
}

/** z is a vector, and every formula acts entry by entry. */
function copied(frame: Frame, dimension: number): Frame {
  const diagonal = (text: string): string => text.replace(/\bD2\w+/g, "diag($&)");
  const total = (text: string): string => (text === "0" ? text : `sum(${text})`);
  return {
    ...frame,
    dimension,
    copies: dimension,
    bend: (u) => diagonal(frame.bend(u)),
    total,
    generator: (...texts) => total(diagonal(frame.generator(...texts))),
  };
}

function squared(text: string): string {
  return text === "0" || text === "1" ? text : `(${text})^2`;
}
