// Puts the README and the docs beside the page as HTML, so that its links to them work offline.
import { readFileSync, readdirSync } from "node:fs";
import { posix } from "node:path";
import { Marked } from "marked";
import type { Plugin } from "vite";

const ROOT = new URL("../", import.meta.url);
const STYLE = `
  body { max-width: 52em; margin: auto; padding: 1em; font: 16px/1.5 system-ui, sans-serif }
  img { max-width: 100% }
  pre, table { display: block; overflow-x: auto; border-collapse: collapse }
  pre { padding: 1em; background: #8881 }
  td, th { padding: 0.3em 0.7em; border-bottom: 1px solid #8885; text-align: left }`;

export const manual: Plugin = {
  name: "manual",
  generateBundle() {
    const docs = readdirSync(new URL("docs", ROOT), { recursive: true, encoding: "utf8" });
    const paths = ["README.md", ...docs.map((name) => `docs/${name.replaceAll("\\", "/")}`)];
    const files = paths.filter((path) => /\.(md|svg|png)$/.test(path));
    for (const path of files) {
      const bytes = readFileSync(new URL(path, ROOT));
      const source = path.endsWith(".md") ? pageOf(path, String(bytes), files) : bytes;
      this.emitFile({ type: "asset", fileName: `manual/${path.replace(/md$/, "html")}`, source });
    }
  },
};

function pageOf(path: string, markdown: string, files: string[]): string {
  const marked = new Marked({
    renderer: {
      heading({ tokens, depth, text }) {
        const id = text
          .toLowerCase()
          .replace(/[^\p{L}\d -]/gu, "")
          .replaceAll(" ", "-");
        return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
      },
      link({ href, tokens }) {
        if (/^(#|\w+:)/.test(href)) return false;
        const text = this.parser.parseInline(tokens);
        // The source files are not part of the site.
        if (!files.includes(posix.join(posix.dirname(path), href.split("#")[0]))) return text;
        return `<a href="${href.replace(/\.md(?=#|$)/, ".html")}">${text}</a>`;
      },
    },
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src 'self'; style-src 'unsafe-inline'">
<title>branchpde: ${posix.basename(path, ".md")}</title>
<style>${STYLE}</style>
${marked.parse(markdown, { async: false })}`;
}
