// Turns a draft into a problem and its options. Only the layout is checked here.
import type { Options, Problem } from "branchpde";
import { BLANK, type Draft, type Key, LABELS, OPTIONS, PARTS, VALUES } from "./draft.js";
import {
  DEFINITION,
  type Entry,
  PER_UNKNOWN,
  type Piece,
  type Span,
  WALL,
  entriesOf,
  pieceOf,
  valueOf,
} from "./entries.js";

export interface Task {
  problem: Problem;
  options: Options;
}

export interface Mistake {
  key: Key;
  message: string;
  span?: Span;
}

type Fields = Record<string, unknown>;

/** What takes the place of a faulty text, so that the rest can be checked. Others are left out. */
const STAND_INS: Partial<Record<Key, string | number>> = {
  dimension: 1,
  maturity: 1,
  condition: 0,
  nonlinearity: 0,
  drift: 0,
  volatility: 1,
  correlation: 0,
  define: 1,
  random: "normal(0, 1)",
};

export class Reading {
  readonly task: Task;
  readonly mistakes: Mistake[] = [];
  /** Where each text stands in the form, by the name that the library's errors have for it. */
  readonly places = new Map<string, { key: Key; span: Span }>();
  private readonly unknowns: string[];

  /** `faulty` has the places to read as their stand-ins. */
  constructor(
    private readonly draft: Draft,
    private readonly faulty: ReadonlySet<string> = new Set(),
  ) {
    this.unknowns = draft.unknowns.match(/[^\s,[\]]+/g) ?? [];
    const problem: Fields = {};
    for (const key of this.filled(LABELS)) problem[key] = draft[key];
    for (const key of VALUES) {
      const isRequired = key === "dimension" || key === "maturity";
      if (isRequired || draft[key].trim()) problem[key] = this.read(key, key);
    }
    this.place("unknowns", "unknowns");
    if (this.unknowns.length > 0) problem.unknowns = this.unknowns;
    const terms = draft.form === "whole" ? (["equation"] as const) : this.filled(PARTS);
    for (const key of terms) problem[key] = this.perUnknown(key, key);
    problem[draft.given] = this.perUnknown("condition", draft.given);
    if (draft.boundary.trim()) problem.boundary = this.walls();
    for (const key of this.filled(["random", "define"])) {
      const entries = entriesOf(this.place(key, key), DEFINITION);
      problem[key] = this.mapping(key, key, entries, "name = value");
    }
    const given = this.filled(OPTIONS).filter((key) => draft[key] !== BLANK[key]);
    const options = Object.fromEntries(given.map((key) => [key, this.read(key, key)]));
    // The library checks both.
    this.task = { problem: problem as unknown as Problem, options };
  }

  private filled(keys: readonly Key[]): Key[] {
    return keys.filter((key) => this.draft[key].trim() !== "");
  }

  private place(key: Key, path: string, piece = pieceOf(this.draft[key])): Piece {
    this.places.set(path, { key, span: piece });
    return piece;
  }

  private read(key: Key, path: string, piece?: Piece): string | number | undefined {
    const { text } = this.place(key, path, piece);
    if (this.faulty.has(path)) return STAND_INS[key];
    return key === "equation" || key === "random" ? text : valueOf(text);
  }

  private perUnknown(key: Key, path: string): unknown {
    const entries = entriesOf(this.place(key, path), PER_UNKNOWN);
    const isMapping = this.unknowns.length > 0 && entries.some(({ name }) => name);
    const isDropped = [...this.faulty].some((other) => other.split(".")[0] === "equation");
    if (key === "equation" && isDropped) return undefined;
    if (!isMapping || this.faulty.has(path)) return this.read(key, path);
    return this.mapping(key, path, entries, "unknown: expression");
  }

  private mapping(key: Key, path: string, entries: Entry[], layout: string): Fields {
    const fields = new Map<string, unknown>();
    for (const { name, value, whole: span } of entries) {
      if (!name) this.mistakes.push({ key, span, message: `Write one ${layout} on each line.` });
      else if (fields.has(name))
        this.mistakes.push({ key, span, message: `"${name}" is defined twice. Remove one line.` });
      else fields.set(name, this.read(key, `${path}.${name}`, value));
    }
    return Object.fromEntries(fields);
  }

  private walls(): Fields[] | undefined {
    const key = "boundary";
    const walls = entriesOf(this.place(key, key), WALL).flatMap(({ name, value, whole }, k) => {
      if (!name) {
        const message = 'Write each wall as an inequality, a colon, and u there or "reflect".';
        this.mistakes.push({ key, span: whole, message });
        return [];
      }
      const path = `${key}[${k + 1}]`;
      this.place(key, path, whole);
      this.place(key, `${path}.inside`, pieceOf(name, whole.start));
      return [{ inside: name, ...this.conditionsOn(`${path}.value`, value) }];
    });
    const isFaulty = this.mistakes.some((mistake) => mistake.key === key);
    return isFaulty || [...this.faulty].some((path) => path.startsWith(key)) ? undefined : walls;
  }

  private conditionsOn(path: string, piece: Piece): Fields {
    const reflects = ({ text }: Piece): boolean => text.trim() === "reflect";
    const entries = entriesOf(piece, /^([\p{L}\d_]+)\s*=(?!=)\s*/u, /[^;\s][^;]*/g);
    if (this.unknowns.length === 0 || !entries.some(({ name }) => name)) {
      return reflects(piece) ? { reflect: true } : { value: this.read("boundary", path, piece) };
    }
    const held = entries.filter(({ value }) => !reflects(value));
    const free = entries.filter(({ value }) => reflects(value));
    return {
      ...(held.length > 0 && { value: this.mapping("boundary", path, held, "unknown = value") }),
      ...(free.length > 0 && { reflect: Object.fromEntries(free.map(({ name }) => [name, true])) }),
    };
  }
}
