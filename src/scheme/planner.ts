// What all schemes share when they write a plan: species, branches and the roots.
import { Law, Level, Space } from "../../assembly/protocol.js";
import { compile } from "../expression/compile.js";
import { type Node, lookUp, range, remembered } from "../expression/node.js";
import type { Lowered } from "../lower/lower.js";
import { forked } from "../problem/pde.js";
import { type Payoffs, payoffsOf } from "../process/residual.js";
import { inRegime } from "../process/switching.js";
import type { Program } from "../wasm/program.js";
import { type Chain, chainOf } from "./chain.js";
import { type Role, rolesOf } from "./families.js";
import { Layout } from "./layout.js";
import { type Mover, moverOf } from "./movement.js";
import type { Branch, Brood, Lifetime, Movement, Plan, Species } from "./plan.js";
import { type Readout, readoutFor } from "./readout.js";
import type { Settings } from "./settings.js";
import { PLAIN, type StencilFamily } from "./stencils.js";
import { type Target, middlePoint } from "./target.js";

/** Beyond this k·T, only early branchings count. */
const STEEP_SHIFT = 3;
const UNMOVED: StencilFamily = [PLAIN];

/** A kind of child: whom it serves, what it estimates, and where it is born unless its parent dies there. */
export interface Source {
  role: Role;
  layout: Layout;
  place?: Program;
}

/** What a particle does when it dies early: indices of branches, which may still be to come, and their chances. */
export type Fates = Pick<Species, "branches" | "chances">;

export class Planner {
  /** In a graph of its own, so that no plan depends on those before it. */
  readonly lowered: Lowered;
  readonly chain?: Chain;
  readonly roles: Role[];
  /** One for each family. */
  readonly roots: Source[];
  private readonly movers = new Map<Role, Mover>();
  private readonly movements = new Map<string, { index: number; movement: Movement }>();
  private readonly conditions = new Map<Role, Program>();
  private readonly sources = new Map<string, Source>();
  private readonly readouts = new Map<Source, Map<StencilFamily, Readout>>();
  private readonly species: Species[] = [];
  private readonly branches: Branch[] = [];

  constructor(
    given: Lowered,
    readonly settings: Settings,
    readonly target: Target,
  ) {
    const lowered = (this.lowered = forked(given));
    const { graph, dimension, equations } = lowered;
    if (settings.scheme === "symmetric")
      this.chain = chainOf(lowered, middlePoint(target), settings.guide !== undefined);
    this.roles = rolesOf(lowered, settings, this.chain);
    this.roots = this.roles
      .filter(({ draws }) => !draws)
      .map((role) => {
        this.movers.set(role, moverOf(lowered, role.equations[0], settings, target));
        const forms = role.unknowns.flatMap((unknown) => [
          graph.unknown(0, 0, 1, unknown),
          ...(target.gradient ? [graph.unknown(1, 0, dimension, unknown)] : []),
          ...range(target.hessian ? dimension : 0).map((row) =>
            graph.unknown(2, row, dimension, unknown),
          ),
        ]);
        return { role, layout: new Layout(forms, equations.length) };
      });
  }

  /** Forms with one key can share a child. */
  keyOf({ unknown, formOrder }: Node): string {
    const term = this.lowered.nonLocals[unknown];
    const place = term && "place" in term ? term.place.id : "";
    return `${this.roles.indexOf(this.roleOf(unknown))} ${place} ${Math.max(formOrder, 2)}`;
  }

  /** The fewest kinds of child that estimate these forms. */
  sourcesOf(forms: Node[]): Source[] {
    const keys = forms.map((form) => this.keyOf(form));
    return [...new Set(keys)].map((key) => {
      const layout = new Layout(forms.filter((_, k) => keys[k] === key));
      const [{ unknown }] = layout.forms;
      const term = this.lowered.nonLocals[unknown];
      return remembered(this.sources, layout.forms.map(({ id }) => id).join(), () => ({
        role: this.roleOf(unknown),
        layout,
        place: term && "place" in term ? compile([term.place]) : undefined,
      }));
    });
  }

  /** The node for what a child has returned for a form, if its rows start at `firstRow`. */
  estimate({ layout }: Source, form: Node, firstRow: number): Node {
    const row = firstRow + layout.rowOf(form);
    return this.lowered.graph.input(Space.Estimates, row, form.size, Level.Point);
  }

  addSpecies(
    source: Source,
    stencils: StencilFamily,
    law: Law,
    fates: Fates,
    payoffOf = ({ value }: Payoffs): Node => value,
  ): number {
    const { role, layout } = source;
    const [first] = role.equations;
    const { equations: regimes } = this.lowered;
    const all = regimes.map(({ condition }) => condition);
    const last = (): Node =>
      first.switches ? inRegime(regimes, first.unknown, all) : first.condition;
    const payoff = first.source && !role.draws ? payoffOf(payoffsOf(first, last())) : undefined;
    const { draws } = role;
    const family = draws ? this.roots[0].role : role;
    const channelOf = ({ unknown }: Node): number => role.unknowns.indexOf(this.unknownOf(unknown));
    const weight = lookUp(this.movers, family).weight;
    const request = { layout, stencils: draws ? UNMOVED : stencils, channelOf, weight };
    const known = remembered(this.readouts, source, () => new Map<StencilFamily, Readout>());
    const readout = remembered(known, stencils, () => readoutFor(this.lowered, request));
    const conditions = role.equations.map(({ condition }) => condition);
    return (
      this.species.push({
        ...readout,
        ...fates,
        draws,
        lifetime: this.lifetimeOf(
          role,
          draws ? Law.Instant : fates.branches.length > 0 ? law : Law.Immortal,
        ),
        movement: this.movementFor(family, readout.multiples.length),
        horizon: 0,
        atHorizon: {
          broods: [],
          rows: 0,
          combine: payoff
            ? compile([payoff])
            : remembered(this.conditions, role, () => compile(conditions)),
        },
        readsDiscount: payoff !== undefined,
      }) - 1
    );
  }

  /** `combine` has a node for each value of the particle. */
  addBranch(broods: Brood[], rows: number, combine: Node[]): number {
    return this.branches.push({ broods, rows, combine: compile(combine) }) - 1;
  }

  rootBrood(species: number, firstRow = 0): Brood {
    return { species, slots: 1, draws: 1, firstRow, slotRows: this.roots[0].layout.rows };
  }

  finish(levels: Brood[][], isSeries = false): Plan {
    const { lowered, species, branches } = this;
    const { dimension, maturity } = lowered;
    const { points } = this.target;
    const positions = new Float64Array(dimension * points.length);
    points.forEach((point, column) =>
      point.forEach((x, row) => (positions[row * points.length + column] = x)),
    );
    const movementOf = lowered.equations.map(({ unknown }) =>
      this.movementFor(this.roleOf(unknown), 1),
    );
    const unknowns = movementOf.length;
    return {
      dimension,
      maturity,
      positions,
      points: points.length * unknowns,
      unknowns,
      rows: this.roots[0].layout.rows / unknowns,
      movements: [...this.movements.values()].map(({ movement }) => movement),
      movementOf,
      species,
      branches,
      levels,
      isSeries,
    };
  }

  private unknownOf(unknown: number): number {
    const term = this.lowered.nonLocals[unknown];
    return term && "place" in term ? term.unknown : unknown;
  }

  private roleOf(leaf: number): Role {
    const unknown = this.unknownOf(leaf);
    return this.roles[this.roles.findIndex(({ unknowns }) => unknowns.includes(unknown))];
  }

  /** One movement serves stencils of one draw and of two. */
  private movementFor(family: Role, draws: number): number {
    const most = Math.max(draws, 2);
    return remembered(this.movements, `${family.unknowns[0]} ${most}`, () => ({
      index: this.movements.size,
      movement: lookUp(this.movers, family).movement(most),
    })).index;
  }

  private lifetimeOf({ shift, pace }: Role, law: Law): Lifetime {
    const { scheme, shape, guide } = this.settings;
    const { maturity } = this.lowered;
    const rate = this.settings.rate * pace;
    if (law !== Law.Mortal) return { law, rate, shape, shift };
    // A guide's residual is roughest near the maturity, and derivative weights are largest near the birth.
    if (guide !== undefined && shift * maturity < STEEP_SHIFT)
      return { law: Law.Graded, rate, shape, shift };
    // A mortal law that is nearly uniform may as well be uniform, which is cheaper to draw.
    const isUniform = scheme === "picard" || rate * maturity < 0.2;
    return { law, rate: isUniform ? 0 : rate, shape, shift };
  }
}
