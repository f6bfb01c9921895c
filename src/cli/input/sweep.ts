// --sweep NAME=FROM:TO:COUNT
import { InputError, quote } from "../../errors.js";
import { range } from "../../expression/node.js";
import { NUMERAL } from "../../fields.js";
import { pose } from "../../lower/pose.js";
import type { Problem } from "../../problem/problem.js";
import { reasonOf } from "../exit.js";
import { applyOverrides } from "./overrides.js";

export interface Sweep {
  name: string;
  values: number[];
  problems: Problem[];
}

const FLAG = "--sweep";
const MOST_VALUES = 1000;

/** Every problem is checked before the first is solved. */
export function readSweep(problem: Problem, text: string): Sweep {
  const [, name, list = ""] = /^\s*([^=]*?)\s*=(.*)$/s.exec(text) ?? [];
  const parts = list.split(":").map((part) => part.trim());
  if (
    !name ||
    parts.length !== 3 ||
    !parts.every((part) => NUMERAL.test(part) && Number.isFinite(Number(part)))
  )
    throw new InputError(
      FLAG,
      `${quote(text)} is not NAME=FROM:TO:COUNT with three numbers, such as maturity=0.5:2:4.`,
    );
  const [from, to, count] = parts.map(Number);
  if (!Number.isInteger(count) || count < 2 || count > MOST_VALUES)
    throw new InputError(
      FLAG,
      `ends in ${quote(parts[2])}. Give the number of values, from 2 to ${MOST_VALUES}.`,
    );
  // 0.3, as the user would type it, and not 0.30000000000000004.
  const values = range(count).map((k) =>
    Number(((from * (count - 1 - k) + to * k) / (count - 1)).toPrecision(15)),
  );
  return { name, values, problems: values.map((value) => withValue(problem, name, value)) };
}

function withValue(problem: Problem, name: string, value: number): Problem {
  const fields = { ...problem };
  applyOverrides(fields, [`${name}=${value}`], FLAG);
  try {
    return pose(fields).problem;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${FLAG} ${name}=${value}`, `${error.field} ${reasonOf(error)}`);
  }
}
