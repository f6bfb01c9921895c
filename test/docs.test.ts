// Runs the examples of the README and the docs, and follows their links.
import { execFile } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";

const run = promisify(execFile);
const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

// Inside the package, so that "branchpde" resolves, and apart from it, so that examples may write files.
mkdirSync("build", { recursive: true });
const folder = mkdtempSync(resolve("build/docs-"));
afterAll(() => rmSync(folder, { recursive: true }));

function blocksOf(page, language) {
  const blocks = readFileSync(page, "utf8").matchAll(
    /(<!-- not run -->\s*)?^```(\w*)\n(.*?)^```/gms,
  );
  return [...blocks]
    .filter(([, skipped, kind]) => !skipped && kind === language)
    .map((match) => match[3]);
}

const scripts = pages.flatMap((page) =>
  blocksOf(page, "js").map((code, k) => ({ page, number: k + 1, code })),
);
// The playground serves until it is stopped, and has tests of its own.
const commandsOf = (page) =>
  blocksOf(page, "sh")
    .flatMap((block) => block.replaceAll("\\\n", " ").split("\n"))
    .filter((line) => /^npx branchpde (?!playground)/.test(line));

describe("the docs", () => {
  test("have examples to run", () => {
    expect(scripts.length).toBeGreaterThan(8);
    expect(pages.flatMap(commandsOf).length).toBeGreaterThan(3);
  });

  test.each(scripts)("$page, example $number, runs", async ({ page, number, code }) => {
    const file = join(folder, `${page.replace(/\W/g, "-")}-${number}.mjs`);
    writeFileSync(file, code);
    const { stderr } = await run(process.execPath, [file], { cwd: folder });
    expect(stderr).toBe("");
  });

  test.skipIf(process.platform === "win32").each(pages.filter((page) => commandsOf(page).length))(
    "the commands of %s succeed in an empty folder",
    async (page) => {
      const cwd = mkdtempSync(join(folder, "empty-"));
      for (const line of commandsOf(page)) {
        const program = `"${process.execPath}" "${resolve("dist/cli.js")}"`;
        const command = line.replaceAll("npx branchpde", program);
        const { stdout } = await run("sh", ["-c", command], { cwd });
        expect(line.includes(">") || stdout.length > 0, line).toBe(true);
      }
    },
  );

  test.each(pages)("%s links only to files and headings that exist", (page) => {
    const links = readFileSync(page, "utf8").matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g);
    const broken = [...links].filter(([, path, heading]) => {
      const file = path ? join(dirname(page), path) : page;
      return !existsSync(file) || (heading && !headingsOf(file).includes(heading));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

function headingsOf(page) {
  return [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );
}
