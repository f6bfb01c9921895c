// Reads a user's approximation of u. It may be as wrong as it likes, but it must be smooth: L v of a
// kink has a part that no sample meets, and that would be a bias.
import { InputError, quote } from "../errors.js";
import { featuresOf } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { isPosition } from "../expression/shape.js";
import { scalar } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { Equation, Pde } from "../problem/pde.js";
import { readScalar, readValue } from "../problem/read.js";
import { roughnessOf } from "../problem/roughness.js";
import { type Guide, approximationOf } from "./guide.js";

const FIELD = "guide";

/** For a system, the text is one expression for all unknowns, or a list with one for each. */
export function readGuide({ equations }: Pde, text: string, lifts?: Node[]): Guide {
  const all = equations.map((equation) => readFor(equation, text));
  const parts = all.map(({ node }, k) =>
    approximationOf(lifts ? equations[k].graph.subtract(node, lifts[k]) : node),
  );
  return { name: text, features: all[0].features, parts };
}

function readFor(equation: Equation, text: string): { node: Node; features: string[] } {
  const { scope, dimension } = equation;
  // A part that the guide shares with g or f is blamed in the guide's own text.
  const earlier = [...scope.origins];
  for (const [node, { field }] of earlier)
    if (!field.startsWith("define.")) scope.origins.delete(node);
  const node =
    scope.unknowns.length > 1
      ? entryFor(equation, text)
      : readScalar(scope, FIELD, text, "t and x");
  refuseRoughness(equation, node);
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
  const texts = features?.map(textOf) ?? ["x"];
  for (const [part, origin] of earlier) scope.origins.set(part, origin);
  return { node, features: texts };
}

function entryFor({ scope, graph, unknown }: Equation, text: string): Node {
  const value = scope.read(FIELD, text);
  const { length } = scope.unknowns;
  if (value.shape === "matrix" || ![1, length].includes(value.node.size))
    throw new InputError(
      FIELD,
      `needs an expression for each of the ${length} unknowns. Give a list such as [cos(x[1]), 1].`,
    );
  const node = graph.slice(value.node, unknown);
  readValue(scope, FIELD, text, "t and x", scalar(node));
  return node;
}

export function refuseRoughness(equation: Equation, guide: Node): void {
  const { origins } = equation.scope;
  const rough = roughnessOf(equation, guide);
  if (!rough) return;
  const origin = origins.get(rough.node) ?? origins.get(guide);
  const isOwn = origin?.field === FIELD;
  const part = origin
    ? quote(origin.text.slice(origin.start, origin.end)) + (isOwn ? "" : ` in ${origin.field}`)
    : "a part of it";
  throw new InputError(FIELD, `${part} ${rough.reason}`, isOwn ? origin : undefined);
}
