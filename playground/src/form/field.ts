// One labelled input that can show a mistake in place.
import { element } from "../dom.js";
import type { Key } from "./draft.js";
import type { FieldLook } from "./fields.js";
import type { Mistake } from "./task.js";

/** A longer text does not fit a narrow field, which then takes a whole row. */
const CHARACTERS_PER_COLUMN = 6;

export class Field {
  readonly root: HTMLElement;
  readonly input: HTMLTextAreaElement | HTMLSelectElement;
  /** An invisible copy behind the text. It gives the input its height, and carries the underline. */
  private readonly mirror = element("div", { class: "mirror", "aria-hidden": "true" });
  private readonly message: HTMLElement;

  constructor(
    key: Key,
    readonly look: FieldLook,
  ) {
    const { label, symbol, placeholder = "", choices } = look;
    const id = `field-${key}`;
    const common = { id, name: key, "aria-describedby": `${id}-error` };
    const typing = { spellcheck: "false", autocapitalize: "off", autocorrect: "off" };
    const options = Object.entries(choices ?? {}).map(([value, text]) => new Option(text, value));
    this.input = choices
      ? element("select", common, ...options)
      : element("textarea", { ...common, ...typing, rows: "1", placeholder });
    this.message = element("p", { id: `${id}-error`, class: "mistake", role: "alert" });
    this.root = element(
      "div",
      { class: "field", "data-key": key },
      element("label", { for: id }, label, ...(symbol ? [" ", element("i", {}, symbol)] : [])),
      choices ? this.input : element("div", { class: "editor" }, this.mirror, this.input),
    );
    this.input.addEventListener("input", () => this.mirror.replaceChildren(this.input.value));
    this.input.addEventListener("change", () => this.fit());
  }

  write(text: string): void {
    this.input.value = text;
    this.mirror.replaceChildren(text);
    this.fit();
  }

  showMistakes(mistakes: Mistake[]): void {
    const text = this.input.value;
    this.input.setAttribute("aria-invalid", String(mistakes.length > 0));
    // Fields share a row, so a message says whose it is.
    this.message.textContent = mistakes
      .map(({ message }) => `${this.look.label}: ${message}`)
      .join("\n");
    if (mistakes.length > 0) this.lastInRow().after(this.message);
    else this.message.remove();
    const spans = mistakes.flatMap(({ span }) => span ?? []).toSorted((a, b) => a.start - b.start);
    let done = 0;
    this.mirror.replaceChildren();
    for (const { start, end } of spans) {
      if (start < done) continue;
      const marked = element("mark", {}, text.slice(start, end) || " ");
      this.mirror.append(text.slice(done, start), marked);
      done = end;
    }
    this.mirror.append(text.slice(done));
  }

  private fit(): void {
    const { columns = 6 } = this.look;
    const fits = this.look.choices || this.input.value.length <= CHARACTERS_PER_COLUMN * columns;
    this.root.style.gridColumn = `span ${fits ? columns : 6}`;
  }

  /** A message goes below the row, where it has the form's whole width. */
  private lastInRow(): Element {
    const siblings = this.root.parentElement?.querySelectorAll<HTMLElement>(".field") ?? [];
    return (
      [...siblings].findLast(({ offsetTop }) => offsetTop === this.root.offsetTop) ?? this.root
    );
  }
}
