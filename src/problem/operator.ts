// The equation's terms, applied to a known function of t and x.
import { derivativesOf, gradientOf } from "../expression/differentiate.js";
import type { Graph } from "../expression/graph.js";
import { type Jet, formOfJet } from "../expression/jet.js";
import { DIAGONAL, type Node, range } from "../expression/node.js";
import { isForm } from "../expression/polynomial.js";
import { isPosition } from "../expression/shape.js";
import { rowOrDiagonal, unitMatrix } from "../expression/value.js";
import { movedTo } from "../process/move.js";
import type { Frame, Process } from "../process/process.js";
import { type Pde, drawsOf } from "./pde.js";
import { latticeMean } from "./quadrature.js";

/** f(v + w), given a jet for each unknown. Whole forms are shifted, so that a child still estimates one number for dot(b, Du) and not d. */
export function perturbedAt(pde: Pde, jets: Jet[], root: Node): Node {
  const { graph, nonLocals } = pde;
  return graph.substitute(root, (node) => {
    if (!isForm(node)) return undefined;
    const term = nonLocals[node.unknown];
    if (!term) return graph.add(node, formAt(pde, node, jets[node.unknown]));
    return "place" in term
      ? graph.add(node, movedTo(pde, jets[term.unknown].value, term.place))
      : node;
  });
}

interface Known {
  /** v, for each unknown. */
  jets: Jet[];
  /** What to take at other places, unless it is the jets' values. */
  values?: Node[];
  /** Whether means are taken by a rule that needs draws, and has no bias. */
  isRandom?: boolean;
}

/** The node with v in the place of u. */
export function appliedTo(pde: Pde, root: Node, known: Known): Node {
  const { jets, values = jets.map(({ value }) => value), isRandom = false } = known;
  return pde.graph.substitute(root, (node) => {
    if (!isForm(node)) return undefined;
    const term = pde.nonLocals[node.unknown];
    if (!term) return formAt(pde, node, jets[node.unknown]);
    if ("place" in term) return movedTo(pde, values[term.unknown], term.place);
    return latticeMean(pde.graph, appliedTo(pde, term.body, known), drawsOf(pde), isRandom);
  });
}

function formAt({ graph, dimension }: Frame, form: Node, jet: Jet): Node {
  if (form.formOrder === 0) return jet.value;
  if (form.formOrder > 2) {
    const by = (node: Node, coordinate: number): Node =>
      graph.slice(gradientOf(graph, node, dimension, isPosition), coordinate);
    return graph.substitute(form, ({ kind, index }) =>
      kind === "unknown" ? graph.partials[index].reduce(by, jet.value) : undefined,
    );
  }
  const given = (entries: (index: number) => Node): Node =>
    graph.substitute(form, ({ kind, index, size }) =>
      kind === "unknown" ? graph.broadcast(entries(index), size) : undefined,
    );
  const ofOwn = ({ gradient, hessian }: Jet): Node =>
    given((index) => (form.formOrder === 1 ? gradient : rowOrDiagonal(hessian, index)));
  if (form.size > 1) return ofOwn(jet);
  const rowOf = (a: Node, b: Node, index: number): Node => graph.multiply(graph.slice(a, index), b);
  const ofPair = (a: Node, b: Node): Node =>
    given((k) =>
      k === DIAGONAL ? graph.multiply(a, b) : graph.average([rowOf(a, b, k), rowOf(b, a, k)]),
    );
  return formOfJet(graph, jet, ofOwn, form.formOrder === 2 ? ofPair : undefined);
}

/** ∂f/∂(D²u), under the index of each row of that which f reads, or of its diagonal. */
export function slopesInHessian(graph: Graph, f: Node, unknown: number): Map<number, Node> {
  const isRow = (node: Node): boolean =>
    node.kind === "unknown" && node.code === 2 && node.unknown === unknown;
  return new Map([...derivativesOf(graph, f, isRow)].map(([{ index }, row]) => [index, row]));
}

/** L v = μ·Dv + ½ σσᵀ : D²v */
export function generatorOf({ graph, dimension, diffusion }: Process, jet: Jet): Node {
  const { drift, scale, mixer } = diffusion;
  const { dot } = graph;
  const ofPair = (a: Node, b: Node): Node =>
    graph.scale(dot(mixer.covary(graph, graph.multiply(scale, a)), graph.multiply(scale, b)), 0.5);
  const ofOwn = ({ gradient, hessian }: Jet): Node => {
    const unit = unitMatrix(graph, dimension);
    const variances = graph.multiply(graph.square(scale), mixer.variances(graph));
    const spread = hessian.isDiagonal
      ? graph.scale(dot(hessian.diagonal(), variances), 0.5)
      : graph.total(range(dimension).map((k) => ofPair(unit.row(k), hessian.row(k))));
    return graph.add(dot(gradient, drift), spread);
  };
  return formOfJet(graph, jet, ofOwn, ofPair);
}
