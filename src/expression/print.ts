// Writes parsed text back out, with brackets wherever a reader could mistake the precedence.
import { COMPARISONS, PRECEDENCE, PRODUCTS, type Syntax } from "./syntax.js";

const NOT = PRECEDENCE.indexOf(COMPARISONS) - 0.5;
const [NEGATION, POWER, ATOM] = [0, 1, 2].map((above) => PRECEDENCE.length + above);

function strengthOf(syntax: Syntax): number {
  if (syntax.kind === "power") return POWER;
  if (syntax.kind === "not") return NOT;
  if (syntax.kind === "negate" || (syntax.kind === "number" && syntax.value < 0)) return NEGATION;
  if (syntax.kind !== "chain") return ATOM;
  return PRECEDENCE.findIndex((level) => level.includes(syntax.operators[0]));
}

function bracketed(syntax: Syntax, weakest: number): string {
  return strengthOf(syntax) < weakest ? `(${print(syntax)})` : print(syntax);
}

/** As it may stand after a plus. */
export function printAsAddend(syntax: Syntax): string {
  return bracketed(syntax, PRECEDENCE.indexOf(COMPARISONS) + 1);
}

export function print(syntax: Syntax): string {
  switch (syntax.kind) {
    case "number":
      return String(syntax.value);
    case "name":
      return syntax.name;
    case "negate":
      return `-${bracketed(syntax.operand, ATOM)}`;
    case "not":
      return `not ${bracketed(syntax.operand, ATOM)}`;
    case "bars":
      return print(syntax.operand).includes("|")
        ? `|(${print(syntax.operand)})|`
        : `|${print(syntax.operand)}|`;
    case "transpose":
      return `${bracketed(syntax.operand, ATOM)}'`;
    case "power":
      return `${bracketed(syntax.base, ATOM)}${syntax.operator}${bracketed(syntax.exponent, ATOM)}`;
    case "chain":
      return printChain(syntax.operands, syntax.operators, strengthOf(syntax));
    case "call":
      return `${syntax.name}(${syntax.args.map(print).join(", ")})`;
    case "index":
      return `${bracketed(syntax.target, ATOM)}[${syntax.indices.map(print).join(",")}]`;
    case "range":
      return [syntax.from, syntax.to].map((end) => (end ? print(end) : "")).join(":");
    case "list":
      return `[${syntax.items.map(print).join(", ")}]`;
  }
}

function printChain(operands: Syntax[], operators: string[], strength: number): string {
  return operators.reduce(
    (text, operator, k) => {
      const space =
        PRODUCTS.includes(operator) && operator !== "@" && operator[0] !== "." ? "" : " ";
      // On paper a/b*c is sometimes meant as a/(b*c).
      const left = operator === "*" && operators[k - 1] === "/" ? `(${text})` : text;
      const right = operands[k + 1];
      const isNegated = right.kind === "negate" && operator !== "=";
      return `${left}${space}${operator}${space}${bracketed(right, isNegated ? ATOM : strength + 0.25)}`;
    },
    bracketed(operands[0], strength + 0.25),
  );
}

/** Printed text with the signs of a paper, which the reader takes too. */
export function typeset(printed: string): string {
  return printed
    .replaceAll(/(?<![\p{L}\d_])(trace\(D2u\)|laplacian\(u\))|[∆]u|∇2u/gu, "Δu")
    .replaceAll(/(?<![\p{L}\d_])D2u(?![\p{L}\d_])/gu, "D²u")
    .replaceAll("∂t", "∂ₜ")
    .replaceAll(/∂(x+)(?=\p{L})/gu, (_, xs: string) => `∂${"ₓ".repeat(xs.length)}`)
    .replaceAll(/(?<!\.)\^([23])(?![\d.])/g, (_, power: string) => (power === "2" ? "²" : "³"))
    .replaceAll(/(?<!\de)-/g, "−");
}
