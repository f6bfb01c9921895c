// The schemes of Warin's paper. A branching picks one monomial, and each of its factors gets
// children of its own. They are unbiased, and their variance grows quickly with the maturity.
import { Law } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Node, lookUp, range } from "../expression/node.js";
import { type Monomial, evaluateMonomial, formsOf } from "../expression/polynomial.js";
import { orderOf } from "../problem/model.js";
import { givesAtWalls } from "../problem/walls/passage.js";
import type { Brood, Plan } from "./plan.js";
import { Layout, type Planner } from "./planner.js";
import type { PaperScheme } from "./settings.js";
import {
  ANTITHETIC,
  GHOST,
  PLAIN,
  type StencilFamily,
  TWO_STEP,
  TWO_STEP_ANTITHETIC,
} from "./stencils.js";
import { highestOrder } from "./target.js";
import { termsOf } from "./terms.js";

/** For u and Du the two-step schemes use only the sum of their draws, and one draw is that sum. */
const FAMILIES: Record<PaperScheme, StencilFamily> = {
  original: [PLAIN, PLAIN],
  ghost: [GHOST, GHOST, GHOST],
  antithetic: [ANTITHETIC, ANTITHETIC, ANTITHETIC],
  "two-step": [GHOST, GHOST, TWO_STEP],
  "two-step-antithetic": [ANTITHETIC, ANTITHETIC, TWO_STEP_ANTITHETIC],
};

export function planPaperScheme(planner: Planner, scheme: PaperScheme): Plan {
  const { model, settings, rootLayout } = planner;
  const { graph } = model;
  const terms = termsOf(model, planner.shiftedNonlinearity, scheme);
  if (scheme === "original") refuseSecondDerivatives(planner);
  if (scheme === "original") refuseWallValues(planner);
  const source = terms.find((term) => term.factors.length === 0);
  const products = terms.filter((term) => term !== source);
  const choices: (Monomial | undefined)[] =
    products.length === 0 && source ? [undefined] : products;
  const branches = range(choices.length);

  const family = FAMILIES[scheme];
  const addSpecies = (layout: Layout, stencils = family): number => {
    const isGamma = scheme === "original" && layout.forms[0].formOrder > 0;
    return planner.addSpecies(layout, stencils, isGamma ? Law.Gamma : Law.Exponential, branches);
  };
  const children = new Map<Node, { layout: Layout; species: number }>();
  for (const form of new Set(products.flatMap(formsOf))) {
    const layout = new Layout([form]);
    children.set(form, { layout, species: addSpecies(layout) });
  }

  for (const term of choices) {
    const forms = term ? formsOf(term) : [];
    const broods: Brood[] = [];
    const estimates = new Map<Node, Node[]>();
    let rows = 0;
    for (const form of new Set(forms)) {
      const { layout, species } = lookUp(children, form);
      const slots = forms.filter((other) => other === form).length;
      broods.push({ species, slots, draws: settings.nesting, firstRow: rows, slotRows: form.size });
      estimates.set(
        form,
        range(slots).map((slot) => planner.estimate(layout, form, rows + slot * form.size)),
      );
      rows += slots * form.size;
    }
    const nextEstimate = (form: Node): Node => lookUp(estimates, form).splice(0, 1)[0];
    const product = term ? evaluateMonomial(graph, term, nextEstimate) : graph.number(0);
    const addends = [graph.scale(product, choices.length), ...(source ? [source.coefficient] : [])];
    planner.addBranch(broods, rows, graph.total(addends));
  }

  const derivatives = rootLayout.forms.slice(1);
  if (derivatives.length > 0 && scheme !== "original") {
    return planner.finish([[planner.rootBrood(addSpecies(rootLayout))]]);
  }
  // `original` gives gradients another lifetime law, so the root's gradient is a tree of its own.
  const roots = [planner.rootBrood(addSpecies(new Layout([planner.value]), FAMILIES.original))];
  if (derivatives.length > 0) roots.push(planner.rootBrood(addSpecies(new Layout(derivatives)), 1));
  return planner.finish([roots]);
}

function refuseSecondDerivatives({ model, target }: Planner): void {
  if (orderOf(model) < 2 && !target.hessian) return;
  throw new InputError(
    "scheme",
    `"original" cannot estimate D2u, which ${target.hessian ? "the hessian option" : "f"} needs: ` +
      "without ghosts the weight grows like 1/Δ for short lifetimes, and the variance is infinite " +
      'under every lifetime law. Use "auto" or "two-step-antithetic".',
  );
}

function refuseWallValues({ model, target }: Planner): void {
  if (!givesAtWalls(model) || highestOrder(model, target) === 0) return;
  throw new InputError(
    "scheme",
    '"original" cannot treat the values of these walls together with Du, since its gradients have gamma lifetimes. Use "auto" or "antithetic".',
  );
}
