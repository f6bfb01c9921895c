// Bytecode, and how it gets into the kernel.
import { Word } from "../../assembly/protocol.js";
import type { Instance } from "./instance.js";

/** Plain data; assembly/program/program.ts runs it. */
export interface Program {
  code: Int32Array;
  /** Each constant is stored twice, so that it loads as a vector. */
  constants: Float64Array;
  particleRows: number;
  pointRows: number;
  outputRows: number;
  readsPosition: boolean;
  /** Counted work, for each particle and for each point. */
  particleWork: number;
  pointWork: number;
}

/** `role` comes back with a number that is not finite. */
export function uploadProgram(
  instance: Instance,
  program: Program,
  role = 0,
  estimateRows = 0,
): number {
  return instance.exports.createProgram(
    role,
    instance.copyIntegers(program.code),
    program.code.length / Word.Size,
    instance.copyDoubles(program.constants),
    program.particleRows,
    program.pointRows,
    program.outputRows,
    estimateRows,
    Number(program.readsPosition),
    program.particleWork,
    program.pointWork,
  );
}
