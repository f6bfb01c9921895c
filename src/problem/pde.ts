// A problem after it has been read and checked. Every expression is a node of one graph, and nothing
// in it is changed afterwards.
import { type Node, reachable } from "../expression/node.js";
import { type Expansion, type Monomial, expand } from "../expression/polynomial.js";
import { typedCoefficientsOf } from "../process/diffusions/classify.js";
import { type Draws, drawsIn } from "../process/draws.js";
import type { Frame, Process } from "../process/process.js";
import { timelineOf } from "../process/timeline.js";
import { type NonLocals, withPlaces } from "./non-local.js";
import type { Problem } from "./problem.js";
import type { Scope } from "./scope.js";

/** What all equations of a problem share. */
export interface Context extends Frame {
  readonly problem: Problem;
  readonly scope: Scope;
  readonly point: Float64Array;
  /** Inside, time always counts what remains until g applies. */
  readonly conditionField: "terminal" | "initial";
}

/** ∂ₜu + L u + f = 0 with u(T, ·) = g, or u ≥ `obstacle` in its place where that binds. */
export interface Equation
  extends Context, Readonly<Pick<Process, "diffusion" | "walls" | "obstacle">> {
  /** The index of its unknown. */
  readonly unknown: number;
  /** g */
  readonly condition: Node;
  /** f, and its monomials if it has such. */
  readonly nonlinearity: Node;
  readonly expansion: Expansion;
  /** Such as `equation` or `nonlinearity.fox`. */
  readonly nonlinearityField: string;
  /** All terms of an equation but ∂ₜu. The diffusion cuts off a variance that is negative, and this shows it. */
  readonly unsplit?: Node;
}

/** One equation is a system of one. */
export interface Pde<Each extends Equation = Equation> extends Context {
  readonly equations: readonly Each[];
  readonly nonLocals: NonLocals;
}

/** One equation, with the system around it. */
export type View<System extends Pde> = System & System["equations"][number];

export function viewOf<System extends Pde>(system: System, unknown = 0): View<System> {
  return { ...system, ...system.equations[unknown] };
}

export function withNonlinearity<Each extends Equation>(equation: Each, nonlinearity: Node): Each {
  if (nonlinearity === equation.nonlinearity) return equation;
  return { ...equation, nonlinearity, expansion: expand(equation.graph, nonlinearity) };
}

/** The same system in a fork of its graph, or in the one given. */
export function forked<System extends Pde>(pde: System, graph = pde.graph.fork()): System {
  return { ...pde, graph, equations: pde.equations.map((equation) => ({ ...equation, graph })) };
}

/** Changes what each mean is taken of. */
export function withBodies({ nonLocals }: Pde, change: (body: Node) => Node): NonLocals {
  return nonLocals.map((term) => (term && "body" in term ? { body: change(term.body) } : term));
}

/** The f of each equation, and then what they take means of. */
export function integrandsOf({ nonLocals, equations }: Pde, some = equations): Node[] {
  const all = some.map(({ nonlinearity }) => nonlinearity);
  for (const root of nonLocals.some(Boolean) ? all : []) {
    for (const { kind, unknown } of reachable([root])) {
      const term = kind === "unknown" ? nonLocals[unknown] : undefined;
      if (term && "body" in term && !all.includes(term.body)) all.push(term.body);
    }
  }
  return all;
}

export function drawsOf(pde: Pde): Draws {
  return drawsIn(withPlaces(pde.nonLocals, integrandsOf(pde)));
}

/** The highest order of derivative in any f. */
export function orderOf(pde: Pde, some = pde.equations): number {
  return 31 - Math.clz32(integrandsOf(pde, some).reduce((bits, { orders }) => bits | orders, 1));
}

/** Whether f reads another unknown or another place. */
export function isCoupled({ nonLocals }: Pde): boolean {
  return nonLocals.length > 1;
}

export function isClassical(pde: Pde): boolean {
  return !isCoupled(pde) && orderOf(pde) <= 2;
}

export function hasObstacle({ equations }: Pde): boolean {
  return equations.some(({ obstacle }) => obstacle);
}

/** The monomials of each integrand, or nothing for one that is no polynomial. */
export function monomialsOf(pde: Pde): (Monomial[] | undefined)[] {
  return integrandsOf(pde).map((integrand, k) => {
    const expansion = pde.equations[k]?.expansion ?? expand(pde.graph, integrand);
    return "terms" in expansion ? expansion.terms : undefined;
  });
}

export function isPolynomial(pde: Pde): boolean {
  return monomialsOf(pde).every(Boolean);
}

/** The times at which any field jumps or kinks: see `timelineOf`. */
export function timelineOfPde(pde: Pde): number[] | undefined {
  const fields = pde.equations.flatMap(({ diffusion, obstacle, walls = [] }) => [
    ...typedCoefficientsOf(diffusion),
    obstacle,
    ...walls.flatMap(({ greater, less, given }) => [greater, less, given]),
  ]);
  const roots = withPlaces(pde.nonLocals, [
    ...integrandsOf(pde),
    ...fields.filter((node) => node !== undefined),
  ]);
  return timelineOf({ ...pde, graph: pde.graph.fork() }, roots);
}
