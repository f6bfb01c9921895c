// Compiles the diffusion for the kernel.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { compile } from "../expression/compile.js";
import { dependsOn, readsTime } from "../expression/shape.js";
import { groupsOf } from "../problem/diffusions/coordinates.js";
import { eulerStep, plainEulerStep } from "../problem/diffusions/euler.js";
import { type Score, type Step, noiseOf, positionOf, stepOf } from "../problem/diffusions/move.js";
import { nudgeOf } from "../problem/diffusions/nudge.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { type Model, orderOf } from "../problem/model.js";
import { boxOf } from "../problem/walls/box.js";
import { longestMove, passageOfImages } from "../problem/walls/images.js";
import { type Slab, slabsOf } from "../problem/walls/slabs.js";
import type { Program } from "../wasm/program.js";
import { canWeighSteps, isRegular } from "./moves.js";
import type { Movement } from "./plan.js";
import type { Settings } from "./settings.js";
import { compileNudge, compilePassage, compileStep, flagsOf } from "./step.js";
import { type Target, highestOrder } from "./target.js";

/** A way to move, and the weights that go with it. Both are made only when they are asked for. */
export interface Mover {
  movement(): Movement;
  score(): Score;
}

export function moverOf(
  model: Model,
  { scheme, moves, timeStep }: Settings,
  target: Target,
): Mover {
  const { diffusion, discountRate } = model;
  const { motion, exact, mixer } = diffusion;
  const slabs = moves === undefined && model.walls && slabsOf(model);
  const order = highestOrder(model, target);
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
  const drawsTimes =
    model.source !== undefined ||
    dependsOn(
      [...sampled, ...(discountRate && !transition?.discounts ? [discountRate] : [])],
      readsTime,
    );
  // Down a tree, the bias of a nudge would add up, and that of the first step's weight is smaller.
  const isWeighted =
    moves === "plain-euler" ||
    (moves === "euler" && orderOf(model) > 0 && !model.source && canWeighSteps(model));
  const stepWith = (draws: number): Step =>
    transition?.step(model, draws) ??
    (moves === "euler" ? eulerStep(model, draws, isWeighted) : plainEulerStep(model, draws));
  const common = {
    motion: Motion.Steps,
    drawsTimes,
    ...flagsOf(model),
    isExact: transition !== undefined && timeStep === undefined,
    timeStep: timeStep ?? (transition ? Infinity : model.maturity),
  } as const;

  // A twin's weights have the same mean and another law, which matters where they meet a kink.
  const hasTwin = model.walls?.some(({ value }) => value) && scheme !== "picard" && !model.obstacle;
  const isNudged = order > 0 && timeStep !== undefined && !isWeighted;
  const nudge = isNudged ? nudgeOf(model, order) : undefined;
  return {
    movement() {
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
        double: order > 1 ? first(2) : single,
        plain: nudge || (model.walls && order > 0) ? compileStep(model, step, "plain") : single,
        twin: hasTwin ? compileStep(model, step, "twin") : undefined,
        nudges: nudge !== undefined,
        closing: step.closing && compile([step.closing.position]),
        mirrorsClosingOnly: step.closing?.hasMostNoise ?? false,
      };
    },
    score: () =>
      nudge?.score ?? transition?.score(model) ?? scoreOfVolatility(model, moves === "euler"),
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
