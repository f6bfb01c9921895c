// Loads the optional packages. Their versions are checked here and not by npm, which would refuse
// to install branchpde beside any other version, even where no cluster is used.
import { createRequire } from "node:module";
import type * as BullMQ from "bullmq";
import type { Redis } from "ioredis";
import { RunError, messageOf } from "../../errors.js";

/** Later versions serve too, up to the next major one. */
const OLDEST_VERSIONS = { bullmq: "6.7.12", ioredis: "6.2.0" };

export function isOlder(version: string, than: string): boolean {
  return version.localeCompare(than, "en", { numeric: true }) < 0;
}

function majorOf(version: string): number {
  return Number.parseInt(version, 10);
}

/** Nothing if the package is missing, or if a bundler has left its manifest behind. */
function versionOf(name: string): string | undefined {
  try {
    return createRequire(import.meta.url)(`${name}/package.json`).version;
  } catch {
    return undefined;
  }
}

function refuse(reason: string): never {
  const wanted = Object.entries(OLDEST_VERSIONS).map(([name, old]) => `${name}@${majorOf(old)}`);
  throw new RunError(`A cluster needs ${reason}. Run: npm install ${wanted.join(" ")}`);
}

export async function loadPackages(): Promise<[typeof BullMQ, { Redis: typeof Redis }]> {
  for (const [name, oldest] of Object.entries(OLDEST_VERSIONS)) {
    const found = versionOf(name);
    if (found && (isOlder(found, oldest) || majorOf(found) > majorOf(oldest))) {
      refuse(`${name} ${oldest} or a later ${majorOf(oldest)}.x, but ${found} is installed`);
    }
  }
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    const isMissing = /MODULE_NOT_FOUND/.test(String(Reflect.get(Object(error), "code")));
    const state = isMissing ? "are not both installed" : `do not load (${messageOf(error)})`;
    return refuse(`the packages bullmq and ioredis, which ${state}`);
  }
}
