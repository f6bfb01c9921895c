// Lines through the problem's point, along which the plots run.

export interface Axis {
  label: string;
  /** Counted from 0. Absent for time. */
  coordinate?: number;
  /** Whether the other coordinates move in step. */
  isTogether?: boolean;
  range: [from: number, to: number];
}

/** A price or a variance stays positive this way. */
export function rangeAround(centre: number): [number, number] {
  const size = Math.abs(centre);
  const reach = size >= 2 ? 0.3 * size : size > 0 && size < 0.1 ? size : 1;
  return [centre - reach, centre + reach];
}

export function moved(point: number[], { coordinate, isTogether }: Axis, to: number): number[] {
  if (coordinate === undefined) return point;
  const step = to - point[coordinate];
  return point.map((x, k) => (k === coordinate ? to : isTogether ? x + step : x));
}

/** Evenly spaced, both ends included. */
export function spaced([from, to]: [number, number], count: number): number[] {
  return Array.from({ length: count }, (_, k) =>
    Number(((from * (count - 1 - k) + to * k) / (count - 1)).toPrecision(14)),
  );
}

/** The middles of equal cells. */
export function middles([from, to]: [number, number], count: number): number[] {
  return Array.from({ length: count }, (_, k) => from + ((to - from) * (k + 0.5)) / count);
}
