// --at POINT and --line FROM:TO:COUNT
import { InputError, quote } from "../../errors.js";
import { range } from "../../expression/node.js";
import { LIMITS } from "../../limits.js";
import type { Posed } from "../../lower/pose.js";
import { readPoint } from "../../problem/read.js";
import { checkValue } from "../../problem/schema.js";
import { readFlagValue } from "./value.js";

/** The points of `--at`, then those of `--line`. Nothing if neither flag was given. */
export function readPoints(
  posed: Posed,
  at: string[] = [],
  lines: string[] = [],
): number[][] | undefined {
  const points = [
    ...at.map((text) => coordinatesOf(posed, "--at", text)),
    ...lines.flatMap((text) => pointsAlong(posed, text)),
  ];
  return points.length > 0 ? points : undefined;
}

function coordinatesOf({ scope }: Posed, flag: string, text: string): number[] {
  return Array.from(readPoint(scope, flag, checkValue(flag, readFlagValue(flag, text))));
}

function pointsAlong(posed: Posed, text: string): number[][] {
  const parts = text.split(":");
  if (parts.length !== 3) {
    const examples = "such as 0:1:11 or [0,0]:[1,2]:11";
    throw new InputError("--line", `${quote(text)} is not FROM:TO:COUNT, ${examples}.`);
  }
  const count = Number(parts[2]);
  const most = Math.min(LIMITS.points, Math.floor(LIMITS.outputs / posed.dimension));
  if (!Number.isInteger(count) || count < 2 || count > most) {
    const remedy = `Give the number of points, from 2 to ${most}.`;
    throw new InputError("--line", `ends in ${quote(parts[2])}. ${remedy}`);
  }
  const [from, to] = parts.slice(0, 2).map((end) => coordinatesOf(posed, "--line", end));
  const between = (k: number): number[] =>
    from.map((start, axis) => {
      const coordinate = (start * (count - 1 - k) + to[axis] * k) / (count - 1);
      // 0.3, as the user would type it, and not 0.30000000000000004.
      return start === to[axis] ? start : Number(coordinate.toPrecision(15));
    });
  return [from, ...range(count - 2).map((k) => between(k + 1)), to];
}
