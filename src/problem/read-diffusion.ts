// Reads μ and σ.
import { InputError } from "../errors.js";
import { embed } from "../expression/differentiate.js";
import type { Graph } from "../expression/graph.js";
import { type Node, isAll, range } from "../expression/node.js";
import { factorsOf } from "../expression/shape.js";
import { sizeOf } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import { classified } from "../process/diffusions/classify.js";
import { noiseOf } from "../process/diffusions/covariance.js";
import { factorsOfPosition } from "../process/diffusions/lognormal.js";
import {
  type Mixer,
  correlationMixer,
  identityMixer,
  matrixMixer,
  uniformCorrelationMixer,
} from "../process/diffusions/mixer.js";
import type { Diffusion } from "../process/process.js";
import type { ProblemValue } from "./problem.js";
import { nodesOf, readValue, readVector } from "./read.js";
import type { Scope } from "./scope.js";

type Volatility = Pick<Diffusion, "scale" | "mixer"> & { nodes: Node[] };

/** What was typed, and its name for messages. */
export interface Given {
  field: string;
  input?: ProblemValue;
}

type Fields = Record<"drift" | "volatility" | "correlation", Given>;

export function readDiffusion(scope: Scope, fields: Fields): Diffusion {
  const drift = readVector(scope, fields.drift.field, fields.drift.input ?? 0, "t and x");
  const { scale, mixer, nodes } = readVolatility(scope, fields);
  const sources = [
    { ...fields.drift, nodes: [drift] },
    { ...fields.volatility, nodes },
  ];
  for (const { field, input = 0, nodes: parts } of sources) {
    if (parts.some((part) => part.values?.some((entry) => !Number.isFinite(entry))))
      readValue(scope, field, input, "nothing");
  }
  return classified(scope, { drift, scale, mixer, sources }, nodes.length > 1);
}

function readVolatility(
  scope: Scope,
  { volatility: { field, input = 1 }, correlation }: Fields,
): Volatility {
  const { graph, dimension } = scope;
  const value = readValue(scope, field, input, "t and x");
  const typed = nodesOf(scope, field, value);
  const columns = value.shape === "matrix" ? sizeOf(value, dimension)[1] : dimension;
  if (columns > dimension && correlation.input === undefined) return withFewerNoises(scope, typed);
  const nodes = columns < dimension ? typed.map((row) => embed(graph, row, 0, dimension)) : typed;
  if (nodes.length === 1 && columns === dimension)
    return { scale: nodes[0], mixer: readCorrelation(scope, correlation), nodes };
  if (correlation.input !== undefined) {
    throw new InputError(
      correlation.field,
      "cannot go with a volatility matrix, which has its own. Make the volatility a vector.",
    );
  }
  // Rows that are constant multiples of their coordinate leave a constant matrix behind x.
  const factors = nodes.map((row, k) => factorsOfPosition(row, dimension, () => k));
  if (!nodes.every((row) => row.values) && factors.every((row) => row !== undefined)) {
    const fullRows = factors.map((row) => graph.constant(row));
    const scale = graph.position(0, dimension);
    return { scale, mixer: matrixMixer(graph, fullRows), nodes };
  }
  if (!nodes.every((row) => row.values) && dimension > LIMITS.variableMatrixDimension) {
    throw new InputError(
      field,
      `is a matrix that varies, which is limited to dimension ${LIMITS.variableMatrixDimension}. ` +
        'Give a vector of volatilities and a constant "correlation".',
    );
  }
  const rows = nodes.map((row) => withoutCommonFactor(graph, row));
  const scale = graph.concat(rows.map(({ common }) => common));
  const rests = rows.map(({ rest }) => rest);
  return { scale: scale.values ? graph.one : scale, mixer: matrixMixer(graph, rests), nodes };
}

/** Only σσᵀ matters, so d noises do the work of more. */
function withFewerNoises(scope: Scope, nodes: Node[]): Volatility {
  const { graph } = scope;
  const rows = nodes.map((row) => withoutCommonFactor(graph, row));
  const covariance = rows.map(({ rest }, i) =>
    rows.slice(0, i + 1).map((other) => graph.dot(rest, other.rest)),
  );
  const noise = noiseOf(scope, covariance);
  if (!noise) {
    throw new InputError(
      "volatility",
      "has more columns than rows, and correlations that vary, in too high a dimension. Give a square matrix with the same σσᵀ.",
    );
  }
  const scale = graph.multiply(graph.concat(rows.map(({ common }) => common)), noise.scale);
  return { scale, mixer: noise.mixer, nodes };
}

/** Papers write Heston's σ as a matrix. What varies is a factor of each row, and the rest is constant. */
function withoutCommonFactor(graph: Graph, row: Node): { common: Node; rest: Node } {
  if (row.values) return { common: graph.one, rest: row };
  const pieces = row.kind === "concat" ? row.args : [row];
  const factors = pieces.map((piece) => factorsOf(graph, piece));
  const present = factors.filter((_, k) => !isAll(pieces[k], 0));
  const common: Node[] = [];
  for (const factor of present[0].filter(({ size, values }) => size === 1 && !values)) {
    if (!present.every((list) => list.includes(factor))) continue;
    common.push(factor);
    for (const list of present) list.splice(list.indexOf(factor), 1);
  }
  const rest = factors.map((list, k) => graph.broadcast(graph.product(list), pieces[k].size));
  return { common: graph.product(common), rest: graph.concat(rest) };
}

function readCorrelation(scope: Scope, { field, input }: Given): Mixer {
  const { graph, dimension } = scope;
  const value = readValue(scope, field, input ?? 0, "nothing");
  if (value.shape === "matrix")
    return correlationMixer(
      graph,
      range(dimension).map((k) => value.row(k)),
    );
  if (value.node.size > 1) {
    throw new InputError(field, "is a vector. Give one number for all pairs, or a list of rows.");
  }
  const correlation = value.node.values?.[0] ?? 0;
  const mixer = uniformCorrelationMixer(dimension, correlation);
  return correlation === 0 || dimension === 1 ? identityMixer(dimension) : mixer;
}
