import { render } from "katex";
import { element } from "./dom.js";

/** Longer formulas would take seconds to lay out, and nobody could read them. */
const LONGEST = 5000;

export function mathOf(tex: string): HTMLElement {
  const box = element("span", { class: "math" });
  const shown = tex.length > LONGEST ? "\\text{too long to typeset}" : `\\displaystyle ${tex}`;
  render(shown, box, { throwOnError: false, strict: false, trust: false });
  return box;
}
