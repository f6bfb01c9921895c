// The names that a problem's expressions can use, each resolved once, when first needed.
import { InputError, RunError, messageOf, quote } from "../errors.js";
import type { Places } from "../expression/batch.js";
import { Elaborator, type Environment, type Origin, type Use } from "../expression/elaborate.js";
import { FUNCTIONS, RESERVED_FUNCTIONS } from "../expression/functions/index.js";
import { Graph } from "../expression/graph.js";
import { type Node, range } from "../expression/node.js";
import { parse } from "../expression/parse.js";
import { listValue } from "../expression/subscript.js";
import type { Syntax } from "../expression/syntax.js";
import { plainName } from "../expression/tokens.js";
import { ShapeError, type Value, nameOfShape, scalar, vector } from "../expression/value.js";
import { type NonLocal, leafOf, meanOf } from "./non-local.js";
import { NAME, OwnFunctions, signatureOf } from "./own-functions.js";
import type { Problem, ProblemValue } from "./problem.js";
import { RandomVariables } from "./random.js";
import { type Spelling, reservedFor, spellingsOf, valueOfSpelling } from "./unknowns.js";

/** A JavaScript coefficient, as the kernel calls it. */
export interface Coefficient {
  field: string;
  evaluate(remaining: number, x: number[]): unknown;
}

const BUILT_IN = ["t", "T", "d", "pi", "x", "i"];
/** A definition may have one of these names, and then wins. */
const ON_PAPER = ["e", "inf"];
const SHOWN_COORDINATES = 8;
const DEEPEST_DEFINITION = 200;

export class Scope implements Environment {
  readonly graph = new Graph();
  readonly origins = new Map<Node, Origin>();
  readonly notes = new Set<string>();
  readonly functions: Coefficient[] = [];
  readonly unknowns: readonly string[];
  readonly nonLocals: (NonLocal | undefined)[];
  readonly variables = new RandomVariables(this.graph);
  private readonly spellings: Map<string, Spelling>;
  private readonly laws = new Map<string, string>();
  private readonly own = new OwnFunctions({
    parse: ({ field, text }) => this.parse(field, text),
    read: (source, body, bindings) =>
      new Elaborator(this, { field: source.field, text: source.text }, bindings).unbounded(body),
    isKnown: (name) =>
      this.definitions.has(name) ||
      FUNCTIONS.has(name) ||
      this.spellings.has(name) ||
      this.laws.has(name) ||
      [...BUILT_IN, ...ON_PAPER, "expect"].includes(name),
  });
  private readonly definitions = new Map<string, NonNullable<Problem["define"]>[string]>();
  private readonly resolved = new Map<string, Value>();
  private readonly pending: string[] = [];

  /** `dimension` is 0 while the dimension itself is being read. */
  constructor(
    private readonly problem: Problem,
    readonly dimension: number,
  ) {
    this.unknowns = problem.unknowns?.map((name) => plainName(name.trim())) ?? ["u"];
    this.nonLocals = this.unknowns.map(() => undefined);
    for (const name of this.unknowns) this.checkName("unknowns", name, []);
    this.spellings = spellingsOf(this.unknowns);
    const reserved = this.unknowns.flatMap(reservedFor);
    for (const [key, value] of Object.entries(problem.define ?? {})) {
      const field = `define.${quote(key).slice(1, -1)}`;
      const [name, own] = signatureOf(field, key, value) ?? [plainName(key.trim())];
      this.checkName(field, name, reserved);
      if (own) this.own.byName.set(name, own);
      else this.definitions.set(name, value);
    }
    for (const [key, law] of Object.entries(problem.random ?? {})) {
      const name = plainName(key.trim());
      this.checkName(`random.${quote(key).slice(1, -1)}`, name, reserved);
      this.laws.set(name, law);
    }
  }

  private checkName(field: string, name: string, reserved: string[]): void {
    const isTaken =
      BUILT_IN.includes(name) || RESERVED_FUNCTIONS.includes(name) || reserved.includes(name);
    if (isTaken || this.definitions.has(name) || this.own.byName.has(name) || this.laws.has(name)) {
      const unknown =
        this.problem.unknowns &&
        reserved.includes(name) &&
        this.unknowns[Math.floor(reserved.indexOf(name) / 3)];
      const meaning = unknown ? `, which comes from the unknown ${unknown}` : "";
      throw new InputError(
        field,
        `${quote(name)} already has a meaning${meaning}. Choose another name.`,
      );
    }
    if (!NAME.test(name))
      throw new InputError(
        field,
        `${field === "unknowns" ? `${quote(name)} ` : ""}is not a name. Use letters, digits and _, and no digit first.`,
      );
  }

  names(): string[] {
    const own = [...this.definitions.keys(), ...this.laws.keys()];
    return [...BUILT_IN, ...this.unknowns.flatMap(reservedFor), ...own];
  }

  definedNames(): string[] {
    return [...this.definitions.keys()];
  }

  /** Whether the user has given the name its meaning. */
  isDefined(name: string): boolean {
    const isNamed = [this.definitions, this.own.byName, this.laws].some((map) => map.has(name));
    return isNamed || (name !== "u" && this.unknowns.includes(name));
  }

  isUnknown({ kind, code, unknown }: Node): boolean {
    return kind === "unknown" && code === 0 && unknown < this.unknowns.length;
  }

  functionNamed(name: string): ((args: Value[], usedAt: Origin) => Value) | undefined {
    const own = this.own.byName.get(name);
    if (name === "expect" && !this.isDefined(name)) return (args) => this.expectation(args);
    return own && ((args, usedAt): Value => this.own.call(name, own, args, usedAt));
  }

  partialNamed(name: string): ReturnType<Environment["partialNamed"]> {
    const { unknown = 0, kind, order = 0 } = this.spellings.get(name) ?? {};
    if (kind !== "whole" || order < 3 || this.isDefined(name)) return undefined;
    return { order, at: (coordinates) => this.graph.partial(coordinates, unknown) };
  }

  laplacianNamed(name: string): string | undefined {
    const spelling = this.spellings.get(name);
    return spelling?.kind === "laplacian" ? this.unknowns[spelling.unknown] : undefined;
  }

  elsewhere(unknown: Node, place: Value): Node {
    const { graph, dimension } = this;
    const name = this.unknowns[unknown.unknown];
    if (place.shape !== "matrix" && place.node.orders !== 0)
      throw new ShapeError(
        `takes ${name} at a place that depends on an unknown, which cannot be solved. For a product, write ${name}*(…).`,
      );
    if (place.shape === "matrix" || place.node.size !== dimension) {
      throw new ShapeError(
        `takes ${name} at a place that is ${nameOfShape(place, dimension)}, but the dimension is ${dimension}. Give all coordinates in one vector, or for a product, write ${name}*(…).`,
      );
    }
    if (place.node === graph.position(0, dimension)) return unknown;
    return leafOf(graph, this.nonLocals, { unknown: unknown.unknown, place: place.node });
  }

  private expectation([body, ...others]: Value[]): Value {
    const { graph, nonLocals } = this;
    if (!body || others.length > 0 || body.shape === "matrix")
      throw new ShapeError("needs one scalar or vector, as in expect(u(x + J)).");
    if (!body.node.isPrivate) return body;
    const meanAt = (k: number): Node => meanOf(graph, nonLocals, graph.slice(body.node, k));
    return { ...body, node: graph.concat(range(body.node.size).map(meanAt)) };
  }

  get hasEquation(): boolean {
    return this.problem.equation !== undefined;
  }

  parse(field: string, text: string): Syntax {
    const isDefined = (name: string): boolean => this.isDefined(name);
    // In the body of a function, a name that is not reserved may be a parameter.
    const isFunction = (name: string): boolean =>
      !isDefined(name) && (RESERVED_FUNCTIONS.includes(name) || !field.endsWith(")"));
    return parse(field, text, {
      isDefined,
      usageOf: (name) => (isFunction(name) ? FUNCTIONS.get(name)?.usage : undefined),
      isEquation: field.startsWith("equation"),
      isOneDimensional: this.dimension === 1,
    });
  }

  /** Reports mistakes in definitions that nothing uses, too. */
  checkDefinitions(): void {
    this.own.check();
    for (const name of [...this.definitions.keys(), ...this.laws.keys()]) this.resolve(name);
  }

  resolve(name: string, usedAt?: Origin): Value | undefined {
    const known = this.resolved.get(name);
    const field = usedAt?.field ?? name;
    const isOwn = this.definitions.has(name) || this.laws.has(name);
    const spelling = isOwn || this.own.byName.has(name) ? undefined : this.spellings.get(name);
    if (spelling) return this.spelt(spelling, field, usedAt);
    if (!this.isDefined(name) && ON_PAPER.includes(name))
      return name === "e"
        ? scalar(this.graph.number(Math.E))
        : { ...scalar(this.graph.number(Infinity)), isInfinite: true };
    if (known || !(isOwn || BUILT_IN.includes(name))) return known;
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
    const value = isOwn ? this.definition(name) : this.builtIn(name);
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

  /** The same for one of many places, whose further rows are no coordinates. */
  describeAt({ remaining, x }: Places, at: number): string {
    const coordinates = x.slice(0, this.dimension).map((row) => row[at]);
    return this.describePlace(remaining[at], coordinates);
  }

  /** The user's t when `remaining` is left until g applies. */
  private timeAt(remaining: number): number {
    const [value] = this.maturity.values ?? [NaN];
    return this.problem.initial === undefined ? value - remaining : remaining;
  }

  private get maturity(): Node {
    const value = this.resolve("T");
    return value?.shape === "scalar" ? value.node : this.graph.number(NaN);
  }

  private definition(name: string): Value {
    const law = this.laws.get(name);
    if (law !== undefined) {
      const source = { field: `random.${name}`, text: law };
      const elaborator = new Elaborator(this, source);
      return this.variables.read(name, law, this.parse(source.field, law), (part) =>
        elaborator.value(part),
      );
    }
    const definition = this.definitions.get(name) ?? 0;
    const field = `define.${name}`;
    if (typeof definition !== "function") return this.read(field, definition);
    return this.addFunction(field, (remaining, x) => definition(this.timeAt(remaining), x));
  }

  private spelt(spelling: Spelling, field: string, usedAt?: Origin): Value {
    const name = this.unknowns[spelling.unknown];
    if (this.dimension === 0)
      throw new InputError("dimension", `cannot depend on ${name}. Give a whole number.`);
    if (spelling.kind === "by t" && !(this.hasEquation && /^(equation|define)/.test(field))) {
      throw new InputError(
        field,
        'has a derivative by t, which only the field "equation" may. Type the whole equation there.',
        usedAt,
      );
    }
    return valueOfSpelling(this.graph, this.dimension, name, spelling);
  }

  private builtIn(name: string): Value {
    const { graph, dimension } = this;
    switch (name) {
      case "t": {
        const { remaining } = graph;
        return scalar(
          this.problem.initial === undefined ? graph.subtract(this.maturity, remaining) : remaining,
        );
      }
      case "T":
        return this.read("maturity", this.problem.maturity);
      case "d":
        return scalar(graph.number(dimension));
      case "pi":
        return scalar(graph.number(Math.PI));
      case "x":
        return vector(graph.position(0, dimension));
      default:
        return vector(graph.constant(new Float64Array(dimension).map((_, k) => k + 1)));
    }
  }
}
