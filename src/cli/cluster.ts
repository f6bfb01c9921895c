// branchpde worker, and the --redis flags of solve. The cluster's code loads only when it is used.
import type { Command } from "commander";
import { InputError } from "../errors.js";
import type { TlsOptions } from "../executors/cluster/index.js";
import type { Cluster } from "../executors/remote.js";
import { optionsOf } from "./flags.js";
import { readText } from "./input/text.js";
import { note } from "./output/terminal.js";

export interface RedisFlags extends Record<string, unknown> {
  redis?: string;
  redisCert?: string;
  redisKey?: string;
  redisCa?: string;
}

/** Several times the size of a bundle of all public authorities. */
const MOST_PEM_BYTES = 4 * 2 ** 20;

const HELP = `
Start one on each machine, then solve from anywhere. It serves until Ctrl-C or SIGTERM.
It needs the packages bullmq and ioredis, and the same version of branchpde as the solver.

Example:
  branchpde worker --redis redis://:password@host:6379
  branchpde solve problem.yaml --tolerance 1e-6 --redis redis://:password@host:6379`;

export function addTlsFlags(command: Command): Command {
  return command
    .option("--redis-cert <file>", "the client's certificate for rediss://, in PEM form")
    .option("--redis-key <file>", "the private key of that certificate")
    .option("--redis-ca <file>", "the authority that signed the server's certificate");
}

async function readTlsFiles({
  redis,
  redisCert,
  redisKey,
  redisCa,
}: RedisFlags): Promise<TlsOptions> {
  const tls: Record<string, Uint8Array> = {};
  for (const [name, path] of Object.entries({ cert: redisCert, key: redisKey, ca: redisCa })) {
    if (path === undefined) continue;
    const flag = `--redis-${name}`;
    if (redis === undefined)
      throw new InputError(flag, "needs a cluster. Add --redis rediss://host.");
    tls[name] = Buffer.from(await readText(path, flag, MOST_PEM_BYTES));
  }
  return tls;
}

export function addWorkerCommand(program: Command): void {
  const command = program
    .command("worker")
    .description("compute for the solves of a cluster")
    .requiredOption("--redis <url>", "the cluster's Redis");
  addTlsFlags(command)
    .option("--threads <count>", "default: all cores")
    .addHelpText("after", HELP)
    .action(async (flags: RedisFlags & { redis: string }) => {
      const { threads } = optionsOf(flags);
      const tls = await readTlsFiles(flags);
      const { startWorker } = await import("../executors/cluster/index.js");
      const worker = await startWorker(flags.redis, { threads, tls, onNotice: note });
      for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void worker.close());
    });
}

/** For a message that repeats an argument, such as a misspelt flag with its value. */
export function withoutPassword(message: string): string {
  return message.replace(/:\/\/.*@/g, "://***@");
}

/** `work` gets no cluster if there is no URL. */
export async function withCluster<Value>(
  flags: RedisFlags,
  work: (cluster?: Cluster) => Promise<Value>,
): Promise<Value> {
  const tls = await readTlsFiles(flags);
  if (flags.redis === undefined) return work();
  const { connect } = await import("../executors/cluster/index.js");
  const cluster = await connect(flags.redis, { tls, onNotice: note });
  try {
    return await work(cluster);
  } finally {
    await cluster.close();
  }
}
