// What the cards have in common: a status, a plot, a summary, and buttons to run and to export.
import type { Problem, Warning } from "branchpde";
import { type Table, csvOf } from "../csv.js";
import { element, find } from "../dom.js";
import { withLabels } from "../form/check.js";
import { messageOf } from "../format.js";
import { download } from "../take-away.js";
import { Chart } from "./chart.js";

export interface Signals {
  /** The outcome is no longer wanted. */
  signal: AbortSignal;
  /** The user wants the estimate so far. */
  stopSignal: AbortSignal;
}

type State = "empty" | "running" | "done" | "reliable" | "unreliable" | "failed" | "stale";

export class Card {
  readonly button: HTMLButtonElement | null;
  readonly chart: Chart;
  readonly summary: HTMLElement;
  private readonly root: HTMLElement;
  private readonly buttonText: string;
  private readonly exportButton: HTMLButtonElement | null;
  private running?: { cancel: AbortController; stop: AbortController };
  private exported?: { problem: Problem; table: () => Table };

  constructor(selector: string) {
    this.root = find(selector);
    this.button = this.root.querySelector(".run");
    this.buttonText = this.button?.textContent ?? "";
    this.exportButton = this.root.querySelector(".csv");
    this.exportButton?.addEventListener("click", () => {
      if (!this.exported) return;
      download(this.exported.problem, `-${this.root.id}.csv`, csvOf(this.exported.table()));
    });
    this.chart = new Chart(find(".chart", this.root));
    this.summary = find(".summary", this.root);
    this.clear();
  }

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  /** Whether it shows estimates for the problem as it is. */
  get hasVerdict(): boolean {
    return this.root.dataset.state?.endsWith("reliable") ?? false;
  }

  setState(state: State, status = ""): void {
    this.root.dataset.state = state;
    find(".status", this.root).textContent = status;
    find(".alert", this.root).replaceChildren();
    if (state !== "running") this.markOld(state === "stale");
    if (state === "running" || state === "stale" || state === "empty") this.exported = undefined;
    if (this.exportButton) this.exportButton.disabled = !this.exported;
  }

  /** What is shown stays in place until there is something newer, but must not pass for it. */
  markOld(isOld: boolean): void {
    this.root.toggleAttribute("data-old", isOld);
  }

  offerTable(problem: Problem, table: () => Table): void {
    this.exported = { problem, table };
    if (this.exportButton) this.exportButton.disabled = false;
  }

  async run(work: (signals: Signals) => Promise<void>): Promise<void> {
    this.cancel();
    const running = { cancel: new AbortController(), stop: new AbortController() };
    this.running = running;
    if (this.button) this.button.textContent = "Stop";
    this.setState("running", "Running");
    try {
      await work({ signal: running.cancel.signal, stopSignal: running.stop.signal });
    } catch (error) {
      if (this.running === running) this.fail(error);
    }
    if (this.running === running) this.cancel();
  }

  stop(): void {
    this.running?.stop.abort();
  }

  fail(error: unknown): void {
    this.clear();
    this.setState("failed", "Failed");
    find(".alert", this.root).textContent = withLabels(messageOf(error));
  }

  /** The problem has changed. */
  outdate(): void {
    const { state } = this.root.dataset;
    this.cancel();
    if (state === "empty" || state === "failed") this.clear();
    else this.setState("stale", "Out of date");
  }

  clear(): void {
    this.cancel();
    this.setState("empty");
    this.chart.draw(undefined);
    this.summary.replaceChildren();
  }

  private cancel(): void {
    this.running?.cancel.abort();
    this.running = undefined;
    if (this.button) this.button.textContent = this.buttonText;
  }
}

export function warningList(warnings: Warning[]): HTMLElement {
  const items = warnings.map(({ message }) => element("li", {}, withLabels(message)));
  return element("ul", { class: "warnings" }, ...items);
}
