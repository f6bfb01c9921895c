// A log-log line chart as SVG text.
import { range } from "../../expression/node.js";
import { COLOURS, FRAME, type Labels, figure, legendRow } from "./figure.js";

interface Series {
  label: string;
  /** Points that a logarithmic axis cannot show, such as 0 and NaN, are left out. */
  points: { x: number; y: number }[];
  isDashed?: boolean;
}

export interface Chart extends Labels {
  series: Series[];
}

interface Axis {
  position(value: number): number;
  /** The exponents of the powers of ten that get a label. */
  decades: number[];
  /** The values that get a faint line. */
  minor: number[];
}

const MOST_LABELS = 10;
/** Room around the values, in decades. */
const MARGIN = 0.08;

export function logLogPlot({ series: given, ...labels }: Chart): string {
  const series = given.map((one) => ({
    ...one,
    points: one.points.filter(({ x, y }) => x > 0 && y > 0 && Number.isFinite(x + y)),
  }));
  const points = series.flatMap((one) => one.points);
  const { left, right, top, bottom } = FRAME;
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [across, up] = [axisFor(xs, left, right), axisFor(ys, bottom, top)];
  const curves = series.flatMap((one, index) => curve(one, index, across, up));
  return figure(
    labels,
    series.map(({ label }) => label),
    [...grid(across, up), ...curves],
  );
}

/** From the pixel `start` to the pixel `end`. It hugs the values, but shows two powers of ten. */
function axisFor(values: number[], start: number, end: number): Axis {
  const logarithms = (values.length > 0 ? values : [1]).map(Math.log10);
  let low = logarithms.reduce((a, b) => Math.min(a, b)) - MARGIN;
  let high = logarithms.reduce((a, b) => Math.max(a, b)) + MARGIN;
  if (Math.floor(high) <= Math.ceil(low)) [low, high] = [Math.floor(low), Math.ceil(high)];
  const isInside = (logarithm: number): boolean => logarithm >= low && logarithm <= high;
  const decades = range(Math.ceil(high - low) + 1).map((k) => Math.floor(low) + k);
  const step = Math.ceil((high - low) / MOST_LABELS);
  const multiples = step > 1 ? [] : decades.flatMap((k) => range(8).map((m) => (m + 2) * 10 ** k));
  return {
    position: (value) =>
      Number((start + ((Math.log10(value) - low) / (high - low)) * (end - start)).toFixed(1)),
    decades: decades.filter((k) => isInside(k) && k % step === 0),
    minor: multiples.filter((value) => isInside(Math.log10(value))),
  };
}

function grid(across: Axis, up: Axis): string[] {
  const { left, right, top, bottom } = FRAME;
  const lines = (valuesOf: (axis: Axis) => number[]): string =>
    [
      ...valuesOf(across).map((x) => `M${across.position(x)} ${top}V${bottom}`),
      ...valuesOf(up).map((y) => `M${left} ${up.position(y)}H${right}`),
    ].join("");
  const power = (exponent: number, x: number, y: number, anchor: string): string =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">10<tspan dy="-6" font-size="10">${String(exponent).replace("-", "−")}</tspan></text>`;
  return [
    `<path d="${lines(({ minor }) => minor)}" stroke="#f1f1f1"/>`,
    `<path d="${lines(({ decades }) => decades.map((k) => 10 ** k))}" stroke="#d4d4d4"/>`,
    ...across.decades.map((k) => power(k, across.position(10 ** k), bottom + 22, "middle")),
    ...up.decades.map((k) => power(k, left - 8, up.position(10 ** k) + 5, "end")),
  ];
}

/** A series and its row of the legend. Once the colours are used up, the end marker differs. */
function curve(series: Series, index: number, across: Axis, up: Axis): string[] {
  const colour = COLOURS[index % COLOURS.length];
  const dashes = series.isDashed ? ' stroke-dasharray="6 4"' : "";
  const fill = Math.floor(index / COLOURS.length) % 2 === 0 ? colour : "#fff";
  const draw = (corners: number[][]): string[] => [
    `<polyline points="${corners.join(" ")}" fill="none" stroke="${colour}" stroke-width="2" stroke-linejoin="round"${dashes}/>`,
    ...corners
      .slice(-1)
      .map(([x, y]) => `<circle cx="${x}" cy="${y}" r="3.5" fill="${fill}" stroke="${colour}"/>`),
  ];
  const { sample, text } = legendRow(index);
  return [
    ...draw(series.points.map(({ x, y }) => [across.position(x), up.position(y)])),
    ...draw(sample),
    text(series.label),
  ];
}
