import type { Result } from "../../api/result.js";
import { withFlags } from "../flags.js";
import { wrapped } from "./layout.js";
import { note } from "./terminal.js";

type Namer = (index: number) => string;

const NAMED_RESULTS = 8;

/** Each kind of warning once, in the words of the first result that has it. */
export function warningsReport(results: Result[], nameOf?: Namer): string {
  const kinds = new Map<string, { message: string; indices: number[] }>();
  for (const [index, { warnings }] of results.entries()) {
    for (const { code, message } of warnings) {
      const kind = kinds.get(code) ?? { message, indices: [] };
      kinds.set(code, kind);
      kind.indices.push(index);
    }
  }
  const lines = Array.from(kinds, ([code, { message, indices }]) => {
    const text = `warning (${code}): ${withFlags(message)}`;
    if (!nameOf) return wrapped(text, "  ");
    const [first, ...others] = indices.slice(0, NAMED_RESULTS).map(nameOf);
    if (indices.length > NAMED_RESULTS) others.push(`${indices.length - NAMED_RESULTS} more`);
    const also = others.length > 0 ? ` Likewise: ${others.join("; ")}.` : "";
    return wrapped(`${first}: ${text}${also}`, "  ");
  });
  return lines.join("\n");
}

/** For CSV, which has room for the codes only. */
export function noteWarnings(results: Result[], nameOf?: Namer): void {
  const report = warningsReport(results, nameOf);
  if (report) note(report);
}
