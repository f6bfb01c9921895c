// Builds dist/. With --names, the kernel keeps its function names for a profiler.
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { type BuildOptions, type Plugin, build } from "esbuild";
import { generate } from "./generate.js";
import { problemSchema } from "./problem-schema.js";
import { pruneTypes } from "./prune-types.js";

/** Bundled, so that the browser entry is one file and Node imports it quickly. */
const BUNDLED = ["zod", "fastest-levenshtein"];
const LICENCE_FILES = ["zod/LICENSE", "fastest-levenshtein/LICENSE.md"];

const browserPlatform: Plugin = {
  name: "browser-platform",
  setup({ onResolve }) {
    onResolve({ filter: /\/platform\.js$/ }, ({ resolveDir }) => ({
      path: `${resolveDir}/platform.browser.ts`,
    }));
  },
};

/**
 * The minifier of webpack 5.114 inlines both functions of `cached(() => normalizeDef(def))` and loses
 * the inner one, so that every solve fails. A bound function is not inlined.
 */
const survivesWebpack: Plugin = {
  name: "survives-webpack",
  setup({ onLoad }) {
    onLoad({ filter: /zod.v4.core.schemas\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll(
        "() => normalizeDef(def)",
        "normalizeDef.bind(null, def)",
      ),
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
  // Names stay, for stack traces. The rest only slows the import.
  minifyWhitespace: true,
  minifySyntax: true,
  external: ["commander", "yaml", "bullmq", "ioredis"],
});
await build({
  ...common,
  entryPoints: { browser: "src/index.ts" },
  minify: true,
  plugins: [browserPlatform, survivesWebpack],
});
// esbuild leaves symbols in regular expressions as they are, and one of them makes V8 read the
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
}

writeFileSync("dist/schema.json", `${JSON.stringify(problemSchema(), undefined, 2)}\n`);

const notices = LICENCE_FILES.map(
  (file, k) => `${BUNDLED[k]}\n\n${readFileSync(`node_modules/${file}`, "utf8")}`,
);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices.join("\n\n"));
