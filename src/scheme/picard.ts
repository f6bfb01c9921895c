// `picard`: a multilevel Picard iteration whose levels are coupled. It takes any f, and is biased.
//
// V₀ is a draw of g. V(n+1) is the mean of M independent copies of Vₙ, plus one draw of
//
//     Dₙ = (T − t) · [ f(Vₙ) − mean over the copies j inside Vₙ of f(Vₙ₋₁⁽ʲ⁾) ]
//
// at a uniform time, with D₀ = (T − t) · f(V₀). The means telescope, so E V(n+1) = E g + ∫ E f(Vₙ),
// as in the method of E, Hutzenthaler, Jentzen and Kruse. Theirs draws Vₙ and Vₙ₋₁ independently.
// Reusing the copies cancels their noise to first order, which leaves Dₙ far smaller.
// The root's levels are V₀, D₀, D₁, …, and a run decides how many to take.
import { Law, Level, Space } from "../../assembly/protocol.js";
import { type Node, isAll, range } from "../expression/node.js";
import { formsIn, isForm } from "../expression/polynomial.js";
import { power } from "../wasm/scalar.js";
import { stencilsFor } from "./mirror.js";
import type { Brood, Plan } from "./plan.js";
import { Layout, type Planner } from "./planner.js";

// What the levels mean, and how many there are, is part of the checkpoint format.
/** M. With 4, a level costs 5 times the one before, and its variance falls 8-fold even at a kink. */
const COPIES = 4;
/** One tree of the last level has about this many leaves. */
const MOST_LEAVES = 2e7;

export function planPicard(planner: Planner): Plan {
  const { model, settings, rootLayout } = planner;
  const { graph } = model;
  const f = planner.shiftedNonlinearity;
  const stencils = stencilsFor(settings.mirror);
  const layout = new Layout(formsIn(f));
  const addRoot = (branches: number[]): Brood[] => [
    planner.rootBrood(planner.addSpecies(rootLayout, stencils.root, Law.Mortal, branches)),
  ];
  if (isAll(f, 0)) return planner.finish([addRoot([])]);
  if (layout.rows === 0)
    return planner.finish([addRoot([]), addRoot([planner.addBranch([], 0, f)])]);

  const fAt = (estimate: (form: Node) => Node): Node =>
    graph.substitute(f, (node) => (isForm(node) ? estimate(node) : undefined));
  const slot =
    (index: number) =>
    (form: Node): Node =>
      planner.estimate(layout, form, index * layout.rows);
  const slots = range(COPIES).map(slot);
  const pooled = (form: Node): Node =>
    graph.add(graph.average(slots.map((of) => of(form))), slot(COPIES)(form));
  const difference = graph.subtract(fAt(pooled), graph.average(slots.map(fAt)));

  const addChild = (branches: number[]): number =>
    planner.addSpecies(layout, stencils.child, Law.Mortal, branches);
  /** The species of g, D₀, D₁, … */
  const species = [addChild([])];
  /** Vₙ is the sum over k ≤ n of the mean of Mⁿ⁻ᵏ draws of species k. */
  const broodsOf = (n: number, count: number): Brood[] =>
    range(n + 1).map((k) => ({
      species: species[k],
      slots: count,
      draws: power(COPIES, n - k) * (k === 0 ? settings.nesting : 1),
      firstRow: 0,
      slotRows: layout.rows,
    }));

  const levels = [addRoot([])];
  for (let n = 0; power(COPIES + 1, n) * settings.nesting <= MOST_LEAVES; n++) {
    const last = {
      species: species[n],
      slots: 1,
      draws: 1,
      firstRow: COPIES * layout.rows,
      slotRows: layout.rows,
    };
    const branch =
      n === 0
        ? planner.addBranch(broodsOf(0, 1), layout.rows, fAt(slot(0)))
        : planner.addBranch(
            [...broodsOf(n - 1, COPIES), last],
            (COPIES + 1) * layout.rows,
            difference,
          );
    species.push(addChild([branch]));
    levels.push(addRoot([branch]));
  }
  return planner.finish(levels, true);
}

/**
 * A plan whose trees are single draws of what f needs. `forms` has the rows of each form, and
 * `nonlinearity` reads those rows as further coordinates.
 */
export function planDraws(planner: Planner): { plan: Plan; forms: number[][]; nonlinearity: Node } {
  const { graph, dimension, nonlinearity: f } = planner.model;
  const layout = new Layout(formsIn(f));
  const species = planner.addSpecies(
    layout,
    stencilsFor(planner.settings.mirror).child,
    Law.Immortal,
    [],
  );
  const plan = planner.finish([[{ ...planner.rootBrood(species), slotRows: layout.rows }]]);
  return {
    plan: { ...plan, rows: layout.rows },
    forms: layout.forms.map((form) => range(form.size).map((k) => layout.rowOf(form) + k)),
    nonlinearity: graph.substitute(f, (node) =>
      isForm(node)
        ? graph.input(Space.Position, dimension + layout.rowOf(node), node.size, Level.Point)
        : undefined,
    ),
  };
}
