// Reads a field and checks that it is the kind of value that belongs there.
import { InputError, quote } from "../errors.js";
import { type Node, reachable } from "../expression/node.js";
import {
  ShapeError,
  type Value,
  nameOfShape,
  rowsOf,
  scalar,
  sizeOf,
} from "../expression/value.js";
import type { ProblemValue } from "./problem.js";
import { withPlaces } from "./non-local.js";
import { isRate } from "./unknowns.js";
import type { Scope } from "./scope.js";

/** What a field may depend on. */
type Allowed = "nothing" | "t and x" | "everything";

export function nodesOf(scope: Scope, field: string, value: Value): Node[] {
  if (value.shape !== "matrix") return [value.node];
  try {
    return value.isDiagonal ? [value.diagonal()] : rowsOf(value, scope.dimension);
  } catch (error) {
    throw error instanceof ShapeError ? new InputError(field, error.message) : error;
  }
}

/** A field has a row or an entry for each coordinate. Only a volatility may have any number of columns. */
function checkSize({ dimension }: Scope, field: string, value: Value): void {
  if (value.shape === "scalar") return;
  const isVolatility = field.startsWith("volatility");
  const [rows, columns] =
    value.shape === "matrix" ? sizeOf(value, dimension) : [value.node.size, dimension];
  if (rows === dimension && (columns === dimension || isVolatility)) return;
  const finding =
    value.shape === "matrix"
      ? `is ${nameOfShape(value, dimension)}`
      : `has ${rows === 1 ? "1 entry" : `${rows} entries`}`;
  const wanted =
    value.shape === "matrix"
      ? `${dimension} rows${isVolatility ? "" : ` of ${dimension}`}`
      : dimension;
  throw new InputError(
    field,
    `${finding}, but the dimension is ${dimension}. Give ${wanted}, or one value for all.`,
  );
}

export function readValue(
  scope: Scope,
  field: string,
  input: ProblemValue,
  allowed: Allowed,
  value = scope.read(field, input),
): Value {
  checkSize(scope, field, value);
  const roots = nodesOf(scope, field, value);
  const nodes = reachable(roots);
  const unknown = nodes.find((node) => node.kind === "unknown");
  const variable =
    roots.some(({ isPrivate }) => isPrivate) &&
    scope.variables.nameIn(withPlaces(scope.nonLocals, roots));
  if (variable)
    throw new InputError(
      field,
      `uses the random variable ${variable} outside expect(…). Put that around each term that has it.`,
    );
  if (unknown && allowed !== "everything") {
    const term = scope.nonLocals[unknown.unknown];
    if (term && "body" in term)
      throw new InputError(
        field,
        `uses expect(…), which only "${scope.hasEquation ? "equation" : "nonlinearity"}" may. Write the mean in closed form, or move that term there.`,
      );
    const name =
      ["", "D", "D2", "D3", "D4"][unknown.code] + scope.unknowns[term?.unknown ?? unknown.unknown];
    const start = typeof input === "string" ? input.search(new RegExp(`\\b${name}\\b`)) : -1;
    const place = start < 0 ? undefined : { text: String(input), start, end: start + name.length };
    const through = place || typeof input !== "string" ? "" : " through a definition";
    throw new InputError(
      field,
      `uses ${name}${through}, which only "${scope.hasEquation ? "equation" : "nonlinearity"}" may. Remove it, or move that term there.`,
      place,
    );
  }
  if (!field.startsWith("equation") && nodes.some(isRate))
    throw new InputError(
      field,
      'uses u_t through a definition, which only "equation" may. Remove it.',
    );
  if (allowed === "nothing") {
    if (!roots.every((node) => node.values)) {
      throw new InputError(
        field,
        "must be constant. Remove t, x and JavaScript functions from it.",
      );
    }
    const broken = roots.find((node) => node.values?.some((entry) => !Number.isFinite(entry)));
    if (broken) {
      const reason =
        "is not a finite number. Look for a division by 0, or a log or sqrt of a negative.";
      throw new InputError(field, reason, scope.origins.get(broken));
    }
  }
  return value;
}

export function readScalar(
  scope: Scope,
  field: string,
  input: ProblemValue,
  allowed: Allowed,
): Node {
  const value = scope.read(field, input, "scalar");
  if (value.shape === "matrix" || value.node.size > 1) {
    const remedy =
      value.shape === "matrix"
        ? "Reduce it with trace(…) or inner(A, …), or pick an entry such as D2u[1,2]."
        : "Reduce it with sum(…), mean(…) or a @ b, or pick an entry such as x[1].";
    const text = String(input);
    const place = typeof input === "string" ? { text, start: 0, end: text.length } : undefined;
    throw new InputError(
      field,
      `must be a scalar, but ${quote(text)} is a ${value.shape}. ${remedy}`,
      place,
    );
  }
  return nodesOf(scope, field, readValue(scope, field, input, allowed, scalar(value.node)))[0];
}

/** A scalar stays a scalar, and stands for that value in every entry. */
export function readVector(
  scope: Scope,
  field: string,
  input: ProblemValue,
  allowed: Allowed,
): Node {
  const value = readValue(scope, field, input, allowed);
  if (value.shape !== "matrix") return value.node;
  throw new InputError(field, `is a matrix. Give one value, or a list of ${scope.dimension}.`);
}

export function readNumber(scope: Scope, field: string, input: ProblemValue): number {
  return readScalar(scope, field, input, "nothing").values?.[0] ?? NaN;
}

export function readPoint(scope: Scope, field: string, input: ProblemValue): Float64Array {
  const node = scope.graph.broadcast(readVector(scope, field, input, "nothing"), scope.dimension);
  return node.values ?? new Float64Array();
}
