// Takes a term −r(t, x)·u out of f. Paths then discount by e^(−∫r), and no particle branches for it.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import { type Node, isOp } from "../expression/node.js";
import { type Monomial, evaluateMonomial, expand, formsOf } from "../expression/polynomial.js";
import { dependsOn } from "../expression/shape.js";
import type { Model } from "../problem/model.js";

/** Definitions that share their parts could otherwise unfold without end. */
const MOST_ADDENDS = 256;

/** Nothing unless r varies, since the shift treats a constant one. */
export function withDiscount(model: Model): Model | undefined {
  const { graph } = model;
  const rates: Node[] = [];
  const kept = addendsOf(graph, model.nonlinearity).map((addend) => {
    const expansion = expand(graph, addend);
    if (!("terms" in expansion) || !expansion.terms.some(isVaryingRate)) return addend;
    rates.push(...expansion.terms.filter(isVaryingRate).map(({ coefficient }) => coefficient));
    const others = expansion.terms.filter((term) => !isVaryingRate(term));
    return graph.total(others.map((term) => evaluateMonomial(graph, term, (form) => form)));
  });
  if (rates.length === 0) return undefined;
  const nonlinearity = graph.total(kept);
  const discountRate = graph.scale(graph.total(rates), -1);
  return { ...model, nonlinearity, expansion: expand(graph, nonlinearity), discountRate };
}

function isVaryingRate(term: Monomial): boolean {
  const forms = formsOf(term);
  return (
    forms.length === 1 &&
    forms[0].formOrder === 0 &&
    dependsOn([term.coefficient], ({ kind }) => kind === "input" || kind === "call")
  );
}

/** f need not be a polynomial for some of its terms to be. */
function addendsOf(graph: Graph, f: Node): Node[] {
  const addends: Node[] = [];
  const pending = [{ node: f, factor: graph.number(1) }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, factor } = next;
    const [a, b] = node.args;
    const known = isOp(node, Op.Multiply) ? node.args.findIndex((arg) => arg.unknowns === 0) : -1;
    if (node.unknowns === 0 || pending.length + addends.length > MOST_ADDENDS)
      addends.push(graph.multiply(factor, node));
    else if (isOp(node, Op.Add)) pending.push({ node: a, factor }, { node: b, factor });
    else if (isOp(node, Op.Subtract))
      pending.push({ node: a, factor }, { node: b, factor: graph.scale(factor, -1) });
    else if (known >= 0)
      pending.push({
        node: node.args[1 - known],
        factor: graph.multiply(factor, node.args[known]),
      });
    else addends.push(graph.multiply(factor, node));
  }
  return addends;
}
