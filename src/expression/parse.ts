// A precedence-climbing parser.
import { InputError, quote } from "../errors.js";
import { LIMITS } from "../limits.js";
import { adviceOnLeftover } from "./advice.js";
import { COMPARISONS, PRECEDENCE, PRODUCTS, type Span, type Syntax } from "./syntax.js";
import { type Token, tokenize } from "./tokens.js";

export const DECIMAL_COMMA = "If that is a decimal comma, write a point instead: 0.5, not 0,5.";

export interface Reading {
  /** A definition wins over a keyword. */
  isDefined?(name: string): boolean;
  /** How to call the built-in function of this name, if there is one. */
  usageOf?(name: string): string | undefined;
  isEquation?: boolean;
  /** There a numeral may be indexed like any scalar, so 2[1,1] is 2. */
  isOneDimensional?: boolean;
}

const KEYWORDS = ["and", "or", "not"];
const [EQUATION, EXPRESSION] = [0, 1];

export function parse(field: string, text: string, reading: Reading = {}): Syntax {
  if (text.length > LIMITS.expressionLength) {
    const reason = `is ${text.length} characters long, and the limit is ${LIMITS.expressionLength}.`;
    throw new InputError(field, `${reason} Write long sums with vectors and sum(…).`);
  }
  return new Parser(field, text, reading).whole();
}

class Parser {
  private readonly tokens: Token[];
  private at = 0;
  private depth = 0;
  /** The bar that would close the innermost bracket, if that is a bar. */
  private openBar?: string;

  constructor(
    private readonly field: string,
    private readonly text: string,
    private readonly reading: Reading,
  ) {
    this.tokens = tokenize(field, text).flatMap((token, k, all) =>
      this.inContext(token, all[k - 1]),
    );
  }

  whole(): Syntax {
    if (this.next.kind === "end") {
      throw new InputError(this.field, "is empty. Give a number or an expression.");
    }
    const tree = this.chain(this.reading.isEquation ? EQUATION : EXPRESSION);
    if (this.at < this.tokens.length - 1) this.refuseLeftover();
    return tree;
  }

  /** What a token is depends on the definitions, and on how it was typed. */
  private inContext(token: Token, before?: Token): Token[] {
    const { kind, text, start, end } = token;
    const typed = this.text.slice(start, end);
    if (text === "&&") return [{ ...token, text: "and" }];
    if (kind === "symbol" && /[·⋅∙]/.test(typed)) return [{ ...token, text: "·" }];
    if (kind !== "name" || this.reading.isDefined?.(text)) return [token];
    if (KEYWORDS.includes(text)) return [{ ...token, kind: "symbol" }];
    if (!typed.endsWith("ᵀ")) return [token];
    const mark: Token = { kind: "symbol", text: "'", start: end - 1, end };
    if (typed !== "ᵀ") return [{ ...token, text: text.slice(0, -1), end: end - 1 }, mark];
    return before && [")", "]"].includes(before.text) ? [mark] : [token];
  }

  private get next(): Token {
    return this.tokens[this.at];
  }

  private get previous(): Token {
    return this.tokens[this.at - 1];
  }

  private since(start: number): Span {
    return { start, end: this.previous.end };
  }

  private accept(...symbols: string[]): boolean {
    const found = this.next.kind === "symbol" && symbols.includes(this.next.text);
    if (found) this.at++;
    return found;
  }

  private fail(reason: string, { start, end }: Span = this.next): never {
    throw new InputError(this.field, reason, { text: this.text, start, end });
  }

  private nested<Part>(read: () => Part): Part {
    if (++this.depth > LIMITS.expressionDepth) {
      this.fail(`is nested more than ${LIMITS.expressionDepth} deep. Name its parts in "define".`);
    }
    const part = read();
    this.depth--;
    return part;
  }

  private chain(level: number): Syntax {
    if (level === PRECEDENCE.length) return this.signed();
    const { start } = this.next;
    if (PRECEDENCE[level] === COMPARISONS && this.accept("not"))
      return { kind: "not", operand: this.nested(() => this.chain(level)), ...this.since(start) };
    const operands = [this.chain(level + 1)];
    const operators: string[] = [];
    for (let operator; (operator = this.operator(PRECEDENCE[level], operands, operators));) {
      operators.push(operator);
      operands.push(this.chain(level + 1));
    }
    if (operators.length === 0) return operands[0];
    return { kind: "chain", operands, operators, ...this.since(operands[0].start) };
  }

  private operator(choices: string[], operands: Syntax[], earlier: string[]): string | undefined {
    if (this.accept(...choices)) return this.previous.text;
    if (choices[0] === "or" && this.isAtDoubleBar && !this.openBar) {
      this.at += 2;
      return "or";
    }
    if (choices !== PRODUCTS || !this.isAtImplicitProduct) return undefined;
    let last = operands[operands.length - 1];
    while (last.kind === "negate") last = last.operand;
    const isRaised = /[⁰¹²³⁴-⁹]/.test(this.text[this.previous.start]);
    if (earlier.at(-1)?.endsWith("/"))
      this.fail(
        "is ambiguous: it may divide by the whole product or by its first factor. Write 1/(2*x) or (1/2)*x.",
        { start: last.start, end: this.next.end },
      );
    if (last.kind !== "number" && !isRaised)
      this.fail(
        "is ambiguous: it is not clear how far the power or the root goes. Write a^(2*x) or (a^2)*x.",
        { start: last.start, end: this.next.end },
      );
    return "*";
  }

  private get isAtDoubleBar(): boolean {
    return this.text.startsWith("||", this.next.start);
  }

  /** A numeral before a name, a bracket or an opening bar. */
  private get isAtImplicitProduct(): boolean {
    const { kind, text, start } = this.next;
    if (this.previous.kind !== "number") return false;
    if (kind === "name")
      return !["if", "else"].includes(text) || this.tokens[this.at + 1].text === "(";
    if (this.isAtDoubleBar)
      return !this.openBar && /^\|\|[^|<>=]+\|\|/.test(this.text.slice(start));
    return ["(", "[", "√", "|", "‖"].includes(text) && text !== this.openBar;
  }

  private signed(): Syntax {
    const { start } = this.next;
    return this.nested((): Syntax => {
      if (this.accept("+")) return this.signed();
      if (this.accept("-")) return { kind: "negate", operand: this.signed(), ...this.since(start) };
      if (!this.accept("√")) return this.power();
      return { kind: "call", name: "sqrt", args: [this.signed()], ...this.since(start) };
    });
  }

  private power(): Syntax {
    let base = this.primary();
    const { start } = base;
    for (let marks = 0; marks < 4 && this.takesMark; marks++) {
      if (this.accept("'")) base = { kind: "transpose", operand: base, ...this.since(start) };
      else if (this.accept("["))
        base = {
          kind: "index",
          target: base,
          indices: this.items("]", true),
          ...this.since(start),
        };
    }
    if (!this.accept("^", ".^")) return base;
    const operator = this.previous.text;
    if (this.next.text === "+" && /^[)*/,+-]?$/.test(this.tokens[this.at + 1].text)) {
      this.fail("has a positive part. Write max(…, 0).");
    }
    return { kind: "power", base, exponent: this.signed(), operator, ...this.since(start) };
  }

  private get takesMark(): boolean {
    if (this.previous.kind !== "number") return true;
    const isIndex = /^\[\s*[1d]\s*(,\s*[1d]\s*)?\]/.test(this.text.slice(this.next.start));
    return isIndex && this.reading.isOneDimensional === true;
  }

  private primary(): Syntax {
    const token = this.next;
    const { start, end } = token;
    if (token.kind === "end") this.fail(`ends after "${this.previous.text}". Complete it.`);
    this.at++;
    if (token.kind === "number") {
      const value = Number(token.text);
      if (!Number.isFinite(value)) this.fail("has a number above 1.8e308. Rescale it.", token);
      return { kind: "number", value, start, end };
    }
    if (token.kind === "name") {
      if (!this.accept("(")) return this.name(token);
      return { kind: "call", name: token.text, args: this.items(")"), ...this.since(start) };
    }
    if (token.text === "[") return { kind: "list", items: this.items("]"), ...this.since(start) };
    if (!["(", "|", "‖"].includes(token.text))
      this.fail(`needs a number, a name or "(" before "${token.text}".`, token);
    const bar = token.text === "(" ? undefined : token.text;
    const inner = this.inside(bar, () => this.chain(EXPRESSION));
    this.close(bar ?? ")", token);
    return bar
      ? { kind: "bars", operand: inner, ...this.since(start) }
      : { ...inner, ...this.since(start) };
  }

  private inside<Part>(bar: string | undefined, read: () => Part): Part {
    const outer = this.openBar;
    this.openBar = bar;
    const part = read();
    this.openBar = outer;
    return part;
  }

  private name(token: Token): Syntax {
    const { text: name, start, end } = token;
    const usage = this.reading.usageOf?.(name);
    if (!usage) return { kind: "name", name, start, end };
    const square = this.next.text === "^" ? `, and its square as ${usage}^2` : "";
    this.fail(`${name} is a function. Write ${usage}${square}.`, token);
  }

  private item(isIndex: boolean): Syntax {
    const { start } = this.next;
    const bound = (): Syntax | undefined =>
      isIndex && [":", ",", "]"].includes(this.next.text)
        ? undefined
        : this.inside(undefined, () => this.chain(EXPRESSION));
    const from = bound();
    if (isIndex && this.accept(":"))
      return { kind: "range", from, to: bound(), ...this.since(start) };
    return from ?? this.primary();
  }

  private items(closer: string, areIndices = false): Syntax[] {
    const opener = this.previous;
    if (this.accept(closer)) return [];
    const items = [this.item(areIndices)];
    const commas: Token[] = [];
    while (this.accept(",")) {
      commas.push(this.previous);
      items.push(this.item(areIndices));
    }
    this.close(closer, opener);
    // In max(u - 0,5, 0) the writer spaces the commas that separate, so the tight one is suspect.
    const tight = commas.find((comma) => this.isBetweenDigits(comma));
    if (tight && commas.some((comma) => /\s/.test(this.text[comma.end]))) {
      this.fail(
        `has a comma between digits. ${DECIMAL_COMMA} If not, put a space after it.`,
        tight,
      );
    }
    return items;
  }

  private close(closer: string, opener: Token): void {
    if (this.accept(closer)) return;
    if (this.next.kind === "end" || [")", "]"].includes(this.next.text)) {
      this.fail(`never closes this "${opener.text}". Add "${closer}".`, opener);
    }
    this.refuseLeftover();
  }

  private isBetweenDigits({ start, end }: Token): boolean {
    return /^\d,\d$/.test(this.text.slice(start - 1, end + 1));
  }

  private refuseLeftover(): never {
    const { text } = this.next;
    if (text === "," && this.isBetweenDigits(this.next)) {
      this.fail("has a decimal comma. Write a point (0.5, not 0,5), and no thousands separators.");
    }
    if (text === ",") this.fail('has a stray ",". Write a vector in square brackets: [1, 2].');
    if (text === ")" || text === "]") this.fail(`has a "${text}" that closes nothing. Remove it.`);
    const before = this.previous.text;
    const advice = adviceOnLeftover(this.text.slice(0, this.next.start), before, text);
    if (advice) this.fail(advice);
    if (text === "not" || text === "'")
      this.fail(`cannot have ${quote(text)} here. Remove it, or add brackets.`);
    if (text === "|" && /[<>=]/.test(this.text))
      this.fail('has a lone "|". Write "or", or * before an absolute value.');
    const remedy = `If that is a product, write ${before}*${text}, or use @ for a matrix product.`;
    this.fail(`needs an operator between ${quote(before)} and ${quote(text)}. ${remedy}`);
  }
}
