// The monomials of f, for the schemes that need a polynomial.
import { InputError, quote } from "../errors.js";
import type { Node } from "../expression/node.js";
import { type Monomial, expand, formsOf } from "../expression/polynomial.js";
import { LIMITS } from "../limits.js";
import type { Equation, Pde } from "../problem/pde.js";
import type { Scheme } from "./settings.js";

export function termsOf(equation: Equation, nonlinearity: Node, scheme: Scheme): Monomial[] {
  const expansion =
    nonlinearity === equation.nonlinearity
      ? equation.expansion
      : expand(equation.graph, nonlinearity);
  if ("terms" in expansion) return expansion.terms;
  const remedy = 'Use the scheme "picard", which takes any f, or leave the scheme at "auto".';
  if ("excess" in expansion) {
    const excess =
      expansion.excess === "terms"
        ? `more than ${LIMITS.expandedTerms} terms`
        : `a degree above ${LIMITS.degree}`;
    throw new InputError(
      equation.nonlinearityField,
      `expands to ${excess}, the limit of "${scheme}". ${remedy}`,
    );
  }
  const origin = equation.scope.origins.get(expansion.obstacle);
  const part = origin ? quote(origin.text.slice(origin.start, origin.end)) : "a part of it";
  const reason = `${part} is not a polynomial in u and its derivatives, which "${scheme}" needs.`;
  throw new InputError(origin?.field ?? equation.nonlinearityField, `${reason} ${remedy}`, origin);
}

/** c in the term c·u of a polynomial f, if it is a constant. Otherwise 0. */
export function linearCoefficient({ expansion, unknown }: Equation): number {
  const terms = "terms" in expansion ? expansion.terms : [];
  const isOwnValue = ([form, other]: Node[]): boolean =>
    form?.formOrder === 0 && form.unknown === unknown && !other;
  const linear = terms.find((term) => isOwnValue(formsOf(term)));
  return linear?.coefficient.values?.[0] ?? 0;
}

/** The shift that leaves nothing of f but a source, if there is one. No particle then has children. */
export function absorbingShift({ equations }: Pde): number | undefined {
  const [{ expansion }] = equations;
  if (!("terms" in expansion) || equations.length > 1) return undefined;
  const shift = 0 - linearCoefficient(equations[0]);
  const withUnknowns = expansion.terms.filter((term) => term.factors.length > 0);
  return withUnknowns.length === Number(shift !== 0) ? shift : undefined;
}
