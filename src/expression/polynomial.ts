// Expands f into monomials in u and the linear forms of its derivatives.
import { Op } from "../../assembly/protocol.js";
import { LIMITS } from "../limits.js";
import type { Graph } from "./graph.js";
import { type Node, isAll, isOp, lookUp, range, reachable } from "./node.js";

/**
 * Either a form, which one child estimates, or the sum over the entries of a product of vector
 * forms, such as dot(Du, Du), which takes one child for each of those.
 */
type Factor = { key: string; size: number } & ({ form: Node } | { summand: Monomial });

export interface Monomial {
  /** A function of t and x. */
  coefficient: Node;
  factors: Factor[];
}

/** `obstacle` is the innermost part that is not a polynomial, if any is to blame. */
export type Expansion = { terms: Monomial[] } | { obstacle: Node } | { excess: "terms" | "degree" };

type Polynomial = Map<string, Monomial>;

/** u, or a linear form of Du or D²u without the scalar that multiplies it. */
export function isForm(node: Node): boolean {
  if (node.kind === "unknown") return true;
  const isScaled = isOp(node, Op.Multiply) || isOp(node, Op.Divide);
  const hasScalar = isScaled && node.args.some((arg) => arg.size === 1 && arg.orders === 0);
  return node.formOrder > 0 && !hasScalar;
}

export function formsIn(node: Node): Node[] {
  return reachable([node], isForm).filter(isForm);
}

/** One form for each child that the monomial needs. */
export function formsOf({ factors }: Monomial): Node[] {
  return factors.flatMap((factor) => ("form" in factor ? [factor.form] : formsOf(factor.summand)));
}

/** The monomial, with `estimate(form, k)` in place of the kth entry of `formsOf`. */
export function evaluateMonomial(
  graph: Graph,
  monomial: Monomial,
  estimate: (form: Node, position: number) => Node,
): Node {
  let position = 0;
  const evaluate = ({ coefficient, factors }: Monomial): Node => {
    const values = factors.map((factor) =>
      "form" in factor ? estimate(factor.form, position++) : graph.sum(evaluate(factor.summand)),
    );
    return [...values, coefficient].reduce((product, value) => graph.multiply(product, value));
  };
  return evaluate(monomial);
}

export function expand(graph: Graph, root: Node): Expansion {
  try {
    return { terms: new Expander(graph).expand(root) };
  } catch (error) {
    if (error instanceof Stop) return error.outcome;
    throw error;
  }
}

class Stop extends Error {
  constructor(readonly outcome: Expansion) {
    super();
  }
}

function formFactor(form: Node): Factor {
  return { key: String(form.id), size: form.size, form };
}

function keyOf(factors: Factor[]): string {
  return factors.map((factor) => factor.key).join();
}

class Expander {
  private readonly expanded = new Map<Node, Polynomial>();

  constructor(private readonly graph: Graph) {}

  expand(root: Node): Monomial[] {
    const isLeaf = (node: Node): boolean => node.orders === 0 || isForm(node);
    for (const node of reachable([root], isLeaf)) {
      if (!isLeaf(node)) this.expanded.set(node, this.combine(node));
      else if (node.orders === 0) this.expanded.set(node, this.known(node));
      else this.expanded.set(node, this.collect([this.monomialOf(node)]));
    }
    return this.mergeForms([...lookUp(this.expanded, root).values()]);
  }

  private monomialOf(form: Node): Monomial {
    return { coefficient: this.graph.one, factors: [formFactor(form)] };
  }

  private known(coefficient: Node): Polynomial {
    return this.collect([{ coefficient, factors: [] }]);
  }

  private combine(node: Node): Polynomial {
    const { graph } = this;
    const parts = node.args.map((arg) => lookUp(this.expanded, arg));
    const [a, b, c] = parts;
    const [first, second] = node.args;
    if (node.kind === "slice") {
      const entries = range(node.size).map((k) => this.entry(a, node.index + k));
      const pieces = entries.map(() => graph.zero);
      return node.size === 1 ? entries[0] : this.join(pieces, entries, node.size);
    }
    if (node.kind === "concat") return this.join(node.args, parts, node.size);
    switch (node.code) {
      case Op.Copy:
        return a;
      case Op.Add:
        return a.size < b.size ? this.collect(a.values(), b) : this.collect(b.values(), a);
      case Op.Subtract:
        return this.collect(this.rescale(b, graph.negate), a);
      case Op.Multiply:
        return this.product(a, b);
      case Op.Sum:
        return this.sumOfEntries(a, first.size);
      case Op.Dot:
        return this.sumOfEntries(this.product(a, b), first.size);
      case Op.Product:
        if (first.size > LIMITS.degree) throw new Stop({ excess: "degree" });
        return range(first.size)
          .map((k) => this.entry(a, k))
          .reduce((p, q) => this.product(p, q));
      case Op.Transform: {
        const rows = range(node.size).map((k) =>
          this.known(graph.slice(second, k * node.size, node.size)),
        );
        const sums = rows.map((row) => this.sumOfEntries(this.product(row, a), node.size));
        const pieces = rows.map(() => graph.zero);
        return this.join(pieces, sums, node.size);
      }
      case Op.Divide:
        if (second.orders !== 0) break;
        return this.collect(this.rescale(a, (k) => graph.divide(k, second)));
      case Op.Select: {
        if (first.orders !== 0) break;
        const { zero } = graph;
        return this.collect([
          ...this.rescale(b, (k) => graph.apply(Op.Select, first, k, zero)),
          ...this.rescale(c, (k) => graph.apply(Op.Select, first, zero, k)),
        ]);
      }
    }
    throw new Stop({ obstacle: node });
  }

  /** What is in `start` is collected already, which keeps a long sum quick. */
  private collect(monomials: Iterable<Monomial>, start?: Polynomial): Polynomial {
    const polynomial: Polynomial = new Map(start);
    for (const monomial of monomials) {
      // An entry or a sum of a form can vanish, and what is left is no form.
      if (formsOf(monomial).some((form) => isAll(form, 0))) continue;
      const factors = monomial.factors.toSorted((a, b) =>
        a.key < b.key ? -1 : Number(a.key > b.key),
      );
      const key = keyOf(factors);
      const before = polynomial.get(key)?.coefficient ?? this.graph.zero;
      const coefficient = this.graph.add(before, monomial.coefficient);
      if (isAll(coefficient, 0)) polynomial.delete(key);
      else polynomial.set(key, { coefficient, factors });
      if (polynomial.size > LIMITS.expandedTerms) throw new Stop({ excess: "terms" });
    }
    return polynomial;
  }

  private rescale(polynomial: Polynomial, change: (coefficient: Node) => Node): Monomial[] {
    return [...polynomial.values()].map((term) => ({
      ...term,
      coefficient: change(term.coefficient),
    }));
  }

  private product(a: Polynomial, b: Polynomial): Polynomial {
    if (a.size * b.size > 25 * LIMITS.expandedTerms) throw new Stop({ excess: "terms" });
    const terms = [...a.values()].flatMap((left) =>
      [...b.values()].map((right) => ({
        coefficient: this.graph.multiply(left.coefficient, right.coefficient),
        factors: [...left.factors, ...right.factors],
      })),
    );
    if (terms.some((term) => formsOf(term).length > LIMITS.degree))
      throw new Stop({ excess: "degree" });
    return this.collect(terms);
  }

  private entry(polynomial: Polynomial, index: number): Polynomial {
    const { graph } = this;
    const terms = [...polynomial.values()].map(({ coefficient, factors }) => ({
      coefficient: graph.slice(coefficient, index),
      factors: factors.map((f) => ("form" in f ? formFactor(graph.slice(f.form, index)) : f)),
    }));
    return this.collect(terms);
  }

  /** Places the polynomials of consecutive pieces in one vector. */
  private join(pieces: readonly Node[], parts: Polynomial[], size: number): Polynomial {
    const entries = pieces.flatMap((piece, k) =>
      range(piece.size).map((at) => this.entry(parts[k], at)),
    );
    return this.collect(
      entries.flatMap((entry, index) => {
        const unit = this.graph.constant(new Float64Array(size).fill(1, index, index + 1));
        return this.rescale(entry, (coefficient) => this.graph.multiply(coefficient, unit));
      }),
    );
  }

  private sumOfEntries(polynomial: Polynomial, size: number): Polynomial {
    const { graph } = this;
    const { one } = graph;
    const terms = [...polynomial.values()].map(({ coefficient, factors }): Monomial => {
      const scalars = factors.filter((factor) => factor.size === 1);
      const vectors = factors.filter((factor) => factor.size > 1);
      if (vectors.length === 0) {
        return { coefficient: graph.sum(graph.broadcast(coefficient, size)), factors };
      }
      const [outside, inside] = coefficient.size === 1 ? [coefficient, one] : [one, coefficient];
      const [only] = vectors;
      const factor: Factor =
        vectors.length === 1 && "form" in only && !inside.isPrivate
          ? formFactor(graph.dot(only.form, inside))
          : {
              key: `(${inside.id}:${keyOf(vectors)})`,
              size: 1,
              summand: { coefficient: inside, factors: vectors },
            };
      return { coefficient: outside, factors: [...scalars, factor] };
    });
    return this.collect(terms);
  }

  /** u·Du[1] + u·Du[2] is u·(Du[1] + Du[2]): one term, and one child for both entries. */
  private mergeForms(terms: Monomial[]): Monomial[] {
    const { graph } = this;
    const groups = new Map<string, Monomial[]>();
    const derivativeIn = (term: Monomial): Node | undefined => {
      const derivatives = formsOf(term).filter((form) => form.formOrder > 0);
      return derivatives.length === 1 ? derivatives[0] : undefined;
    };
    for (const term of terms) {
      const derivative = term.coefficient.isPrivate ? undefined : derivativeIn(term);
      const values = formsOf(term).filter((form) => form.formOrder === 0);
      const isPlain = term.factors.every((factor) => "form" in factor);
      const key =
        derivative && isPlain
          ? [derivative.formOrder, derivative.unknown, ...values.map(({ id }) => id)].join()
          : `alone ${groups.size}`;
      groups.set(key, [...(groups.get(key) ?? []), term]);
    }
    return [...groups.values()].map((group) => {
      if (group.length === 1) return group[0];
      const scaled = group.map((term) =>
        graph.multiply(derivativeIn(term) ?? term.coefficient, term.coefficient),
      );
      const powersOfU = group[0].factors.filter((f) => "form" in f && f.form.formOrder === 0);
      return {
        coefficient: graph.one,
        factors: [...powersOfU, formFactor(graph.total(scaled))],
      };
    });
  }
}
