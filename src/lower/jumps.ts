// A term λ·E u(y) is λ·u plus the generator of jumps to y. If those commute with the diffusion, a move
// can make any number of them at its end, and no particle branches for the term.
import { derivativesOf } from "../expression/differentiate.js";
import { type Node, isAll, range } from "../expression/node.js";
import { type Monomial, formsOf } from "../expression/polynomial.js";
import { degreeIn, dependsOn, readsPosition, readsTime } from "../expression/shape.js";
import { takeTerms } from "../problem/addends.js";
import { type NonLocal, meanOf } from "../problem/non-local.js";
import { withNonlinearity } from "../problem/pde.js";
import { groupsOf, isEntrywise, readingTest } from "../process/diffusions/coordinates.js";
import { MOST_SEPARATE_COORDINATES } from "../process/diffusions/factors.js";
import { positionOf } from "../process/move.js";
import type { Jump } from "../process/process.js";
import type { Sampled, System } from "./system.js";

/** In one maturity. Rarer jumps are better sampled by a root that always branches. */
const FEWEST_JUMPS = 0.3;

export function withJumps(system: System): System {
  if (system.equations[0].walls || !system.nonLocals.some(Boolean)) return system;
  const nonLocals = [...system.nonLocals];
  const equations = system.equations.map((one) => jumping(one, nonLocals));
  return { ...system, nonLocals, equations };
}

function jumping(equation: Sampled, nonLocals: (NonLocal | undefined)[]): Sampled {
  const { graph, unknown, maturity } = equation;
  const jumps: Jump[] = [];
  const loneTermOf = (term: Monomial): NonLocal | undefined => {
    const [form, ...others] = formsOf(term);
    return form && others.length === 0 && term.coefficient.values
      ? nonLocals[form.unknown]
      : undefined;
  };
  /** The root with u in the place of each such term. */
  const without = (root: Node, factor: number): Node => {
    const split = takeTerms(graph, root, (term) => loneTermOf(term) !== undefined);
    const rests = (split?.taken ?? []).map((term) => {
      const [found, [form]] = [loneTermOf(term), formsOf(term)];
      const intensity = factor * (term.coefficient.values?.[0] ?? 0);
      const before = jumps.length;
      if (found && "body" in found) {
        const body = without(found.body, intensity);
        return graph.multiply(
          jumps.length > before ? meanOf(graph, nonLocals, body) : form,
          term.coefficient,
        );
      }
      const jump =
        found?.unknown === unknown && intensity * maturity >= FEWEST_JUMPS
          ? jumpTo(equation, found.place)
          : undefined;
      if (jump) jumps.push({ ...jump, intensity });
      return graph.multiply(jump ? graph.unknown(0, 0, 1, unknown) : form, term.coefficient);
    });
    return split ? graph.total([split.rest, ...rests]) : root;
  };
  const nonlinearity = without(equation.nonlinearity, 1);
  return jumps.length > 0 ? { ...withNonlinearity(equation, nonlinearity), jumps } : equation;
}

/** Nothing unless it adds to or multiplies each coordinate, by what no coefficient reads. */
function jumpTo(equation: Sampled, place: Node): Omit<Jump, "intensity"> | undefined {
  const { graph, dimension, diffusion } = equation;
  const whole = positionOf(equation);
  const isWhole = isEntrywise(place, whole) && groupsOf(equation).length === 1;
  if (!diffusion.mixer.isConstant || (!isWhole && dimension > MOST_SEPARATE_COORDINATES))
    return undefined;
  if (dependsOn([place], readsTime) || degreeIn(place, readsPosition) !== 1) return undefined;
  const groups = groupsOf(equation);
  const isRead = readingTest(equation, groups);

  const parts = (isWhole ? [whole] : range(dimension).map((k) => graph.position(k))).map((x) => {
    const own = isWhole ? place : graph.slice(place, x.index);
    if (!isEntrywise(own, x)) return undefined;
    const slope = derivativesOf(graph, own, (node) => node === x).get(x) ?? graph.zero;
    const offset = graph.substitute(own, (node) =>
      node === x ? graph.filled(0, x.size) : undefined,
    );
    const multiplies = !isAll(slope, 1);
    const isPrice = groups.findLast(({ start }) => start <= x.index)?.relative !== undefined;

    const stays = !multiplies && isAll(offset, 0);
    if (
      !stays &&
      (isRead(x.index, x.size) || multiplies !== isPrice || (multiplies && !isAll(offset, 0)))
    )
      return undefined;
    return {
      size: graph.broadcast(multiplies ? slope : offset, x.size),
      flags: range(x.size).fill(Number(multiplies)),
    };
  });
  if (!parts.every((part) => part !== undefined)) return undefined;
  return {
    size: graph.concat(parts.map(({ size }) => size)),
    multiplies: Float64Array.from(parts.flatMap(({ flags }) => flags)),
  };
}
