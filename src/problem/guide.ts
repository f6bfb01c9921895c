// Reads a user's approximation of u. It may be as wrong as it likes, but it must be smooth: L v of a
// kink has a part that no sample meets, and that would be a bias.
import { InputError, quote } from "../errors.js";
import { featuresOf, jetOf } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { isPosition, readsTime } from "../expression/shape.js";
import { LIMITS } from "../limits.js";
import type { Guide, Model } from "./model.js";
import { scalar } from "../expression/value.js";
import { readScalar, readValue } from "./read.js";
import { roughnessOf } from "./roughness.js";

const FIELD = "guide";

/** For a system, the text is one expression for all unknowns, or a list with one for each. */
export function readGuide(model: Model, text: string): Guide {
  const { scope, graph, dimension } = model;
  // A part that the guide shares with g or f is blamed in the guide's own text.
  const earlier = [...scope.origins];
  for (const [node, { field }] of earlier)
    if (!field.startsWith("define.")) scope.origins.delete(node);
  const node =
    scope.unknowns.length > 1 ? entryFor(model, text) : readScalar(scope, FIELD, text, "t and x");
  refuseRoughness(model, node);
  const features = featuresOf(node, dimension);
  if (!features && dimension > LIMITS.hessianDimension) {
    throw new InputError(
      FIELD,
      `needs its whole Hessian, which is limited to dimension ${LIMITS.hessianDimension}. Write it with single coordinates, and sums of terms in one coordinate each.`,
    );
  }
  const textOf = (feature: Node): string => {
    const origin = scope.origins.get(feature);
    return isPosition(feature) || !origin
      ? `x[${feature.index + 1}]`
      : origin.text.slice(origin.start, origin.end);
  };
  const rest = model.lift ? graph.subtract(node, model.lift) : node;
  const guide: Guide = {
    text,
    features: features?.map(textOf) ?? ["x"],
    jet: () => jetOf(graph, rest, dimension),
    atMaturity: () =>
      graph.substitute(rest, (part) => (readsTime(part) ? graph.number(0) : undefined)),
  };
  for (const [part, origin] of earlier) scope.origins.set(part, origin);
  return guide;
}

function entryFor({ scope, graph, owner }: Model, text: string): Node {
  const value = scope.read(FIELD, text);
  const { length } = scope.unknowns;
  if (value.shape === "matrix" || ![1, length].includes(value.node.size))
    throw new InputError(
      FIELD,
      `needs an expression for each of the ${length} unknowns. Give a list such as [cos(x[1]), 1].`,
    );
  const node = graph.slice(value.node, owner);
  readValue(scope, FIELD, text, "t and x", scalar(node));
  return node;
}

export function refuseRoughness(model: Model, guide: Node): void {
  const { origins } = model.scope;
  const rough = roughnessOf(model, guide);
  if (!rough) return;
  const origin = origins.get(rough.node) ?? origins.get(guide);
  const isOwn = origin?.field === FIELD;
  const part = origin
    ? quote(origin.text.slice(origin.start, origin.end)) + (isOwn ? "" : ` in ${origin.field}`)
    : "a part of it";
  throw new InputError(FIELD, `${part} ${rough.reason}`, isOwn ? origin : undefined);
}
