// The polar form of a monomial: its mean over all ways to give its factors distinct children.
// Every way is unbiased, so large cases may take a selection: they give each factor a group of children.
import type { Graph } from "../expression/graph.js";
import { type Node, permutations, range } from "../expression/node.js";
import { type Monomial, evaluateMonomial, formsOf } from "../expression/polynomial.js";

type Estimate = (form: Node, child: number) => Node;

const MOST_STATES = 40;
const MOST_PERMUTED = 4;

export function polarForm(
  graph: Graph,
  monomial: Monomial,
  /** Forms with one brood share its children. */
  broodOf: (form: Node) => { slots: number },
  estimate: Estimate,
): Node {
  const forms = formsOf(monomial);
  const powers = [...new Set(forms)].map((form) => ({
    form,
    power: forms.filter((f) => f === form).length,
  }));
  const states = powers.reduce((count, { power }) => count * (power + 1), 1);
  const sums = monomial.factors.flatMap((factor) => ("summand" in factor ? [factor.summand] : []));
  if (states <= MOST_STATES && sums.length <= 1) {
    // Scalar factors can move inside the one sum over entries.
    const means = [...new Set(forms.map(broodOf))].map((brood) => {
      const own = powers.filter(({ form }) => broodOf(form) === brood);
      return symmetricMean(graph, own, brood.slots, estimate);
    });
    const mean = graph.product(means);
    const total = sums.reduce((entries, { coefficient }) => graph.dot(entries, coefficient), mean);
    return graph.multiply(total, monomial.coefficient);
  }
  const groupMean = (position: number, chosen: number[]): Node => {
    const form = forms[position];
    const kin = chosen.filter((_, other) => broodOf(forms[other]) === broodOf(form));
    const group = kin.filter((other) => other < chosen[position]).length;
    const children = range(broodOf(form).slots).filter((child) => child % kin.length === group);
    return graph.average(children.map((child) => estimate(form, child)));
  };
  const values = assignments(forms.length).map((chosen) =>
    evaluateMonomial(graph, monomial, (_, position) => groupMean(position, chosen)),
  );
  return graph.average([...new Set(values)]);
}

/**
 * Multiplies out ∏ (1 + Σ zₖ·estimateₖ) over the children and reads off the coefficient of
 * ∏ zₖ^powerₖ. With one form these are the elementary symmetric polynomials.
 */
function symmetricMean(
  graph: Graph,
  powers: { form: Node; power: number }[],
  children: number,
  estimate: Estimate,
): Node {
  // A state is a number whose mixed-radix digits are the exponents of the zₖ.
  let size = 1;
  const digits = powers.map(({ form, power }) => ({
    form,
    base: power + 1,
    unit: (size *= power + 1) / (power + 1),
  }));
  let sums = range(size).map((state) => ({
    node: graph.number(Number(state === 0)),
    terms: Number(state === 0),
  }));
  for (const child of range(children)) {
    const before = sums;
    sums = before.map((sum, state) =>
      digits.reduce((total, { form, base, unit }) => {
        if (Math.floor(state / unit) % base === 0) return total;
        const { node, terms } = before[state - unit];
        return {
          node: graph.add(total.node, graph.multiply(node, estimate(form, child))),
          terms: total.terms + terms,
        };
      }, sum),
    );
  }
  const { node, terms } = sums[size - 1];
  return graph.scale(node, 1 / terms);
}

/** All orders of a few groups, and the rotations of many. */
function assignments(groups: number): number[][] {
  const all = range(groups);
  if (groups > MOST_PERMUTED) return all.map((first) => all.map((k) => (first + k) % groups));
  return permutations(groups);
}
