import { execSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { publint } from "publint";
import { expect, test } from "vitest";
import { caseNamed, expectCovers } from "../support/cases.js";
import { usePackedProject } from "./packed.js";

const project = usePackedProject();

test("publint finds nothing", async () => {
  const tarball = new Uint8Array(readFileSync(project.tarball)).buffer;
  const { messages } = await publint({ pack: { tarball }, level: "warning" });
  expect(messages).toEqual([]);
});

test("arethetypeswrong passes for ES modules", () => {
  const command = resolve("node_modules/@arethetypeswrong/cli/dist/index.js");
  const flags = ["--profile", "esm-only", "--no-definitely-typed"];
  expect(project.node(command, project.tarball, ...flags)).toContain("bundler");
});

test("the browser entry is under 220 kB gzipped", () => {
  const entry = readFileSync(join(project.installed, project.manifest.exports["."].default));
  expect(gzipSync(entry).length).toBeLessThan(220_000);
});

test("the import solves on worker threads, and the process exits", () => {
  const { problem, value } = caseNamed("A-d4-T1");
  project.write({
    "solve.js": `
      import { solve } from "branchpde";
      // As in Node 21 to 22.2.
      delete process.getBuiltinModule;
      let blocks = 0;
      process.on("worker", (worker) => worker.on("message", ({ type }) => (blocks += type === "outcome")));
      const options = { scheme: "antithetic", samples: 1e5, threads: 2 };
      const result = await solve(${JSON.stringify(problem)}, options);
      console.log(JSON.stringify({ result, blocks }));`,
  });
  const { result, blocks } = JSON.parse(project.node("solve.js"));
  expectCovers(result, value, 0.01);
  expect(blocks).toBeGreaterThan(0);
});

test.each([
  ["InputError", { dimension: 0 }],
  ["RunError", { terminal: "log(x[1])" }],
])("an uncaught %s prints little more than its message", (name, fault) => {
  const problem = { dimension: 1, maturity: 1, terminal: "x[1]", ...fault };
  project.write({
    "fail.js": `import { solve } from "branchpde"; await solve(${JSON.stringify(problem)});`,
  });
  const { stderr } = spawnSync(process.execPath, ["fail.js"], { cwd: project.folder });
  expect(String(stderr)).toContain(`${name}: ${Object.keys(fault)[0]}`);
  expect(stderr.length).toBeLessThan(2500);
});

test("the browser entry solves with no more than Jest's jsdom offers", () => {
  const { problem, value } = caseNamed("A-d4-T1");
  project.write({
    "bare.js": `
      const missing = ["MessageChannel", "setImmediate", "TextDecoder", "TextEncoder", "structuredClone"];
      for (const name of missing) delete globalThis[name];
      const { solve } = await import("./node_modules/branchpde/dist/browser.js");
      const options = { scheme: "antithetic", samples: 1e5, threads: 2 };
      console.log(JSON.stringify(await solve(${JSON.stringify(problem)}, options)));`,
  });
  expectCovers(JSON.parse(project.node("bare.js")), value, 0.01);
});

test.each(["index.js", "browser.js"])("importing %s does not write to Object", (entry) => {
  project.write({
    "frozen.js": `
      Object.freeze(Object);
      const { solve } = await import("./node_modules/branchpde/dist/${entry}");
      console.log(typeof solve);`,
  });
  expect(project.node("frozen.js")).toBe("function\n");
});

test("npm installs it beside other versions of its optional peers", () => {
  const others = { ioredis: "5.4.1", bullmq: "5.58.0" };
  // Manifests alone stand for the packages, so that no registry is needed.
  const versions = { ...project.manifest.dependencies, ...others };
  const dependencies = { branchpde: `file:${project.tarball}` };
  for (const [name, range] of Object.entries(versions)) {
    const version = range.replace("^", "");
    project.write({ [`host/${name}/package.json`]: JSON.stringify({ name, version }) });
    dependencies[name] = `file:${name}`;
  }
  project.write({ "host/package.json": JSON.stringify({ dependencies }) });
  const cwd = join(project.folder, "host");
  execSync("npm install --offline --no-audit --no-legacy-peer-deps", { cwd, stdio: "pipe" });
  expect(existsSync(join(cwd, "node_modules/branchpde/dist/index.js"))).toBe(true);
});

test("the command solves a packed example", () => {
  const command = join(project.installed, project.manifest.bin.branchpde);
  const example = join(project.installed, "examples/allen-cahn.yaml");
  const printed = project.node(command, "solve", example, "--tolerance", "3e-4", "--json");
  expectCovers(JSON.parse(printed), caseNamed("allen-cahn-d100").value, 5e-4);
  expect(readFileSync(command, "utf8")).toMatch(/^#!\/usr\/bin\/env node\n/);
});
