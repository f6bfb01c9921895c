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
//
// A mean over random variables telescopes likewise. It has no g and takes no time, so its Vₙ is made from
// the Vₙ of the unknowns: its first term is D₀.
import { Law } from "../../assembly/protocol.js";
import { type Node, isAll, lookUp, range, remembered } from "../expression/node.js";
import { formsIn, isForm } from "../expression/polynomial.js";
import { degreeIn } from "../expression/shape.js";
import { isCoupled } from "../problem/pde.js";
import { power } from "../wasm/scalar.js";
import type { Role } from "./families.js";
import { stencilsFor } from "./mirror.js";
import type { Brood, Plan } from "./plan.js";
import type { Planner, Source } from "./planner.js";

// What the levels mean, and how many there are, is part of the checkpoint format.
/** M. With 4, a level costs 5 times the one before, and its variance falls 8-fold even at a kink. */
const COPIES = 4;
/** One tree of the last level has about this many leaves. */
const MOST_LEAVES = 2e7;

export function planPicard(planner: Planner): Plan {
  const { settings, roots } = planner;
  const terms = new Terms(planner);
  const { root: stencils } = stencilsFor(settings.mirror);
  const levels: Brood[][] = [];
  for (let n = 0; power(COPIES + 1, n - 1) * settings.nesting <= MOST_LEAVES; n++) {
    const level = roots.flatMap((root) => {
      const branches = terms.branchesOf(root.role, n);
      if (!branches) return [];
      return planner.rootBrood(planner.addSpecies(root, stencils, Law.Mortal, { branches }));
    });
    if (level.length === 0) return planner.finish(levels);
    levels.push(level);
  }
  return planner.finish(levels, true);
}

/** The species and branches of g, D₀, D₁, …, each made when it is first needed. */
class Terms {
  private readonly branches = new Map<Role, Map<number, number>>();
  private readonly species = new Map<Source, Map<number, number>>();

  constructor(private readonly planner: Planner) {}

  /** Nothing if term k is 0. */
  branchesOf(role: Role, k: number): number[] | undefined {
    const n = role.draws ? k : k - 1;
    if (n < 0) return [];
    const isZero =
      n > 0
        ? !this.sourcesOf(role).some((source) => this.has(source, n))
        : !role.draws && role.integrands.every((f) => isAll(f, 0));
    if (isZero) return undefined;
    const known = remembered(this.branches, role, () => new Map<number, number>());
    return [remembered(known, n, () => this.addBranch(role, n))];
  }

  /** Vₙ is the sum over k ≤ n of the mean of Mⁿ⁻ᵏ draws of term k. */
  broodsOf(source: Source, n: number, slots: number, firstRow: number): Brood[] {
    const { nesting } = this.planner.settings;
    const drawsOf = (k: number): number => power(COPIES, n - k) * (k === 0 ? nesting : 1);
    return range(n + 1).flatMap((k) =>
      this.broodOf(source, k, { slots, firstRow, draws: drawsOf(k) }),
    );
  }

  sourcesOf({ integrands }: Role): Source[] {
    return this.planner.sourcesOf(integrands.flatMap(formsIn));
  }

  private has({ role }: Source, k: number): boolean {
    return !role.draws || k === 0 || role.integrands.some(({ orders }) => orders !== 0);
  }

  private broodOf(
    source: Source,
    k: number,
    shape: Pick<Brood, "slots" | "draws" | "firstRow">,
  ): Brood[] {
    const { planner } = this;
    const branches = this.branchesOf(source.role, k);
    if (!branches) return [];
    const { child } = stencilsFor(planner.settings.mirror);
    const known = remembered(this.species, source, () => new Map<number, number>());
    const species = remembered(known, k, () =>
      planner.addSpecies(source, child, Law.Mortal, { branches }),
    );
    return [{ species, ...shape, slotRows: source.layout.rows, place: source.place }];
  }

  private addBranch(role: Role, n: number): number {
    const { planner } = this;
    const { graph } = planner.lowered;
    // In what is linear the copies cancel, and need not be drawn.
    const isLinear =
      isCoupled(planner.lowered) &&
      role.integrands.every((f) => degreeIn(f, ({ kind }) => kind === "unknown") <= 1);
    const copies = n === 0 || isLinear ? 0 : COPIES;
    let rows = 0;
    const places = new Map<Node, [Source, number]>();
    const broods = this.sourcesOf(role).flatMap((source) => {
      const { layout } = source;
      const firstRow = (rows += (copies + 1) * layout.rows) - (copies + 1) * layout.rows;
      for (const form of layout.forms) places.set(form, [source, firstRow]);
      if (n === 0) return this.broodsOf(source, 0, 1, firstRow);
      const lastRow = firstRow + copies * layout.rows;
      const last = this.broodOf(source, n, { slots: 1, draws: 1, firstRow: lastRow });
      return [...(copies > 0 ? this.broodsOf(source, n - 1, copies, firstRow) : []), ...last];
    });
    const slot =
      (index: number) =>
      (form: Node): Node => {
        const [source, firstRow] = lookUp(places, form);
        return planner.estimate(source, form, firstRow + index * source.layout.rows);
      };
    const slots = range(copies).map(slot);
    const pooled = (form: Node): Node =>
      graph.add(graph.average(slots.map((of) => of(form))), slot(copies)(form));
    const nothing = ({ size }: Node): Node => graph.filled(0, size);
    const combine = role.integrands.map((f) => {
      const fAt = (estimate: (form: Node) => Node): Node =>
        graph.substitute(f, (node) => (isForm(node) ? estimate(node) : undefined));
      if (n === 0) return fAt(slot(0));
      if (isLinear) return graph.subtract(fAt(slot(0)), fAt(nothing));
      return graph.subtract(fAt(pooled), graph.average(slots.map(fAt)));
    });
    return planner.addBranch(broods, rows, combine);
  }
}

/**
 * A plan whose trees are single draws of what one equation's f needs. `forms` has the rows of each
 * form, and `nonlinearity` reads those rows as further coordinates.
 */
export function planDraws(
  planner: Planner,
  unknown: number,
): { plan: Plan; forms: number[][]; nonlinearity: Node } {
  const { graph, dimension, nonlinearity: f } = planner.lowered.equations[unknown];
  const terms = new Terms(planner);
  const firstRows = new Map<Node, number>();
  let rows = 0;
  const broods = planner.sourcesOf(formsIn(f)).flatMap((source) => {
    for (const form of source.layout.forms) firstRows.set(form, rows + source.layout.rowOf(form));
    return terms.broodsOf(source, 0, 1, (rows += source.layout.rows) - source.layout.rows);
  });
  const plan = planner.finish([broods.map((brood) => ({ ...brood, draws: 1, slotRows: rows }))]);
  return {
    plan: { ...plan, rows, points: plan.points / plan.unknowns, unknowns: 1 },
    forms: [...firstRows].map(([form, first]) => range(form.size).map((k) => first + k)),
    nonlinearity: graph.substitute(f, (node) => {
      if (node.isPrivate && node.kind === "input") return graph.filled(0, node.size);
      return isForm(node)
        ? graph.position(dimension + lookUp(firstRows, node), node.size)
        : undefined;
    }),
  };
}
