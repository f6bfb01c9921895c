/**
 * Code for a script that gives its process's peak megabytes. On Linux, `maxRSS` starts from the
 * parent's, so the kernel's own record is read.
 */
export const PEAK_MEGABYTES = `(process.platform === "linux"
  ? parseInt((await import("node:fs")).readFileSync("/proc/self/status", "utf8").split("VmHWM:")[1])
  : process.resourceUsage().maxRSS) / 1024`;
