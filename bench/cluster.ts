// What a cluster costs beside local threads, and how many workers one Redis carries.
// It starts its own redis-server on loopback. Usage: npm run bench:cluster -- [--seconds 20]
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { Redis } from "ioredis";
import type { StoredRun } from "../src/checkpoint/format.js";
import { type ClusterInternals, OPEN_EXECUTOR } from "../src/executors/remote.js";
import { pose } from "../src/lower/pose.js";
import { estimatorOf } from "../src/scheme/estimator.js";
import { targetOf } from "../src/scheme/target.js";
import type { Bounds } from "../src/statistics/tails.js";
import { connect } from "../src/executors/cluster/index.js";
import { type Options, type Problem, type Settings, solve } from "../src/index.js";

const PROBLEM: Problem = {
  dimension: 4,
  maturity: 2,
  point: 0.5,
  volatility: "1/sqrt(d)",
  terminal: "cos(sum(x))",
  nonlinearity: "0.1/d*sum(Du)^2",
};
const SETTINGS: Settings = {
  scheme: "antithetic",
  nesting: 1,
  rate: 0.4,
  shape: 0.5,
  shift: 0,
  mirror: "all",
};
const WORKERS = 2;
/** Local and remote runs take turns, so that a busy spell of the machine slows both. */
const ROUNDS = 4;
/** A job and its reply. */
const MESSAGES_PER_BLOCK = 2;
const BLOCKS_IN_FLIGHT = 64;
/** A worker of this many threads takes jobs as quickly as that many workers of one. */
const FLOOD_THREADS = 8;

const { values } = parseArgs({ options: { seconds: { type: "string", default: "20" } } });
const seconds = Number(values.seconds);
if (!(seconds > 0)) throw new Error("--seconds must be a number above 0.");

const children: ChildProcess[] = [];
process.on("exit", () => children.forEach((child) => child.kill("SIGKILL")));

function start(command: string, args: string[], readyText: string): Promise<ChildProcess> {
  const child = spawn(command, args);
  children.push(child);
  return new Promise((resolve, reject) => {
    let said = "";
    const listen = (text: Buffer): void => {
      said += String(text);
      if (said.includes(readyText)) resolve(child);
    };
    child.stdout.on("data", listen);
    child.stderr.on("data", listen);
    child.on("error", (error) => reject(new Error(`${command} is needed: ${error.message}`)));
    child.on("exit", () => reject(new Error(`${command} ended: ${said}`)));
  });
}

async function startRedis(): Promise<string> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  await start("redis-server", ["--port", `${port}`, "--bind", "127.0.0.1", "--save", ""], "Ready");
  return `redis://127.0.0.1:${port}`;
}

function startWorker(url: string, threads: number): Promise<ChildProcess> {
  const args = ["dist/cli.js", "worker", "--redis", url, "--threads", `${threads}`];
  return start(process.execPath, args, "Serving");
}

/** Trees and blocks a second. */
async function paceOf(where: Options): Promise<{ trees: number; blocks: number }> {
  await solve(PROBLEM, { ...SETTINGS, ...where, samples: 1e6 });
  let blocks = 0;
  const result = await solve(PROBLEM, {
    ...SETTINGS,
    ...where,
    timeLimit: seconds,
    onCheckpoint: (checkpoint) => (blocks = (checkpoint as StoredRun).merged),
  });
  return { trees: result.samples / result.seconds, blocks: blocks / result.seconds };
}

async function processorSeconds(redis: Redis): Promise<{ redis: number; solver: number }> {
  const times = (await redis.info("cpu")).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
  const { user, system } = process.cpuUsage();
  return {
    redis: [...times].reduce((sum, [, time]) => sum + Number(time), 0),
    solver: (user + system) / 1e6,
  };
}

/** Sends blocks of one tree by the usual route, so that nearly all the work is in the messages. */
async function flood(cluster: ClusterInternals, duration: number): Promise<number> {
  const posed = pose(PROBLEM);
  const target = targetOf(posed, [posed.point], {});
  const { plan } = estimatorOf(posed, SETTINGS, target);
  const points = [Array.from(posed.point)];
  const executor = cluster[OPEN_EXECUTOR]({
    ...target,
    points,
    problem: PROBLEM,
    settings: SETTINGS,
  });
  // Late in a run, hardly a value is extreme enough to be sent back.
  const bounds: Bounds[] = [[-Infinity, Infinity]];
  const end = performance.now() + 1000 * duration;
  let blocks = 0;
  const send = async (): Promise<void> => {
    while (performance.now() < end) {
      await executor.run(plan, {
        seed: 1,
        stream: 0,
        index: blocks++,
        level: 0,
        stepLevel: 0,
        trees: 1,
        bounds,
      });
    }
  };
  await Promise.all(Array.from({ length: BLOCKS_IN_FLIGHT }, send));
  await executor.close();
  return blocks;
}

function whole(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

const url = await startRedis();
const redis = new Redis(url);
const version = /redis_version:(\S+)/.exec(await redis.info("server"))?.[1];
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, Redis ${version}\n`);

const workers = await Promise.all(Array.from({ length: WORKERS }, () => startWorker(url, 1)));
const cluster = await connect(url);
const local = { trees: 0 };
const remote = { trees: 0, blocks: 0 };
for (let round = 0; round < ROUNDS; round++) {
  local.trees += (await paceOf({ threads: WORKERS })).trees / ROUNDS;
  const { trees, blocks } = await paceOf({ cluster });
  remote.trees += trees / ROUNDS;
  remote.blocks += blocks / ROUNDS;
}
const demand = remote.blocks / WORKERS;
console.log(`The mean of ${ROUNDS} runs of ${seconds} s
  ${WORKERS} local threads:         ${whole(local.trees)} trees/s
  ${WORKERS} workers of one thread: ${whole(remote.trees)} trees/s, ${whole((100 * remote.trees) / local.trees)} % of local
  one worker thread takes ${demand.toFixed(1)} blocks/s\n`);

for (const worker of workers) worker.kill();
await startWorker(url, FLOOD_THREADS);
await flood(cluster as ClusterInternals, Math.min(seconds, 2));
const [before, begin] = [await processorSeconds(redis), performance.now()];
const blocks = await flood(cluster as ClusterInternals, seconds / 2);
const [elapsed, after] = [(performance.now() - begin) / 1000, await processorSeconds(redis)];
console.log("Blocks of one tree (a block is two messages)");
console.table(
  Object.fromEntries(
    Object.entries({
      "measured, all on this machine": elapsed,
      "extrapolated: Redis on a core of its own": after.redis - before.redis,
      "extrapolated: the solver on a core of its own": after.solver - before.solver,
    }).map(([limit, time]) => [
      limit,
      {
        "messages/s": Math.round((MESSAGES_PER_BLOCK * blocks) / time),
        "worker threads implied": Math.round(blocks / time / demand),
      },
    ]),
  ),
);

await cluster.close();
redis.disconnect();
for (const child of children) child.kill();
