// The form that holds the draft.
import type { Settings } from "branchpde";
import { caption, find } from "../dom.js";
import { rounded } from "../format.js";
import { BLANK, type Draft, type Key, PARTS, STOP_RULES, isOption } from "./draft.js";
import { Field } from "./field.js";
import { LOOKS } from "./fields.js";
import type { Mistake } from "./task.js";

interface FormEvents {
  onEdit(key: Key): void;
  onSubmit(): void;
}

const PER_UNKNOWN: Key[] = ["equation", "condition", ...PARTS];

export class Form {
  private readonly fields = new Map<Key, Field>();
  private description = "";

  constructor({ onEdit, onSubmit }: FormEvents) {
    for (const [name, look] of Object.entries(LOOKS)) {
      const key = name as Key;
      const field = new Field(key, look);
      this.fields.set(key, field);
      const group = isOption(key) ? "option" : look.isExtra ? "extra" : "problem";
      find(`#${group}-fields`).append(field.root);
      field.input.addEventListener("input", () => {
        // It spoke of the example, and may be false of what the example is turned into.
        if (!isOption(key)) this.description = "";
        this.arrange();
        onEdit(key);
      });
      field.root.addEventListener("keydown", (event) => {
        if (!this.submits(event, key)) return;
        event.preventDefault();
        onSubmit();
      });
    }
    find("#option-fields").append(caption("The first limit that is met ends the run."));
  }

  read(): Draft {
    const draft = { ...BLANK, description: this.description };
    for (const [key, { input }] of this.fields) draft[key] = input.value;
    return draft;
  }

  write(draft: Draft): void {
    this.description = draft.description;
    for (const [key, field] of this.fields) {
      field.write(draft[key]);
      if (draft[key] !== BLANK[key]) this.unfold(key);
    }
    this.arrange();
  }

  showMistakes(mistakes: Mistake[]): void {
    for (const { key } of mistakes) this.unfold(key);
    for (const [key, field] of this.fields) {
      field.showMistakes(mistakes.filter((mistake) => mistake.key === key));
    }
  }

  /** Empty settings show what the last run took for them. */
  showSettings(settings: Partial<Settings>): void {
    for (const key of ["nesting", "rate", "timeStep"] as const) {
      const value = settings[key];
      this.suggest(key, value === undefined ? "not used" : rounded(value, 3));
    }
  }

  focus(key: Key): void {
    this.fields.get(key)?.input.focus();
  }

  private arrange(): void {
    const draft = this.read();
    for (const [key, { root }] of this.fields) {
      const isPart = PARTS.some((part) => part === key);
      root.hidden = draft.form === "whole" ? isPart : key === "equation";
    }
    // One stop rule switches the default ones off.
    const hasRule = STOP_RULES.some((key) => draft[key].trim());
    this.suggest("relativeTolerance", hasRule ? "0" : "0.001");
    this.suggest("timeLimit", hasRule ? "∞" : "10");
  }

  private suggest(key: Key, text: string): void {
    this.fields.get(key)?.input.setAttribute("placeholder", text);
  }

  private unfold(key: Key): void {
    const fold = this.fields.get(key)?.root.closest("details");
    if (fold) fold.open = true;
  }

  private submits(event: KeyboardEvent, key: Key): boolean {
    if (event.key !== "Enter" || event.isComposing) return false;
    const isSystem = this.read().unknowns.trim() !== "";
    const isList = this.fields.get(key)?.look.isList || (isSystem && PER_UNKNOWN.includes(key));
    return (
      (event.target instanceof HTMLTextAreaElement && !isList) || event.ctrlKey || event.metaKey
    );
  }
}
