// Moves with a known law: constant coefficients, and lognormal ones, which are constant in log x.
import { allocate, allocateRows, rowBytes } from "../arena";
import { fillExp } from "../math/exponential";
import { log } from "../math/logarithm";
import { tally } from "../meter";
import { bind } from "../program/operand";
import { Program, runProgram } from "../program/program";
import { Count, Motion, Space } from "../protocol";
import { Cloud, Cohort } from "../tree/batch";
import { foldIntoBox, needsStarts } from "./box";
import { box, diffusion } from "./diffusion";
import { WORK_PER_EXP, birthplaces, placeMoved } from "./placement";

export function moveExactly(cohort: Cohort, cloud: Cloud): void {
  const mixing = diffusion.mixing;
  const noise = mixing != null ? correlate(mixing, cohort) : cohort.noise;
  const isLognormal = diffusion.motion == Motion.Lognormal;
  if (!box.bases) {
    placeMoved(cohort, noise, cloud, isLognormal);
    return;
  }
  if (isLognormal) moveInLogarithms(cohort, noise, cloud);
  else moveInBox(cohort, noise, cloud);
}

function moveInBox(cohort: Cohort, noise: usize, cloud: Cloud): void {
  placeMoved(cohort, noise, cloud, false);
  foldIntoBox(
    cohort,
    needsStarts(cohort) ? birthplaces(cohort, cohort.stencil.ghosts) : cloud,
    cloud,
  );
}

function moveInLogarithms(cohort: Cohort, noise: usize, cloud: Cloud): void {
  const parent = cohort.parent;
  const parentPosition = parent.position;
  const position = cloud.position;
  parent.position = parent.logarithms ? parent.logarithms : logarithmsOfOrigin(parent);
  if (cloud.logarithms) cloud.position = cloud.logarithms;
  moveInBox(cohort, noise, cloud);
  const bytes = diffusion.dimension * cloud.stride;
  fillExp(1, 1, cloud.position, bytes, position);
  tally(Count.Work, WORK_PER_EXP * f64(bytes >> 3));
  parent.position = parentPosition;
  cloud.position = position;
}

function logarithmsOfOrigin(origin: Cloud): usize {
  const bytes = usize(diffusion.dimension) * origin.stride;
  const logarithms = allocate(bytes);
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(logarithms + at, log(v128.load(origin.position + at)));
  return logarithms;
}

function correlate(mixing: Program, cohort: Cohort): usize {
  const stride = rowBytes(cohort.count);
  const drawBytes = diffusion.dimension * stride;
  const mixed = allocateRows(cohort.stencil.draws, drawBytes);
  for (let draw = 0; draw < cohort.stencil.draws; draw++) {
    bind(Space.Noise, cohort.noise + draw * drawBytes, stride);
    runProgram(mixing, cohort.count, 1, mixed + draw * drawBytes);
  }
  return mixed;
}
