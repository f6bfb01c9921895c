// Checks the values that u may have: not below the obstacle, and inside the range where f is defined.
import { InputError, RunError, quote } from "../errors.js";
import { type Places, evaluator } from "../expression/batch.js";
import type { Node } from "../expression/node.js";
import { formsIn } from "../expression/polynomial.js";
import { limitedPartsOf } from "../lower/continuation.js";
import type { Posed } from "../lower/pose.js";
import { type View, viewOf } from "../problem/pde.js";
import { paysAtWalls } from "../process/walls/passage.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { average, finite } from "../statistics/plain.js";
import { LARGEST_DIFFERENCED, withConditionAsUnknown } from "./known.js";
import { type ProbePaths, joined, plainProbes } from "./probes.js";
import { checkWallValues } from "./walls.js";

/** A difference across a kink, or rounding, may fall this far below 0, as a share of the usual size. */
const SLACK = { value: 1e-9, derivative: 1e-3 };

export function checkCondition(posed: Posed, target: Target): void {
  for (const { unknown } of posed.equations) checkEquation(viewOf(posed, unknown), target);
}

function checkEquation(view: View<Posed>, target: Target): void {
  const { obstacle, condition, conditionField, dimension } = view;
  const parts = limitedPartsOf(view).filter(
    ({ args }) => args[0].orders === 1 || dimension <= LARGEST_DIFFERENCED,
  );
  if (!obstacle && parts.length === 0 && !paysAtWalls(view)) return;
  const probes = plainProbes(view, middlePoint(target));
  const probeSets = view.maturity > 0 ? probes.sendAll(4, obstacle ? [1, 2] : [1]) : [];
  const places = joined([probes.start(0), ...probeSets.map(({ ends }) => ends)]);
  for (const { along } of probeSets) checkWallValues(view, along);
  if (obstacle) {
    const [values, floors] = probes.evaluator([condition, obstacle])(places);
    const slack = SLACK.value * average(finite(floors.map(Math.abs)));
    const at = values.findIndex((value, k) => value < floors[k] - slack);
    if (at >= 0) {
      const [g, h] = [values[at], floors[at]].map((value) => Number(value.toPrecision(6)));
      throw new InputError(
        conditionField,
        `is ${g} at ${view.scope.describeAt(places, at)}, below the obstacle, which is ${h} there. Write it as the max of both.`,
      );
    }
  }
  for (const part of parts) checkArgument(probes, part, places);
}

function checkArgument(probes: ProbePaths, part: Node, places: Places): void {
  const { view } = probes;
  const [argument] = part.args;
  for (const row of withConditionAsUnknown(probes, argument, places)) {
    const share = argument.orders === 1 ? SLACK.value : SLACK.derivative;
    const slack = share * average(finite(row.map(Math.abs)));
    const at = row.findIndex((value) => value < -slack);
    if (at < 0) continue;
    throw new RunError(
      `${view.nonlinearityField}: ${textOf(view, part)} is not defined at ${view.scope.describeAt(places, at)}, where u is given by "${view.conditionField}". ` +
        "Change that, or say what f is there, as in sqrt(max(u, 0)).",
    );
  }
}

/** See `Survey.undefinedFor`. It looks at the parts that depend on no derivative. */
export function domainTest(
  view: View<Posed>,
  { points }: Target,
): (point: number, values: number[]) => string | undefined {
  const { graph, dimension, maturity, scope } = view;
  const lift = view.lifts?.[view.unknown] ?? graph.zero;
  const parts = limitedPartsOf(view).filter(({ args }) =>
    formsIn(args[0]).every(
      ({ code, kind, unknown }) => kind === "unknown" && code === 0 && unknown === view.unknown,
    ),
  );
  const tests = parts.map((part) => {
    const argument = graph.substitute(part.args[0], ({ kind }) =>
      kind === "unknown" ? graph.subtract(graph.position(dimension), lift) : undefined,
    );
    return { text: textOf(view, part), evaluate: evaluator([argument], scope) };
  });
  return (point, values) =>
    tests.find(({ evaluate }) => {
      const u = Float64Array.from(values);
      const x = [...Array.from(points[point], (at) => u.map(() => at)), u];
      const rows = evaluate({ remaining: u.map(() => maturity), x });
      return rows.some((row) => row.every((argument) => argument < 0));
    })?.text;
}

function textOf({ scope }: View<Posed>, part: Node): string {
  const origin = scope.origins.get(part);
  return origin ? quote(origin.text.slice(origin.start, origin.end)) : "a part of it";
}
