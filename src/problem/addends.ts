// Takes chosen monomials out of f, which need not be a polynomial for some of its terms to be.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import { type Node, isOp } from "../expression/node.js";
import { type Monomial, evaluateMonomial, expand } from "../expression/polynomial.js";

/** Definitions that share their parts could otherwise unfold without end. */
const MOST_ADDENDS = 256;

export function sumOf(graph: Graph, terms: Monomial[]): Node {
  return graph.total(terms.map((term) => evaluateMonomial(graph, term, (form) => form)));
}

/** Nothing if f has no such term. */
export function takeTerms(
  graph: Graph,
  f: Node,
  isTaken: (term: Monomial) => boolean,
): { taken: Monomial[]; rest: Node } | undefined {
  const taken: Monomial[] = [];
  const kept = addendsOf(graph, f).map((addend) => {
    const expansion = expand(graph, addend);
    if (!("terms" in expansion) || !expansion.terms.some(isTaken)) return addend;
    taken.push(...expansion.terms.filter(isTaken));
    const left = expansion.terms.filter((term) => !isTaken(term));
    return sumOf(graph, left);
  });
  return taken.length > 0 ? { taken, rest: graph.total(kept) } : undefined;
}

function addendsOf(graph: Graph, f: Node): Node[] {
  const addends: Node[] = [];
  const pending = [{ node: f, factor: graph.one }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, factor } = next;
    const [a, b] = node.args;
    const known = isOp(node, Op.Multiply) ? node.args.findIndex((arg) => arg.orders === 0) : -1;
    if (node.orders === 0 || pending.length + addends.length > MOST_ADDENDS)
      addends.push(graph.multiply(factor, node));
    else if (isOp(node, Op.Add)) pending.push({ node: a, factor }, { node: b, factor });
    else if (isOp(node, Op.Subtract))
      pending.push({ node: a, factor }, { node: b, factor: graph.negate(factor) });
    else if (known >= 0)
      pending.push({
        node: node.args[1 - known],
        factor: graph.multiply(factor, node.args[known]),
      });
    else addends.push(graph.multiply(factor, node));
  }
  return addends;
}
