// A term λ·E u(y) is λ·u plus the generator of jumps to y. If those commute with the diffusion, a move
// can make any number of them at its end, and no particle branches for the term.
import { derivativesOf } from "../expression/differentiate.js";
import { type Node, isAll, range, reachable } from "../expression/node.js";
import { type Monomial, expand, formsOf } from "../expression/polynomial.js";
import { degreeIn, dependsOn, readsPosition, readsTime } from "../expression/shape.js";
import { takeTerms } from "../problem/addends.js";
import { coefficientsOf, groupsOf, isEntrywise } from "../problem/diffusions/coordinates.js";
import { MOST_SEPARATE_COORDINATES } from "../problem/diffusions/factors.js";
import { positionOf } from "../problem/diffusions/move.js";
import { type Jump, type Model, eachEquation } from "../problem/model.js";
import { type NonLocal, meanOf } from "../problem/non-local.js";
import { Level, Space } from "../../assembly/protocol.js";

/** In one maturity. Rarer jumps are better sampled by a root that always branches. */
const FEWEST_JUMPS = 0.3;

export function withJumps(model: Model): Model {
  if (model.walls || !model.owners.some(Boolean)) return model;
  const owners = [...model.owners];
  return eachEquation(model, (equation) => jumping(equation, owners));
}

function jumping(model: Model, owners: (NonLocal | undefined)[]): Model {
  const { graph, owner, maturity } = model;
  const jumps: Jump[] = [];
  const loneTermOf = (term: Monomial): NonLocal | undefined => {
    const [form, ...others] = formsOf(term);
    return form && others.length === 0 && term.coefficient.values ? owners[form.owner] : undefined;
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
          jumps.length > before ? meanOf(graph, owners, body) : form,
          term.coefficient,
        );
      }
      const jump =
        found?.unknown === owner && intensity * maturity >= FEWEST_JUMPS
          ? jumpTo(model, found.place)
          : undefined;
      if (jump) jumps.push({ ...jump, intensity });
      return graph.multiply(jump ? graph.unknown(0, 0, 1, owner) : form, term.coefficient);
    });
    return split ? graph.total([split.rest, ...rests]) : root;
  };
  const nonlinearity = without(model.nonlinearity, 1);
  if (jumps.length === 0) return { ...model, owners };
  return { ...model, owners, jumps, nonlinearity, expansion: expand(graph, nonlinearity) };
}

/** Nothing unless it adds to or multiplies each coordinate, by what no coefficient reads. */
function jumpTo(model: Model, place: Node): Omit<Jump, "intensity"> | undefined {
  const { graph, dimension, diffusion } = model;
  const whole = positionOf(model);
  const isWhole = isEntrywise(place, whole) && groupsOf(model).length === 1;
  if (!diffusion.mixer.isConstant || (!isWhole && dimension > MOST_SEPARATE_COORDINATES))
    return undefined;
  if (dependsOn([place], readsTime) || degreeIn(place, readsPosition) !== 1) return undefined;
  const groups = groupsOf(model);
  const coefficients = groups.flatMap((group) => [
    ...Object.values(coefficientsOf(graph, group)),
    ...(group.relative && !group.relative.drift ? [group.x, group.drift] : []),
  ]);
  const read = reachable(coefficients).filter(readsPosition);

  const parts = (
    isWhole ? [whole] : range(dimension).map((k) => graph.input(Space.Position, k, 1, Level.Point))
  ).map((x) => {
    const own = isWhole ? place : graph.slice(place, x.index);
    if (!isEntrywise(own, x)) return undefined;
    const slope = derivativesOf(graph, own, (node) => node === x).get(x) ?? graph.number(0);
    const offset = graph.substitute(own, (node) =>
      node === x ? graph.broadcast(graph.number(0), x.size) : undefined,
    );
    const multiplies = !isAll(slope, 1);
    const isPrice = groups.findLast(({ start }) => start <= x.index)?.relative !== undefined;
    const isRead = read.some(
      ({ kind, index, size }) =>
        kind === "call" || (index < x.index + x.size && x.index < index + size),
    );
    const stays = !multiplies && isAll(offset, 0);
    if (!stays && (isRead || multiplies !== isPrice || (multiplies && !isAll(offset, 0))))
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
