import { availableParallelism } from "node:os";
import { expect, test, vi } from "vitest";
import { countCores } from "../../src/executors/threads/platform.js";
import { coresInQuota } from "../../src/executors/threads/quotas.js";

const files = vi.hoisted(() => new Map());
vi.mock("node:fs", () => ({
  readFileSync(path) {
    if (!files.has(path)) throw new Error("ENOENT");
    return files.get(path);
  },
}));
vi.mock("node:os", () => ({ availableParallelism: () => 64 }));

function inGroup(membership, contents) {
  files.clear();
  if (membership) files.set("/proc/self/cgroup", membership);
  for (const [name, text] of Object.entries(contents)) files.set(`/sys/fs/cgroup/${name}`, text);
}

const V1 = "5:cpuset:/other\n4:cpu,cpuacct:/docker/a1\n0::/\n";

test.each([
  ["a container", "0::/\n", { "cpu.max": "200000 100000\n" }, 2],
  ["a part of a core", "0::/\n", { "cpu.max": "25000 100000\n" }, 1],
  ["no quota", "0::/\n", { "cpu.max": "max 100000\n" }, Infinity],
  [
    "a parent's quota",
    "0::/pods/a\n",
    { "pods/a/cpu.max": "800000 100000\n", "pods/cpu.max": "250000 100000\n" },
    3,
  ],
  [
    "version 1, whose group is mounted as the root",
    V1,
    { "cpu,cpuacct/cpu.cfs_quota_us": "200000\n", "cpu,cpuacct/cpu.cfs_period_us": "50000\n" },
    4,
  ],
  [
    "version 1 without a quota",
    V1,
    { "cpu,cpuacct/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n" },
    Infinity,
  ],
  ["another system", undefined, {}, Infinity],
])("the cores of %s", (_name, membership, contents, cores) => {
  inGroup(membership, contents);
  expect(coresInQuota()).toBe(cores);
});

test("all cores are those of the quota, not of the host", () => {
  inGroup("0::/\n", { "cpu.max": "200000 100000\n" });
  expect([availableParallelism(), countCores()]).toEqual([64, 2]);
});
