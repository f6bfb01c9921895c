// branchpde worker, and the --redis flag of solve. The cluster's code loads only when it is used.
import type { Command } from "commander";
import type { Cluster } from "../executors/remote.js";
import { optionsOf } from "./flags.js";
import { note } from "./output/terminal.js";

const HELP = `
Start one on each machine, then solve from anywhere. It serves until Ctrl-C or SIGTERM.
It needs the packages bullmq and ioredis, and the same version of branchpde as the solver.

Example:
  branchpde worker --redis redis://:password@host:6379
  branchpde solve problem.yaml --tolerance 1e-6 --redis redis://:password@host:6379`;

export function addWorkerCommand(program: Command): void {
  program
    .command("worker")
    .description("compute for the solves of a cluster")
    .requiredOption("--redis <url>", "the cluster's Redis")
    .option("--threads <count>", "default: all cores")
    .addHelpText("after", HELP)
    .action(async (flags: { redis: string; threads?: string }) => {
      const { threads } = optionsOf(flags);
      const { startWorker } = await import("../executors/cluster/index.js");
      const worker = await startWorker(flags.redis, { threads, onNotice: note });
      for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void worker.close());
    });
}

/** For a message that repeats an argument, such as a misspelt flag with its value. */
export function withoutPassword(message: string): string {
  return message.replace(/:\/\/.*@/g, "://***@");
}

/** `work` gets no cluster if there is no URL. */
export async function withCluster<Value>(
  url: string | undefined,
  work: (cluster?: Cluster) => Promise<Value>,
): Promise<Value> {
  if (url === undefined) return work();
  const { connect } = await import("../executors/cluster/index.js");
  const cluster = await connect(url, { onNotice: note });
  try {
    return await work(cluster);
  } finally {
    await cluster.close();
  }
}
