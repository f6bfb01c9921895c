// Compiles the diffusion for the kernel.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { compile } from "../expression/compile.js";
import type { Node } from "../expression/node.js";
import { dependents, dependsOn, isJump, readsPosition, readsTime } from "../expression/shape.js";
import type { Lowered } from "../lower/lower.js";
import type { Sampled } from "../lower/system.js";
import { type Equation, orderOf } from "../problem/pde.js";
import { valueFor } from "../problem/schema.js";
import { canWeighSteps, isRegular, typedCoefficientsOf } from "../process/diffusions/classify.js";
import { groupsOf } from "../process/diffusions/coordinates.js";
import { eulerStep, plainEulerStep } from "../process/diffusions/euler.js";
import { frozenStep } from "../process/diffusions/frozen.js";
import { randomisedDifferenceOf } from "../process/diffusions/randomised-difference.js";
import { transitionOf } from "../process/diffusions/transition.js";
import { drawsIn } from "../process/draws.js";
import { type MalliavinWeight, type Step, noiseOf, positionOf, stepOf } from "../process/move.js";
import { PathSums } from "../process/path.js";
import type { Jump, Process } from "../process/process.js";
import {
  type StepKind,
  outputsInRegime,
  outputsOfParting,
  outputsOfPassage,
  outputsOfStep,
} from "../process/step.js";
import { drawsOfSteps, inRegime } from "../process/switching.js";
import { boxOf } from "../process/walls/box.js";
import { longestMove, passageOfImages } from "../process/walls/images.js";
import { type Slab, slabsOf } from "../process/walls/slabs.js";
import type { Program } from "../wasm/program.js";
import { hasOwnLoops } from "./moves.js";
import type { Jumps, Movement } from "./plan.js";
import type { Settings } from "./settings.js";
import { type Target, highestOrder } from "./target.js";
import { traitsOf } from "./traits.js";

/** A way to move, and the weights that go with it. Both are made only when they are asked for. */
export interface Mover {
  /** For stencils of up to this many draws. */
  movement(draws: number): Movement;
  weight(): MalliavinWeight;
}

export function moverOf(
  lowered: Lowered,
  equation: Sampled,
  settings: Settings,
  target: Target,
): Mover {
  const order = highestOrder(lowered, target);
  const own = lowered.equations.length > 1 ? settingsInSystem(equation, settings, order) : settings;
  const { movement, weight } = diffusingOf(lowered, equation, own, order);
  const compiled = ({ size, ...rest }: Jump): Jumps => ({
    ...rest,
    ...drawsIn([size]),
    program: compile([size], false),
  });
  // The kernel's own loops take two draws at most, and one Euler step is as exact as they are.
  const diffusing = (draws: number): Movement =>
    draws > 2 && own.moves === undefined
      ? diffusingOf(lowered, equation, { ...own, moves: "euler" }, order).movement(draws)
      : movement(draws);
  return {
    movement: (draws) => ({ ...diffusing(draws), jumps: equation.jumps?.map(compiled) }),
    weight,
  };
}

/** The settings `moves` and `timeStep` are for those unknowns that need them. */
function settingsInSystem(process: Process, settings: Settings, order: number): Settings {
  if (hasOwnLoops(process, order)) return { ...settings, moves: undefined, timeStep: undefined };
  if (settings.moves !== "frozen") return settings;
  const varies = process.diffusion.motion === Motion.Steps;
  return varies ? { ...settings, timeStep: undefined } : { ...settings, moves: "euler" };
}

function diffusingOf(
  lowered: Lowered,
  equation: Sampled,
  settings: Settings,
  order: number,
): Mover {
  const { moves, timeStep } = settings;
  const { graph, diffusion, discountRate } = equation;
  const { motion, exact, mixer } = diffusion;
  const slabs = moves === undefined && equation.walls && slabsOf(equation);
  const box = slabs ? boxOf(equation, slabs, order) : undefined;
  if (slabs && !box) return moverBetween(equation, slabs, order);
  if (moves === undefined && exact && motion !== Motion.Steps) {
    const movement = (): Movement => {
      const noise = noiseOf(equation, 0);
      const mixed = mixer.mix(graph, noise);
      const mixing = mixed === noise ? undefined : compile([mixed], false);
      return { motion, ...exact, box, mixing };
    };
    return { movement, weight: () => weightOfVolatility(equation, false) };
  }

  const transition = moves === "exact" ? transitionOf(equation) : undefined;
  const sampled = transition ? [] : typedCoefficientsOf(diffusion);
  const isFrozen = moves === "frozen";
  const rates = discountRate && !transition?.discounts ? [discountRate] : [];
  const drawsTimes =
    !!equation.source || (!isFrozen && dependsOn([...sampled, ...rates], readsTime));
  // Down a tree, the bias of a randomised difference would add up, and that of the first step's weight is smaller.
  const isWeighted =
    moves === "plain-euler" ||
    isFrozen ||
    (moves === "euler" && orderOf(lowered) > 0 && !equation.source && canWeighSteps(equation));
  const stepWith = (draws: number, of = equation): Step =>
    (moves === "exact" ? transitionOf(of)?.step(of, draws) : undefined) ??
    (isFrozen ? frozenStep(of, draws, of.unknown) : undefined) ??
    (moves === "euler" ? eulerStep(of, draws, isWeighted) : plainEulerStep(of, draws));

  // The weights of a coarse step have the same mean and another law, which matters where they meet a kink.
  const hasKink = traitsOf(settings).isSeries || equation.obstacle || equation.switches;
  const hasCoarse = !hasKink && equation.walls?.some(({ value }) => value);
  const startsApart = order > 0 && timeStep !== undefined && !isWeighted;
  const isRough = order > 1 || hasJumpingData(equation);
  const data = orderOf(lowered) > 0 ? "nested" : isRough ? "rough" : "smooth";
  const difference = startsApart ? randomisedDifferenceOf(equation, data) : undefined;
  const outputsOf = (kind: StepKind, draws = 1): Node[] => {
    if (!equation.switches) return outputsOfStep(equation, stepWith(draws), kind);
    const { equations: regimes } = lowered;
    const all = regimes.map((one, k) => outputsInRegime(regimes, k, stepWith(draws, one), kind));
    const columns = all[0].map((_, row) => all.map((outputs) => outputs[row]));
    return columns.map((entries) => inRegime(regimes, equation.unknown, entries));
  };
  const compiled = (kind: StepKind, draws = 1): Program => compile(outputsOf(kind, draws));
  return {
    movement(most) {
      const step = stepWith(1);
      const first = (draws: number): Program =>
        difference
          ? compile(outputsOfParting(equation, difference.positionAfter(draws)))
          : compiled(order > 0 ? "weighted" : "plain", draws);
      const single = first(1);
      const { rows } = new PathSums(equation, step.sums);
      const movesPath = (node: Node, row: number): Node =>
        row === 0 || row - 1 === rows.regime ? node : graph.zero;
      return {
        motion: Motion.Steps,
        drawsTimes,
        timeline: timeStep === undefined ? undefined : equation.timeline,
        draws: drawsOfSteps(lowered.equations),
        rows,
        isExact: timeStep === undefined,
        timeStep: timeStep ?? Infinity,
        single,
        double: order > 1 ? first(most) : single,
        plain: difference || (equation.walls && order > 0) ? compiled("plain") : single,
        coarse: hasCoarse ? compiled("coarse") : undefined,
        bare: equation.source && compile(outputsOf("plain").map(movesPath)),
        startsApart: difference !== undefined,
        closing: step.closing && compile([step.closing.position]),
        mirrorsClosingOnly: step.closing?.hasMostNoise ?? false,
      };
    },
    weight: () =>
      difference?.weight ??
      transition?.weight(equation) ??
      weightOfVolatility(equation, moves === "euler" || isFrozen),
  };
}

function hasJumpingData({ condition, nonlinearity }: Equation): boolean {
  return [...dependents([condition, nonlinearity], readsPosition)].some(
    (node) => isJump(node) || node.kind === "call",
  );
}

/** Exact moves between flat walls. */
function moverBetween(equation: Sampled, slabs: Slab[], order: number): Mover {
  const compiled = (draws: number, isWeighted: boolean): Program =>
    compile(outputsOfPassage(equation, passageOfImages(equation, slabs, draws, isWeighted)));
  return {
    movement() {
      const plain = compiled(1, false);
      const single = order > 0 ? compiled(1, true) : plain;
      const longest = longestMove(equation, slabs, order);
      return {
        motion: Motion.Steps,
        single,
        double: order > 1 ? compiled(2, true) : single,
        plain,
        startsApart: false,
        mirrorsClosingOnly: false,
        drawsTimes: false,
        rows: new PathSums(equation).rows,
        timeStep: longest < equation.maturity ? longest : Infinity,
        isExact: true,
      };
    },
    weight: () => weightOfVolatility(equation, false),
  };
}

/** The field that a singular σ comes from, and what to say of it. */
export function singularOf({
  problem,
  unknown,
  nonlinearityField,
}: Equation): [field: string, fault: string] {
  return valueFor(problem.volatility, problem.unknowns?.[unknown]) === undefined
    ? [nonlinearityField, "has a diffusion that is singular"]
    : ["volatility", "is singular"];
}

/** σ⁻ᵀZ/√h, for a move that is Gaussian with σ at its birthplace, in x or with its prices in log x. */
function weightOfVolatility(equation: Sampled, stepsInLogs: boolean): MalliavinWeight {
  const { graph, diffusion, problem } = equation;
  const inverse = diffusion.mixer.inverse(graph);
  if (!inverse || !isRegular(equation)) {
    const [field, fault] =
      inverse || problem.correlation === undefined
        ? singularOf(equation)
        : ["correlation", "is singular"];
    throw new InputError(
      field,
      `${fault}, but the moves "plain-euler" estimate derivatives of u through σ⁻¹. Leave the moves at "auto".`,
    );
  }
  const { step, root } = stepOf(equation);
  const inverseScale = graph.reciprocal(diffusion.scale);
  const whole = [{ x: positionOf(equation), relative: diffusion.motion === Motion.Lognormal }];
  const prices = stepsInLogs ? groupsOf(equation) : whole;
  const bends = prices.map(({ x, relative }) => graph.divide(graph.number(relative ? 1 : 0), x));
  const bend = prices.some(({ relative }) => relative) ? graph.concat(bends) : undefined;
  return { ...inverse, inverseScale, root, square: step, bend };
}
