// Numbers for people: no more digits than the error bar supports.
import type { Estimate } from "../../statistics/terms.js";

const MOST_DIGITS = 15;
const SHOWN_COORDINATES = 4;

function exponentOf(value: number, digits?: number): number {
  return Number(value.toExponential(digits && digits - 1).split("e")[1]);
}

/** Rounds to the place of the error's second digit. */
export function rounded(value: number, error: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (!Number.isFinite(error)) return short(value);
  if (error === 0) return String(Number(value.toPrecision(MOST_DIGITS)));
  const magnitude = exponentOf(Math.max(Math.abs(value), error));
  const last = Math.max(exponentOf(error, 2) - 1, magnitude - MOST_DIGITS + 1);
  if (magnitude >= -5 && last <= 0) return value.toFixed(-last).replace(/^-(?=[0.]*$)/, "");
  if (last > 0 && magnitude < 6) return String(Math.round(value / 10 ** last) * 10 ** last);
  const decimals = exponentOf(value) - last;
  return value === 0 || decimals < 0 ? "0" : value.toExponential(decimals);
}

/** An error, to two digits. */
export function errorText(error: number): string {
  return Number.isFinite(error) ? rounded(error, error) : "unknown";
}

export function valueText({ value, stdError, bias }: Estimate): string {
  return rounded(value, stdError === 0 ? bias : stdError);
}

export function withError(estimate: Estimate): string {
  return `${valueText(estimate)} ± ${errorText(estimate.stdError)}`;
}

export function intervalText(estimate: Estimate & { interval: number[] }): string {
  if (!estimate.interval.every(Number.isFinite)) return "unknown";
  const error = Math.max(estimate.stdError, estimate.bias);
  return estimate.interval.map((end) => rounded(end, error)).join(" to ");
}

/** Three digits. */
export function short(value: number): string {
  if (!Number.isFinite(value)) return "unknown";
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  return isPlain ? String(Number(value.toPrecision(3))) : value.toExponential(2);
}

export function count(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function duration(seconds: number): string {
  if (!Number.isFinite(seconds)) return "unknown";
  if (seconds >= 7200) return `${short(seconds / 3600)} h`;
  if (seconds >= 120) return `${short(seconds / 60)} min`;
  if (seconds >= 1 || seconds === 0) return `${short(seconds)} s`;
  if (seconds >= 1e-3) return `${short(seconds * 1e3)} ms`;
  return seconds >= 1e-6 ? `${short(seconds * 1e6)} µs` : `${short(seconds * 1e9)} ns`;
}

/** One number if all coordinates are equal, as in a problem file. */
export function pointText(point: number[]): string {
  const shown = point.slice(0, SHOWN_COORDINATES).map((x) => String(Number(x.toPrecision(8))));
  if (point.every((x) => x === point[0])) return shown[0];
  return `[${[...shown, ...(point.length > SHOWN_COORDINATES ? ["…"] : [])].join(", ")}]`;
}
