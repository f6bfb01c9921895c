// What the cards are set to show. It is part of a link, and no part of the problem.
import { find } from "./dom.js";

export const BLANK_VIEW = {
  gradient: "",
  hessian: "",
  /** The line: "together" or a coordinate counted from 1, and its ends. */
  direction: "",
  from: "",
  to: "",
  /** The heat map's other axis: "time" or a coordinate. */
  across: "",
  parameter: "",
  parameterFrom: "",
  parameterTo: "",
};

export type View = typeof BLANK_VIEW;
export type ViewKey = keyof View;

const VIEW_KEYS = Object.keys(BLANK_VIEW) as ViewKey[];
/** A menu's choice outlives its options, which come only once the problem has been read. */
const chosen = { ...BLANK_VIEW };

function control(key: ViewKey): HTMLInputElement | HTMLSelectElement {
  return find(`#view-${key}`);
}

function isCheckbox(input: HTMLElement): input is HTMLInputElement {
  return input.matches("[type=checkbox]");
}

export function readView(): View {
  return { ...chosen };
}

export function writeView(view: Partial<View>): void {
  for (const key of VIEW_KEYS) {
    const input = control(key);
    chosen[key] = view[key] ?? "";
    if (isCheckbox(input)) input.checked = chosen[key] !== "";
    else input.value = chosen[key];
  }
}

export function watchView(onChange: (key: ViewKey) => void): void {
  for (const key of VIEW_KEYS) {
    const input = control(key);
    input.addEventListener("input", () => {
      chosen[key] = isCheckbox(input) && !input.checked ? "" : input.value;
      // The ends of one axis make no sense on another.
      if (key === "direction") writeView({ ...chosen, from: "", to: "" });
      if (key === "parameter") writeView({ ...chosen, parameterFrom: "", parameterTo: "" });
      onChange(key);
    });
  }
}

/** Fills a menu with values and their labels. Gives the user's choice if it is there, else the first. */
export function offer(key: ViewKey, choices: [string, string][]): string {
  const menu = find<HTMLSelectElement>(`#view-${key}`);
  if (Array.from(menu.options, ({ value, text }) => [value, text]).join() !== choices.join()) {
    menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  }
  menu.value = chosen[key];
  if (menu.selectedIndex < 0) menu.selectedIndex = 0;
  return menu.value;
}

export type Range = [from: number, to: number];

/** The two ends as typed, or else as `usual`, which the empty inputs show. */
export function rangeIn(keys: [ViewKey, ViewKey], usual: Range): Range {
  const [from, to] = keys.map((key, k) => {
    const end = String(Number(usual[k].toPrecision(4)));
    control(key).setAttribute("placeholder", end);
    return Number((chosen[key].trim() || end).replace("−", "-"));
  });
  if (!Number.isFinite(to - from) || from === to) {
    throw new Error('"from" and "to" must be two different numbers, such as -1 and 2.5.');
  }
  return from < to ? [from, to] : [to, from];
}
