// Words a syntax error for someone who was writing an equation, not thinking about YAML.
import type { YAMLError } from "yaml";
import { quote } from "../../errors.js";

const REMEDIES: [line: RegExp, remedy: string][] = [
  [/^\s*[\p{L}\d_]+:\S/u, "Put a space after the colon."],
  [/^\s*[\p{L}\d_]+\s*=/u, 'Write "name: value", with a colon.'],
  [/^\s*(name|description):.*: /i, "Put text that has a colon in quotes."],
  [/\?.*: /, "Write if(condition, a, b)."],
];
const GENERAL_REMEDY = "Check the indentation, commas, brackets and quotes here and just above.";

export function adviceOn(line: string, { code, message }: YAMLError): string {
  if (code === "RESOURCE_EXHAUSTION") return "is nested too deeply. A matrix is a list of lists.";
  const remedy = REMEDIES.find(([pattern]) => pattern.test(line))?.[1] ?? GENERAL_REMEDY;
  const near = line.trim() === "" ? "" : ` near ${quote(line.trim())}`;
  return `is not valid JSON or YAML${near}. ${message}. ${remedy}`;
}
