// The problem as it was understood, which heads every readable report.
import { describe } from "../../api/describe.js";
import { printable } from "../../errors.js";
import type { Problem } from "../../problem/problem.js";
import { paragraphs, wrapped } from "./layout.js";

const LONGEST_TEXT = 400;

function clipped(text: string): string {
  return printable(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);
}

/** `answer` names what a solve estimates, such as `u(0, x) at x = 0.5`. */
export function equationReport(problem: Problem): { heading: string; answer: string } {
  const { equation, symbols, notes, dimension, maturity, answer } = describe(problem);
  const labels = [problem.name, problem.description].filter(Boolean).map(String);
  const lines = [
    ...equation.split("\n").map(clipped),
    `d = ${dimension},  T = ${maturity}`,
    ...symbols.map(({ name, text }) => `${name} = ${clipped(text)}`),
  ];
  const heading = paragraphs(
    labels.map((label) => wrapped(clipped(label))).join("\n"),
    lines.map((line) => `  ${line}`).join("\n"),
    wrapped(notes.join(" ")),
  );
  return { heading, answer };
}
