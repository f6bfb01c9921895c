import { type Plugin, defineConfig } from "vite";
import { parse } from "yaml";
import { manual } from "./manual.js";

/** The examples are parsed here, so that the page opens without a YAML parser. */
const yaml: Plugin = {
  name: "yaml",
  transform: (text, id) =>
    id.endsWith(".yaml") ? { code: `export default ${JSON.stringify(parse(text))};` } : null,
};

/** KaTeX offers each font in three formats, and every browser that runs the kernel reads the first. */
const woff2Only: Plugin = {
  name: "woff2-only",
  enforce: "pre",
  transform: (text, id) =>
    id.includes("katex.css")
      ? text.replace(/, url\([^)]*\) format\("(woff|truetype)"\)/g, "")
      : null,
};

export default defineConfig({
  // Relative addresses work on any host and under any path.
  base: "./",
  plugins: [yaml, woff2Only, manual],
  worker: { format: "es" },
  build: {
    outDir: "../dist/playground",
    emptyOutDir: true,
    // The Content-Security-Policy takes no font from a data address.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1500,
    reportCompressedSize: false,
    license: { fileName: "THIRD-PARTY-NOTICES.md" },
  },
});
