// Reads a problem file, or a result that the page has saved, into a draft.
import { InputError, type Options, type Problem, describe } from "branchpde";
import { type Draft, SCHEMES, draftOf, isMapping } from "./form/draft.js";
import { messageOf } from "./format.js";

const MOST_BYTES = 2 ** 20;

export async function draftInFile(file: File): Promise<Draft> {
  if (file.size > MOST_BYTES) {
    throw new Error("It is larger than 1 MB. Solve it with the command branchpde solve.");
  }
  const content = await parsed(await file.text());
  if (!isMapping(content)) throw new Error("It has no fields. Choose a problem in JSON or YAML.");
  const fields = isMapping(content.problem) ? content.problem : content;
  const entries = Object.entries(fields).map(([name, value]) => [name.toLowerCase(), value]);
  const problem: Problem = Object.fromEntries(entries);
  try {
    describe(problem);
  } catch (error) {
    // The form can underline a fault in an expression. With any other it might drop a field.
    if (!(error instanceof InputError && error.position)) throw error;
  }
  const options: Options = isMapping(content.options) ? content.options : {};
  if (options.scheme !== undefined && !SCHEMES.includes(options.scheme)) {
    throw new Error(`options.scheme is not a scheme. Give one of ${SCHEMES.join(", ")}.`);
  }
  return draftOf(problem, options);
}

/** JSON is YAML too. The parser loads only when it is needed. */
async function parsed(text: string): Promise<unknown> {
  const { parse } = await import("yaml");
  try {
    return parse(text, { logLevel: "error" });
  } catch (error) {
    const reason = messageOf(error).split("\n")[0].replace(/:$/, "");
    const remedy = "Put quotes around an expression that starts with a bracket or a bar.";
    throw new Error(`It is neither JSON nor YAML: ${reason}. ${remedy}`, { cause: error });
  }
}
