// The Malliavin weights, which turn values at the ghosts into derivatives at the birthplace.
//
// A form is linear in Du or D²u, so its weight is the form itself with the weight of Du or D²u
// put in. With V = σ⁻ᵀZ for standard normals Z and a move of length h, those are V/√h, and
// (VVᵀ − (σσᵀ)⁻¹)/h or, from two draws, (V₁V₂ᵀ + V₂V₁ᵀ)/h.
import { DIAGONAL, type Node, type Order, permutations, range } from "../expression/node.js";
import { diagonalMatrix, rowOrDiagonal } from "../expression/value.js";
import { type MalliavinWeight, noiseOf } from "../process/move.js";
import type { Frame } from "../process/process.js";

/** One term of the estimate of forms of one order: their weight, times the ghosts' mix of another. */
export interface WeightTerm {
  formOrder: Order;
  mixOrder: Order;
  weigh(form: Node): Node;
}

/** A vector, or the diagonal or row `index` of a matrix. */
type Entries = (index: number) => Node;

export function weightsFor(frame: Frame, malliavin: MalliavinWeight, draws: number): WeightTerm[] {
  const { graph, dimension } = frame;
  const { add, subtract, multiply, divide, negate, reciprocal } = graph;
  const { unmix, precision, inverseScale, root, square, bend, tilt } = malliavin;
  if (draws > 2) return higherWeightsFor(frame, malliavin, draws as Order);
  const [first, second] = range(draws).map((draw) =>
    multiply(unmix(noiseOf(frame, draw)), inverseScale),
  );
  const gradient = second ? graph.scale(add(first, second), Math.SQRT1_2) : first;

  /** Of a bᵀ. */
  const outer = (a: Node, b: Node, index: number): Node =>
    multiply(index === DIAGONAL ? a : graph.slice(a, index), b);
  const bothWays = (a: Node, b: Node, index: number): Node =>
    add(outer(a, b, index), outer(b, a, index));
  const hessian: Entries = (index) => {
    if (second) return bothWays(first, second, index);
    const mean = rowOrDiagonal(precision, index);
    return subtract(
      outer(first, first, index),
      multiply(mean, outer(inverseScale, inverseScale, index)),
    );
  };
  const bent = (slope: Node, index: number): Node => {
    if (!bend) return graph.zero;
    const entries = diagonalMatrix(
      graph,
      graph.broadcast(negate(multiply(slope, bend)), dimension),
    );
    return rowOrDiagonal(entries, index);
  };
  const term = (formOrder: Order, mixOrder: Order, entries: Entries): WeightTerm => ({
    formOrder,
    mixOrder,
    weigh(form) {
      const divisor = [graph.one, root, square][mixOrder];
      const weight = graph.substitute(form, (node) =>
        node.kind === "unknown" ? graph.broadcast(entries(node.index), dimension) : undefined,
      );
      // One division serves all the entries of a vector.
      const divided =
        weight.size > 1 ? multiply(weight, reciprocal(divisor)) : divide(weight, divisor);
      return graph.broadcast(divided, form.size);
    },
  });

  const terms = [term(1, 1, () => gradient), term(2, 2, hessian)];
  if (!tilt) return bend ? [...terms, term(2, 1, (index) => bent(gradient, index))] : terms;
  return [
    ...terms,
    term(1, 0, () => tilt),
    term(2, 1, (index) => add(bothWays(tilt, gradient, index), bent(gradient, index))),
    term(2, 0, (index) => add(outer(tilt, tilt, index), bent(tilt, index))),
  ];
}

/**
 * With a draw for each of the n derivatives, the weight is the product of theirs, in every order. In
 * log x, a repeated derivative is (D − 1)·D and so on, which adds terms of lower order.
 */
function higherWeightsFor(
  frame: Frame,
  { unmix, inverseScale, root, bend }: MalliavinWeight,
  order: Order,
): WeightTerm[] {
  const { graph } = frame;
  const slopes = range(order).map((draw) =>
    graph.multiply(
      graph.multiply(unmix(noiseOf(frame, draw)), inverseScale),
      graph.divide(graph.number(Math.sqrt(order)), root),
    ),
  );
  const weightOf = (coordinates: number[], mixOrder: number): Node => {
    const subsets = range(1 << order).map((bits) => range(order).filter((k) => (bits >> k) & 1));
    const addends = subsets
      .filter(({ length }) => length === mixOrder)
      .map((taken) => {
        const repeats = (k: number): number => coordinates.indexOf(coordinates[k]) - k;
        const others = range(order)
          .filter((k) => !taken.includes(k))
          .map((k) => graph.scale(graph.slice(bend ?? graph.zero, coordinates[k]), repeats(k)));
        const products = permutations(mixOrder).map((draws) =>
          graph.product(taken.map((k, at) => graph.slice(slopes[draws[at]], coordinates[k]))),
        );
        return graph.product([graph.average(products), ...others]);
      });
    return graph.total(addends);
  };
  return range(bend ? order : 1).map((fewer) => ({
    formOrder: order,
    mixOrder: (order - fewer) as Order,
    weigh: (form) =>
      graph.broadcast(
        graph.substitute(form, ({ kind, index }) =>
          kind === "unknown" ? weightOf(graph.partials[index], order - fewer) : undefined,
        ),
        form.size,
      ),
  }));
}
