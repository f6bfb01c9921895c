// All the work of a thread shares one instance of the kernel.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { Admission, SEATS } from "../../src/api/admission.js";
import { hire } from "../../src/executors/threads/pool.js";
import { takeTurns } from "../../src/executors/turns.js";
import { RunError, sampleTree, solve } from "../../src/index.js";
import { kernelModule } from "../../src/wasm/module.js";
import { Tenant } from "../../src/wasm/tenant.js";
import { atWorkbench } from "../../src/wasm/workbench.js";
import { caseNamed } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";

const { problem } = caseNamed("A-d4-T1");
const SMALL = { scheme: "antithetic", samples: 500, threads: 1 };

afterEach(() => vi.restoreAllMocks());

describe("while no seat passes on by the clock", () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
  afterEach(() => void vi.useRealTimers());

  test("a worker holds the plans of only a few of 300 solves", async () => {
    const [{ thread }] = hire(2);
    const { post } = thread;
    const [held, sizes] = [new Set(), []];
    vi.spyOn(thread, "post").mockImplementation((request) => {
      if (request.type === "close") held.delete(request.session);
      else sizes.push(held.add(request.session).size);
      post(request);
    });
    await Promise.all(Array.from({ length: 300 }, () => solve(problem, { ...SMALL, threads: 2 })));
    expect(Math.max(...sizes)).toBeGreaterThan(1);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(SEATS);
  });

  test("a solve that waits for one heeds its signals and its time limit", async () => {
    const crowd = Array.from({ length: SEATS }, () => new Admission());
    const [cancel, stop] = [new AbortController(), new AbortController()];
    const cancelled = solve(problem, { ...SMALL, signal: cancel.signal });
    const stopped = solve(problem, { ...SMALL, stopSignal: stop.signal });
    cancel.abort(new Error("Enough."));
    stop.abort();
    await expect(cancelled).rejects.toThrow("Enough.");
    expect(await stopped).toMatchObject({ stopReason: "interrupted", samples: 0 });
    const limited = solve(problem, { ...SMALL, timeLimit: 1e-9 });
    expect((await limited).stopReason).toBe("timeLimit");
    for (const admission of crowd) admission.leave();
    expect(vi.getTimerCount()).toBe(0);
  });
});

test("short tasks in a row share one turn, and a long task gets the next", async () => {
  let now = performance.now();
  vi.spyOn(performance, "now").mockImplementation(() => now);
  const [long, short] = [{}, {}];
  let order = "";
  const run = (owner, letter, milliseconds, isDone) =>
    new Promise((finish) => {
      takeTurns(owner, () => {
        order += letter;
        now += milliseconds;
        return isDone() && (finish(), true);
      });
    });
  const isOver = () => order.split("s").length > 12;
  const waiting = run(long, "L", 11, isOver);
  while (!isOver()) await run(short, "s", 3, () => true);
  await waiting;
  expect(order).toMatch(/^L+(ssssL){3}$/);
});

test("a tenant with much memory keeps its instance instead of being copied", () => {
  const instanceAfterVisit = (bytes) => {
    const tenant = new Tenant(kernelModule(), {});
    const address = tenant.run((instance) => {
      instance.exports.allocate(bytes);
      return instance.copyDoubles([7]);
    });
    tenant.suspend();
    const visited = atWorkbench((instance) => instance);
    expect(tenant.enter().doubles(address, 1)[0]).toBe(7);
    const isShared = tenant.enter() === visited;
    tenant.leave();
    return isShared ? "shared" : "own";
  };
  expect([1 << 20, 32 << 20].map(instanceAfterVisit)).toEqual(["shared", "own"]);
});

test("a JavaScript coefficient may use the library", async () => {
  const tree = sampleTree(problem);
  const plain = (x) => Math.cos(x[0]);
  let calls = 0;
  const meddling = (x) => {
    if (calls++ % 50 === 0) expect(sampleTree(problem)).toEqual(tree);
    return plain(x);
  };
  const run = (terminal) =>
    solve({ dimension: 2, maturity: 1, terminal, nonlinearity: "0.2*u^2" }, SMALL).then(repeatable);
  expect(await run(meddling)).toEqual(await run(plain));
});

test("a trap or a lack of memory is a RunError, and later work is unharmed", async () => {
  const before = repeatable(await solve(problem, SMALL));
  for (const job of [
    ({ exports }) => exports.fillUniforms(2 ** 31, 64),
    ({ exports }) => exports.allocate(2 ** 31 - 1),
  ]) {
    expect(() => atWorkbench(job)).toThrow(RunError);
    expect(() => atWorkbench(job)).toThrow(/The kernel failed .* Free some memory/);
  }
  expect(repeatable(await solve(problem, SMALL))).toEqual(before);
});

test("a failure to reach a worker rejects the solve", async () => {
  const options = { ...SMALL, samples: 1e12, threads: 2 };
  const onProgress = () => {
    for (const { thread } of hire(2)) {
      if (vi.isMockFunction(thread.post)) continue;
      const { post } = thread;
      vi.spyOn(thread, "post").mockImplementation((request) => {
        if (request.type === "block") throw new Error("Data cannot be cloned, out of memory.");
        post(request);
      });
    }
  };
  const error = await solve(problem, { ...options, onProgress }).catch((reason) => reason);
  expect(error).toBeInstanceOf(RunError);
  expect(error.message).toMatch(/try one thread. Data cannot be cloned/);
});

describe.runIf(process.platform === "linux")("under ulimit -v", () => {
  async function solveUnder(kilobytes, threads, flags = []) {
    const script = `
      import { solve } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url).href)};
      let workers = 0;
      process.on("worker", () => workers++);
      const outcome = await solve(${JSON.stringify(problem)}, { samples: 1e5, threads: ${threads} })
        .then(({ value }) => ({ value, workers }), ({ name, message }) => ({ name, message }));
      console.log(JSON.stringify(outcome));`;
    const node = [process.execPath, ...flags, "--input-type=module", "-e", script];
    const line = `ulimit -v ${kilobytes} && exec "$@"`;
    return JSON.parse((await promisify(execFile)("sh", ["-c", line, "sh", ...node])).stdout);
  }

  test("a solve uses the threads that fit, or says how to make room", async () => {
    const { value } = await solve(problem, { samples: 1e5, threads: 1 });
    for (const threads of [1, 64]) {
      expect(await solveUnder(16e6, threads)).toEqual({ value, workers: 0 });
    }
    expect(await solveUnder(4e6, 1)).toEqual({
      name: "RunError",
      message: expect.stringMatching(/Raise ulimit -v, .*--disable-wasm-trap-handler/),
    });
    const remedy = ["--disable-wasm-trap-handler"];
    expect(await solveUnder(4e6, 1, remedy)).toEqual({ value, workers: 0 });
    expect(await solveUnder(16e6, 2, remedy)).toEqual({ value, workers: 2 });
  });
});
