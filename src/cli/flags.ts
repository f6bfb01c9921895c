// The flags that `solve` and `compare` share. Their values stay text: the library checks them.
import { type Command, Option } from "commander";
import { type Options, checkOptions } from "../api/options.js";
import { MOVES, SCHEMES } from "../scheme/settings.js";

const GROUPS = {
  "Stop rules (the first that is met ends a run):": {
    samples: ["<count>", "exactly this many trees, such as 1e6"],
    tolerance: ["<error>", "when √(stdError² + bias²) is this small"],
    relativeTolerance: ["<fraction>", "the same, as a fraction of |value|"],
    timeLimit: ["<seconds>", "after this long"],
  },
  "Estimator:": {
    scheme: ["<name>", `auto (default), ${SCHEMES.join(", ")}`],
    nesting: ["<count>", "draws averaged for each factor"],
    rate: ["<lambda>", "rate of the lifetime law"],
    shape: ["<kappa>", "shape of the gamma lifetimes of original"],
    shift: ["<k>", "discount at the rate k, and add k*u to f"],
    mirror: ["<which>", "all, root or none: the particles that get a spare ghost"],
    guide: ["<expression>", "auto, none, or a smooth approximation of u, whose error is estimated"],
    follow: ["", "move with the linear terms of f, taken at the guide (default: chosen)"],
    moves: ["<how>", `auto (default), ${MOVES.join(", ")}`],
    discount: ["", "discount a term -r(t, x)*u along the path (default: chosen)"],
    timeStep: ["<step>", "Euler step, where drift or volatility needs one"],
    refine: ["", "correct for the Euler step (default without --time-step)"],
  },
  "Run:": {
    seed: ["<integer>", "seed of the random numbers (default 1)"],
    threads: ["<count>", "default: all cores; does not affect the result"],
    gradient: ["", "also estimate Du"],
    hessian: ["", "also estimate D²u"],
  },
} satisfies Record<string, { [Name in keyof Options]?: [argument: string, help: string] }>;

const OPTION_NAMES = Object.values(GROUPS).flatMap((group) => Object.keys(group));

export interface SharedFlags extends Record<string, unknown> {
  set?: string[];
  json?: boolean;
  csv?: boolean;
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function spell(name: string): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** The flag that sets an option of the library, if there is one. */
export function flagOf(option: string): string | undefined {
  if (option === "points") return "--at and --line";
  if (option.startsWith("tls.")) return option.replace("tls.", "--redis-");
  return ["checkpoint", "redis", ...OPTION_NAMES].includes(option) ? spell(option) : undefined;
}

/** Rewords the library's advice for someone who types flags. */
export function withFlags(advice: string): string {
  return advice
    .replace(/\b(timeStep|timeLimit|relativeTolerance)\b/g, spell)
    .replace(/the (scheme|moves) "([a-z-]+)"/g, "--$1 $2");
}

/** `lists` has the help of those options that this command takes several values for. */
export function addSharedFlags(command: Command, lists: Record<string, string> = {}): void {
  command
    .argument("<file>", "the problem, in JSON or YAML; - is standard input")
    .option("--set <name=value>", "override a field or a define entry; repeatable", collect)
    .option("--json", "print only the result, as JSON")
    .addOption(new Option("--csv", "print only the result, as CSV").conflicts("json"));
  for (const [heading, group] of Object.entries(GROUPS)) {
    command.optionsGroup(heading);
    for (const [name, [argument, help]] of Object.entries(group)) {
      if (name in lists) command.option(`${spell(name)} <list>`, lists[name], collect);
      else command.option(`${spell(name)} ${argument}`.trim(), help);
      if (name === "follow") command.option("--no-follow", "branch for those terms");
      if (name === "discount") command.option("--no-discount", "branch for that term");
      if (name === "refine") command.option("--no-refine", "keep one step, and report its bias");
    }
  }
}

export function optionsOf(flags: Record<string, unknown>): Options {
  return checkOptions(Object.fromEntries(OPTION_NAMES.map((name) => [name, flags[name]])));
}
