// Keeps a run's checkpoint in a file. The library checks that it belongs to the run.
import { existsSync } from "node:fs";
import type { Options } from "../api/options.js";
import type { Checkpoint } from "../checkpoint/format.js";
import { InputError, messageOf, quote } from "../errors.js";
import { readText } from "./input/text.js";
import { OutputFile } from "./output/file.js";
import { count } from "./output/numbers.js";
import { note } from "./output/terminal.js";

const FLAG = "--checkpoint";
/** Just below the longest string that Node makes. */
const MOST_BYTES = 500 * 2 ** 20;

export class CheckpointFile {
  /** Whether the latest save failed. */
  isBehind = false;
  private isAccepted = false;

  private constructor(
    private readonly file: OutputFile,
    private readonly stored: Checkpoint | undefined,
  ) {}

  static async open(path: string, problemPath: string): Promise<CheckpointFile> {
    const file = new OutputFile(FLAG, path, problemPath);
    const stored = existsSync(path) ? await readStored(path) : undefined;
    file.rehearse();
    return new CheckpointFile(file, stored);
  }

  get options(): Pick<Options, "checkpoint" | "onCheckpoint"> {
    return { checkpoint: this.stored, onCheckpoint: (checkpoint) => this.save(checkpoint) };
  }

  /** A full disk should not cost the run: it goes on, and the next save tries again. */
  private save(checkpoint: Checkpoint): void {
    if (this.stored && !this.isAccepted) note(`Resuming from ${count(this.stored.samples)} trees.`);
    this.isAccepted = true;
    try {
      this.file.write(`${JSON.stringify(checkpoint)}\n`);
      this.isBehind = false;
    } catch (error) {
      if (!this.isBehind) note(`warning: ${messageOf(error)} The run goes on.`);
      this.isBehind = true;
    }
  }
}

async function readStored(path: string): Promise<Checkpoint> {
  const text = await readText(path, `${FLAG} ${path}`, MOST_BYTES);
  try {
    return JSON.parse(text);
  } catch {
    const cause = text.trim() === "" ? "is empty" : "is not valid JSON";
    throw new InputError(
      FLAG,
      `${quote(path)} ${cause}, so it is damaged or not a checkpoint. Restore it from a copy, or name a new file.`,
    );
  }
}
