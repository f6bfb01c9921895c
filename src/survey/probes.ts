// Probe paths are a few hundred plain paths, some of them with their noise enlarged. They show what the
// trees of a run would meet only rarely.
import { type Places, type Rows, evaluator } from "../expression/batch.js";
import { type Node, addUp } from "../expression/node.js";
import { type Walk, walk } from "../kernel/glimpse.js";
import { lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { type Equation, type Pde, type View, withNonlinearity } from "../problem/pde.js";
import { positionOf } from "../process/move.js";
import { isInside } from "../process/walls/geometry.js";
import { untunedSettings } from "../scheme/defaults.js";
import { type Plan, timeStepOf } from "../scheme/plan.js";
import { Planner } from "../scheme/planner.js";
import { average, finite, spreadOf } from "../statistics/plain.js";

/** With 256 paths each, these reach about 2.7, 3.5, 4.4, 5.6, 7 and 9 standard deviations. */
export const NOISE_SCALES = [1, 1.3, 1.65, 2.1, 2.7, 3.4];

/** These probe sets reach where one path in 10⁵ goes. */
export const NEARER_PROBE_SETS = 3;

/** No stable path goes this many times as far as every ordinary one, or it matters too rarely. */
const RUNAWAY = 100;
const MOST_PATHS = 256;
/** A JavaScript function may take any time. */
const MOST_PATHS_WITH_FUNCTIONS = 48;
const FEWEST_PATHS = 8;
/** Coordinates × steps in one walk, which is then over in a few milliseconds. */
const WALK_WORK = 2e5;

/** Places where g applies, and places at all times before. */
export interface ProbeSet {
  ends: Places;
  along: Places;
}

type Discretisation = Partial<Pick<Walk, "refinement" | "coarsening" | "noiseScale">>;

export class ProbePaths {
  constructor(
    readonly view: View<Posed>,
    readonly plan: Plan,
    readonly point: Float64Array,
  ) {}

  send({ refinement = 1, coarsening = 1, noiseScale = 1 }: Discretisation = {}): ProbeSet {
    const { plan, point } = this;
    const { maturity, dimension } = plan;
    const steps = Math.ceil(maturity / (timeStepOf(plan) ?? maturity)) * refinement * coarsening;
    const affordable = 2 * Math.floor(WALK_WORK / (2 * dimension * steps));
    const most = this.view.scope.functions.length > 0 ? MOST_PATHS_WITH_FUNCTIONS : MOST_PATHS;
    const count = Math.max(Math.min(affordable, most), dimension > 1e4 ? 2 : FEWEST_PATHS);
    const go = (spans: Float64Array, key: number): Places =>
      walk(plan, this.view.scope, { point, spans, key, refinement, coarsening, noiseScale });
    const key = 2 * Math.round(100 * noiseScale);
    const ends = new Float64Array(count).fill(maturity);
    const along = ends.map((_, k) => (maturity * (count - k - 0.5)) / count);
    return { ends: go(ends, key), along: go(along, key + 1) };
  }

  /** One probe set for each noise scale, the ordinary one first. An enlarged path whose steps have exploded is set to NaN. */
  sendAll(refinement: number, noiseScales = NOISE_SCALES): ProbeSet[] {
    const probeSets = noiseScales.map((noiseScale) => this.send({ refinement, noiseScale }));
    if (timeStepOf(this.plan) === undefined) return probeSets;
    this.point.forEach((start, k) => {
      const [[ordinaryEnds, ordinary], ...wide] = probeSets.map(({ ends, along }) => [
        ends.x[k],
        along.x[k],
      ]);
      const reach = Math.max(...[...ordinaryEnds, ...ordinary].map((x) => Math.abs(x - start)));
      for (const row of wide.flat())
        row.set(row.map((x) => (Math.abs(x - start) > RUNAWAY * reach ? NaN : x)));
    });
    return probeSets;
  }

  /** The point itself, with this much time remaining. */
  start(remaining: number): Places {
    return {
      remaining: Float64Array.of(remaining),
      x: Array.from(this.point, (x) => Float64Array.of(x)),
    };
  }

  /** Beyond a wall, everything is NaN. */
  evaluator(nodes: Node[]): (places: Places) => Rows {
    const { view } = this;
    const { graph, walls, scope } = view;
    if (!walls) return evaluator(nodes, scope);
    const inside = isInside(view, walls, { x: positionOf(view) });
    return evaluator(
      nodes.map((node) => graph.select(inside, node, graph.number(NaN))),
      scope,
    );
  }

  /** f as a function of t and x alone: u is the mean of g at these places, and its derivatives are 0. */
  forcing(ends: Places, view: View<Pde> = this.view): Node {
    const { graph, equations, nonlinearity } = view;
    return graph.withUnknownsAt(nonlinearity, ({ code, unknown }) =>
      code === 0 ? this.meanOf((equations[unknown] ?? view).condition, ends) : 0,
    );
  }

  /** Over the places where it is finite, or 0. */
  meanOf(node: Node, places: Places): number {
    return average(finite(this.evaluator([node])(places)[0])) || 0;
  }
}

/** The equation on its own, with its diffusion and its walls and nothing else. */
export function withoutTerms(equation: Equation): Posed {
  const graph = equation.graph.fork("whole");
  const bare = withNonlinearity(
    { ...equation, graph, unknown: 0, obstacle: undefined },
    graph.zero,
  );
  return { ...bare, equations: [bare], nonLocals: [undefined] };
}

/** Probe paths that move by the drift and volatility alone, as they are typed. */
export function plainProbes(view: View<Posed>, point: Float64Array): ProbePaths {
  const bare = withoutTerms(view.equations[view.unknown]);
  const target = { points: [point], gradient: false, hessian: false };
  const planner = new Planner(lower(bare, {}), untunedSettings(bare, {}), target);
  return new ProbePaths(view, planner.finish([]), point);
}

export function joined(all: readonly Places[]): Places {
  const join = (rowOf: (places: Places) => Float64Array): Float64Array => {
    const row = new Float64Array(addUp(all, ({ remaining }) => remaining.length));
    all.reduce((at, places) => (row.set(rowOf(places), at), at + places.remaining.length), 0);
    return row;
  };
  return {
    remaining: join(({ remaining }) => remaining),
    x: all[0].x.map((_, k) => join(({ x }) => x[k])),
  };
}

/** Without noise, a spread is only rounding. */
export function noiseIn(coordinate: Float64Array): number {
  const spread = spreadOf(coordinate);
  return spread > 1e-12 * Math.abs(coordinate[0]) ? spread : 0;
}
