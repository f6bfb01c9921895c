// The schemes of Warin's paper. A branching picks one monomial, and each of its factors gets
// children of its own. They are unbiased, and their variance grows quickly with the maturity.
import { Law } from "../../assembly/protocol.js";
import { type Node, lookUp, range, remembered } from "../expression/node.js";
import { type Monomial, evaluateMonomial, formsOf } from "../expression/polynomial.js";
import type { Role } from "./families.js";
import { Layout } from "./layout.js";
import type { Brood, Plan } from "./plan.js";
import type { Planner, Source } from "./planner.js";
import type { Scheme } from "./settings.js";
import {
  ANTITHETIC,
  CENTRED,
  GHOST,
  MIRRORED_SUMS,
  PARTIAL_SUMS,
  PLAIN,
  type StencilFamily,
  TWO_STEP,
  TWO_STEP_ANTITHETIC,
} from "./stencils.js";
import { termsOf } from "./terms.js";

type PaperScheme = Exclude<Scheme, "symmetric" | "picard" | "newton">;

/** For u and Du the two-step schemes use only the sum of their draws, and one draw is that sum. */
const FAMILIES: Record<PaperScheme, StencilFamily> = {
  original: [PLAIN, PLAIN],
  ghost: [GHOST, GHOST, GHOST],
  antithetic: [ANTITHETIC, ANTITHETIC, ANTITHETIC, ...CENTRED],
  "two-step": [GHOST, GHOST, TWO_STEP, ...PARTIAL_SUMS],
  "two-step-antithetic": [ANTITHETIC, ANTITHETIC, TWO_STEP_ANTITHETIC, ...MIRRORED_SUMS],
};

/** What a branching may pick: one product of one value of the particle, or none. Sources go with each. */
interface Choice {
  product?: { term: Monomial; channel: number };
  sources: Node[];
  rivals: number;
}

export function planPaperScheme(planner: Planner, scheme: PaperScheme): Plan {
  const all = planner.roles.map((role) => ({
    role,
    choices: choicesOf(planner, role, scheme),
  }));

  let count = 0;
  const branches = new Map(all.map(({ role, choices }) => [role, choices.map(() => count++)]));
  const addSpecies = (source: Source, stencils = FAMILIES[scheme]): number => {
    const isGamma = scheme === "original" && source.layout.forms[0].formOrder > 0;
    return planner.addSpecies(source, stencils, isGamma ? Law.Gamma : Law.Exponential, {
      branches: lookUp(branches, source.role),
    });
  };
  const children = new Map<Source, number>();
  for (const choice of all.flatMap(({ choices }) => choices))
    addBranch(planner, choice, (source) => remembered(children, source, () => addSpecies(source)));

  const roots = planner.roots.flatMap((root) => {
    const { forms, step } = root.layout;
    const parts = [false, true].map((is) => forms.filter(({ formOrder }) => formOrder > 0 === is));
    const [values, derivatives] = parts.map((own) => ({ ...root, layout: new Layout(own, step) }));
    if (derivatives.layout.rows === 0)
      return [planner.rootBrood(addSpecies(values, FAMILIES.original))];
    if (scheme !== "original") return [planner.rootBrood(addSpecies(root))];
    // `original` gives gradients another lifetime law, so the root's gradient is a tree of its own.
    return [
      planner.rootBrood(addSpecies(values)),
      planner.rootBrood(addSpecies(derivatives), step),
    ];
  });
  return planner.finish([roots]);
}

function choicesOf({ lowered: { graph } }: Planner, role: Role, scheme: PaperScheme): Choice[] {
  const terms = role.integrands.map((integrand, k) =>
    termsOf(role.equations[k], integrand, scheme),
  );
  const sources = terms.map(
    (own) => own.find(({ factors }) => factors.length === 0)?.coefficient ?? graph.zero,
  );
  const products = terms.flatMap((own, channel) =>
    own.filter(({ factors }) => factors.length > 0).map((term) => ({ term, channel })),
  );
  if (products.length > 0)
    return products.map((product) => ({ product, sources, rivals: products.length }));
  return role.draws || terms.flat().length > 0 ? [{ sources, rivals: 1 }] : [];
}

function addBranch(
  planner: Planner,
  { product, sources, rivals }: Choice,
  speciesOf: (source: Source) => number,
): void {
  const { graph } = planner.lowered;
  const forms = product ? formsOf(product.term) : [];
  const estimates = new Map<Node, Node[]>();
  let rows = 0;
  const broods = [...new Set(forms)].map((form): Brood => {
    const [source] = planner.sourcesOf([form]);
    const slots = forms.filter((other) => other === form).length;
    const firstRow = (rows += slots * form.size) - slots * form.size;
    estimates.set(
      form,
      range(slots).map((slot) => planner.estimate(source, form, firstRow + slot * form.size)),
    );
    const [species, draws] = [speciesOf(source), planner.settings.nesting];
    return { species, slots, draws, firstRow, slotRows: form.size, place: source.place };
  });
  const nextEstimate = (form: Node): Node => lookUp(estimates, form).splice(0, 1)[0];
  const combine = sources.map((source, channel) =>
    channel === product?.channel
      ? graph.add(graph.scale(evaluateMonomial(graph, product.term, nextEstimate), rivals), source)
      : source,
  );
  planner.addBranch(broods, rows, combine);
}
