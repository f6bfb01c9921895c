// A non-local term may ask for an unknown beyond a wall. There it is the wall's value, or at a wall that
// reflects, what it is at the mirror image.
import type { Node } from "../expression/node.js";
import { type Elsewhere, leafOf } from "../problem/non-local.js";
import { type Equation, type Pde, withNonlinearity } from "../problem/pde.js";
import { movedTo, positionOf } from "../process/move.js";
import { isInside, mirrored } from "../process/walls/geometry.js";

/** A long jump may cross a narrow domain more than once. */
const REFLECTIONS = 3;

export function confined(pde: Pde): Pde {
  const { graph, equations } = pde;
  if (!equations[0].walls || !pde.nonLocals.some(Boolean)) return pde;
  const nonLocals = [...pde.nonLocals];
  const confine = (root: Node): Node =>
    graph.substitute(root, ({ kind, unknown }) => {
      const term = kind === "unknown" ? pde.nonLocals[unknown] : undefined;
      return term && "place" in term
        ? within(equations[term.unknown], term, (inside) => leafOf(graph, nonLocals, inside))
        : undefined;
    });
  pde.nonLocals.forEach((term, unknown) => {
    if (term && "body" in term) nonLocals[unknown] = { body: confine(term.body) };
  });
  const changed = equations.map((one) => withNonlinearity(one, confine(one.nonlinearity)));
  return { ...pde, nonLocals, equations: changed };
}

function within(
  equation: Equation,
  { unknown, place }: Elsewhere,
  leafFor: (term: Elsewhere) => Node,
): Node {
  const { graph, walls = [] } = equation;
  let x = place;
  for (let left = REFLECTIONS; left > 0; left--)
    for (const wall of walls.filter(({ given }) => !given)) x = mirrored(equation, wall, { x });
  const inside = leafFor({
    unknown,
    place: graph.select(isInside(equation, walls, { x }), x, positionOf(equation)),
  });
  return walls.reduce(
    (value, wall) =>
      wall.given
        ? graph.select(isInside(equation, [wall], { x }), value, movedTo(equation, wall.given, x))
        : value,
    inside,
  );
}
