// How a checkpoint or a plot takes the place of an older one.
import * as fs from "node:fs";
import { dirname } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { CheckpointFile } from "../../src/cli/checkpoint-file.js";
import { OutputFile } from "../../src/cli/output/file.js";
import { scratch } from "./command.js";

vi.mock("node:fs", async (original) => {
  const real = await original();
  return { ...real, fsyncSync: vi.fn(real.fsyncSync), renameSync: vi.fn(real.renameSync) };
});
afterEach(() => vi.resetAllMocks());

const path = scratch();
const PROBLEM = path("problem.json", "{}");
const [SOMEONE, TEAM] = [54_321, 54_322];

const open = (file) => new OutputFile("--checkpoint", file, PROBLEM);
const failure = (code) => () => {
  throw Object.assign(new Error(code), { code });
};
const drafts = (file) => fs.readdirSync(dirname(file)).filter((name) => name.endsWith(".tmp"));

function rightsOf(file) {
  const { uid, gid, mode } = fs.statSync(file);
  return { uid, gid, mode: mode & 0o777 };
}

describe.skipIf(process.platform === "win32")("a save", () => {
  test("keeps the permissions that the file has by then, whatever the umask", () => {
    const umask = process.umask(0o077);
    onTestFinished(() => void process.umask(umask));
    const file = path("shared.json", "old");
    const output = open(file);
    for (const mode of [0o664, 0o640]) {
      fs.chmodSync(file, mode);
      output.write("new");
      expect(rightsOf(file).mode).toBe(mode);
    }
  });

  test("syncs the file before the rename, and the directory after it", () => {
    const file = path("synced.json", "old");
    const synced = [];
    vi.mocked(fs.fsyncSync).mockImplementation((descriptor) => {
      synced.push([fs.fstatSync(descriptor).isDirectory(), fs.readFileSync(file, "utf8")]);
    });
    open(file).write("new");
    expect(synced).toEqual([
      [false, "old"],
      [true, "new"],
    ]);
  });

  test("does without a directory that cannot be synced, but not with a failing disk", () => {
    const output = open(path("odd.json"));
    const failDirectory = (code) =>
      vi.mocked(fs.fsyncSync).mockReturnValueOnce().mockImplementationOnce(failure(code));
    failDirectory("EINVAL");
    output.write("new");
    failDirectory("EIO");
    expect(() => output.write("newer")).toThrow(/could not be saved/);
  });
});

test("on Windows, a rename that is blocked is tried again, but not for ever", () => {
  const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
  onTestFinished(() => platform.mockRestore());
  const file = path("scanned.json", "old");
  const rename = vi.mocked(fs.renameSync);
  rename.mockImplementationOnce(failure("EPERM")).mockImplementationOnce(failure("EBUSY"));
  open(file).write("new");
  rename.mockImplementation(failure("EPERM"));
  expect(() => open(file).write("newer")).toThrow(/could not be saved/);
  expect([fs.readFileSync(file, "utf8"), drafts(file)]).toEqual(["new", []]);
});

describe("the check before a run", () => {
  test.each([["{}"], [undefined]])("tries the rename onto %s", async (content) => {
    const file = path(`mounted-${content?.length}.json`, content);
    vi.mocked(fs.renameSync).mockImplementation(failure("EXDEV"));
    await expect(CheckpointFile.open(file, PROBLEM)).rejects.toThrow(
      /^--checkpoint: .* cannot be written: EXDEV. Name another file/,
    );
    expect(drafts(file)).toEqual([]);
  });

  test("leaves a file's bytes and date, and makes no file", () => {
    const [file, absent] = [path("kept.json", Buffer.of(255, 0)), path("absent.json")];
    fs.utimesSync(file, 1e9, 1e9);
    for (const name of [file, absent]) open(name).rehearse();
    expect([[...fs.readFileSync(file)], fs.statSync(file).mtimeMs]).toEqual([[255, 0], 1e12]);
    expect([fs.existsSync(absent), drafts(file)]).toEqual([false, []]);
  });
});

describe.runIf(process.getuid?.() === 0)("among several users", () => {
  /** A file in a folder of its own, which everybody can reach. */
  function fileIn(folderMode, { uid, gid, mode }) {
    fs.chmodSync(path(""), 0o755);
    const file = `${fs.mkdtempSync(path("folder-"))}/run.json`;
    fs.chmodSync(dirname(file), folderMode);
    fs.writeFileSync(file, "old");
    fs.chownSync(file, uid, gid);
    fs.chmodSync(file, mode);
    return file;
  }

  function asSomeone(action) {
    process.seteuid(SOMEONE);
    try {
      action();
    } finally {
      process.seteuid(0);
    }
  }

  test("root keeps the owner and the group", () => {
    const rights = { uid: SOMEONE, gid: TEAM, mode: 0o660 };
    const file = fileIn(0o755, rights);
    open(file).write("new");
    expect(rightsOf(file)).toEqual(rights);
  });

  test("a user outside the file's group gives no other group its rights", () => {
    const file = fileIn(0o777, { uid: SOMEONE, gid: TEAM, mode: 0o664 });
    asSomeone(() => open(file).write("new"));
    expect(rightsOf(file)).toMatchObject({ uid: SOMEONE, mode: 0o644 });
  });

  test("another's writable file in a sticky folder is refused before the run", () => {
    const file = fileIn(0o1777, { uid: 0, gid: 0, mode: 0o666 });
    asSomeone(() => expect(() => open(file).rehearse()).toThrow(/operation not permitted/));
    expect(drafts(file)).toEqual([]);
  });
});
