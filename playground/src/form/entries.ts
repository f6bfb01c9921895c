// Cuts a field's text into named entries, and remembers where each part stood.

export interface Span {
  start: number;
  end: number;
}

export interface Piece extends Span {
  text: string;
}

export interface Entry {
  whole: Piece;
  /** Empty if the entry has no separator. */
  name: string;
  value: Piece;
}

export const DEFINITION = /^([^=:~]*)[=:~]\s*/;
export const PER_UNKNOWN = /^([\p{L}\d_]+)\s*:\s*/u;
/** The colon of a slice, as in x[2:d], does not end the inequality. */
export const WALL = /^((?:[^:[]|\[[^\]]*\])*):\s*/;

export function pieceOf(text: string, start = 0): Piece {
  return { text, start, end: start + text.length };
}

/** `head` matches an entry's name and separator, and `entry` a whole one. */
export function entriesOf({ text, start }: Piece, head: RegExp, entry = /\S.*/g): Entry[] {
  return Array.from(text.matchAll(entry), ({ 0: line, index }) => {
    const [lead = "", name = ""] = head.exec(line) ?? [];
    return {
      whole: pieceOf(line, start + index),
      name: name.trim(),
      value: pieceOf(line.slice(lead.length), start + index + lead.length),
    };
  });
}

/** Numbers become numbers. Other text stays as typed, so that an error's position fits it. */
export function valueOf(text: string): number | string {
  const isNumeral = /^\s*-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text);
  return isNumeral && Number.isFinite(Number(text)) ? Number(text) : text;
}
