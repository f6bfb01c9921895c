#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addWorkerCommand, withoutPassword } from "./cluster.js";
import { addCompareCommand } from "./compare.js";
import { addExamplesCommand } from "./examples.js";
import { EXIT, reportFailure } from "./exit.js";
import { note, watchStreams } from "./output/terminal.js";
import { addPlaygroundCommand } from "./playground.js";
import { addSolveCommand } from "./solve.js";
import { withUsageAdvice } from "./usage-advice.js";

const HELP = `
A problem file is JSON or YAML. This one is ∂ₜu + Δu + u - u³ = 0 in 100 dimensions:
  dimension: 100
  maturity: 0.3
  volatility: sqrt(2)
  terminal: 1/(2 + 0.4*sum(x^2))
  nonlinearity: u - u^3

Examples:
  branchpde examples allen-cahn > problem.yaml
  branchpde solve problem.yaml --tolerance 1e-4
  branchpde compare problem.yaml --plot errors.svg
  branchpde solve --help`;

const program = new Command("branchpde")
  .description("Solves nonlinear parabolic PDEs in high dimension by branching Monte Carlo.")
  .version(manifest.version)
  // Otherwise the program would look for its own flags among the values of a command's flags.
  .enablePositionalOptions()
  .addHelpText("after", HELP)
  .configureOutput({
    outputError: (message) => note(withUsageAdvice(withoutPassword(message.trimEnd()))),
  })
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();
addSolveCommand(program);
addCompareCommand(program);
addExamplesCommand(program);
addWorkerCommand(program);
addPlaygroundCommand(program);
for (const command of program.commands) command.optionsGroup("Options:").version(manifest.version);

watchStreams();
try {
  await program.parseAsync();
} catch (error) {
  // process.exit would cut off output that a pipe has not taken yet.
  if (!(error instanceof CommanderError)) process.exitCode = reportFailure(error);
  else if (error.exitCode !== 0) process.exitCode = EXIT.badInput;
}
