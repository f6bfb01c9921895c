// Loads a problem, and says where in the file or the flags a mistake in it lies.
import { InputError } from "../../errors.js";
import { DECIMAL_COMMA } from "../../expression/parse.js";
import { LIMITS } from "../../limits.js";
import { type Posed, pose } from "../../lower/pose.js";
import type { Problem } from "../../problem/problem.js";
import { PROBLEM_FIELDS } from "../../problem/schema.js";
import { reasonOf } from "../exit.js";
import { withFlags } from "../flags.js";
import { ProblemDocument } from "./document.js";
import { applyOverrides } from "./overrides.js";
import { STANDARD_INPUT, readText } from "./text.js";

export interface Source {
  path: string;
  problem: Problem;
  posed: Posed;
}

/** `work` is covered too, since some faults of a problem show only once a scheme is chosen. */
export async function withProblem<Value>(
  path: string,
  assignments: readonly string[] = [],
  work: (source: Source) => Promise<Value>,
): Promise<Value> {
  const name = path === STANDARD_INPUT ? "standard input" : path || '""';
  const document = new ProblemDocument(await readText(path, name, LIMITS.fileBytes), name);
  const overridden = applyOverrides(document.fields, assignments);
  try {
    const posed = pose(document.fields);
    return await work({ path, problem: posed.problem, posed });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const field = error.field.replace(/(\[\d+\])+$/, "");
    if (overridden.has(field)) throw new InputError(`--set ${error.field}`, reasonOf(error));
    const found = document.find(field);
    if (!found && !PROBLEM_FIELDS.includes(field.split(".")[0])) throw error;
    const isTooLong = /entries, but the dimension/.test(error.message) && !error.position;
    const hint = isTooLong && /(?<![\d.])\d+,\d/.test(found?.text ?? "") ? ` ${DECIMAL_COMMA}` : "";
    // The lines after the first quote the user's own text.
    throw new InputError(found?.place ?? name, error.message.replace(/.*/, withFlags) + hint);
  }
}
