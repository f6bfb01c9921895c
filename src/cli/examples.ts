// branchpde examples
import { readFileSync, readdirSync } from "node:fs";
import type { Command } from "commander";
import { parse } from "yaml";
import { InputError, didYouMean, quote } from "../errors.js";
import { print } from "./output/terminal.js";

/** The bundle lies in dist/. */
const FOLDER = new URL("../examples/", import.meta.url);

const HELP = `
Examples:
  branchpde examples
  branchpde examples black-scholes > problem.yaml
  branchpde examples allen-cahn | branchpde solve -`;

export function addExamplesCommand(program: Command): void {
  program
    .command("examples")
    .description("list the example problems, or print one")
    .argument("[name]", "such as black-scholes")
    .addHelpText("after", HELP)
    .action((name?: string) => print(name === undefined ? listing() : textOf(name).trimEnd()));
}

/** Each example's name, and its file. */
function filesByName(): Map<string, URL> {
  const files = readdirSync(FOLDER).filter((file) => /\.(yaml|json)$/.test(file));
  return new Map(files.toSorted().map((file) => [nameOf(file), new URL(file, FOLDER)]));
}

function nameOf(path: string): string {
  return path.replace(/^examples[/\\]|\.(ya?ml|json)$/gi, "").toLowerCase();
}

function listing(): string {
  const files = [...filesByName()];
  const width = Math.max(...files.map(([name]) => name.length));
  const lines = files.map(([name, file]) => {
    const { name: title = name, dimension } = parse(readFileSync(file, "utf8")) as Record<
      string,
      unknown
    >;
    return `${name.padEnd(width)}  ${String(title)}, d = ${String(dimension)}`;
  });
  return lines.join("\n");
}

function textOf(name: string): string {
  const files = filesByName();
  const file = files.get(nameOf(name));
  if (file) return readFileSync(file, "utf8");
  const hint =
    didYouMean(nameOf(name), [...files.keys()]) || " Run branchpde examples for the list.";
  throw new InputError("examples", `${quote(name)} is not an example.${hint}`);
}
