// The Newton step of follow.ts, for coupled equations and with no branching at all. A term a·wⱼ(y) of the
// linearised equation is a·w plus the generator of a switch to the regime j and the place y, at the rate a.
// Where a < 0, the rate is |a| and the path turns its sign. The error is still bounded by the system that
// has |a|, but an obstacle's bounds need the comparison principle of the system itself, and so a ≥ 0.
import type { Node } from "../expression/node.js";
import { formsIn } from "../expression/polynomial.js";
import { degreeIn } from "../expression/shape.js";
import { drawsOf, integrandsOf, withNonlinearity } from "../problem/pde.js";
import { latticeMean } from "../problem/quadrature.js";
import type { Switch } from "../process/process.js";
import { totalIntensity } from "../process/switching.js";
import { type Slopes, jetsOf, linearised, slopesOf } from "./follow.js";
import type { Posed } from "./pose.js";
import { lessGuide } from "./subtract.js";
import type { Sampled, System } from "./system.js";

export function withSwitches(system: System, { guide }: Posed): System {
  const { graph, nonLocals } = system;
  const jets = jetsOf(system, guide);
  const meanOver = (node: Node): Node => latticeMean(graph, node, drawsOf(system), false);
  const errors = lessGuide(system, { guide }).equations;
  const equations = system.equations.map((equation, k): Sampled => {
    const [local, switches]: [Slopes, Switch[]] = [[], []];
    let isExact = true;
    const take = (root: Node, factor: Node): void => {
      isExact &&= degreeIn(root, ({ kind }) => kind === "unknown") <= 1;
      for (const [form, own] of slopesOf(system, root, jets)) {
        const [term, slope] = [nonLocals[form.unknown], graph.multiply(own, factor)];
        const isSwitch = term ? "place" in term : form.unknown !== k;
        // A switch draws the variables. Any other slope is their mean, by a rule with an error.
        isExact &&= isSwitch || !slope.isPrivate;
        if (term && "body" in term) take(term.body, meanOver(slope));
        else if (isSwitch)
          switches.push({
            intensity: slope,
            regime: term?.unknown ?? form.unknown,
            place: term?.place,
          });
        else local.push([form, meanOver(slope)]);
      }
    };
    take(equation.nonlinearity, graph.one);
    const { order, process } = linearised(system, equation, local, jets);
    return {
      ...withNonlinearity(errors[k], graph.zero),
      ...process,
      switches,
      discountRate: graph.subtract(process.discountRate, totalIntensity(graph, switches)),
      dropsTerms: !isExact || local.some(([form]) => form.formOrder > order),
    };
  });
  return { ...system, equations };
}

/** Whether any f has a derivative of another unknown. */
export function couplesDerivatives(system: System): boolean {
  return system.equations.some((equation) =>
    integrandsOf(system, [equation])
      .flatMap(formsIn)
      .some((form) => form.formOrder > 0 && form.unknown !== equation.unknown),
  );
}
