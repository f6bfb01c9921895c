// A file that is checked before the work starts, and replaced whole or not at all.
import * as fs from "node:fs";
import { InputError, RunError, quote } from "../../errors.js";
import { STANDARD_INPUT } from "../input/text.js";
import { causeOf } from "../system-error.js";
import { rehearseReplacing, replaceFile } from "./replace.js";

export class OutputFile {
  /** Where the path leads, so that a symbolic link stays one. */
  private readonly target: string;

  constructor(
    private readonly flag: string,
    private readonly path: string,
    problemPath: string,
  ) {
    if (path === "-" || /(^|[/\\])$/.test(path)) this.refuse("is not the name of a file.");
    try {
      const existing = fs.statSync(path, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) this.refuse("is a directory or a device.");
      if (existing && isProblemFile(existing, problemPath)) this.refuse("is the problem file.");
      if (existing) fs.accessSync(path, fs.constants.W_OK);
      const isLink = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
      this.target = isLink ? fs.realpathSync(path) : path;
    } catch (error) {
      if (error instanceof InputError) throw error;
      this.refuse(`cannot be written: ${causeOf(error)}.`);
    }
  }

  /** Tries every step of `write`. A writable file may still be a mount, or another user's in /tmp. */
  rehearse(): void {
    try {
      rehearseReplacing(this.target);
    } catch (error) {
      this.refuse(`cannot be written: ${causeOf(error)}.`);
    }
  }

  write(text: string): void {
    try {
      replaceFile(this.target, text);
    } catch (cause) {
      const reason = `${quote(this.path)} could not be saved: ${causeOf(cause)}.`;
      throw new RunError(`${this.flag}: ${reason}`, { cause });
    }
  }

  private refuse(reason: string): never {
    throw new InputError(this.flag, `${quote(this.path)} ${reason} Name another file.`);
  }
}

function isProblemFile({ dev, ino }: fs.Stats, problemPath: string): boolean {
  const problem = problemPath === STANDARD_INPUT ? fs.fstatSync(0) : fs.statSync(problemPath);
  return problem.dev === dev && problem.ino === ino;
}

/** The file of `--plot`, checked before any work. */
export function plotFileFor(plot: string | undefined, problemPath: string): OutputFile | undefined {
  if (plot === undefined) return undefined;
  if (!/\.svg$/i.test(plot))
    throw new InputError("--plot", `${quote(plot)} would hold an SVG. End its name in .svg.`);
  const file = new OutputFile("--plot", plot, problemPath);
  file.rehearse();
  return file;
}
