// A slider for each parameter.
import { element, find } from "../dom.js";
import { rounded } from "../format.js";
import { mathOf } from "../math.js";
import { texOf } from "../tex.js";
import type { Parameter } from "./parameters.js";

interface Slider {
  root: HTMLElement;
  input: HTMLInputElement;
  output: HTMLElement;
  value?: number;
}

export class Sliders {
  private sliders = new Map<string, Slider>();

  constructor(private readonly onMove: (name: string, value: number) => void) {}

  /** A slider keeps its element and its range until its number is typed, so a drag goes on. */
  show(parameters: Parameter[]): void {
    const before = [...this.sliders.keys()].join();
    this.sliders = new Map(
      parameters.map(({ name }) => [name, this.sliders.get(name) ?? this.create(name)]),
    );
    for (const parameter of parameters) {
      const slider = this.sliders.get(parameter.name);
      if (!slider) continue;
      if (slider.value !== parameter.value) Object.assign(slider.input, rangeOf(parameter));
      slider.value = parameter.value;
      slider.input.value = String(parameter.value);
      slider.output.textContent = rounded(parameter.value, 6);
    }
    if (before !== [...this.sliders.keys()].join()) {
      find("#sliders").replaceChildren(...Array.from(this.sliders.values(), ({ root }) => root));
    }
  }

  private create(name: string): Slider {
    const input = element("input", { type: "range", name, "aria-label": name });
    const output = element("output");
    const root = element("label", { class: "slider" }, mathOf(texOf(name)), input, output);
    const slider: Slider = { root, input, output };
    input.addEventListener("input", () => {
      slider.value = input.valueAsNumber;
      this.onMove(name, slider.value);
    });
    return slider;
  }
}

function rangeOf({ key, value }: Parameter): Record<"min" | "max" | "step", number> {
  if (key === "dimension") return { min: 1, max: Math.max(10, 2 * value), step: 1 };
  const reach = Number((2 * Math.abs(value) || 1).toPrecision(2));
  const step = Number(`1e${Math.floor(Math.log10(reach / 50))}`);
  if (key === "maturity") return { min: step, max: reach, step };
  return { min: value > 0 ? 0 : -reach, max: reach, step };
}
