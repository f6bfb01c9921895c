// Bytecode, and how it gets into the kernel.
import { Word } from "../../assembly/protocol.js";
import type { Instance } from "./instance.js";

/** Plain data; assembly/program/program.ts runs it. */
export interface Program {
  code: Int32Array;
  /** Each constant is stored twice, so that it loads as a vector. */
  constants: Float64Array;
  /** The constant `at` is to hold the address of these values. */
  tables: { at: number; values: Float64Array }[];
  particleRows: number;
  pointRows: number;
  outputRows: number;
  readsPosition: boolean;
  /** Counted work, for each particle and for each point. */
  particleWork: number;
  pointWork: number;
}

/** Copies programs into an instance. A table that several of them read is copied once. */
export class Uploader {
  private readonly addresses = new Map<Float64Array, number>();

  constructor(readonly instance: Instance) {}

  /** `purpose` comes back with a number that is not finite. */
  program(program: Program, purpose = 0, estimateRows = 0): number {
    const { instance, addresses } = this;
    const constants = instance.copyDoubles(program.constants);
    for (const { at, values } of program.tables) {
      const address = addresses.get(values) ?? instance.copyDoubles(values);
      addresses.set(values, address);
      instance.doubles(constants, at + 1)[at] = address;
    }
    return instance.exports.createProgram(
      purpose,
      instance.copyIntegers(program.code),
      program.code.length / Word.Size,
      constants,
      program.particleRows,
      program.pointRows,
      program.outputRows,
      estimateRows,
      Number(program.readsPosition),
      program.particleWork,
      program.pointWork,
    );
  }
}
