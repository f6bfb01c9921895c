// `symmetric`: a branching has nesting × degree(f) children, each of which estimates every form in
// f, and all monomials are evaluated on them in their polar forms. Unbiased; needs a polynomial f.
//
// The root does not leave it to chance whether it branches. Its leaf and its branching are two
// levels, and a run gives each the samples that its variance and cost call for.
//
// Forms that cannot share a child get children of their own. If f is linear in those, one of them is
// picked at random, so that a tree is a chain.
import { Law } from "../../assembly/protocol.js";
import { type Node, addUp, largestOf, lookUp, remembered } from "../expression/node.js";
import { type Monomial, formsOf } from "../expression/polynomial.js";
import { isCoupled } from "../problem/pde.js";
import { weightsOf } from "./chain.js";
import type { Role } from "./families.js";
import { stencilsFor } from "./mirror.js";
import type { Brood, Plan } from "./plan.js";
import type { Fates, Planner, Source } from "./planner.js";
import { polarForm } from "./polar.js";
import { middlePoint } from "./target.js";
import { termsOf } from "./terms.js";

/** What a branching estimates: some terms for each value of the particle. */
interface Choice {
  terms: Monomial[][];
  chance: number;
}

/** Under a guide, products are of second order in its error, and need no more than to be seen. */
const PRODUCTS = "products";
const CHANCE_OF_PRODUCTS = 0.06;

export function planSymmetric(planner: Planner): Plan {
  const stencils = stencilsFor(planner.settings.mirror);
  const all = planner.roles.map((role) => ({ role, choices: choicesOf(planner, role) }));
  let count = 0;
  const fatesOf = (choices: Choice[]): Fates => ({
    branches: choices.map(() => count++),
    chances: choices.length > 1 ? choices.map(({ chance }) => chance) : undefined,
  });
  const fates = new Map(all.map(({ role, choices }) => [role, fatesOf(choices)]));
  const children = new Map<Source, number>();
  const speciesOf = (source: Source): number =>
    remembered(children, source, () =>
      planner.addSpecies(source, stencils.child, Law.Exponential, lookUp(fates, source.role)),
    );
  for (const choice of all.flatMap(({ choices }) => choices)) addBranch(planner, choice, speciesOf);

  const rootOf = (root: Source, own: Fates): Brood =>
    planner.rootBrood(planner.addSpecies(root, stencils.root, Law.Mortal, own));
  const leaves = planner.roots.map((root) => rootOf(root, { branches: [] }));
  const branchers = planner.roots.flatMap((root) => {
    const own = lookUp(fates, root.role);
    return own.branches.length > 0 ? [rootOf(root, own)] : [];
  });
  return planner.finish(branchers.length > 0 ? [leaves, branchers] : [leaves]);
}

function choicesOf(planner: Planner, role: Role): Choice[] {
  const { lowered, settings, target, chain } = planner;
  const terms = role.integrands.map((integrand, k) =>
    termsOf(role.equations[k], integrand, "symmetric"),
  );
  const keyOf = (term: Monomial): string | undefined => {
    const [form, other] = formsOf(term);
    return other ? PRODUCTS : form && planner.keyOf(form);
  };
  const keys = [...new Set(terms.flat().flatMap((term) => keyOf(term) ?? []))];
  const areProductsMinor = settings.guide !== undefined && isCoupled(lowered);
  if (keys.length < 2 || (keys.includes(PRODUCTS) && !areProductsMinor))
    return role.draws || terms.flat().length > 0 ? [{ terms, chance: 1 }] : [];

  const linear = keys.filter((key) => key !== PRODUCTS);
  const weights = linear.map((key) => {
    const own = terms.map((some, k) => {
      const chosen = some.filter((term) => keyOf(term) === key);
      const sizes = chosen.map((term) =>
        chain?.sizeOf(formsOf(term)[0], role.equations[k].unknown),
      );
      return weightsOf(lowered, middlePoint(target), chosen).map(
        (weight, j) => weight * (sizes[j] ?? 1),
      );
    });
    return Math.max(...own.map((some) => addUp(some)));
  });
  const left = keys.includes(PRODUCTS) ? 1 - CHANCE_OF_PRODUCTS : 1;
  return keys.map((key) => {
    const chance =
      key === PRODUCTS
        ? CHANCE_OF_PRODUCTS
        : (left * weights[linear.indexOf(key)]) / addUp(weights);
    const chosen = (term: Monomial): Monomial[] => {
      if (keyOf(term) !== key) return keyOf(term) === undefined ? [term] : [];
      return [{ ...term, coefficient: lowered.graph.scale(term.coefficient, 1 / chance) }];
    };
    return { terms: terms.map((own) => own.flatMap(chosen)), chance };
  });
}

function addBranch(
  planner: Planner,
  { terms }: Choice,
  speciesOf: (source: Source) => number,
): void {
  const { graph } = planner.lowered;
  let rows = 0;
  const broods = new Map<Node, { source: Source; slots: number; brood: Brood }>();
  for (const source of planner.sourcesOf(terms.flat().flatMap(formsOf))) {
    const { layout, place } = source;
    const degreeOf = (term: Monomial): number =>
      formsOf(term).filter((form) => layout.forms.includes(form)).length;
    const slots = largestOf(terms.flat(), degreeOf) * planner.settings.nesting;
    const species = speciesOf(source);
    const brood = { species, slots, draws: 1, firstRow: rows, slotRows: layout.rows, place };
    const entry = { source, slots, brood };
    for (const form of layout.forms) broods.set(form, entry);
    rows += slots * layout.rows;
  }
  const estimate = (form: Node, child: number): Node => {
    const { source, brood } = lookUp(broods, form);
    return planner.estimate(source, form, brood.firstRow + child * brood.slotRows);
  };
  const polar = (term: Monomial): Node =>
    polarForm(graph, term, (form) => lookUp(broods, form), estimate);
  const combine = terms.map((own) => graph.total(own.map(polar)));
  const distinct = [...new Set(broods.values())].map(({ brood }) => brood);
  planner.addBranch(distinct, rows, combine);
}
