// If every f is linear in values alone, a tree is a Markov chain among the unknowns. Its weights stay equal if it goes to
// each unknown in proportion to the coefficient times that unknown's size: Doob's h-transform.
import { evaluator } from "../expression/batch.js";
import { type Node, largestOf } from "../expression/node.js";
import { type Monomial, formsOf } from "../expression/polynomial.js";
import type { Lowered } from "../lower/lower.js";
import { isCoupled } from "../problem/pde.js";
import { atTypicalDraws } from "../process/draws.js";
import { linearCoefficient } from "./terms.js";

export interface Chain {
  /** For each unknown, the rate at which it grows if no terms cancel. */
  growths: number[];
  /** How large the value that a form reads comes to be, beside the others, in the equation of `reader`. */
  sizeOf(form: Node, reader: number): number;
}

interface Row {
  diagonal: number;
  links: { to: number; weight: number }[];
}

/** Times the maturity. A coefficient that vanishes at the point may not do so elsewhere. */
const LEAST_WEIGHT = 0.2;
const [FEWEST_STEPS, MOST_STEPS] = [16, 2000];

/** How much each coefficient counts, as far as its values at the point tell. */
export function weightsOf(lowered: Lowered, point: Float64Array, terms: Monomial[]): number[] {
  const { graph, maturity, scope } = lowered;
  const times = Float64Array.of(0.1, 0.5, 0.9).map((share) => share * maturity);
  const places = { remaining: times, x: Array.from(point, (x) => times.map(() => x)) };
  const sizes = terms.map(({ coefficient }) => {
    const typical = atTypicalDraws(graph, coefficient);
    return graph.sum(graph.abs(typical));
  });
  const rows = sizes.length > 0 ? evaluator(sizes, scope)(places) : [];
  return rows.map((row, k) =>
    terms[k].coefficient.values
      ? row[0]
      : Math.max((row[0] + row[1] + row[2]) / 3 || 0, LEAST_WEIGHT / maturity),
  );
}

/** Nothing for one local equation, or if trees fork. Products of a guide's errors are too small to count. */
export function chainOf(
  lowered: Lowered,
  point: Float64Array,
  isGuided: boolean,
): Chain | undefined {
  if (!isCoupled(lowered)) return undefined;
  // A mean is taken to be as large as the unknown whose equation has it.
  const unknownOf = ({ unknown }: Node, reader: number): number => {
    const term = lowered.nonLocals[unknown];
    return !term ? unknown : "place" in term ? term.unknown : reader;
  };
  const rows: Row[] = [];
  for (const equation of lowered.equations) {
    const { expansion, unknown } = equation;
    if (!("terms" in expansion)) return undefined;
    const forms = expansion.terms.map(formsOf);
    if (forms.some((own) => (own.length > 1 ? !isGuided : own[0]?.formOrder > 0))) return undefined;
    const couplings = expansion.terms.filter(
      ({ coefficient }, k) =>
        forms[k].length === 1 && (forms[k][0].unknown !== unknown || !coefficient.values),
    );
    const links = weightsOf(lowered, point, couplings).map((weight, k) => ({
      to: unknownOf(formsOf(couplings[k])[0], unknown),
      weight,
    }));
    rows.push({ diagonal: linearCoefficient(equation), links });
  }
  const sizes = meanSizes(rows, lowered.maturity);
  const growths = slopesOf(rows, sizes).map((slope, k) => slope / sizes[k]);
  if (!growths.every(Number.isFinite)) return undefined;
  return { growths, sizeOf: (form, reader) => sizes[unknownOf(form, reader)] / sizes[reader] };
}

function slopesOf(rows: Row[], sizes: number[]): number[] {
  return rows.map(({ diagonal, links }, k) =>
    links.reduce((sum, { to, weight }) => sum + weight * sizes[to], diagonal * sizes[k]),
  );
}

/** Lets the unknowns evolve from 1, and averages each one's share of the largest over the time. */
function meanSizes(rows: Row[], maturity: number): number[] {
  const fastest = largestOf(rows, ({ diagonal, links }) =>
    links.reduce((sum, { weight }) => sum + weight, Math.abs(diagonal)),
  );
  // Steps this short keep the sizes positive. A chain that needs too many has long since settled.
  const step = Math.min(maturity / FEWEST_STEPS, 0.5 / fastest);
  const steps = Math.min(Math.round(maturity / step), MOST_STEPS);
  let sizes = rows.map(() => 1);
  const sums = rows.map(() => 0);
  for (let done = 0; done < steps; done++) {
    sizes.forEach((size, k) => (sums[k] += size));
    const slopes = slopesOf(rows, sizes);
    const next = sizes.map((size, k) => size + step * slopes[k]);
    const largest = Math.max(...next);
    sizes = next.map((size) => size / largest);
  }
  // Rounded, so that the equal sizes of a Markov generator stay equal.
  return sums.map((sum) => Number((sum / steps).toPrecision(3)));
}
