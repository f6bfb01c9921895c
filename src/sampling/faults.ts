// Explains why the kernel gave up on a block.
import { Limit, Op } from "../../assembly/protocol.js";
import { RunError, quote } from "../errors.js";
import { type Node, isOp, reachable } from "../expression/node.js";
import { isRecord, show } from "../fields.js";
import type { Fault } from "../kernel/sampler.js";
import { valuesAt } from "../problem/evaluate.js";
import { type Guide, type Model, equationsOf, isPolynomial, systemOf } from "../problem/model.js";
import { valueFor } from "../problem/schema.js";
import type { Coefficient } from "../problem/scope.js";
import { givesAtWalls } from "../problem/walls/passage.js";
import { Role } from "../scheme/plan.js";

type NotFinite = Extract<Fault, { kind: "not-finite" }>;

/** Estimates beyond this have run away by themselves, and f is not to blame for what it makes of them. */
const RUNAWAY = 1e8;

const GUARD = "It must be finite wherever a path can go. If it is 0 there, say so with max or if.";
/** abs would reflect the process, and change the result. */
const KEEP_INSIDE =
  "Paths have left the region where it is defined. A coordinate stays above 0 if its own volatility has the " +
  "factor x or sqrt(x), and its drift does not point below 0 there. If so, give a smaller timeStep, or none.";

/** Nothing if the estimates simply overflowed: that is an unreliable result, not a failure. */
export function errorFor(model: Model, fault: Fault): RunError | undefined {
  if (fault.kind === "not-finite") return explain(suspectOf(model, fault), fault);
  if (fault.kind === "too-deep") {
    return new RunError(
      `A tree grew past ${Limit.Depth} generations. Lower the rate, or shorten the maturity.`,
    );
  }
  return new RunError(
    "A tree needs more than the kernel's 1 GB of memory. Lower the rate, the nesting or the number of points.",
  );
}

/** The equation of a system that has a part which is not finite there, or else the first. */
function suspectOf(model: Model, { remaining, x = Array.from(model.point) }: NotFinite): Model {
  const equations = equationsOf(model);
  if (equations.length === 1 || !x.every(Number.isFinite)) return model;
  const found = equations.find(({ condition, nonlinearity, diffusion }) =>
    findCulprit(
      model,
      [condition, nonlinearity, ...diffusion.sources.flatMap(({ nodes }) => nodes)],
      remaining,
      x,
    ),
  );
  return systemOf(equations, found?.owner);
}

function explain(model: Model, fault: NotFinite): RunError | undefined {
  const { role, remaining, largestEstimate } = fault;
  const x = fault.x ?? Array.from(model.point);
  const place = model.scope.describePlace(remaining, x);
  if (!x.every(Number.isFinite)) {
    if (model.guide) return undefined;
    return new RunError(
      `drift, volatility: a path ran off to ${place}. Make them grow more slowly, or give a smaller timeStep.`,
    );
  }

  if (role === Role.Place) {
    return new RunError(
      `${model.nonlinearityField}: a place at which it takes u is not finite, from ${place}. Check that place, and the arguments of the laws in "random".`,
    );
  }
  const f = { field: model.nonlinearityField, nodes: [model.nonlinearity] };
  const { conditionField, problem } = model;
  const name = isRecord(problem[conditionField as "terminal"])
    ? `.${model.scope.unknowns[model.owner]}`
    : "";
  // A fit is finite wherever x is.
  const isUsers = model.guide && !model.guide.fit;
  const guide =
    model.guide && isUsers ? [{ field: "guide", nodes: partsOfGuide(model.guide, role) }] : [];
  const obstacle = model.obstacle ? [{ field: "obstacle", nodes: [model.obstacle] }] : [];
  const suspects = {
    [Role.Condition]: [{ field: conditionField + name, nodes: [model.condition] }, ...guide],
    [Role.Nonlinearity]: [f, ...guide],
    [Role.Weights]: [f, ...model.diffusion.sources],
    [Role.Movement]: [...model.diffusion.sources, f, ...obstacle, ...guide],
  }[role];
  for (const { field, nodes } of suspects) {
    const culprit = findCulprit(model, nodes, remaining, x);
    if (!culprit) continue;
    if (typeof culprit !== "string") {
      return blameFunction(culprit.field, culprit.evaluate(remaining, [...x]), place);
    }
    const hasStrayed = role === Role.Movement && /^(drift|volatility)/.test(field);
    return new RunError(`${field}: ${culprit} at ${place}. ${hasStrayed ? KEEP_INSIDE : GUARD}`);
  }

  // What a guide steers or adds up may overflow like any estimate.
  if (model.guide && role === Role.Movement) return undefined;
  if (role === Role.Weights) {
    return new RunError(
      `volatility: is singular at ${place}, where a derivative of u needs σ⁻¹. Keep it away from 0.`,
    );
  }
  if (
    role === Role.Nonlinearity &&
    (isPolynomial(model) || !(largestEstimate < RUNAWAY) || overflows(model, fault))
  )
    return undefined;
  if (role === Role.Movement && givesAtWalls(model))
    return new RunError(`boundary: a value is not finite on the wall near ${place}. ${GUARD}`);
  const { field } = suspects[0];
  const text = quote(
    String(
      valueFor(problem[field.split(".")[0] as "nonlinearity"], problem.unknowns?.[model.owner]),
    ),
  );
  return new RunError(`${field}: ${text} is not finite at ${place}. ${GUARD}`);
}

/** Where g applies only the guide's value is needed, and before that its derivatives too. */
function partsOfGuide(guide: Guide, role: Role): Node[] {
  const { value, rate, gradient, hessian } = guide.jet();
  return role === Role.Condition ? [value] : [value, rate, gradient, hessian.diagonal()];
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
function overflows(model: Model, { remaining, x, largestEstimate }: NotFinite): boolean {
  const { graph, nonlinearity } = model;
  return (
    largestEstimate > 5 &&
    [largestEstimate, -largestEstimate].some((estimate) => {
      const f = graph.substitute(nonlinearity, (node) =>
        node.kind === "unknown" ? graph.broadcast(graph.number(estimate), node.size) : undefined,
      );
      return (
        Math.abs(valuesAt(model, [f], remaining, x ?? model.point).get(f)?.values?.[0] ?? 0) > 1e300
      );
    })
  );
}

/** The innermost part that is not finite and that reaches a root: a function, or a description. */
function findCulprit(
  model: Model,
  roots: Node[],
  remaining: number,
  x: number[],
): Coefficient | string | undefined {
  const values = valuesAt(model, roots, remaining, x);
  const badValue = (node: Node): number | undefined =>
    values.get(node)?.values?.find((value) => !Number.isFinite(value));
  const isKnown = (node: Node): boolean => node.unknowns === 0;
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
  for (; node; node = node.args.find((arg) => badValue(arg) !== undefined)) {
    if (node.kind === "call") return model.scope.functions[node.index];
    const origin = model.scope.origins.get(node);
    const where = origin?.field.startsWith("define.") ? ` in ${origin.field}` : "";
    const fault = isKnown(node) ? `is ${badValue(node)}` : "divides by 0";
    if (origin)
      description = `${quote(origin.text.slice(origin.start, origin.end))}${where} ${fault}`;
    description ??= `a coefficient ${fault}`;
  }
  return description;
}
