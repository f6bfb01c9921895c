// Estimates along one variable, each with the band of its interval, as SVG text.
import type { Result } from "../../api/result.js";
import { range } from "../../expression/node.js";
import { COLOURS, FRAME, type Labels, escaped, figure, legendRow } from "./figure.js";
import { unknownsOf } from "./result.js";

interface Axis {
  position(value: number): number;
  ticks: number[];
}

const MOST_TICKS = 8;

export function bandPlot(labels: Labels, xs: number[], results: Result[]): string {
  const series = unknownsOf(results[0]).map(([name], index) => ({
    name,
    points: results
      .map((result, k) => ({
        x: xs[k],
        isReliable: result.reliable,
        ...unknownsOf(result)[index][1],
      }))
      .filter(({ interval: [low, high] }) => Number.isFinite(low + high)),
  }));
  const all = series.flatMap(({ points }) => points);
  // A wild interval would flatten the rest.
  const trusted = all.filter(({ isReliable }) => isReliable);
  const ys = [
    ...trusted.flatMap(({ interval }) => interval),
    ...(trusted.length > 0 ? [] : all.map(({ value }) => value)),
  ];
  const [across, up] = [axisFor(xs, FRAME.left, FRAME.right), axisFor(ys, FRAME.bottom, FRAME.top)];
  const at = (x: number, y: number): string => `${across.position(x)},${up.position(y)}`;
  const curves = series.flatMap(({ name, points }, index) => {
    const colour = COLOURS[index % COLOURS.length];
    const edge = (side: number): string[] => points.map(({ x, interval }) => at(x, interval[side]));
    return [
      `<polygon points="${[...edge(1), ...edge(0).toReversed()].join(" ")}" fill="${colour}" fill-opacity="0.2"/>`,
      `<polyline points="${points.map(({ x, value }) => at(x, value)).join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>`,
      ...points.map(
        ({ x, value, isReliable }) =>
          `<circle cx="${across.position(x)}" cy="${up.position(value)}" r="2.5" fill="${isReliable ? colour : "#fff"}" stroke="${colour}"/>`,
      ),
      `<polyline points="${legendRow(index).sample.join(" ")}" stroke="${colour}" stroke-width="2"/>`,
      legendRow(index).text(name),
    ];
  });
  const notes = ["band: 95 %", ...(trusted.length < all.length ? ["hollow: not reliable"] : [])];
  const legend = [...series.map(({ name }) => name), ...notes];
  return figure(labels, legend, [
    ...grid(across, up),
    ...curves,
    ...notes.map((note, k) => legendRow(series.length + k).text(note)),
  ]);
}

/** From the pixel `start` to the pixel `end`. What lies beyond is drawn at the edge. */
function axisFor(values: number[], start: number, end: number): Axis {
  const [least, most] = [Math.min, Math.max].map((pick) =>
    values.reduce((a, b) => pick(a, b), values[0] ?? 0),
  );
  const room = 0.04 * (most - least) + 1e-9 * Math.abs(most) || 1;
  const [low, high] = [least - room, most + room];
  const unit = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS));
  const step =
    unit * ([1, 2, 5].find((factor) => (high - low) / (factor * unit) <= MOST_TICKS) ?? 10);
  const first = Math.ceil(low / step);
  return {
    position: (value) =>
      Number(
        (start + Math.min(Math.max((value - low) / (high - low), 0), 1) * (end - start)).toFixed(1),
      ),
    ticks: range(Math.floor(high / step) - first + 1).map((k) =>
      Number(((first + k) * step).toPrecision(12)),
    ),
  };
}

function grid(across: Axis, up: Axis): string[] {
  const { left, right, top, bottom } = FRAME;
  const label = (value: number, x: number, y: number, anchor: string): string =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped(String(value).replace("-", "−"))}</text>`;
  const lines = [
    ...across.ticks.map((x) => `M${across.position(x)} ${top}V${bottom}`),
    ...up.ticks.map((y) => `M${left} ${up.position(y)}H${right}`),
  ];
  return [
    `<path d="${lines.join("")}" stroke="#e4e4e4"/>`,
    ...across.ticks.map((x) => label(x, across.position(x), bottom + 22, "middle")),
    ...up.ticks.map((y) => label(y, left - 8, up.position(y) + 5, "end")),
  ];
}
