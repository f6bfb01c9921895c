// Ways to take work out of the page: files, the clipboard and code.
import type { Problem } from "branchpde";
import { element, find } from "./dom.js";
import type { Task } from "./form/task.js";

const TOAST_MILLISECONDS = 4000;
const DOWNLOAD_MILLISECONDS = 60_000;
let toastTimer: number | undefined;

export function jsonOf(content: unknown): string {
  return `${JSON.stringify(content, null, 2)}\n`;
}

/** `suffix` follows the problem's name, and has the file's extension. */
export function download({ name }: Problem, suffix: string, text: string): void {
  const words = name?.toLowerCase().match(/[\p{L}\d]+/gu) ?? ["problem"];
  const file = new Blob([text], {
    type: suffix.endsWith(".csv") ? "text/csv" : "application/json",
  });
  const href = URL.createObjectURL(file);
  element("a", { href, download: `${words.join("-").slice(0, 60)}${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** A page served over plain HTTP has no clipboard, and is told `otherwise`. */
export async function copy(text: string, done: string, otherwise: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    toast(done);
  } catch {
    toast(otherwise);
  }
}

export function codeOf({ problem, options }: Task): string {
  const { description: _description, ...fields } = problem;
  const rest = Object.keys(options).length > 0 ? `, ${literal(options)}` : "";
  return `import { solve } from "branchpde";

const problem = ${literal(fields)};
const result = await solve(problem${rest});
console.log(result.value, result.stdError, result.reliable);
`;
}

function literal(value: object): string {
  return JSON.stringify(value, null, 2).replace(/^( +)"([a-z]\w*)":/gim, "$1$2:");
}

function toast(text: string): void {
  const box = find("#toast");
  box.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => box.replaceChildren(), TOAST_MILLISECONDS);
}
