// One text serves the solver and the oracle, so the two cannot be given different problems.
// It must read alike in JavaScript: `-(z^2)` and not `-z^2`, and no chains of comparisons.

/** In plain units: s runs from 0 to the data at 1, the point is z = 0, and v is about 1 in size. */
export interface Formula {
  (s: number, z: number, v?: number): number;
  text: string;
}

const PRELUDE = `
  const { abs, cos, exp, max, min, sin, sqrt, tanh, PI: pi } = Math;
  const clamp = (value, low, high) => min(max(value, low), high);
  const mod = (a, b) => a - b*Math.floor(a/b);`;

export function formula(source: string | number): Formula {
  const text = String(source);
  const code = `${PRELUDE} return (s, z, v) => +(${text.replaceAll("^", "**")});`;
  return Object.assign(new Function(code)(), { text });
}

/** A factor in s times one in z, which the oracle evaluates once for each step and cell. */
export interface Separable {
  time: Formula;
  space: Formula;
}

export function separable(space: string | number, time: string | number = 1): Separable {
  return { time: formula(time), space: formula(space) };
}

export function textOf({ time, space }: Separable): string {
  return product(time.text, space.text);
}

export function product(...factors: (string | number)[]): string {
  const texts = factors.map(String).filter((text) => text !== "1");
  if (texts.includes("0")) return "0";
  return texts.length > 1 ? texts.map(bracketed).join("*") : (texts[0] ?? "1");
}

export function sum(...terms: (string | number)[]): string {
  return terms.filter((term) => String(term) !== "0").join(" + ") || "0";
}

export function bracketed(text: string): string {
  const outline = text.replace(/\((?:[^()]|\([^()]*\))*\)/g, "");
  return /^[\w.*/^]*$/.test(outline) ? text : `(${text})`;
}
