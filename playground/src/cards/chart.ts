// A plot that follows the width of its box.
import * as Plot from "@observablehq/plot";

/** The style sheet gives these their light and dark values. */
export function seriesColour(index: number): string {
  return `var(--series-${index + 1})`;
}

export const DANGER = "var(--danger)";
const MOST_DECADES = 7;

export class Chart {
  private options?: Plot.PlotOptions;
  private width = 0;

  constructor(private readonly box: HTMLElement) {
    new ResizeObserver(() => {
      if (box.clientWidth !== this.width) requestAnimationFrame(() => this.render());
    }).observe(box);
  }

  draw(options: Plot.PlotOptions | undefined): void {
    this.options = options;
    delete this.box.dataset.note;
    this.render();
  }

  /** Puts words in the plot's place. */
  say(text: string): void {
    this.draw(undefined);
    this.box.dataset.note = text;
  }

  private render(): void {
    const { box, options } = this;
    this.width = box.clientWidth;
    if (!options) return box.replaceChildren();
    const size = { width: this.width, height: box.clientHeight };
    const margins = { marginLeft: 56, marginRight: 16, marginTop: 26, marginBottom: 38 };
    const plot = Plot.plot({ ...size, ...margins, grid: true, ...options });
    plot.setAttribute("role", "img");
    box.replaceChildren(plot);
  }
}

/** A logarithmic axis with ticks at powers of ten, and between them if it spans few. */
export function logAxis(
  label: string,
  values: number[],
  tickFormat: (value: number) => string,
): Plot.ScaleOptions {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const first = Math.floor(Math.log10(low));
  const decades = Math.log10(high / low);
  const leads = decades < 2.5 ? [1, 2, 5] : [1];
  const stride = Math.max(1, Math.ceil(decades / MOST_DECADES));
  const ticks = Array.from({ length: MOST_DECADES + 2 }, (_, k) => first + k * stride)
    .flatMap((power) => leads.map((lead) => Number(`${lead}e${power}`)))
    .filter((tick) => tick >= low && tick <= high);
  return { type: "log", label, ticks: ticks.length > 0 ? ticks : [high], tickFormat };
}
