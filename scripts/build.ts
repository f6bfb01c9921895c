// Builds dist/. With --names, the kernel keeps its function names for a profiler.
// --no-types leaves out the type declarations and the playground.
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { minifySync } from "@swc/core";
import { type BuildOptions, type Plugin, build } from "esbuild";
import { build as buildSite } from "vite";
import { generate } from "./generate.js";
import { problemSchema } from "./problem-schema.js";
import { pruneTypes } from "./prune-types.js";

/** Bundled, so that the browser entry is one file and Node imports it quickly. */
const BUNDLED = {
  zod: ["zod/LICENSE"],
  "fastest-levenshtein": ["fastest-levenshtein/LICENSE.md"],
};

const browserPlatform: Plugin = {
  name: "browser-platform",
  setup({ onResolve }) {
    onResolve({ filter: /\/platform\.js$/ }, ({ resolveDir }) => ({
      path: `${resolveDir}/platform.browser.ts`,
    }));
  },
};

const common: BuildOptions = {
  bundle: true,
  format: "esm",
  target: "es2022",
  outdir: "dist",
  logLevel: "warning",
};

await generate(process.argv.includes("--names"));
rmSync("dist", { recursive: true, force: true });
await build({
  ...common,
  entryPoints: {
    index: "src/index.ts",
    cli: "src/cli/main.ts",
    cluster: "src/executors/cluster/index.ts",
  },
  platform: "node",
  splitting: true,
  // Not minified, since Node prints the line of an uncaught error.
  external: ["commander", "yaml", "bullmq", "ioredis"],
});
await build({
  ...common,
  entryPoints: { browser: "src/index.ts" },
  minify: true,
  plugins: [browserPlatform],
});
// A second minifier saves 8 kB after gzip, by inlining and by names that repeat more.
// Its inlining must stay on. Left to inline both f and g in `f(() => g(x))`, as zod's objects have,
// the minifier of webpack 5.114 loses g, and every solve fails.
const { code } = minifySync(readFileSync("dist/browser.js", "utf8"), {
  module: true,
  compress: { passes: 3 },
});
writeFileSync("dist/browser.js", code);
// The minifiers leave symbols in regular expressions as they are, and one of them makes V8 read the
// whole file two bytes to the character.
for (const name of readdirSync("dist")) {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(
    `dist/${name}`,
    readFileSync(`dist/${name}`, "utf8").replace(/[\u0080-\uffff]/g, escape),
  );
}
if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
  pruneTypes("dist/types");
  await buildSite({ root: "playground", logLevel: "warn" });
}

writeFileSync("dist/schema.json", `${JSON.stringify(problemSchema(), undefined, 2)}\n`);

const notices = Object.entries(BUNDLED).flatMap(([name, files]) => [
  name,
  ...files.map((file) => readFileSync(`node_modules/${file}`, "utf8")),
]);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices.join("\n\n"));
