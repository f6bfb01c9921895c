import { expect } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";
import { eventually } from "./rig.js";

export const { problem } = caseNamed("A-d4-T1");
export const SETTINGS = { scheme: "antithetic" };

/** A run with no end of its own, so that whatever the test does happens in the middle of it. */
export function startRun(cluster) {
  const stop = new AbortController();
  let samples = 0;
  const onProgress = (progress) => ({ samples } = progress);
  const options = { ...SETTINGS, samples: 1e15, cluster, stopSignal: stop.signal, onProgress };
  const solving = solve(problem, options);
  return {
    /** Waits for more samples than the blocks that are under way can hold. */
    async advances() {
      const goal = Math.max(3 * samples, 5e4);
      await Promise.race([solving, eventually(() => expect(samples).toBeGreaterThan(goal))]);
    },
    async outlastsRestart(redis, worker) {
      await this.advances();
      await redis.process.kill();
      await redis.start();
      await worker.says(/is back/);
      await this.advances();
    },
    async expectLocalBits() {
      stop.abort();
      const remote = await solving;
      const local = await solve(problem, { ...SETTINGS, samples: remote.samples, threads: 1 });
      expect(repeatable(remote)).toEqual({ ...repeatable(local), stopReason: "interrupted" });
    },
  };
}

/** One tree of this outlasts any test. */
export const ENORMOUS = {
  problem: { dimension: 1, maturity: 20, terminal: "0", nonlinearity: "0.01*u^3" },
  options: { scheme: "ghost", rate: 2, samples: 1e3 },
};
