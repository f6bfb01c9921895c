// The names that a problem's expressions can use, each resolved once, when first needed.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { InputError, RunError, messageOf, quote } from "../errors.js";
import { Elaborator, type Environment, type Origin, type Use } from "../expression/elaborate.js";
import { FUNCTIONS, RESERVED_FUNCTIONS } from "../expression/functions/index.js";
import { Graph } from "../expression/graph.js";
import { DIAGONAL, type Node } from "../expression/node.js";
import { parse } from "../expression/parse.js";
import { listValue } from "../expression/subscript.js";
import type { Syntax } from "../expression/syntax.js";
import { plainName } from "../expression/tokens.js";
import { ShapeError, type Value, matrix, scalar, vector } from "../expression/value.js";
import { NAME, OwnFunctions, signatureOf } from "./own-functions.js";
import type { Problem, ProblemValue } from "./problem.js";

/** A JavaScript coefficient, as the kernel calls it. */
export interface Coefficient {
  field: string;
  evaluate(remaining: number, x: number[]): unknown;
}

const BUILT_IN = ["t", "T", "d", "pi", "x", "i", "u", "Du", "D2u"];
/** A definition may have one of these names, and then wins. */
const ON_PAPER = ["e", "inf", "Δu", "∆u", "∇2u", "u_t", "∂tu", "u_x", "∂xu", "u_xx", "∂xxu"];
const SHOWN_COORDINATES = 8;
const DEEPEST_DEFINITION = 200;

export class Scope implements Environment {
  readonly graph = new Graph();
  readonly origins = new Map<Node, Origin>();
  readonly notes = new Set<string>();
  readonly functions: Coefficient[] = [];
  private readonly own = new OwnFunctions({
    parse: ({ field, text }) => this.parse(field, text),
    read: (source, body, bindings) =>
      new Elaborator(this, { field: source.field, text: source.text }, bindings).unbounded(body),
    isKnown: (name) =>
      this.definitions.has(name) ||
      FUNCTIONS.has(name) ||
      [...BUILT_IN, ...ON_PAPER].includes(name),
  });
  private readonly definitions = new Map<string, NonNullable<Problem["define"]>[string]>();
  private readonly resolved = new Map<string, Value>();
  private readonly pending: string[] = [];

  /** `dimension` is 0 while the dimension itself is being read. */
  constructor(
    private readonly problem: Problem,
    readonly dimension: number,
  ) {
    for (const [key, value] of Object.entries(problem.define ?? {})) {
      const field = `define.${quote(key).slice(1, -1)}`;
      const [name, own] = signatureOf(field, key, value) ?? [plainName(key.trim())];
      if (BUILT_IN.includes(name) || RESERVED_FUNCTIONS.includes(name) || this.isDefined(name)) {
        throw new InputError(field, `${quote(name)} already has a meaning. Choose another name.`);
      }
      if (!NAME.test(name))
        throw new InputError(
          field,
          "is not a name. Use letters, digits and _, and no digit first.",
        );
      if (own) this.own.byName.set(name, own);
      else this.definitions.set(name, value);
    }
  }

  names(): string[] {
    return [...BUILT_IN, ...this.definitions.keys()];
  }

  definedNames(): string[] {
    return [...this.definitions.keys()];
  }

  isDefined(name: string): boolean {
    return this.definitions.has(name) || this.own.byName.has(name);
  }

  functionNamed(name: string): ((args: Value[], usedAt: Origin) => Value) | undefined {
    const own = this.own.byName.get(name);
    return own && ((args, usedAt): Value => this.own.call(name, own, args, usedAt));
  }

  get hasEquation(): boolean {
    return this.problem.equation !== undefined;
  }

  /** What stands for ∂ₜu while an equation is read. */
  get rate(): Node {
    return this.graph.input(Space.Step, 0, 1, Level.Point);
  }

  parse(field: string, text: string): Syntax {
    const isDefined = (name: string): boolean => this.isDefined(name);
    // In the body of a function, a name that is not reserved may be a parameter.
    const isFunction = (name: string): boolean =>
      !isDefined(name) && (RESERVED_FUNCTIONS.includes(name) || !field.endsWith(")"));
    return parse(field, text, {
      isDefined,
      usageOf: (name) => (isFunction(name) ? FUNCTIONS.get(name)?.usage : undefined),
      isEquation: field === "equation",
      isOneDimensional: this.dimension === 1,
    });
  }

  /** Reports mistakes in definitions that nothing uses, too. */
  checkDefinitions(): void {
    this.own.check();
    for (const name of this.definitions.keys()) this.resolve(name);
  }

  resolve(name: string, usedAt?: Origin): Value | undefined {
    const known = this.resolved.get(name);
    const field = usedAt?.field ?? name;
    if (!this.isDefined(name) && ON_PAPER.includes(name)) return this.onPaper(name, field, usedAt);
    if (known || !(this.definitions.has(name) || BUILT_IN.includes(name))) return known;
    if (this.pending.includes(name)) {
      const cycle = [...this.pending.slice(this.pending.indexOf(name)), name].join(" → ");
      throw new InputError(
        field,
        `is part of a cycle: ${cycle}. Define one of these without the others.`,
        usedAt,
      );
    }
    if (this.pending.length > DEEPEST_DEFINITION) {
      throw new InputError(
        field,
        `goes through more than ${DEEPEST_DEFINITION} definitions. Merge some.`,
        usedAt,
      );
    }
    if (this.dimension === 0 && name !== "pi" && BUILT_IN.includes(name)) {
      throw new InputError("dimension", `cannot depend on ${name}. Give a whole number.`);
    }
    this.pending.push(name);
    const value = this.definitions.has(name) ? this.definition(name) : this.builtIn(name);
    this.pending.pop();
    this.resolved.set(name, value);
    return value;
  }

  read(field: string, input: ProblemValue, use?: Use): Value {
    if (typeof input === "number") return scalar(this.graph.number(input));
    if (typeof input === "string") {
      if (this.pending.length === 0) this.own.forgetResults();
      const elaborator = new Elaborator(this, { field, text: input });
      const syntax = this.parse(field, input);
      return field.startsWith("define.")
        ? elaborator.unbounded(syntax)
        : elaborator.value(syntax, use);
    }
    try {
      if (input.length > 0 && input.every((item) => typeof item === "number")) {
        return vector(this.graph.constant(Float64Array.from(input)));
      }
      return listValue(
        this,
        input.map((item, k) => this.read(`${field}[${k + 1}]`, item)),
      );
    } catch (error) {
      throw error instanceof ShapeError ? new InputError(field, error.message) : error;
    }
  }

  addFunction(field: string, evaluate: Coefficient["evaluate"]): Value {
    const guarded: Coefficient["evaluate"] = (remaining, x) => {
      try {
        const value = evaluate(remaining, x);
        // A promise fails the run with a message. Its rejection must not end the process as well.
        if (value instanceof Promise) value.catch(() => {});
        return value;
      } catch (cause) {
        const place = this.describePlace(remaining, x);
        throw new RunError(`${field}: the function threw at ${place}: ${messageOf(cause)}`, {
          cause,
        });
      }
    };
    return scalar(this.graph.call(this.functions.push({ field, evaluate: guarded }) - 1));
  }

  describePlace(remaining: number, x: number[]): string {
    const short = (value: number): string => String(Number(Number(value).toPrecision(6)));
    const shown = [
      ...x.slice(0, SHOWN_COORDINATES).map(short),
      ...(x.length > SHOWN_COORDINATES ? ["…"] : []),
    ];
    return `t = ${short(this.timeAt(remaining))}, x = [${shown.join(", ")}]`;
  }

  /** The user's t when `remaining` is left until g applies. */
  private timeAt(remaining: number): number {
    const maturity = this.resolve("T");
    const value = maturity?.shape === "scalar" ? (maturity.node.values?.[0] ?? NaN) : NaN;
    return this.problem.initial === undefined ? value - remaining : remaining;
  }

  private definition(name: string): Value {
    const definition = this.definitions.get(name) ?? 0;
    const field = `define.${name}`;
    if (typeof definition !== "function") return this.read(field, definition);
    return this.addFunction(field, (remaining, x) => definition(this.timeAt(remaining), x));
  }

  private onPaper(name: string, field: string, usedAt?: Origin): Value {
    const { graph, dimension } = this;
    if (name === "e") return scalar(graph.number(Math.E));
    if (name === "inf") return { ...scalar(graph.number(Infinity)), isInfinite: true };
    if (dimension === 0)
      throw new InputError("dimension", "cannot depend on u. Give a whole number.");
    if (name.includes("t")) {
      if (this.hasEquation && /^(equation|define)/.test(field)) return scalar(this.rate);
      throw new InputError(
        field,
        'has a derivative by t, which only the field "equation" may. Type the whole equation there.',
        usedAt,
      );
    }
    const diagonal = graph.unknown(2, DIAGONAL, dimension);
    if (!name.includes("x")) return scalar(graph.apply(Op.Sum, diagonal));
    const isSecond = name.includes("xx");
    if (dimension === 1) return scalar(isSecond ? diagonal : graph.unknown(1, 0, 1));
    const remedy = isSecond
      ? "D2u[1,1] for one coordinate, or Δu for their sum"
      : "Du[1] for one coordinate, or Du for all";
    throw new InputError(
      field,
      `has a derivative by x, which is a vector in dimension ${dimension}. Write ${remedy}.`,
      usedAt,
    );
  }

  private builtIn(name: string): Value {
    const { graph, dimension } = this;
    switch (name) {
      case "t": {
        const remaining = graph.input(Space.Remaining, 0, 1, Level.Particle);
        if (this.problem.initial !== undefined) return scalar(remaining);
        const maturity = this.resolve("T");
        return scalar(
          graph.subtract(
            maturity?.shape === "scalar" ? maturity.node : graph.number(NaN),
            remaining,
          ),
        );
      }
      case "T":
        return this.read("maturity", this.problem.maturity);
      case "d":
        return scalar(graph.number(dimension));
      case "pi":
        return scalar(graph.number(Math.PI));
      case "x":
        return vector(graph.input(Space.Position, 0, dimension, Level.Point));
      case "i":
        return vector(graph.constant(new Float64Array(dimension).map((_, k) => k + 1)));
      case "u":
        return scalar(graph.unknown(0, 0, 1));
      case "Du":
        return vector(graph.unknown(1, 0, dimension));
      default: {
        const row = (index: number): Node => graph.unknown(2, index, dimension);
        // In one dimension D2u is a number, and may be used as one.
        return dimension === 1
          ? scalar(row(DIAGONAL))
          : { ...matrix(row, () => row(DIAGONAL)), isSymmetric: true };
      }
    }
  }
}
