// A real redis-server on a free loopback port, and real processes of the built command.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createConnection, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Redis } from "ioredis";
import { test as base, vi } from "vitest";
import { connect } from "../../src/executors/cluster/index.js";

export const DIST = fileURLToPath(new URL("../../dist", import.meta.url));

const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;
const MISSING =
  "redis-server is not on the PATH. Install it with `apt-get install redis-server` or `brew install redis`.";

/** Call it at the top of a file whose tests use a Redis. */
export function announceMissingRedis(subject) {
  if (hasRedis) return;
  if (process.env.CI) throw new Error(`The tests of ${subject} cannot run: ${MISSING}`);
  process.stderr.write(`\nSKIPPED the tests of ${subject}: ${MISSING}\n`);
}

/** Retries until `check` does not throw. The timeout only ends a hang. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 90_000, interval: 25 });
}

/** Starts things, and ends them all when the test does. */
export class Rig {
  cleanups = [];
  processes = [];

  /**
   * A loopback port where nothing listens, and which the system gives to no other test, since a
   * connection on it stays open. A server that asks for it by number may still have it.
   */
  async reservePort() {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address();
    const client = createConnection(port, "127.0.0.1");
    await Promise.all([once(server, "connection"), once(client, "connect")]);
    server.close();
    this.cleanups.push(() => client.destroy());
    return port;
  }

  folder() {
    const path = mkdtempSync(join(tmpdir(), "branchpde-"));
    this.cleanups.push(() => rmSync(path, { recursive: true }));
    return path;
  }

  start(command, args, input = "") {
    const child = spawn(command, args);
    const exit = once(child, "close").then(([code]) => code);
    const handle = {
      stdout: "",
      stderr: "",
      exit,
      describe: () => {
        const state = child.exitCode ?? child.signalCode ?? "still running";
        return `${child.spawnargs.join(" ")} (${state})\n${handle.stdout}${handle.stderr}`;
      },
      signal: (name) => child.kill(name),
      kill: () => (child.kill("SIGKILL"), exit),
      says: (pattern) =>
        eventually(() => {
          const said = handle.stdout + handle.stderr;
          if (!pattern.test(said)) throw new Error(`No ${pattern} in: ${said}`);
        }),
    };
    child.stdout.on("data", (text) => (handle.stdout += text));
    child.stderr.on("data", (text) => (handle.stderr += text));
    child.stdin.on("error", () => {}).end(input);
    this.processes.push(handle);
    this.cleanups.push(handle.kill);
    return handle;
  }

  command(args, problem, dist = DIST) {
    return this.start(process.execPath, [`${dist}/cli.js`, ...args], JSON.stringify(problem));
  }

  /** It saves nothing, so a restart loses all data. `lines` are added to its redis.conf. */
  async redis(password, lines = []) {
    const port = await this.reservePort();
    const folder = this.folder();
    const args = [join(folder, "redis.conf")];
    const settings = [`port ${port}`, "bind 127.0.0.1", 'save ""', `dir ${JSON.stringify(folder)}`];
    writeFileSync(args[0], [...settings, `requirepass "${password ?? ""}"`, ...lines].join("\n"));
    const server = {
      port,
      url: `redis://${password ? `:${encodeURIComponent(password)}@` : ""}127.0.0.1:${port}`,
      start: () => {
        server.process = this.start("redis-server", args);
        return server.process.says(/Ready to accept/);
      },
    };
    await server.start();
    server.client = new Redis({ host: "127.0.0.1", port, password }).on("error", () => {});
    server.keys = (pattern = "*") => server.client.keys(pattern);
    this.cleanups.push(() => server.client.disconnect());
    return server;
  }

  async worker({ url, flags = [] }, dist = DIST) {
    const worker = this.command(
      ["worker", "--redis", url, "--threads", "1", ...flags],
      undefined,
      dist,
    );
    await worker.says(/Serving/);
    return worker;
  }

  async cluster({ url }, options) {
    const cluster = await connect(url, options);
    this.cleanups.push(() => cluster.close());
    return cluster;
  }

  async end() {
    for (const cleanup of this.cleanups.toReversed()) await cleanup();
  }
}

export const test = base.extend({
  rig: async ({ onTestFailed }, use) => {
    const rig = new Rig();
    await use(rig);
    // A timeout alone does not tell which process hung, nor what it had said.
    const report = rig.processes.map((handle) => handle.describe()).join("\n");
    onTestFailed(() => console.error(report));
    await rig.end();
  },
});

export const redisTest = hasRedis ? test : test.skip;
