import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const SLOW = "test/**/*.slow.test.ts";
// The playground has a time limit, so these run last, with the cores to themselves.
const ALONE = "test/browser/playground-examples.slow.test.ts";

export default defineConfig({
  // No test asserts a speed. The timeout only ends a hang, on the slowest machine too.
  test: {
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      { extends: true, test: { name: "quick", include: ["test/**/*.test.ts"], exclude: [SLOW] } },
      { extends: true, test: { name: "slow", include: [SLOW], exclude: [ALONE] } },
      {
        extends: true,
        test: { name: "slow-alone", include: [ALONE], sequence: { groupOrder: 1 } },
      },
    ],
  },
});
