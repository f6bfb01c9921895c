// Replaces a file whole or not at all, in a way that outlasts a power cut.
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { codeOf } from "../system-error.js";

/** On Windows, a virus scanner or an indexer that has a file open blocks its rename for a moment. */
const PASSING_CODES = ["EPERM", "EACCES", "EBUSY"];
const RETRY_MILLISECONDS = [10, 20, 40, 80, 160, 320, 640];
/** How a system says that it does not do such a thing, or not for this user. */
const DECLINING_CODES = ["EPERM", "EACCES", "EINVAL", "EISDIR", "EBADF", "ENOTSUP", "ENOSYS"];

/** The new file has the permissions of the old, and its owner and group as far as is allowed. */
export function replaceFile(target: string, content: string | Uint8Array): void {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const draft = draftBeside(target);
  try {
    // Private until it has the old file's group.
    withOpen(draft, "wx", old ? 0o600 : 0o666, (descriptor) => {
      fs.writeFileSync(descriptor, content);
      if (old) inherit(descriptor, old);
      fs.fsyncSync(descriptor);
    });
    rename(draft, target);
  } finally {
    fs.rmSync(draft, { force: true });
  }
  // The rename is an entry of the directory, which reaches the disk apart from the file.
  attempt(() => withOpen(dirname(target), "r", undefined, fs.fsyncSync));
}

/** Throws what `replaceFile` would. A file that exists is replaced by a copy of itself. */
export function rehearseReplacing(target: string): void {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (old) {
    replaceFile(target, fs.readFileSync(target));
    attempt(() => fs.utimesSync(target, old.atimeMs / 1000, old.mtimeMs / 1000));
    return;
  }
  const standIn = draftBeside(target);
  replaceFile(standIn, "");
  fs.rmSync(standIn);
}

/** Only a rename within one file system is atomic. */
function draftBeside(target: string): string {
  return join(dirname(target), `.branchpde-${randomUUID()}.tmp`);
}

function withOpen(
  path: string,
  flags: string,
  mode: number | undefined,
  use: (descriptor: number) => void,
): void {
  const descriptor = fs.openSync(path, flags, mode);
  try {
    use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function inherit(descriptor: number, { uid, gid, mode }: fs.Stats): void {
  const hasGroup = attempt(() => fs.fchownSync(descriptor, -1, gid));
  // Another group must not gain the rights of the old one, so it gets those of everybody.
  const rights = hasGroup ? mode & 0o777 : (mode & 0o707) | ((mode & 0o7) << 3);
  attempt(() => fs.fchmodSync(descriptor, rights));
  attempt(() => fs.fchownSync(descriptor, uid, -1));
}

/** Says whether the system did it. A fault of the disk is still thrown. */
function attempt(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (DECLINING_CODES.includes(codeOf(error))) return false;
    throw error;
  }
}

function rename(from: string, to: string): void {
  for (const milliseconds of process.platform === "win32" ? RETRY_MILLISECONDS : []) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      if (!PASSING_CODES.includes(codeOf(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
    }
  }
  fs.renameSync(from, to);
}
