// Parsed text. Each part remembers where it came from.

export interface Span {
  start: number;
  end: number;
}

export type Syntax = Span &
  (
    | { kind: "number"; value: number }
    | { kind: "name"; name: string }
    | { kind: "negate" | "not" | "bars" | "transpose"; operand: Syntax }
    | { kind: "power"; base: Syntax; exponent: Syntax; operator: string }
    /** Operators of one precedence, kept flat so that a long sum is not a deep tree. */
    | { kind: "chain"; operands: Syntax[]; operators: string[] }
    | { kind: "call"; name: string; args: Syntax[] }
    | { kind: "index"; target: Syntax; indices: Syntax[] }
    /** Only as an index. */
    | { kind: "range"; from?: Syntax; to?: Syntax }
    | { kind: "list"; items: Syntax[] }
  );

export const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
export const PRODUCTS = ["*", "/", "·", ".*", "./", "@"];
/** The loosest first. */
export const PRECEDENCE = [["="], ["or"], ["and"], COMPARISONS, ["+", "-"], PRODUCTS];

export function partsOf(syntax: Syntax): Syntax[] {
  if ("operand" in syntax) return [syntax.operand];
  switch (syntax.kind) {
    case "power":
      return [syntax.base, syntax.exponent];
    case "chain":
      return syntax.operands;
    case "call":
      return syntax.args;
    case "index":
      return [syntax.target, ...syntax.indices];
    case "range":
      return [syntax.from ?? [], syntax.to ?? []].flat();
    case "list":
      return syntax.items;
    default:
      return [];
  }
}
