// Reads the fields of a problem file. JSON is YAML too, so one parser reads both.
import {
  type ParsedNode,
  type Scalar,
  type YAMLMap,
  isAlias,
  isMap,
  isScalar,
  parseAllDocuments,
} from "yaml";
import { InputError, quote } from "../../errors.js";
import { DECIMAL_COMMA } from "../../expression/parse.js";
import { Shield } from "./shield.js";
import { adviceOn } from "./syntax-advice.js";
import { checkCommas, numberOrText, readValue } from "./value.js";

export const LABELS = ["name", "description", "$schema"];
/** The parser needs about a kilobyte for each. Lists of numbers in brackets do not count. */
const MOST_ENTRIES = 500_000;
const MOST_ALIASED_CHARACTERS = 8_000_000;
/** The only field that is true or false. Anywhere else, those words could be definitions. */
const SWITCH_FIELD = /^boundary(\[\d+\])?\.reflect(\.|$)/i;
const SWITCHES = new Map(
  Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }),
);
const HARMLESS_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|seq|map)$/;

export class ProblemDocument {
  readonly fields: Record<string, unknown>;
  private readonly shield: Shield;
  private readonly spans = new Map<string, [start: number, end: number]>();
  private readonly anchors = new Map<string, { value: unknown; characters: number }>();
  private aliasedCharacters = 0;

  /** `name` stands for the file in messages. */
  constructor(
    text: string,
    private readonly name: string,
  ) {
    this.shield = new Shield(tidy(text));
    this.fields = this.readMap(this.parse(), "");
  }

  /** Where a field such as `terminal` or `define.h` is, and its text there. */
  find(field: string): { place: string; text: string } | undefined {
    const span = this.spans.get(spanKey(field));
    if (!span) return undefined;
    return { place: this.placeAt(span[0]), text: this.textOf(...span) };
  }

  private placeAt(offset: number): string {
    return `${this.name}:${this.shield.lineAt(offset)}`;
  }

  private textOf(start: number, end: number): string {
    return this.shield.restore(this.shield.text.slice(start, end));
  }

  private fail(offset: number, reason: string): never {
    throw new InputError(this.placeAt(offset), reason);
  }

  private parse(): YAMLMap.Parsed {
    const { text } = this.shield;
    if (text.split(/[\n,[{]|- /, MOST_ENTRIES + 1).length > MOST_ENTRIES) {
      const remedy = "Write each long list in square brackets, without quotes or comments inside.";
      throw new InputError(this.name, `has more than ${MOST_ENTRIES} lines and entries. ${remedy}`);
    }
    // In the failsafe schema every scalar is text, so y, no, 010 and 1e-3 mean what they say.
    const options = { schema: "failsafe", uniqueKeys: false, prettyErrors: false };
    const documents = parseAllDocuments(text, options);
    const [error] = documents.flatMap(({ errors }) => errors);
    if (error) {
      const line = this.shield.restore(text).split("\n")[this.shield.lineAt(error.pos[0]) - 1];
      this.fail(error.pos[0], adviceOn(line, error));
    }
    const [root, second] = documents.flatMap(({ contents }) =>
      !contents || (isScalar(contents) && contents.source === "") ? [] : [contents],
    );
    if (!root) {
      throw new InputError(this.name, "is empty. Give at least dimension, maturity and terminal.");
    }
    if (second) this.fail(second.range[0], "starts a second document. Keep one problem to a file.");
    if (!isMap(root)) {
      const remedy = 'Give one problem, with a field on each line, such as "dimension: 4".';
      this.fail(
        root.range[0],
        `holds ${isScalar(root) ? "text" : "a list"}, not fields. ${remedy}`,
      );
    }
    return root;
  }

  private readMap(map: YAMLMap.Parsed, prefix: string): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    for (const { key, value } of map.items) {
      const [start] = key.range;
      if (!isScalar(key)) this.fail(start, 'needs a name before ":", such as "dimension: 4".');
      const name = withoutCurlyQuotes(this.shield.restore(key.source)).trim();
      if (!value) {
        const hint = /^\d/.test(name) ? DECIMAL_COMMA : 'Write "name: value".';
        this.fail(start, `${quote(name)} stands alone, without a name or a value. ${hint}`);
      }
      const field = prefix + name;
      const first = this.spans.get(spanKey(field));
      if (first) {
        const line = this.shield.lineAt(first[0]);
        this.fail(start, `${field}: is given twice, first on line ${line}. Remove one.`);
      }
      this.spans.set(spanKey(field), [start, value.range[1]]);
      entries.set(name, this.read(value, field));
    }
    return Object.fromEntries(entries);
  }

  private read(node: ParsedNode, field: string): unknown {
    const [start, end] = node.range;
    if (node.tag && !HARMLESS_TAG.test(node.tag)) {
      this.fail(start, `${field}: has the YAML tag ${quote(node.tag)}. Remove it.`);
    }
    const before = this.aliasedCharacters;
    const value = this.valueOf(node, field);
    if (node.anchor) {
      const characters = this.textOf(start, end).length + this.aliasedCharacters - before;
      this.anchors.set(node.anchor, { value, characters });
    }
    return value;
  }

  private valueOf(node: ParsedNode, field: string): unknown {
    const [start, end] = node.range;
    if (isAlias(node)) return this.aliased(node.source, start, field);
    if (isMap(node)) return this.readMap(node, `${field}.`);
    if (isScalar(node)) return this.located(start, () => this.scalar(node, field));
    if (node.flow && node.items.every(isScalar)) {
      const items = this.shield.text.slice(start + 1, end - 1).split(",");
      this.located(start, () => checkCommas(field, items));
    }
    return node.items.map((item, k) => this.read(item, `${field}[${k + 1}]`));
  }

  private located<Value>(offset: number, read: () => Value): Value {
    try {
      return read();
    } catch (error) {
      throw error instanceof InputError ? this.fail(offset, error.message) : error;
    }
  }

  private scalar({ source, type }: Scalar.Parsed, field: string): unknown {
    const text = this.shield.restore(source);
    const isPlain = type === "PLAIN";
    const isEmpty = isPlain && /^(|~|null)$/.test(text);
    if (isPlain && /[\s,]"[^"]*":/.test(text)) {
      throw new InputError(field, "runs into the next field. Put a comma after its value.");
    }
    if (LABELS.includes(field.toLowerCase())) return isEmpty ? "" : text;
    if (isEmpty && field.toLowerCase() === "define") return {};
    // An entry of a list cannot be left out. The library says what it must be.
    if (isEmpty && field.endsWith("]")) return null;
    if (isEmpty) throw new InputError(field, "has no value. Give one, or leave it out.");
    if (SWITCH_FIELD.test(field)) return SWITCHES.get(text.toLowerCase()) ?? text;
    if (!isPlain) return numberOrText(text);
    return readValue(field, withoutCurlyQuotes(text));
  }

  private aliased(anchor: string, offset: number, field: string): unknown {
    const found = this.anchors.get(anchor);
    if (!found) {
      const reason = 'starts with "*", but no YAML anchor of that name comes before it.';
      this.fail(offset, `${field}: ${reason} If it is a product, give the first factor.`);
    }
    this.aliasedCharacters += found.characters;
    if (this.aliasedCharacters > MOST_ALIASED_CHARACTERS) {
      const reason = `its aliases expand to more than ${MOST_ALIASED_CHARACTERS} characters.`;
      this.fail(offset, `${reason} Name what repeats in "define".`);
    }
    return found.value;
  }
}

/** Fields have any letter case, but the names in `define` keep theirs. */
function spanKey(field: string): string {
  return field.replace(/^[^.]*/, (head) => head.toLowerCase());
}

function withoutCurlyQuotes(text: string): string {
  return text.replace(/^[“„‘](.*)[”“’]$/s, "$1");
}

/** Evens out line ends and spaces, and blanks Markdown fences and JSON's comments. No line moves. */
function tidy(original: string): string {
  const text = original
    .replace(/\r{1,2}\n|\r/g, "\n")
    .replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "")
    .replace(/(?! )\p{Zs}/gu, " ")
    .replaceAll("\t", "  ")
    .replace(/^```\w* *$/gm, "");
  if (!/^\s*(\{|\/[/*])/.test(text)) return text;
  return text.replace(
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|(?<!\S)(\/\/.*|\/\*[^]*?(?:\*\/|$))/g,
    (all, comment) => (comment ? all.replace(/./g, " ") : all),
  );
}
