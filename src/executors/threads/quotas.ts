// What Linux allows this process. Elsewhere the files are missing, and nothing is limited.
import { readFileSync } from "node:fs";
import { posix } from "node:path";

const GIGABYTE = 2 ** 30;
/** A worker's heaps and its kernel instance. V8 guards the latter with 10 GB unless told not to. */
const WORKER_BYTES = { guarded: 11 * GIGABYTE, unguarded: 2 * GIGABYTE };
/** For the heap of the calling thread to grow into. */
const SPARE_BYTES = GIGABYTE;

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The cores that a container's CPU quota amounts to. Node 20 counts all those of the host. */
export function coresInQuota(): number {
  const groups = read("/proc/self/cgroup").matchAll(/^\d+:((?:\w+,)*cpu(?:,\w+)*)?:(\/.*)$/gm);
  let cores = Infinity;
  for (const [, controllers, path] of groups) {
    // A parent's quota binds too, and a container may see its own group as the root.
    for (const group of withAncestors(path)) {
      const file = (name: string): string =>
        read(posix.join("/sys/fs/cgroup", controllers ?? "", group, name));
      const [quota, period] = controllers
        ? [file("cpu.cfs_quota_us"), file("cpu.cfs_period_us")].map(Number)
        : file("cpu.max").split(" ").map(Number);
      if (quota > 0 && period > 0) cores = Math.min(cores, Math.ceil(quota / period));
    }
  }
  return cores;
}

function withAncestors(path: string): string[] {
  return path === "/" ? [path] : [path, ...withAncestors(posix.dirname(path))];
}

/** How many fit under `ulimit -v`. Trying is no way to find out: V8 may end the whole process. */
export function workersInAddressSpace(): number {
  const limit = /^Max address space +(\d+)/m.exec(read("/proc/self/limits"))?.[1];
  if (limit === undefined) return Infinity;
  const used = 1024 * Number(/^VmSize:\s+(\d+)/m.exec(read("/proc/self/status"))?.[1] ?? 0);
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  const each =
    WORKER_BYTES[flags.includes("--disable-wasm-trap-handler") ? "unguarded" : "guarded"];
  return Math.max(0, Math.floor((Number(limit) - used - SPARE_BYTES) / each));
}
