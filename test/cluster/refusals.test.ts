// Whatever keeps a cluster from working is said clearly, and without the password.
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { describe, expect } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { connect, startWorker } from "../../src/executors/cluster/index.js";
import { BUILD_ID } from "../../src/generated/build.js";
import { InputError, RunError, solve } from "../../src/index.js";
import { DIST, announceMissingRedis, eventually, redisTest, test } from "./rig.js";

announceMissingRedis("a cluster's messages");

const PROBLEM = { dimension: 1, maturity: 1, terminal: "cos(x[1])", nonlinearity: "0.1*u^2" };
const OPTIONS = { scheme: "ghost", samples: 1e4 };
const SECRET = "s3cret";

/** Another installation of the built package, with these dependencies alone. */
function install(rig, packages, edit = (code) => code) {
  const root = rig.folder();
  cpSync(join(DIST, "../package.json"), join(root, "package.json"));
  for (const folder of ["dist", "node_modules"]) mkdirSync(join(root, folder));
  for (const file of readdirSync(DIST).filter((name) => name.endsWith(".js"))) {
    writeFileSync(join(root, "dist", file), edit(readFileSync(join(DIST, file), "utf8")));
  }
  for (const name of ["commander", "yaml", ...packages]) {
    symlinkSync(join(DIST, "../node_modules", name), join(root, "node_modules", name), "junction");
  }
  return join(root, "dist");
}

async function failureOf(promise) {
  const error = await promise.then(expect.unreachable, (reason) => reason);
  expect(inspect(error, { depth: 9, showHidden: true })).not.toContain(SECRET);
  return error;
}

/** A server on loopback that gives every command the same answer. */
async function impostor(rig, answer) {
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .on("data", (data) =>
        socket.write(answer.repeat(String(data).match(/^\*\d/gm)?.length ?? 0)),
      ),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  rig.cleanups.push(() => server.close());
  return `redis://:${SECRET}@127.0.0.1:${server.address().port}`;
}

describe.concurrent("before any connection", () => {
  test("a bad URL is refused without being repeated", async ({ rig }) => {
    const place = `127.0.0.1:${await rig.reservePort()}`;
    for (const url of [
      undefined,
      "",
      6379,
      place,
      `http://:${SECRET}@${place}`,
      `redis://:${SECRET}/x@${place}`,
      `redis://:${SECRET}%@${place}`,
      `redis://${place}/${SECRET}@${place}`,
      `redis://${place}?password=${SECRET}`,
    ]) {
      for (const open of [connect, startWorker]) {
        const error = await failureOf(open(url));
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(/^redis: .* Write redis:\/\//);
      }
    }
  });

  test("bad options are refused", async ({ rig }) => {
    const url = `redis://127.0.0.1:${await rig.reservePort()}`;
    await expect(connect(url, { patience: 0 })).rejects.toThrow(/^patience: must be a number/);
    await expect(startWorker(url, { threads: 0 })).rejects.toThrow(/^threads: must be a whole/);
    await expect(startWorker(url, { thread: 1 })).rejects.toThrow(/Did you mean "threads"/);
    await expect(solve(PROBLEM, { cluster: url })).rejects.toThrow(/^cluster: must be the result/);
  });

  test("the command line takes no default URL", async ({ rig }) => {
    const [missing, wrong] = [rig.command(["worker"]), rig.command(["worker", "--redis", SECRET])];
    expect([await missing.exit, await wrong.exit]).toEqual([2, 2]);
    expect(missing.stderr).toContain("--redis");
    expect(wrong.stderr).toMatch(/^error: --redis: is not a URL/);
  });

  test("a misspelt flag is repeated without its password", async ({ rig }) => {
    const command = rig.command(["solve", "-", `--rediss=redis://:${SECRET}@127.0.0.1`], PROBLEM);
    expect(await command.exit).toBe(2);
    expect(command.stderr).toContain("--rediss=redis://***@127.0.0.1");
  });

  test("without bullmq, a cluster says what to install and all else works", async ({ rig }) => {
    const dist = install(rig, []);
    const redis = ["--redis", `redis://127.0.0.1:${await rig.reservePort()}`];
    for (const args of [["worker"], ["solve", "-"]]) {
      const command = rig.command([...args, ...redis], PROBLEM, dist);
      expect(await command.exit).toBe(1);
      expect(command.stderr).toMatch(/^error: .*npm install bullmq@6 ioredis@6\n$/);
    }
    const local = rig.command(["solve", "-", "--samples", "1e3", "--json"], PROBLEM, dist);
    await local.exit;
    expect(JSON.parse(local.stdout).samples).toBe(1e3);
  });

  test.for([
    ["ioredis", "5.4.1"],
    ["bullmq", "6.7.2"],
    ["bullmq", "7.0.0"],
  ])("%s %s is refused, with what to install", async ([name, version], { rig }) => {
    const dist = install(rig, []);
    const folder = join(dist, "../node_modules", name);
    mkdirSync(folder);
    writeFileSync(join(folder, "package.json"), JSON.stringify({ name, version }));
    const url = `redis://127.0.0.1:${await rig.reservePort()}`;
    const command = rig.command(["worker", "--redis", url], undefined, dist);
    expect(await command.exit).toBe(1);
    const oldest = manifest.devDependencies[name].replace("^", "");
    expect(command.stderr).toContain(
      `needs ${name} ${oldest} or a later 6.x, but ${version} is installed. Run: npm install`,
    );
  });
});

describe.concurrent("without a Redis", () => {
  test("both commands fail with the address", async ({ rig }) => {
    const place = `127.0.0.1:${await rig.reservePort()}`;
    for (const args of [["worker"], ["solve", "-"]]) {
      const command = rig.command([...args, "--redis", `redis://:${SECRET}@${place}`], PROBLEM);
      expect(await command.exit).toBe(1);
      expect(command.stderr).toContain(`Redis at redis://${place} cannot be used`);
      expect(command.stdout + command.stderr).not.toContain(SECRET);
    }
  });

  test("a server that never answers is given up", async ({ rig }) => {
    const error = await failureOf(connect(await impostor(rig, "")));
    expect(error.message).toMatch(/no answer in 5 s/);
  });

  test("a server's error cannot repeat the password", async ({ rig }) => {
    const url = await impostor(rig, `-ERR what is ${SECRET}?\r\n`);
    expect((await failureOf(connect(url))).message).toContain("ERR in answer to the greeting");
  });

  test("a message is the same for every password, so that no mask gives one away", async ({
    rig,
  }) => {
    const crowded = new URL(await impostor(rig, "-ERR max number of clients reached\r\n")).host;
    for (const [place, cause] of [
      [`127.0.0.1:${await rig.reservePort()}`, "connect ECONNREFUSED 127"],
      [crowded, "ERR max number of clients reached"],
    ]) {
      for (const password of ["connect", "ECONN", "e", "clients", "127"]) {
        await expect(connect(`redis://:${password}@${place}`)).rejects.toThrow(cause);
      }
    }
  });

  test("a server older than 6.2 is refused", async ({ rig }) => {
    const serverOf = (version) => {
      const info = `redis_version:${version}\r\n`;
      return impostor(rig, `$${info.length}\r\n${info}\r\n`);
    };
    for (const open of [connect, startWorker]) {
      const error = await failureOf(open(await serverOf("6.0.16")));
      expect(error.message).toMatch(/has version 6.0.16, which is too old. Use 6.2 or later/);
    }
    for (const version of ["6.2.0", "10.0.1"]) await rig.cluster({ url: await serverOf(version) });
  });
});

describe.concurrent("with a Redis", () => {
  redisTest(
    "the right password works and is not shown, and a wrong one is named",
    async ({ rig }) => {
      const redis = await rig.redis(`${SECRET}/@#%`);
      for (const user of ["", `:${SECRET}@`, `nobody:${SECRET}@`]) {
        const error = await failureOf(connect(`redis://${user}127.0.0.1:${redis.port}`));
        expect(error).toBeInstanceOf(RunError);
        expect(error.message).toMatch(/refused the user or the password/);
      }
      const worker = await rig.worker(redis);
      const cluster = await rig.cluster(redis);
      const result = await solve(PROBLEM, { ...OPTIONS, cluster });
      expect(result.samples).toBe(1e4);
      const shown = [inspect(cluster, { depth: 9 }), inspect(result), worker.stdout, worker.stderr];
      expect(shown.join()).not.toContain(SECRET);
    },
  );

  redisTest(
    "a user who is allowed only branchpde's keys and channels can work",
    async ({ rig }) => {
      const redis = await rig.redis();
      const rules = [
        "on",
        `>${SECRET}`,
        "~branchpde:*",
        "+@all",
        "-@dangerous",
        "+info",
        "resetchannels",
      ];
      await redis.client.acl("SETUSER", "solver", ...rules);
      const url = `redis://solver:${SECRET}@127.0.0.1:${redis.port}`;
      expect((await failureOf(startWorker(url))).message).toMatch(/NOPERM.*Allow this user/);
      await redis.client.acl("SETUSER", "solver", "&branchpde:*");
      await rig.worker({ url });
      const result = await solve(PROBLEM, { ...OPTIONS, cluster: await rig.cluster({ url }) });
      expect(result.samples).toBe(1e4);
    },
  );

  redisTest("having no worker fails, at a time limit too", async ({ rig }) => {
    const redis = await rig.redis();
    for (const [patience, timeLimit] of [[1], [90, 1]]) {
      const cluster = await rig.cluster(redis, { patience });
      const error = await failureOf(solve(PROBLEM, { ...OPTIONS, timeLimit, cluster }));
      expect(error).toBeInstanceOf(RunError);
      expect(error.message).toMatch(/^No worker answers at .*branchpde worker --redis/);
    }
    await eventually(async () => expect(await redis.keys()).toEqual([]));
  });

  redisTest("one that is full fails with its own words", async ({ rig }) => {
    const redis = await rig.redis();
    const cluster = await rig.cluster(redis, { patience: 2 });
    await redis.client.config("SET", "maxmemory", "1");
    await expect(solve(PROBLEM, { ...OPTIONS, cluster })).rejects.toThrow(/cannot be used: OOM/);
  });

  redisTest("a worker that may not take jobs says so, and is not waited for", async ({ rig }) => {
    const redis = await rig.redis();
    await redis.client.acl(
      "SETUSER",
      "weak",
      "on",
      `>${SECRET}`,
      "~*",
      "&*",
      "+@all",
      "-rpoplpush",
    );
    const worker = await rig.worker({ url: `redis://weak:${SECRET}@127.0.0.1:${redis.port}` });
    const cluster = await rig.cluster(redis, { patience: 3 });
    await expect(solve(PROBLEM, { ...OPTIONS, cluster })).rejects.toThrow(/No worker answers/);
    await worker.says(/Redis refuses a command/);
  });

  redisTest("one that may evict keys gets a notice on both sides", async ({ rig }) => {
    const redis = await rig.redis();
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    await rig.cluster(redis, { onNotice });
    expect(notices).toEqual([]);
    await redis.client.config("SET", "maxmemory-policy", "volatile-lru");
    await rig.cluster(redis, { onNotice });
    for (const said of [notices.join(), (await rig.worker(redis)).stderr]) {
      expect(said).toMatch(/maxmemory-policy volatile-lru.*Set it to noeviction/);
    }
  });

  redisTest("a closed cluster is refused", async ({ rig }) => {
    const cluster = await rig.cluster(await rig.redis());
    await cluster.close();
    await expect(solve(PROBLEM, { ...OPTIONS, cluster })).rejects.toThrow(/has been closed/);
  });

  redisTest("a worker of another build declines, and the others do the work", async ({ rig }) => {
    const redis = await rig.redis();
    const dist = install(rig, ["bullmq", "ioredis"], (code) => code.replaceAll(BUILD_ID, "other"));
    const stranger = await rig.worker(redis, dist);
    const hasty = await rig.cluster(redis, { patience: 3 });
    const error = await failureOf(solve(PROBLEM, { ...OPTIONS, cluster: hasty }));
    expect(error.message).toMatch(/decline: their build is other.*Install the same version/);
    await stranger.says(/Declined the run/);

    await rig.worker(redis);
    const result = await solve(PROBLEM, { ...OPTIONS, cluster: await rig.cluster(redis) });
    expect(result.value).toBe((await solve(PROBLEM, OPTIONS)).value);
    expect(stranger.stderr).not.toContain("Joined");
  });
});

describe.concurrent("damaged data in Redis", () => {
  /** Starts a solve, and gives the start of its keys' names once its first blocks are queued. */
  async function queuedRun(rig) {
    const redis = await rig.redis();
    const cluster = await rig.cluster(redis, { patience: 90 });
    const failure = failureOf(solve(PROBLEM, { ...OPTIONS, cluster }));
    await eventually(async () => expect(await redis.keys("*:job-1")).toHaveLength(1));
    await eventually(async () => expect(await redis.keys("*:recipe")).toHaveLength(1));
    const [key] = await redis.keys("*:recipe");
    return { redis, failure, run: key.replace(/recipe$/, "") };
  }

  redisTest("fails the run, and a recipe's text is not run as code", async ({ rig }) => {
    const { redis, failure, run } = await queuedRun(rig);
    const recipe = await redis.client.get(`${run}recipe`);
    await redis.client.set(`${run}recipe`, recipe.replace("cos(x[1])", "process.exit(9)"));
    await rig.worker(redis);
    expect((await failure).message).toMatch(/^The worker .* failed: terminal: /);
    const result = await solve(PROBLEM, { ...OPTIONS, cluster: await rig.cluster(redis) });
    expect(result.samples).toBe(1e4);
  });

  redisTest("fails the run if it is a job", async ({ rig }) => {
    const { redis, failure, run } = await queuedRun(rig);
    const block = JSON.parse(await redis.client.hget(`${run}job-1`, "data"));
    await redis.client.hset(`${run}job-1`, "data", JSON.stringify({ ...block, level: 99 }));
    await rig.worker(redis);
    expect((await failure).message).toMatch(/failed: job: is no block of this run/);
  });

  redisTest("fails the run if it is a reply", async ({ rig }) => {
    const summary = { trees: 1, moments: [1], tails: [], counts: [] };
    for (const reply of [
      "{",
      JSON.stringify({ type: "outcome", index: 0, outcome: { summary } }),
    ]) {
      const { redis, failure, run } = await queuedRun(rig);
      await redis.client.rpush(`${run}replies`, reply);
      expect((await failure).message).toMatch(/does not fit this run/);
    }
  });
});
