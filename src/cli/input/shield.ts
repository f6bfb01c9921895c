// YAML has its own use for brackets and commas: it would cut [max(t, 1), 2] into three entries and
// refuse [x[2], x[1]]. So bracketed text is set aside while YAML reads the structure around it.
// That also keeps a large matrix of numbers away from the YAML parser, which would be slow on it.

/** Unicode reserves these two for a program's internal use. */
const [OPEN, CLOSE] = ["\ufdd0", "\ufdd1"];
const PLACEHOLDER = /\ufdd0(\d+)\ufdd1/g;
/** A slice, such as x[2:d], whose colon is no key's. */
const SLICE = /\[(?<=[\p{L}\d_)\]]\[)[\p{L}\d_ ,+*/()-]*:[\p{L}\d_ ,:+*/()-]*\]/u;
/** Brackets, and what only YAML can read: comments, quotes, keys, tags, anchors and aliases. */
const OF_YAML =
  /[()[\]]|(?<!\S)#.*|["“”\\:{}]|(?<![\p{L}\d_)\]])'|(?<!&)&(?!&)|!(?!=)|\*(?<=[[,]\s*\*)/u;
const MARKS = new RegExp(`${SLICE.source}|${OF_YAML.source}`, "gu");
/** In `drift: - x` YAML would see a list where none may start, and in `terminal: |x|` a block of text. */
const LEADING_SIGN = /- (?<=^ *[\p{L}\d_]+: +- )|\|(?<=[:-] +\|)(?![-+\d]* *(?:#.*)?$)/gmu;

export class Shield {
  /** The text, with a placeholder for each piece that is set aside. */
  readonly text: string;
  private readonly pieces: string[] = [];

  constructor(original: string) {
    const text = original.replaceAll(OPEN, "\ufffd").replaceAll(CLOSE, "\ufffd");
    let [shielded, done] = ["", 0];
    for (const [start, end] of outermostGroups(text)) {
      shielded += text.slice(done, start) + this.setAside(text.slice(start, end));
      done = end;
    }
    this.text = (shielded + text.slice(done)).replace(LEADING_SIGN, (sign) => this.setAside(sign));
  }

  /** A part of `text` as it was written. */
  restore(part: string): string {
    return part.replace(PLACEHOLDER, (whole, index: string) => this.pieces[Number(index)] ?? whole);
  }

  /** The line of the original text, counted from 1, for an offset in `text`. */
  lineAt(offset: number): number {
    return this.restore(this.text.slice(0, offset)).split("\n").length;
  }

  private setAside(piece: string): string {
    return `${OPEN}${this.pieces.push(piece) - 1}${CLOSE}`;
  }
}

/** The balanced brackets that hold nothing but an expression or a list of them. */
function outermostGroups(text: string): [start: number, end: number][] {
  const groups: [number, number][] = [];
  const open: number[] = [];
  for (const { 0: mark, index } of text.matchAll(MARKS)) {
    if (mark === "(" || mark === "[") {
      open.push(index);
      continue;
    }
    if (mark.startsWith("[")) {
      groups.push([index, index + mark.length]);
      continue;
    }
    const start = open.pop();
    if (start === undefined || !["()", "[]"].includes(text[start] + mark)) {
      open.length = 0;
      continue;
    }
    while ((groups.at(-1)?.[0] ?? -1) > start) groups.pop();
    groups.push([start, index + 1]);
  }
  return groups;
}
