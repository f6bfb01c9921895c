// A non-local term may ask for an unknown beyond a wall. There it is the wall's value, or at a wall that
// reflects, what it is at the mirror image.
import type { Node } from "../../expression/node.js";
import { expand } from "../../expression/polynomial.js";
import { movedTo, positionOf } from "../diffusions/move.js";
import { type Model, eachEquation, equationsOf } from "../model.js";
import { type Elsewhere, leafOf } from "../non-local.js";
import { isInside, mirrored } from "./geometry.js";

/** A long jump may cross a narrow domain more than once. */
const REFLECTIONS = 3;

export function confined(model: Model): Model {
  const { graph, scope } = model;
  if (!model.walls || !model.owners.some(Boolean)) return model;
  const [equations, owners] = [equationsOf(model), [...scope.owners]];
  const confine = (root: Node): Node =>
    graph.substitute(root, ({ kind, owner }) => {
      const term = kind === "unknown" ? scope.owners[owner] : undefined;
      return term && "place" in term
        ? within(equations[term.unknown], term, (inside) => leafOf(graph, owners, inside))
        : undefined;
    });
  scope.owners.forEach((term, owner) => {
    if (term && "body" in term) owners[owner] = { body: confine(term.body) };
  });
  return eachEquation(model, (equation) => {
    const nonlinearity = confine(equation.nonlinearity);
    return { ...equation, owners, nonlinearity, expansion: expand(graph, nonlinearity) };
  });
}

function within(
  model: Model,
  { unknown, place }: Elsewhere,
  leafFor: (term: Elsewhere) => Node,
): Node {
  const { graph, walls = [] } = model;
  let x = place;
  for (let left = REFLECTIONS; left > 0; left--)
    for (const wall of walls.filter(({ given }) => !given)) x = mirrored(model, wall, { x });
  const inside = leafFor({
    unknown,
    place: graph.select(isInside(model, walls, { x }), x, positionOf(model)),
  });
  return walls.reduce(
    (value, wall) =>
      wall.given
        ? graph.select(isInside(model, [wall], { x }), value, movedTo(model, wall.given, x))
        : value,
    inside,
  );
}
