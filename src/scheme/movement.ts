// Compiles the diffusion for the kernel.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { compile } from "../expression/compile.js";
import { dependsOn, readsTime } from "../expression/shape.js";
import { groupsOf } from "../problem/diffusions/coordinates.js";
import { eulerStep, plainEulerStep } from "../problem/diffusions/euler.js";
import { type Score, type Step, noiseOf, positionOf, stepOf } from "../problem/diffusions/move.js";
import { frozenStep } from "../problem/diffusions/frozen.js";
import { drawsIn } from "../problem/non-local.js";
import { nudgeOf } from "../problem/diffusions/nudge.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { type Model, orderOf } from "../problem/model.js";
import { boxOf } from "../problem/walls/box.js";
import { longestMove, passageOfImages } from "../problem/walls/images.js";
import { type Slab, slabsOf } from "../problem/walls/slabs.js";
import type { Program } from "../wasm/program.js";
import { canWeighSteps, hasOwnLoops, isRegular } from "./moves.js";
import type { Jumps, Movement } from "./plan.js";
import type { Settings } from "./settings.js";
import { compileNudge, compilePassage, compileStep, flagsOf } from "./step.js";
import { type Target, highestOrder } from "./target.js";

/** A way to move, and the weights that go with it. Both are made only when they are asked for. */
export interface Mover {
  /** For stencils of up to this many draws. */
  movement(draws: number): Movement;
  score(): Score;
}

export function moverOf(model: Model, settings: Settings, target: Target): Mover {
  const order = highestOrder(model, target);
  // In a system, the setting `moves` is for those unknowns that need it.
  const isPlain = model.others.length > 0 && hasOwnLoops(model, order);
  const own = isPlain ? { ...settings, moves: undefined, timeStep: undefined } : settings;
  const { movement, score } = diffusingOf(model, own, order);
  const jumps = (): Jumps[] | undefined =>
    model.jumps?.map(({ size, ...rest }) => ({
      ...rest,
      ...drawsIn([size]),
      program: compile([size], false),
    }));
  // The kernel's own loops take two draws at most, and one Euler step is as exact as they are.
  const inOneStep = (draws: number): Movement =>
    diffusingOf(model, { ...own, moves: "euler" }, order).movement(draws);
  return {
    movement: (draws) => ({
      ...(draws > 2 && own.moves === undefined ? inOneStep(draws) : movement(draws)),
      jumps: jumps(),
    }),
    score,
  };
}

function diffusingOf(model: Model, { scheme, moves, timeStep }: Settings, order: number): Mover {
  const { diffusion, discountRate } = model;
  const { motion, exact, mixer } = diffusion;
  const slabs = moves === undefined && model.walls && slabsOf(model);
  const box = slabs ? boxOf(model, slabs, order) : undefined;
  if (slabs && !box) return moverBetween(model, slabs, order);
  if (moves === undefined && exact && motion !== Motion.Steps) {
    const movement = (): Movement => {
      const noise = noiseOf(model, 0);
      const mixed = mixer.mix(noise);
      return {
        motion,
        ...exact,
        box,
        mixing: mixed === noise ? undefined : compile([mixed], false),
      };
    };
    return { movement, score: () => scoreOfVolatility(model, false) };
  }

  const transition = moves === "exact" ? transitionOf(model) : undefined;
  const sampled = transition ? [] : diffusion.sources.flatMap(({ nodes }) => nodes);
  const isFrozen = moves === "frozen";
  const drawsTimes =
    model.source !== undefined ||
    (!isFrozen &&
      dependsOn(
        [...sampled, ...(discountRate && !transition?.discounts ? [discountRate] : [])],
        readsTime,
      ));
  // Down a tree, the bias of a nudge would add up, and that of the first step's weight is smaller.
  const isWeighted =
    moves === "plain-euler" ||
    isFrozen ||
    (moves === "euler" && orderOf(model) > 0 && !model.source && canWeighSteps(model));
  const stepWith = (draws: number): Step =>
    transition?.step(model, draws) ??
    (isFrozen ? frozenStep(model, draws) : undefined) ??
    (moves === "euler" ? eulerStep(model, draws, isWeighted) : plainEulerStep(model, draws));
  const common = {
    motion: Motion.Steps,
    drawsTimes,
    ...flagsOf(model),
    isExact: timeStep === undefined,
    timeStep: timeStep ?? Infinity,
  } as const;

  // A twin's weights have the same mean and another law, which matters where they meet a kink.
  const hasTwin = model.walls?.some(({ value }) => value) && scheme !== "picard" && !model.obstacle;
  const isNudged = order > 0 && timeStep !== undefined && !isWeighted;
  const nudge = isNudged ? nudgeOf(model, order) : undefined;
  return {
    movement(most) {
      const step = stepWith(1);
      const first = (draws: number): Program =>
        nudge
          ? compileNudge(model, nudge.positionAfter(draws))
          : compileStep(
              model,
              draws === 1 ? step : stepWith(draws),
              order > 0 ? "weighted" : "plain",
            );
      const single = first(1);
      return {
        ...common,
        single,
        double: order > 1 ? first(most) : single,
        plain: nudge || (model.walls && order > 0) ? compileStep(model, step, "plain") : single,
        twin: hasTwin ? compileStep(model, step, "twin") : undefined,
        nudges: nudge !== undefined,
        closing: step.closing && compile([step.closing.position]),
        mirrorsClosingOnly: step.closing?.hasMostNoise ?? false,
      };
    },
    score: () =>
      nudge?.score ??
      transition?.score(model) ??
      scoreOfVolatility(model, moves === "euler" || isFrozen),
  };
}

/** Exact moves between flat walls. */
function moverBetween(model: Model, slabs: Slab[], order: number): Mover {
  const compiled = (draws: number, isWeighted: boolean): Program =>
    compilePassage(model, passageOfImages(model, slabs, draws, isWeighted));
  return {
    movement() {
      const plain = compiled(1, false);
      const single = order > 0 ? compiled(1, true) : plain;
      const longest = longestMove(model, slabs, order);
      return {
        motion: Motion.Steps,
        single,
        double: order > 1 ? compiled(2, true) : single,
        plain,
        nudges: false,
        mirrorsClosingOnly: false,
        drawsTimes: false,
        ...flagsOf(model),
        timeStep: longest < model.maturity ? longest : Infinity,
        isExact: true,
      };
    },
    score: () => scoreOfVolatility(model, false),
  };
}

/** σ⁻ᵀZ/√h, for a move that is Gaussian with σ at its birthplace, in x or with its prices in log x. */
function scoreOfVolatility(model: Model, stepsInLogs: boolean): Score {
  const { graph, diffusion, problem } = model;
  const inverse = diffusion.mixer.inverse();
  if (!inverse || !isRegular(model)) {
    throw new InputError(
      inverse || problem.correlation === undefined ? "volatility" : "correlation",
      'is singular, but the moves "plain-euler" estimate derivatives of u through σ⁻¹. Leave the moves at "auto".',
    );
  }
  const { step, root } = stepOf(model);
  const inverseScale = graph.divide(graph.number(1), diffusion.scale);
  const whole = [{ x: positionOf(model), relative: diffusion.motion === Motion.Lognormal }];
  const prices = stepsInLogs ? groupsOf(model) : whole;
  const bends = prices.map(({ x, relative }) => graph.divide(graph.number(relative ? 1 : 0), x));
  const bend = prices.some(({ relative }) => relative) ? graph.concat(bends) : undefined;
  return { ...inverse, inverseScale, root, square: step, bend };
}
