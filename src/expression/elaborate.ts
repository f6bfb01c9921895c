// Gives meaning to parsed text: resolves names, checks shapes and builds nodes.
import { InputError, type Place, quote } from "../errors.js";
import { adviceOnArguments, adviceOnFunction, adviceOnName } from "./advice.js";
import { type Context, wholeNumberOf } from "./functions/builtin.js";
import { FUNCTIONS } from "./functions/index.js";
import { product, transposed } from "./functions/matrices.js";
import { OPERATORS, isZero } from "./functions/pointwise.js";
import { type Node, reachable } from "./node.js";
import { noteOnLaplacian, noteOnPower, noteOnProduct, noteOnRoot } from "./notation.js";
import { DECIMAL_COMMA } from "./parse.js";
import { type Subscript, extentsOf, listValue, subscripted } from "./subscript.js";
import { COMPARISONS, type Span, type Syntax } from "./syntax.js";
import { ShapeError, type Value, elementwise, scalar } from "./value.js";

/** The text that a node was built from. */
export interface Origin extends Place {
  field: string;
}

export interface Environment extends Context {
  origins: Map<Node, Origin>;
  /** Sentences on operators that a reader of papers would take otherwise. */
  notes: Set<string>;
  names(): string[];
  definedNames(): string[];
  isDefined(name: string): boolean;
  /** Nothing if the name is unknown. */
  resolve(name: string, usedAt: Origin): Value | undefined;
  /** Nothing unless the name is that of a third or fourth derivative. The function takes its coordinates. */
  partialNamed(name: string): { order: number; at(coordinates: number[]): Node } | undefined;
  /** The unknown of which the name is the Laplacian, if it is one. */
  laplacianNamed(name: string): string | undefined;
  /** An unknown at another place. */
  elsewhere(unknown: Node, place: Value): Node;
  /** A function that the user has defined, or `expect`. */
  functionNamed(name: string): ((args: Value[], usedAt: Origin) => Value) | undefined;
}

/** What a value is needed as, where that changes how an operator is read. */
export type Use = "scalar" | "trace" | "row" | undefined;

/** As programs print a missing or broken number. */
const NO_NUMBER = /^(null|none|undefined|nan|inf|infinity)$/i;
const TAKE_INFINITY = ["min", "max", "clamp"];

function isTransposed(syntax: Syntax): boolean {
  return syntax.kind === "negate" ? isTransposed(syntax.operand) : syntax.kind === "transpose";
}

export class Elaborator {
  constructor(
    private readonly environment: Environment,
    private readonly source: Pick<Origin, "field" | "text">,
    /** The arguments, in the body of a user's function. */
    private readonly bindings = new Map<string, Value>(),
  ) {}

  /** A value that may be inf. */
  unbounded(syntax: Syntax, use?: Use): Value {
    return this.at(syntax, () => this.build(syntax, use));
  }

  value(syntax: Syntax, use?: Use): Value {
    const value = this.unbounded(syntax, use);
    if (value.shape === "matrix" || !value.isInfinite) return value;
    const remedy = "Only a comparison, min, max and clamp take that.";
    this.fail(`must be a finite number or an expression, but is inf. ${remedy}`, syntax);
  }

  private origin({ start, end }: Span): Origin {
    return { ...this.source, start, end };
  }

  private quoted({ start, end }: Span): string {
    return quote(this.source.text.slice(start, end));
  }

  private fail(reason: string, span: Span): never {
    throw new InputError(this.source.field, reason, this.origin(span));
  }

  private note(span: Span, spellings: string | undefined, reading = "entry by entry"): void {
    if (spellings)
      this.environment.notes.add(
        `In ${this.source.field}, ${this.quoted(span)} is taken ${reading}. ${spellings}`,
      );
  }

  private at(span: Span, build: () => Value): Value {
    try {
      const value = build();
      const { origins } = this.environment;
      // A function such as clamp is several nodes, and any of them may be the one to blame.
      const roots = value.shape === "matrix" ? [] : [value.node];
      for (const node of reachable(roots, (part) => origins.has(part))) {
        if (!origins.has(node)) origins.set(node, this.origin(span));
      }
      return value;
    } catch (error) {
      if (!(error instanceof ShapeError)) throw error;
      this.fail(`${this.quoted(span)} ${error.message}`, span);
    }
  }

  private build(syntax: Syntax, use: Use): Value {
    const { environment } = this;
    const { graph, dimension } = environment;
    const passed = use === "scalar" ? use : undefined;
    switch (syntax.kind) {
      case "number":
        return scalar(graph.number(syntax.value));
      case "name":
        return this.name(syntax.name, syntax);
      case "negate": {
        const operand = this.unbounded(syntax.operand, use);
        const negated = this.operate("*", operand, scalar(graph.number(-1)));
        return operand.shape === "matrix" || negated.shape === "matrix"
          ? negated
          : { ...negated, isInfinite: operand.isInfinite };
      }
      case "not":
        return elementwise(dimension, [this.value(syntax.operand, passed)], (node) =>
          isZero(graph, node),
        );
      case "bars":
        return this.bars(syntax.operand);
      case "transpose":
        return this.transpose(syntax.operand, use);
      case "power":
        return this.power(syntax, passed);
      case "chain":
        return this.chain(syntax.operands, syntax.operators, use);
      case "call":
        return this.call(syntax.name, syntax.args, syntax, passed);
      case "index":
        return this.entry(syntax.target, syntax.indices, syntax);
      case "range":
        throw new ShapeError("is a range outside an index. Write x[2:d].");
      case "list":
        return listValue(
          environment,
          syntax.items.map((item) => this.unbounded(item)),
        );
    }
  }

  private operate(operator: string, a: Value, b: Value): Value {
    const { graph, dimension } = this.environment;
    return elementwise(dimension, [a, b], (x, y) => OPERATORS[operator](graph, x, y));
  }

  private apply(name: string, ...args: Value[]): Value {
    return FUNCTIONS.get(name)?.build(this.environment, args) ?? args[0];
  }

  private bars(operand: Syntax): Value {
    const value = this.value(operand);
    if (value.shape === "matrix")
      throw new ShapeError(
        "has a matrix between bars. Write det(M), or sqrt(inner(M, M)) for its norm.",
      );
    // ||v|| is |v|.
    if (operand.kind === "bars") return value;
    return value.node.size > 1 ? this.apply("norm", value) : this.apply("abs", scalar(value.node));
  }

  /** Elsewhere, a prime on what is no matrix would be dropped, though it was meant to do something. */
  private transpose(operand: Syntax, use: Use): Value {
    const value = this.value(operand);
    if (value.shape === "matrix" || use === "row" || operand.kind === "list")
      return transposed(this.environment, value);
    throw new ShapeError(
      value.node.size === 1
        ? "is a transpose, not a derivative. Write Du[1] and D2u[1,1] for those of u, and write out any other."
        : "transposes a vector, which is needed only before @. Write a' @ b for a dot product, or outer(a, b) for a matrix.",
    );
  }

  private isBuiltIn(syntax: Syntax, name: string): boolean {
    return (
      syntax.kind === "name" &&
      syntax.name === name &&
      !this.bindings.has(name) &&
      !this.environment.isDefined(name)
    );
  }

  private power(syntax: Extract<Syntax, { kind: "power" }>, use: Use): Value {
    const [base, exponent] = [syntax.base, syntax.exponent].map((part) => this.value(part, use));
    if (syntax.operator === "^") {
      const isMaturity = this.isBuiltIn(syntax.exponent, "T");
      this.note(syntax, noteOnPower(base, exponent, isMaturity, this.environment.dimension));
    }
    this.note(syntax, this.noteOnBareLaplacian(syntax), "as a power of the Laplacian");
    if (!this.isBuiltIn(syntax.base, "e")) return this.operate("^", base, exponent);
    return this.apply("exp", exponent);
  }

  private noteOnBareLaplacian({
    base,
    exponent,
  }: Extract<Syntax, { kind: "power" }>): string | undefined {
    const { text } = this.source;
    // A part's span includes its brackets.
    if (base.kind !== "name" || text[base.start] === "(" || !this.isBuiltIn(base, base.name))
      return undefined;
    const unknown = this.environment.laplacianNamed(base.name);
    return unknown && noteOnLaplacian(unknown, text.slice(base.end, exponent.end).trim());
  }

  private chain(operands: Syntax[], operators: string[], use: Use): Value {
    const { environment } = this;
    if (operators[0] === "=" && operators.length > 1)
      this.fail('has more than one "=". Keep two sides.', operands[2]);
    const compares = COMPARISONS.includes(operators[0]);
    const passed =
      operators.includes("@") || (use === "trace" && !"+-".includes(operators[0]))
        ? undefined
        : use;
    const useOf = (part: Syntax, k: number): Use =>
      ["@", "·"].includes(operators[k]) && isTransposed(part) ? "row" : passed;
    const values = operands.map((part, k) =>
      compares ? this.unbounded(part, passed) : this.value(part, useOf(part, k)),
    );
    return operators.reduce((result, operator, k) => {
      const next = values[k + 1];
      // As on paper, a < b < c means a < b and b < c.
      if (compares && k > 0)
        return this.operate("*", result, this.operate(operator, values[k], next));
      const span = { start: operands[0].start, end: operands[k + 1].end };
      return this.at(span, () => {
        const areVectors = result.shape === "vector" && next.shape === "vector";
        if (operator === "@" && areVectors && isTransposed(operands[k + 1]))
          throw new ShapeError(
            "is ambiguous. Write a' @ b for a dot product, or outer(a, b) for a matrix.",
          );
        if (
          operator === "@" ||
          (operator === "·" && areVectors && (use === "scalar" || isTransposed(operands[k])))
        )
          return product(environment, result, next);
        if (operator === "*" || operator === "·")
          this.note(span, noteOnProduct(result, next, environment.dimension, use === "trace"));
        return this.operate(
          { "=": "-", "·": "*", ".*": "*", "./": "/" }[operator] ?? operator,
          result,
          next,
        );
      });
    }, values[0]);
  }

  private resolve(name: string, span: Span): Value | undefined {
    return this.bindings.get(name) ?? this.environment.resolve(name, this.origin(span));
  }

  private name(name: string, span: Span): Value {
    const { environment } = this;
    const value = this.resolve(name, span);
    if (value) return value;
    if (environment.functionNamed(name))
      this.fail(`${name} is a function. Give its arguments in brackets.`, span);
    if (NO_NUMBER.test(name))
      this.fail(`must be a finite number or an expression, but is ${name}.`, span);
    const isIndexed = this.source.text[span.end] === "[";
    const hint =
      (isIndexed && adviceOnFunction(name, FUNCTIONS)) ||
      adviceOnName(
        this.source.text.slice(span.start, span.end).includes("ᵀ") ? "transpose" : name,
        [...environment.names(), "Δu", "π"],
        environment.definedNames(),
      );
    this.fail(`unknown name ${quote(name)}.${hint} Names of your own go in "define".`, span);
  }

  private call(name: string, args: Syntax[], span: Span, use: Use): Value {
    const { environment } = this;
    const own = this.bindings.has(name) ? undefined : environment.functionNamed(name);
    if (own)
      return own(
        args.map((arg) => this.unbounded(arg)),
        this.origin(span),
      );
    const builtin = environment.isDefined(name) ? undefined : FUNCTIONS.get(name);
    if (!builtin) return this.callOfValue(name, args, span);
    const [least, most] = builtin.arity;
    if (args.length < least || args.length > most) {
      const comma = /\d,\d/.test(this.source.text.slice(span.start, span.end))
        ? ` ${DECIMAL_COMMA}`
        : "";
      const count = args.length === 1 ? "1 argument" : `${args.length} arguments`;
      this.fail(
        `${name} cannot take ${count}: its form is ${builtin.usage}.${adviceOnArguments(name)}${comma}`,
        span,
      );
    }
    const passed = name === "trace" ? name : builtin.isPointwise?.(args.length) ? use : undefined;
    const values = args.map((arg) =>
      TAKE_INFINITY.includes(name) ? this.unbounded(arg, passed) : this.value(arg, passed),
    );
    if (name === "sqrt") this.note(span, noteOnRoot(values[0], environment.dimension));
    return builtin.build(environment, values);
  }

  /** As on paper, u and defined names may be written with their arguments: u(t, x), h(x). */
  private callOfValue(name: string, args: Syntax[], span: Span): Value {
    const value = this.resolve(name, span);
    if (!value) {
      const hint =
        adviceOnFunction(name, FUNCTIONS) ||
        ` Define it as "${name}(y)", or use ${[...FUNCTIONS.keys()].join(", ")}.`;
      this.fail(`unknown function ${quote(name)}.${hint}`, span);
    }
    const variables = args
      .map((arg) => (arg.kind === "name" && !this.bindings.has(arg.name) ? arg.name : "?"))
      .join();
    const varies = value.shape === "matrix" || !value.node.values;
    if (varies && !["t", "x"].includes(name) && ["t,x", "x,t", "t", "x"].includes(variables))
      return value;
    if (value.shape === "scalar" && this.environment.isUnknown(value.node))
      return this.elsewhere(name, value.node, args);
    const remedy =
      this.environment.isDefined(name) && varies
        ? `Write ${/^(t|x|u|Du|D2u|,)+$/.test(variables) ? `${name} alone for its value, ` : ""}${name}*(…) for a product, or define it as "${name}(y)" to give it an argument.`
        : `Write ${value.shape === "vector" ? `${name}[1] for an entry, or ` : ""}${name}*(…) for a product.`;
    this.fail(`${quote(name)} is not a function. ${remedy}`, span);
  }

  private elsewhere(name: string, unknown: Node, args: Syntax[]): Value {
    const values = args.map((arg) => this.value(arg));
    const now = this.environment.resolve("t", this.origin(args[0] ?? { start: 0, end: 0 }));
    const places = values.filter(
      (value) => value.shape !== "scalar" || now?.shape !== "scalar" || value.node !== now.node,
    );
    if (values.length > 2 || places.length !== 1)
      throw new ShapeError(
        `is not ${name} at another place at the same time. Write ${name}(y) or ${name}(t, y), with all coordinates in one vector y.`,
      );
    return scalar(this.environment.elsewhere(unknown, places[0]));
  }

  private entry(target: Syntax, indices: Syntax[], span: Span): Value {
    const partial =
      target.kind === "name" &&
      !this.bindings.has(target.name) &&
      this.environment.partialNamed(target.name);
    if (partial) {
      if (indices.length !== partial.order)
        throw new ShapeError(
          `needs ${partial.order} indices, one for each derivative, as in D3u[1,1,2].`,
        );
      return scalar(
        partial.at(indices.map((index) => this.position(index, this.environment.dimension) - 1)),
      );
    }
    if (indices.length === 0) this.fail("has empty brackets. Give an index, as in x[1].", span);
    const value = this.value(target);
    const extents = extentsOf(this.environment, value);
    if (indices.length > extents.length)
      throw new ShapeError("has an index too many: a scalar has no entries. Remove the index.");
    return subscripted(
      this.environment,
      value,
      indices.map((index, k) => this.subscript(index, extents[k])),
    );
  }

  private subscript(index: Syntax, extent: number): Subscript {
    if (index.kind !== "range")
      return { start: this.position(index, extent) - 1, count: 1, isRange: false };
    const from = index.from ? this.position(index.from, extent) : 1;
    const to = index.to ? this.position(index.to, extent) : extent;
    if (to < from)
      this.fail(
        `the slice from ${from} to ${to} is empty. Both ends are included, so put the smaller first.`,
        index,
      );
    return { start: from - 1, count: to - from + 1, isRange: true };
  }

  private position(index: Syntax, extent: number): number {
    const position = wholeNumberOf(this.value(index));
    const last = extent === this.environment.dimension ? "d" : extent;
    if (position === undefined) {
      const remedy = "To use every entry, leave the index out: sum(x^2), not sum(x[i]^2).";
      this.fail(`an index must be a constant whole number. ${remedy}`, index);
    }
    if (position < 0)
      this.fail(`indices do not count from the end: the last entry is x[${last}].`, index);
    if (position === 0) this.fail("indices start at 1: the first coordinate is x[1].", index);
    if (position > extent)
      this.fail(
        `index ${position} is past the ${last === "d" ? "dimension" : "last entry"}. Use 1 to ${extent}.`,
        index,
      );
    return position;
  }
}
