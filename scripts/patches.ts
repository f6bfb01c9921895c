// Changes that the build makes to the packages that it bundles.
import { readFileSync } from "node:fs";
import type { Plugin } from "esbuild";

/** It fails the build if a new version of the package no longer has the text. */
function patch(name: string, filter: RegExp, changes: [from: RegExp, to: string][]): Plugin {
  return {
    name,
    setup({ onLoad }) {
      onLoad({ filter }, ({ path }) => ({
        contents: changes.reduce(
          (text, [from, to]) => {
            if (text.search(from) < 0) throw new Error(`${path} does not match ${from}.`);
            return text.replace(from, to);
          },
          readFileSync(path, "utf8"),
        ),
      }));
    },
  };
}

/**
 * The minifier of webpack 5.114 inlines both functions of `cached(() => normalizeDef(def))` and loses
 * the inner one, so that every solve fails. A bound function is not inlined.
 */
export const survivesWebpack = patch("survives-webpack", /zod.v4.core.schemas\.js$/, [
  [/\(\) => normalizeDef\(def\)/g, "normalizeDef.bind(null, def)"],
]);

export const leanLoader = patch("lean-loader", /@assemblyscript.loader.index\.js$/, [
  // On import it would need a TextDecoder, which Jest's jsdom lacks, and would write to Object.
  [/^const utf16 = .*$/m, ""],
  [/utf16\.decode/, 'new TextDecoder("utf-16le", { fatal: true }).decode'],
  [/^Object\.hasOwn = [^]*?^};$/m, ""],
  // The helpers for strings, arrays and classes, of which the kernel exports none, weigh 2 kB.
  [/postInstantiate\(extended, instance\)/g, "instance.exports"],
]);

/** A worker needs the classes of src/errors.ts, and not the package that suggests names there. */
export const withoutSpelling: Plugin = {
  name: "without-spelling",
  setup({ onResolve }) {
    onResolve({ filter: /^fastest-levenshtein$/ }, () => ({ external: true, sideEffects: false }));
  },
};
