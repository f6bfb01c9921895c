import { type Node, lookUp } from "../expression/node.js";

/** The forms that one child estimates, and the rows in which it returns them. */
export class Layout {
  readonly forms: Node[];
  readonly rows: number = 0;
  private readonly firstRows = new Map<Node, number>();

  /** With a `step` above 1, the rows of that many unknowns take turns, as the roots of a system return them. */
  constructor(
    forms: Iterable<Node>,
    readonly step = 1,
  ) {
    this.forms = [...new Set(forms)].toSorted(
      (a, b) => a.formOrder - b.formOrder || a.unknown - b.unknown,
    );
    const counts = new Map<number, number>();
    for (const form of this.forms) {
      const lane = step > 1 ? form.unknown : 0;
      const count = counts.get(lane) ?? 0;
      this.firstRows.set(form, count * step + lane);
      counts.set(lane, count + form.size);
      this.rows = (count + form.size) * step;
    }
  }

  rowOf(form: Node): number {
    return lookUp(this.firstRows, form);
  }
}
