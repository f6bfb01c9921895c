// What can be told of a diffusion from its form.
import { Motion, Op } from "../../../assembly/protocol.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, isOp } from "../../expression/node.js";
import { dependents, isJump, readsPosition } from "../../expression/shape.js";
import type { Diffusion, Frame, Process } from "../process.js";
import { groupsOf } from "./coordinates.js";
import { factorsOfPosition } from "./lognormal.js";

/** Adds the motion. Unless it `hasMatrix`, the rows of the mixer are known to have length 1. */
export function classified(
  { graph, dimension }: Pick<Frame, "graph" | "dimension">,
  general: Omit<Diffusion, "motion" | "exact">,
  hasMatrix: boolean,
): Diffusion {
  const { mixer } = general;
  const stepped = { motion: Motion.Steps, ...general };
  if (!mixer.isConstant) return stepped;
  const nodes = [general.drift, general.scale];
  const [drift, scale] = nodes.map((node) => graph.broadcast(node, dimension).values);
  if (drift && scale) return { motion: Motion.Constant, ...general, exact: { drift, scale } };
  const [rates, volatilities] = nodes.map((node) => factorsOfPosition(node, dimension, (k) => k));
  if (!rates || !volatilities) return stepped;
  const lengths = hasMatrix ? mixer.variances(graph).values : undefined;
  const variance = (k: number): number => volatilities[k] * volatilities[k] * (lengths?.[k] ?? 1);
  const logDrift = rates.map((rate, k) => rate - variance(k) / 2);
  return { motion: Motion.Lognormal, ...general, exact: { drift: logDrift, scale: volatilities } };
}

/** Whether σ has an inverse, as far as its constant parts tell. */
export function isRegular({ graph, diffusion: { scale, exact, mixer } }: Process): boolean {
  const parts = scale.kind === "concat" ? scale.args : [scale];
  const constants = [exact?.scale, ...parts.map(({ values }) => values)];
  return !constants.some((values) => values?.includes(0)) && mixer.inverse(graph) !== undefined;
}

/** Whether the first Euler step has noise in all directions, wherever it starts. */
export function canWeighSteps(process: Process): boolean {
  const varying = [...dependents([process.diffusion.scale], readsPosition)];
  const isCutOff = (node: Node): boolean =>
    isJump(node) || (isOp(node, Op.Max) && node.args.some((arg) => isAll(arg, 0)));
  return (
    isRegular(process) && !varying.some(isCutOff) && groupsOf(process).every(({ edges }) => !edges)
  );
}

export function typedCoefficientsOf({ sources }: Diffusion): Node[] {
  return sources.flatMap(({ nodes }) => nodes);
}

/** σσᵀ times a vector. */
export function covary(graph: Graph, { scale, mixer }: Diffusion, vector: Node): Node {
  return graph.multiply(scale, mixer.covary(graph, graph.multiply(scale, vector)));
}
