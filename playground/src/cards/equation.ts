// The PDE as the library understood it, typeset.
import { caption, element, find } from "../dom.js";
import type { Job } from "../form/check.js";
import { mathOf } from "../math.js";
import { texOf } from "../tex.js";

const card = find("#equation");
const WALL = /^the edge of (.*?), with (.*)$/;
const CONDITION = /^(.*),  (.*)·\) = (.*)$/;
let shown = "";

export function showEquation({ problem, description }: Job): void {
  const { equation, symbols, notes } = description;
  card.dataset.state = "done";
  find("h2", card).textContent = problem.name ?? "Your equation";
  find(".about", card).textContent = [problem.description ?? "", ...notes].join(" ");
  const key = JSON.stringify([equation, symbols]);
  if (key === shown) return;
  shown = key;

  const math = (text: string): HTMLElement => mathOf(texOf(text, problem.unknowns));
  const rest = new Set(symbols);
  const lines = equation.split("\n").map((line) => CONDITION.exec(line) ?? [line, line]);
  const conditions = lines.map(([, , left, name]) => {
    const g = symbols.find((symbol) => symbol.name === name);
    if (g) rest.delete(g);
    return element("p", { class: "condition" }, math(`${left}x) = ${g?.text ?? name}`));
  });
  // Bold tells the split form's μ, σ and ρ from definitions called mu, sigma and rho.
  const withFields = (text: string): string => {
    const tex = texOf(text, problem.unknowns);
    return problem.equation === undefined ? tex.replace(/[μσρ]/g, "\\boldsymbol{$&}") : tex;
  };
  const formulas = lines.map(([, pde]) =>
    element("p", { class: "formula" }, mathOf(withFields(pde))),
  );
  find(".formulas", card).replaceChildren(...formulas, ...conditions);

  const chips = [...rest].map(({ name, text }) => {
    const wall = WALL.exec(text);
    if (wall) return element("li", {}, math(wall[1]), `, with ${wall[2]} on the wall`);
    const relation = Object.hasOwn(problem.random ?? {}, name) ? "\\sim" : "=";
    const [left, right] = [name, text].map(withFields);
    return element("li", {}, mathOf(`${left} ${relation} ${right}`));
  });
  find(".symbols", card).replaceChildren(...chips);
}

/** `isBlank` says that nothing of the problem before is left. */
export function outdateEquation(isBlank: boolean): void {
  card.dataset.state = isBlank ? "empty" : "stale";
  if (!isBlank) return;
  shown = "";
  find("h2", card).textContent = "Your equation";
  find(".formulas", card).replaceChildren(
    caption("The equation appears here once it can be read."),
  );
  for (const part of [".symbols", ".about"]) find(part, card).replaceChildren();
}
