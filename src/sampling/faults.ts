// Explains why the kernel gave up on a block.
import { Limit, Op } from "../../assembly/protocol.js";
import { RunError, quote } from "../errors.js";
import type { Jet } from "../expression/jet.js";
import { type Node, isOp, reachable } from "../expression/node.js";
import { isRecord, show } from "../fields.js";
import type { Fault } from "../kernel/sampler.js";
import type { Posed } from "../lower/pose.js";
import { numberAt, valuesAt } from "../problem/evaluate.js";
import { type Context, type Equation, type View, isPolynomial, viewOf } from "../problem/pde.js";
import { valueFor } from "../problem/schema.js";
import type { Coefficient } from "../problem/scope.js";
import { typedCoefficientsOf } from "../process/diffusions/classify.js";
import { paysAtWalls } from "../process/walls/passage.js";
import { singularOf } from "../scheme/movement.js";
import { Purpose } from "../scheme/plan.js";
import { explodingOf, hasRunOff } from "../survey/runaway.js";

type NotFinite = Extract<Fault, { kind: "not-finite" }>;

/** Estimates beyond this have run away by themselves, and f is not to blame for what it makes of them. */
const RUNAWAY = 1e8;

const GUARD = "It must be finite wherever a path can go. If it is 0 there, say so with max or if.";
/** abs would reflect the process, and change the result. */
const KEEP_INSIDE =
  "Paths have left the region where it is defined. A coordinate stays above 0 if its own volatility has the " +
  "factor x or sqrt(x), and its drift does not point below 0 there. If so, give a smaller timeStep, or none.";

/** Nothing if the estimates simply overflowed: that is an unreliable result, not a failure. */
export function errorFor(posed: Posed, fault: Fault): RunError | undefined {
  if (fault.kind === "not-finite") {
    const error = explain(suspectOf(posed, fault), fault);
    // What fails at an ordinary place is at fault itself, whatever other paths do.
    const isExplained = error && !hasRunOff(posed, fault.x);
    return isExplained ? error : (errorOfExplosion(posed) ?? error);
  }
  if (fault.kind === "too-deep") {
    return new RunError(
      `A tree grew past ${Limit.Depth} generations. Lower the rate, or shorten the maturity.`,
    );
  }
  return new RunError(
    "A tree needs more than the kernel's 1 GB of memory. Lower the rate, the nesting or the number of points.",
  );
}

/** Nothing unless paths explode. Then they overflow the estimates, however small u is. */
export function errorOfExplosion(posed: Posed): RunError | undefined {
  const unknown = explodingOf(posed);
  if (unknown === undefined) return undefined;
  const view = viewOf(posed, unknown);
  const field =
    movingFieldsOf(view).find((name) => name.startsWith("drift")) ?? view.nonlinearityField;
  return new RunError(
    `${field}: the drift points outward and grows faster than x, so paths run off to infinity before the maturity. ` +
      'If u vanishes far away, as a density does, end them at walls where it is negligible, as in boundary: { inside: "-4 < x < 4", value: 0 }. If not, check the sign of the drift, or give a smaller timeStep.',
  );
}

/** The equation of a system that has a part which is not finite there, or else the first. */
function suspectOf(
  posed: Posed,
  { remaining, x = Array.from(posed.point) }: NotFinite,
): View<Posed> {
  const isSuspect = ({ condition, nonlinearity, diffusion }: Equation): unknown =>
    findCulprit(posed, [condition, nonlinearity, ...typedCoefficientsOf(diffusion)], remaining, x);
  return viewOf(posed, x.every(Number.isFinite) ? posed.equations.find(isSuspect)?.unknown : 0);
}

function explain(view: View<Posed>, fault: NotFinite): RunError | undefined {
  const { purpose, remaining, largestEstimate } = fault;
  const x = fault.x ?? Array.from(view.point);
  const place = view.scope.describePlace(remaining, x);
  if (!x.every(Number.isFinite)) {
    if (view.guide) return undefined;
    return new RunError(
      `${movingFieldsOf(view).join(", ")}: a path ran off to ${place}. Make the drift and the volatility grow more slowly, or give a smaller timeStep.`,
    );
  }

  if (purpose === Purpose.Place) {
    return new RunError(
      `${view.nonlinearityField}: a place at which it takes u is not finite, from ${place}. Check that place, and the arguments of the laws in "random".`,
    );
  }
  const f = { field: view.nonlinearityField, nodes: [view.nonlinearity] };
  const { conditionField, problem } = view;
  const name = isRecord(problem[conditionField]) ? `.${view.scope.unknowns[view.unknown]}` : "";
  // A fit is finite wherever x is.
  const typed = view.guide?.fit ? undefined : view.guide?.parts[view.unknown];
  const guide = typed ? [{ field: "guide", nodes: partsOfGuide(typed.jet(view), purpose) }] : [];
  const obstacle = view.obstacle ? [{ field: "obstacle", nodes: [view.obstacle] }] : [];
  const suspects = {
    [Purpose.Condition]: [{ field: conditionField + name, nodes: [view.condition] }, ...guide],
    [Purpose.Nonlinearity]: [f, ...guide],
    [Purpose.Weights]: [f, ...view.diffusion.sources],
    [Purpose.Movement]: [...view.diffusion.sources, f, ...obstacle, ...guide],
  }[purpose];
  for (const { field, nodes } of suspects) {
    const culprit = findCulprit(view, nodes, remaining, x, field);
    if (!culprit) continue;
    if (typeof culprit !== "string") {
      return blameFunction(culprit.field, culprit.evaluate(remaining, [...x]), place);
    }
    const hasStrayed = purpose === Purpose.Movement && /^(drift|volatility)/.test(field);
    return new RunError(`${field}: ${culprit} at ${place}. ${hasStrayed ? KEEP_INSIDE : GUARD}`);
  }

  // What a guide steers or adds up may overflow like any estimate.
  if (view.guide && purpose === Purpose.Movement) return undefined;
  if (purpose === Purpose.Weights) {
    return new RunError(
      `${singularOf(view).join(": ")} at ${place}, where a derivative of u needs σ⁻¹. Keep it away from 0.`,
    );
  }
  if (
    purpose === Purpose.Nonlinearity &&
    (isPolynomial(view) || !(largestEstimate < RUNAWAY) || overflows(view, fault))
  )
    return undefined;
  if (purpose === Purpose.Movement && paysAtWalls(view))
    return new RunError(`boundary: a value is not finite on the wall near ${place}. ${GUARD}`);
  const { field } = suspects.find((one) => typedIn(view, one.field) !== undefined) ?? f;
  const input = typedIn(view, field);
  const text = typeof input === "string" ? quote(input) : "a value";
  return new RunError(`${field}: ${text} is not finite at ${place}. ${GUARD}`);
}

function keyOf(field: string): string {
  return field.split(/[.[]/)[0];
}

/** What a field such as `drift` or `drift.v` holds for this unknown. */
function typedIn({ problem, unknown }: View<Posed>, field: string): unknown {
  return valueFor(problem[keyOf(field) as "nonlinearity"], problem.unknowns?.[unknown]);
}

/** The fields that were typed and that move the paths. */
function movingFieldsOf(view: View<Posed>): string[] {
  const typed = view.diffusion.sources
    .map(({ field }) => field)
    .filter((field) => typedIn(view, field) !== undefined);
  return typed.length > 0 ? [...new Set(typed)] : [view.nonlinearityField];
}

/** Where g applies only the guide's value is needed, and before that its derivatives too. */
function partsOfGuide({ value, rate, gradient, hessian }: Jet, purpose: Purpose): Node[] {
  return purpose === Purpose.Condition ? [value] : [value, rate, gradient, hessian.diagonal()];
}

function blameFunction(field: string, returned: unknown, place: string): RunError {
  const remedy =
    typeof returned === "number"
      ? "It must be finite wherever a path can go"
      : "It must return one number";
  const parameters = field.startsWith("define.") ? "(t, x)" : "(x)";
  return new RunError(
    `${field}: the function returned ${show(returned)} at ${place}. ${remedy}. It gets ${parameters}, and x starts at x[0].`,
  );
}

/** Whether f is infinite at an estimate this large, as exp(u) is, and not undefined. */
function overflows(view: View<Posed>, { remaining, x, largestEstimate }: NotFinite): boolean {
  const { graph, nonlinearity } = view;
  return [largestEstimate, -largestEstimate].some((estimate) => {
    const f = graph.withUnknownsAt(nonlinearity, () => estimate);
    return Math.abs(numberAt(view, f, remaining, x ?? view.point)[0]) > 1e300;
  });
}

/** The innermost part that is not finite and that reaches a root: a function, or a description. */
function findCulprit(
  view: Context,
  roots: Node[],
  remaining: number,
  x: number[],
  field = "",
): Coefficient | string | undefined {
  const values = valuesAt(view, roots, remaining, x);
  const badValue = (node: Node): number | undefined =>
    values.get(node)?.values?.find((value) => !Number.isFinite(value));
  const isKnown = (node: Node): boolean => node.orders === 0;
  const coefficients = new Set([
    ...roots,
    ...reachable(roots, isKnown).flatMap((node) => (isKnown(node) ? [] : node.args)),
  ]);
  let node = [...coefficients].find((part) => isKnown(part) && badValue(part) !== undefined);
  // In u/a neither part is at fault, but the coefficient 1/a is.
  node ??= reachable(roots, isKnown).find(
    (part) =>
      !isKnown(part) && isOp(part, Op.Divide) && values.get(part.args[1])?.values?.includes(0),
  );
  let description: string | undefined;
  let nameless: string | undefined;
  for (; node; node = node.args.find((arg) => badValue(arg) !== undefined)) {
    if (node.kind === "call") return view.scope.functions[node.index];
    const origin = view.scope.origins.get(node);
    const where = origin?.field.startsWith("define.") ? ` in ${origin.field}` : "";
    const fault = isKnown(node) ? `is ${badValue(node)}` : "divides by 0";
    // Equal parts are shared, so the text of an inner one may be that of another field.
    if (origin && (where || keyOf(origin.field) === keyOf(field) || !description))
      description = `${quote(origin.text.slice(origin.start, origin.end))}${where} ${fault}`;
    nameless ??= `a coefficient ${fault}`;
  }
  return description ?? nameless;
}
