// Functions that a user defines, such as "bump(y, w)". A call reads the body again, with its arguments.
import { InputError, quote } from "../errors.js";
import type { Origin } from "../expression/elaborate.js";
import { type Syntax, partsOf } from "../expression/syntax.js";
import { plainName } from "../expression/tokens.js";
import type { Value } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { ProblemValue } from "./problem.js";

export interface OwnFunction {
  field: string;
  parameters: string[];
  text: string;
}

interface Reader {
  parse(source: OwnFunction): Syntax;
  read(source: OwnFunction, body: Syntax, bindings: Map<string, Value>): Value;
  isKnown(name: string): boolean;
}

export const NAME = /^[\p{L}_][\p{L}\d_]*$/u;

/** Nothing if the key has no brackets. */
export function signatureOf(
  field: string,
  key: string,
  body: unknown,
): [name: string, OwnFunction] | undefined {
  const [, name, list] = /^([^()]*)\(([^()]*)\)$/.exec(key.trim()) ?? [];
  if (list === undefined) return undefined;
  const parameters = list.split(",").map((parameter) => plainName(parameter.trim()));
  if (
    !parameters.every((parameter) => NAME.test(parameter)) ||
    new Set(parameters).size < parameters.length
  )
    throw new InputError(field, "needs different names as its parameters, as in bump(y, w).");
  if (typeof body === "function")
    throw new InputError(
      field,
      "is a JavaScript function, which always gets t and x. Name it without brackets.",
    );
  return [plainName(name.trim()), { field, parameters, text: textOf(body as ProblemValue) }];
}

function textOf(value: ProblemValue): string {
  return typeof value === "object" ? `[${value.map(textOf).join(", ")}]` : String(value);
}

export class OwnFunctions {
  readonly byName = new Map<string, OwnFunction>();
  private readonly bodies = new Map<string, Syntax>();
  private readonly results = new Map<string, Value>();
  private readonly pending: string[] = [];
  /** Characters that calls have read. */
  private expanded = 0;

  constructor(private readonly reader: Reader) {}

  /** Reports mistakes in functions that nothing calls, as far as they show without arguments. */
  check(): void {
    const checked = new Set<string>();
    const visit = (name: string, own: OwnFunction, usedAt?: Origin): void => {
      if (checked.has(name)) return;
      this.within(name, usedAt, () => {
        const parts = [this.bodyOf(name, own)];
        for (const part of parts) {
          parts.push(...partsOf(part));
          if (!("name" in part) || own.parameters.includes(part.name)) continue;
          const called = this.byName.get(part.name);
          const place = { ...own, start: part.start, end: part.end };
          if (called) visit(part.name, called, place);
          // Reading it alone gives the usual message.
          else if (!this.reader.isKnown(part.name)) this.reader.read(own, part, new Map());
        }
      });
      checked.add(name);
    };
    for (const [name, own] of this.byName) visit(name, own);
  }

  call(name: string, own: OwnFunction, args: Value[], usedAt: Origin): Value {
    const { parameters, text } = own;
    if (args.length !== parameters.length) {
      const count = args.length === 1 ? "1 argument" : `${args.length} arguments`;
      throw new InputError(
        usedAt.field,
        `${name} cannot take ${count}. Write ${name}(${parameters.join(", ")}).`,
        usedAt,
      );
    }
    const keys = args.map((arg) => (arg.shape === "matrix" ? undefined : arg.shape + arg.node.id));
    const key = keys.includes(undefined) ? undefined : [name, ...keys].join();
    const known = key && this.results.get(key);
    if (known) return known;
    this.expanded += text.length;
    if (this.expanded > LIMITS.expandedCharacters) {
      throw new InputError(
        usedAt.field,
        `calls functions that expand to more than ${LIMITS.expandedCharacters} characters. Nest them less deeply, or call them with vectors.`,
        usedAt,
      );
    }
    const bindings = new Map(parameters.map((parameter, k) => [parameter, args[k]]));
    const value = this.within(name, usedAt, () =>
      this.reader.read(own, this.bodyOf(name, own), bindings),
    );
    if (key) this.results.set(key, value);
    return value;
  }

  /** The graph may forget the nodes of a field that is read later. */
  forgetResults(): void {
    this.results.clear();
    this.expanded = 0;
  }

  private bodyOf(name: string, own: OwnFunction): Syntax {
    const body = this.bodies.get(name) ?? this.reader.parse(own);
    this.bodies.set(name, body);
    return body;
  }

  private within<Result>(name: string, usedAt: Origin | undefined, work: () => Result): Result {
    const { pending } = this;
    const field = usedAt?.field ?? "define";
    if (pending.includes(name)) {
      const cycle = [...pending.slice(pending.indexOf(name)), name].join(" → ");
      throw new InputError(
        field,
        `${quote(name)} calls itself: ${cycle}. Write it without recursion.`,
        usedAt,
      );
    }
    if (pending.length > LIMITS.expressionDepth)
      throw new InputError(
        field,
        `goes through more than ${LIMITS.expressionDepth} functions. Merge some.`,
        usedAt,
      );
    pending.push(name);
    try {
      return work();
    } finally {
      pending.pop();
    }
  }
}
