// How the command ends: its exit code, and the wording of a failure.
import type { Result } from "../api/result.js";
import { InputError, messageOf } from "../errors.js";
import { flagOf, withFlags } from "./flags.js";
import { note } from "./output/terminal.js";

export const EXIT = { reliable: 0, failed: 1, badInput: 2, unreliable: 3 } as const;

export function isSound({ reliable, warnings }: Result): boolean {
  return reliable && !warnings.some(({ code }) => code === "tolerance-missed");
}

/** The message without the field that it starts with. */
export function reasonOf({ field, message }: InputError): string {
  return message.slice(`${field}: `.length);
}

/** Prints the error, without a stack trace, and gives the exit code. */
export function reportFailure(error: unknown): number {
  if (!(error instanceof InputError)) {
    note(`error: ${messageOf(error)}`);
    return EXIT.failed;
  }
  const flag = flagOf(error.field);
  note(`error: ${flag ? `${flag}: ${withFlags(reasonOf(error))}` : error.message}`);
  return EXIT.badInput;
}
