// Writes a node of x back as an expression that the reader takes.
import { Op } from "../../assembly/protocol.js";
import { LIMITS } from "../limits.js";
import { type Node, isAll, range, reachable } from "./node.js";
import { isPosition } from "./shape.js";

/** Text, and how tightly it binds. */
type Phrase = [text: string, strength: number];

const [SUM, PRODUCT, POWER, ATOM] = [1, 2, 3, 4];
const OPERATORS = new Map<Op, Phrase>([
  [Op.Add, [" + ", SUM]],
  [Op.Subtract, [" - ", SUM]],
  [Op.Multiply, ["*", PRODUCT]],
  [Op.Divide, ["/", PRODUCT]],
  [Op.Power, ["^", POWER]],
]);
const FUNCTIONS = new Map([
  [Op.Sqrt, "sqrt"],
  [Op.Exp, "exp"],
  [Op.Log, "log"],
  [Op.Tanh, "tanh"],
  [Op.Atan, "atan"],
  [Op.Erf, "erf"],
  [Op.Erfc, "erfc"],
  [Op.Sin, "sin"],
  [Op.Cos, "cos"],
  [Op.Sum, "sum"],
  [Op.Product, "prod"],
  [Op.Dot, "dot"],
]);

/** Nothing if the language has no words for a part, or the text would be too long. Kinks have none here. */
export function spell(root: Node, dimension: number): string | undefined {
  const phrases = new Map<Node, Phrase>();
  for (const node of reachable([root])) {
    const args = node.args.flatMap((arg) => [phrases.get(arg) ?? ["", 0]] as Phrase[]);
    const phrase = phraseOf(node, args, dimension);
    if (!phrase || phrase[0].length > LIMITS.expressionLength) return undefined;
    phrases.set(node, phrase);
  }
  return phrases.get(root)?.[0];
}

function within([text, strength]: Phrase, weakest: number): string {
  return strength < weakest ? `(${text})` : text;
}

function list(entries: ArrayLike<string | number>): string {
  return `[${Array.from(entries).join(", ")}]`;
}

function phraseOf(node: Node, args: Phrase[], dimension: number): Phrase | undefined {
  const { values, size, index } = node;
  if (values) {
    if (size === 1) return [String(values[0]), values[0] < 0 ? 0 : ATOM];
    const rows = range(size / dimension).map((k) =>
      list(values.subarray(k * dimension, (k + 1) * dimension)),
    );
    return size % dimension === 0 ? [rows.length > 1 ? list(rows) : rows[0], ATOM] : undefined;
  }
  if (size !== 1 && size !== dimension) return undefined;
  if (isPosition(node)) return [size === dimension ? "x" : `x[${index + 1}]`, ATOM];
  if (node.kind === "slice") return [`${within(args[0], ATOM)}[${index + 1}]`, ATOM];
  if (node.kind === "concat")
    return args.length === size ? [list(args.map(([text]) => text)), ATOM] : undefined;
  if (node.kind !== "op") return undefined;

  const [a, b] = args;
  if (node.code === Op.Copy) return [`${a[0]} + 0*i`, SUM];
  if (node.code === Op.Transform) return [`dot(${b[0]}, ${a[0]})`, ATOM];
  const isSquare = node.args[0] === node.args[1];
  if (node.code === Op.Multiply && isSquare) return [`${within(a, ATOM)}^2`, POWER];
  if (node.code === Op.Dot && isSquare) return [`sum(${within(a, ATOM)}^2)`, ATOM];
  // A vector of equal numbers is shorter as one number.
  const [second = node] = node.args.slice(1);
  const isUniform = second.values && node.args[0].size === size && isAll(second, second.values[0]);
  const right: Phrase = isUniform && second.values ? [String(second.values[0]), 0] : b;
  const operator = OPERATORS.get(node.code);
  if (operator) {
    const [sign, strength] = operator;
    const text = /^[\d.]+$/.test(right[0]) ? right[0] : within(right, strength + 1);
    return [within(a, strength === POWER ? ATOM : strength) + sign + text, strength];
  }
  const name = FUNCTIONS.get(node.code);
  return name ? [`${name}(${args.map(([text]) => text).join(", ")})`, ATOM] : undefined;
}
