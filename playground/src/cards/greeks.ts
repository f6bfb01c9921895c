// The gradient and the Hessian of a result, to read and to export.
import type { Result } from "branchpde";
import type { Table } from "../csv.js";
import { caption, element } from "../dom.js";
import { totalError, withError } from "../format.js";

type Unknown = Pick<Result, "value" | "stdError" | "bias" | "gradient" | "hessian">;

interface Entry {
  name: string;
  value: number;
  stdError: number;
  bias: number;
}

const SHOWN_COORDINATES = 4;

export function unknownsOf(result: Result): [string, Unknown][] {
  return Object.entries(result.unknowns ?? { u: result });
}

export function greeksOf(result: Result): HTMLElement[] {
  const groups = unknownsOf(result).flatMap(([name, unknown]) => [
    group("Gradient (delta)", gradientOf(name, unknown, SHOWN_COORDINATES)),
    group("Hessian (gamma)", hessianOf(name, unknown, SHOWN_COORDINATES)),
  ]);
  const dimension = (result.gradient ?? result.hessian)?.value.length ?? 0;
  const cut = `These are the first ${SHOWN_COORDINATES} of ${dimension} coordinates. The CSV has all.`;
  return [...groups.flat(), ...(dimension > SHOWN_COORDINATES ? [caption(cut)] : [])];
}

export function tableOf(result: Result): Table {
  const entries = unknownsOf(result).flatMap(([name, unknown]) => [
    { ...unknown, name },
    ...gradientOf(name, unknown),
    ...hessianOf(name, unknown),
  ]);
  return [
    ["quantity", "value", "stdError", "bias", "reliable"],
    ...entries.map(({ name, value, stdError, bias }) => [
      name,
      value,
      stdError,
      bias,
      result.reliable,
    ]),
  ];
}

function gradientOf(name: string, { gradient }: Unknown, most?: number): Entry[] {
  if (!gradient) return [];
  return gradient.value.slice(0, most).map((value, k) => ({
    name: `D${name}[${k + 1}]`,
    value,
    stdError: gradient.stdError[k],
    bias: gradient.bias[k],
  }));
}

/** It is symmetric, so one triangle says all. */
function hessianOf(name: string, { hessian }: Unknown, most?: number): Entry[] {
  if (!hessian) return [];
  return hessian.value.slice(0, most).flatMap((row, j) =>
    row.slice(0, j + 1).map((value, k) => ({
      name: `D2${name}[${j + 1},${k + 1}]`,
      value,
      stdError: hessian.stdError[j][k],
      bias: hessian.bias[j][k],
    })),
  );
}

function group(title: string, entries: Entry[]): HTMLElement[] {
  if (entries.length === 0) return [];
  const items = entries.map((entry) =>
    element(
      "li",
      { "data-entry": entry.name },
      element("code", {}, entry.name),
      element("span", {}, withError(entry.value, totalError(entry))),
    ),
  );
  return [element("h3", {}, title), element("ul", {}, ...items)];
}
