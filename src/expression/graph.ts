// Builds nodes. Constants are folded, and trivial operations vanish.
import { Curve, Level, Op, Space } from "../../assembly/protocol.js";
import { fold } from "./fold.js";
import { multiplyVector, transpose } from "./linear-algebra.js";
import { type Node, type Order, addUp, isAll, isOp, lookUp, reachable } from "./node.js";
import { NodeTable } from "./table.js";

/** Whole powers up to this become multiplications. */
const UNROLLED_POWER = 64;
/** x[k] of a formula is computed from x[k] alone, unless the formula is deeper than this. */
const SLICE_DEPTH = 64;

const PRIVATE = [Space.PathSums, Space.Normals, Space.Uniforms];

export class Graph extends NodeTable {
  /** A graph that starts with this one's settled nodes, if it has such, or with all. What it gains stays its own. */
  fork(from: "settled" | "whole" = "settled"): Graph {
    return new Graph(this, from === "whole");
  }

  number(value: number): Node {
    return this.constant(Float64Array.of(value));
  }

  get zero(): Node {
    return this.number(0);
  }

  get one(): Node {
    return this.number(1);
  }

  filled(value: number, size: number): Node {
    return this.broadcast(this.number(value), size);
  }

  /** Coordinates of x. Rows beyond the last hold whatever else an evaluator is given. */
  position(row: number, size = 1): Node {
    return this.input(Space.Position, row, size, Level.Point);
  }

  /** The time that is left until g applies. */
  get remaining(): Node {
    return this.input(Space.Remaining, 0, 1, Level.Particle);
  }

  input(space: Space, row: number, size: number, level: Level): Node {
    const isPrivate = PRIVATE.includes(space);
    return this.intern({ kind: "input", code: space, index: row, size, level, isPrivate });
  }

  unknown(order: Order, index: number, size: number, unknown = 0, isPrivate = false): Node {
    const level = Level.Point;
    return this.intern({ kind: "unknown", code: order, index, size, level, unknown, isPrivate });
  }

  /** A third or fourth derivative. */
  partial(coordinates: readonly number[], unknown: number): Node {
    const sorted = coordinates.toSorted((a, b) => a - b);
    const known = this.partials.findIndex((other) => other.join() === sorted.join());
    const index = known < 0 ? this.partials.push(sorted) - 1 : known;
    return this.unknown(sorted.length as Order, index, 1, unknown);
  }

  call(index: number): Node {
    return this.intern({ kind: "call", index, size: 1, level: Level.Point });
  }

  /** Any instruction. Elementwise ones broadcast scalars. */
  apply(op: Op, ...args: Node[]): Node {
    const size = op >= Op.Sum && op <= Op.Dot ? 1 : sizeOfResult(op, args);
    const values = args.flatMap((arg) => (arg.values ? [arg.values] : []));
    if (values.length === args.length) return this.constant(fold(op, values, size));
    const simpler = this.simplify(op, args);
    if (simpler) return this.broadcast(simpler, size);
    if (op === Op.Add || op === Op.Multiply || op === Op.Dot) args.sort(constantsLast);
    return this.intern({ kind: "op", code: op, args, size });
  }

  readonly add = (a: Node, b: Node): Node => this.apply(Op.Add, a, b);
  readonly subtract = (a: Node, b: Node): Node => this.apply(Op.Subtract, a, b);
  readonly multiply = (a: Node, b: Node): Node => this.apply(Op.Multiply, a, b);
  readonly divide = (a: Node, b: Node): Node => this.apply(Op.Divide, a, b);
  readonly min = (a: Node, b: Node): Node => this.apply(Op.Min, a, b);
  readonly max = (a: Node, b: Node): Node => this.apply(Op.Max, a, b);
  readonly less = (a: Node, b: Node): Node => this.apply(Op.Less, a, b);
  readonly equal = (a: Node, b: Node): Node => this.apply(Op.Equal, a, b);
  readonly dot = (a: Node, b: Node): Node => this.apply(Op.Dot, a, b);
  readonly select = (is: Node, yes: Node, no: Node): Node => this.apply(Op.Select, is, yes, no);
  readonly negate = (a: Node): Node => this.scale(a, -1);
  readonly reciprocal = (a: Node): Node => this.divide(this.one, a);
  /** 1 − a */
  readonly complement = (a: Node): Node => this.subtract(this.one, a);
  /** 0 in place of what is not finite. */
  readonly finite = (a: Node): Node => this.apply(Op.Within, a, this.number(Infinity));
  readonly abs = (a: Node): Node => this.apply(Op.Abs, a);
  readonly sqrt = (a: Node): Node => this.apply(Op.Sqrt, a);
  readonly exp = (a: Node): Node => this.apply(Op.Exp, a);
  readonly log = (a: Node): Node => this.apply(Op.Log, a);
  /** These three reduce the entries of a vector. */
  readonly sum = (a: Node): Node => this.apply(Op.Sum, a);
  readonly smallest = (a: Node): Node => this.apply(Op.Smallest, a);
  readonly largest = (a: Node): Node => this.apply(Op.Largest, a);

  scale(a: Node, factor: number): Node {
    return this.multiply(a, this.number(factor));
  }

  total(addends: readonly Node[]): Node {
    return addends.reduce((sum, addend) => this.add(sum, addend), this.number(0));
  }

  product(factors: readonly Node[]): Node {
    return factors.reduce((product, factor) => this.multiply(product, factor), this.number(1));
  }

  square(a: Node): Node {
    return this.multiply(a, a);
  }

  /** A scalar if all entries are equal, which makes whatever is computed from it cheaper. */
  vector(values: Float64Array): Node {
    return this.constant(
      values.every((value) => value === values[0]) ? values.slice(0, 1) : values,
    );
  }

  average(addends: readonly Node[]): Node {
    return this.scale(this.total(addends), 1 / addends.length);
  }

  broadcast(node: Node, size: number): Node {
    if (node.size === size) return node;
    if (node.values) return this.constant(new Float64Array(size).fill(node.values[0]));
    return this.intern({ kind: "op", code: Op.Copy, args: [node], size });
  }

  slice(node: Node, start: number, size = 1): Node {
    if (node.size === size || node.size === 1) return this.broadcast(node, size);
    if (node.values) return this.constant(node.values.slice(start, start + size));
    if (node.kind === "input") return this.input(node.code, node.index + start, size, node.level);
    if (node.kind === "slice") return this.slice(node.args[0], node.index + start, size);
    if (node.kind === "concat") {
      let offset = start;
      for (const piece of node.args) {
        if (offset >= 0 && offset + size <= piece.size) return this.slice(piece, offset, size);
        offset -= piece.size;
      }
    }
    const plain = this.intern({ kind: "slice", args: [node], index: start, size });
    if (node.kind !== "op" || node.code >= Op.Sum || node.depth > SLICE_DEPTH) return plain;
    // The result is filed under the plain slice, so that shared parts are sliced once.
    return this.remember(`sliced ${plain.id}`, () => {
      const args = node.args.map((arg) => (arg.size > 1 ? this.slice(arg, start, size) : arg));
      return this.broadcast(this.apply(node.code, ...args), size);
    });
  }

  concat(pieces: readonly Node[]): Node {
    if (pieces.length === 1) return pieces[0];
    const size = addUp(pieces, (piece) => piece.size);
    if (!pieces.every((piece) => piece.values)) {
      return this.intern({ kind: "concat", args: pieces, size });
    }
    const values = new Float64Array(size);
    let offset = 0;
    for (const piece of pieces) {
      values.set(piece.values ?? [], offset);
      offset += piece.size;
    }
    return this.constant(values);
  }

  /** Rebuilds `root`, with `replace`'s answer in place of each node for which it has one. */
  substitute(root: Node, replace: (node: Node) => Node | undefined): Node {
    return lookUp(this.substituteAll([root], replace), root);
  }

  substituteAll(roots: Node[], replace: (node: Node) => Node | undefined): Map<Node, Node> {
    const results = new Map<Node, Node>();
    const isReplaced = (node: Node): boolean => {
      const replacement = replace(node);
      if (replacement) results.set(node, replacement);
      return replacement !== undefined;
    };
    for (const node of reachable(roots, isReplaced)) {
      if (results.has(node)) continue;
      const args = node.args.map((arg) => lookUp(results, arg));
      results.set(
        node,
        args.every((arg, k) => arg === node.args[k]) ? node : this.rebuild(node, args),
      );
    }
    return results;
  }

  /** The root with a constant in the place of each unknown and of each derivative. */
  withUnknownsAt(root: Node, valueOf: (unknown: Node) => number): Node {
    return this.substitute(root, (node) =>
      node.kind === "unknown" ? this.filled(valueOf(node), node.size) : undefined,
    );
  }

  private rebuild(node: Node, args: Node[]): Node {
    if (node.kind === "slice") return this.slice(args[0], node.index, node.size);
    if (node.kind === "concat") return this.concat(args);
    return this.broadcast(this.apply(node.code, ...args), node.size);
  }

  private simplify(op: Op, [a, b, c]: Node[]): Node | undefined {
    switch (op) {
      case Op.Copy:
        return a;
      case Op.Add:
        return isAll(a, 0) ? b : isAll(b, 0) ? a : undefined;
      case Op.Subtract:
        // T − t is T − (T − remaining).
        if (isOp(b, Op.Subtract) && b.args[0] === a && a.values) return b.args[1];
        return isAll(b, 0) ? a : isAll(a, 0) ? this.scale(b, -1) : undefined;
      case Op.Multiply:
        return a.values ? this.simplifyProduct(b, a) : this.simplifyProduct(a, b);
      case Op.Divide:
        return isAll(b, 1) || isAll(a, 0) ? a : undefined;
      case Op.Power:
        return b.values?.length === 1 ? this.simplifyPower(a, b.values[0]) : undefined;
      case Op.Select:
        return a.values?.length === 1 && !isNaN(a.values[0]) ? (a.values[0] ? b : c) : undefined;
      case Op.Sum:
        return this.simplifySum(a);
      case Op.Dot:
        return this.simplifyDot(a, b) ?? this.simplifyDot(b, a);
      case Op.Product:
      case Op.Smallest:
      case Op.Largest:
        return a.size === 1 ? a : undefined;
      default:
        return undefined;
    }
  }

  private simplifyProduct(a: Node, b: Node): Node | undefined {
    if (isAll(b, 0)) return b;
    if (isAll(b, 1)) return a;
    if (b.values?.length === 1 && isOp(a, Op.Multiply) && a.args[1].values) {
      return this.multiply(a.args[0], this.multiply(a.args[1], b));
    }
    if (a !== b) return undefined;
    // |v|² and norm(v)² are polynomials, though |v| and norm(v) are not.
    const [inner] = a.args;
    if (isOp(a, Op.Abs)) return this.multiply(inner, inner);
    const isSquare = (node: Node): boolean =>
      (isOp(node, Op.Dot) || isOp(node, Op.Multiply)) && node.args[0] === node.args[1];
    return isOp(a, Op.Sqrt) && isSquare(inner) ? inner : undefined;
  }

  private simplifyPower(base: Node, exponent: number): Node | undefined {
    if (exponent === 0.5) return this.apply(Op.Sqrt, base);
    if (!Number.isInteger(exponent) || Math.abs(exponent) > UNROLLED_POWER) return undefined;
    let result = this.number(1);
    for (let left = Math.abs(exponent), square = base; left > 0; left >>= 1) {
      if (left & 1) result = this.multiply(result, square);
      square = this.multiply(square, square);
    }
    return exponent < 0 ? this.divide(this.number(1), result) : result;
  }

  private simplifySum(vector: Node): Node | undefined {
    if (vector.size === 1) return vector;
    if (isOp(vector, Op.Copy)) return this.scale(vector.args[0], vector.size);
    if (isOp(vector, Op.Transform))
      return this.dotOfTransform(vector, new Float64Array(vector.size).fill(1));
    return isOp(vector, Op.Multiply) ? this.apply(Op.Dot, ...vector.args) : undefined;
  }

  /** b·(M v) is (Mᵀb)·v, which costs d and not d². */
  private dotOfTransform({ args: [vector, matrix] }: Node, b: Float64Array): Node | undefined {
    const pulledBack = matrix.values && multiplyVector(transpose(matrix.values), b);
    return pulledBack && this.apply(Op.Dot, vector, this.constant(pulledBack));
  }

  private simplifyDot(a: Node, b: Node): Node | undefined {
    if (isOp(a, Op.Transform) && b.values?.length === a.size)
      return this.dotOfTransform(a, b.values);
    const uniform = b.values && isAll(b, b.values[0]) ? this.number(b.values[0]) : undefined;
    const scalar = b.size === 1 ? b : (uniform ?? (isOp(b, Op.Copy) ? b.args[0] : undefined));
    if (scalar)
      return this.multiply(this.apply(Op.Sum, this.broadcast(a, Math.max(a.size, b.size))), scalar);
    // Factors that are the same in every entry are cheaper outside the sum.
    if (!isOp(b, Op.Multiply) || a === b) return undefined;
    const [vector, factor] = b.args[0].size > 1 ? b.args : [b.args[1], b.args[0]];
    if (factor.size === 1) return this.multiply(this.apply(Op.Dot, a, vector), factor);
    return a.values && factor.values
      ? this.apply(Op.Dot, vector, this.multiply(a, factor))
      : undefined;
  }
}

function sizeOfResult(op: Op, args: Node[]): number {
  if (op === Op.Curve) return args[1].values?.[Curve.Rows] ?? 1;
  if (op === Op.Spline) return args[1].index;
  return op === Op.Transform ? args[0].size : Math.max(...args.map((arg) => arg.size));
}

/** A fixed order makes a·b and b·a one node, and the kernel wants a constant second. */
function constantsLast(a: Node, b: Node): number {
  return Number(a.kind === "constant") - Number(b.kind === "constant") || a.id - b.id;
}
