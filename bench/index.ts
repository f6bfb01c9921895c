// npm run bench [-- SECTION…]
import { availableParallelism, cpus } from "node:os";
import { benchAccuracy } from "./accuracy.js";
import { benchBaseline } from "./baseline.js";
import { benchBrowser } from "./browser.js";
import { benchConcurrency } from "./concurrency.js";
import { benchFootprint } from "./footprint.js";
import { benchGuide } from "./guide.js";
import { benchParts } from "./parts.js";
import { benchPlayground } from "./playground.js";
import { benchCoefficients, benchDimension, benchThreads } from "./scaling.js";
import { benchWalls } from "./walls.js";

const SECTIONS = new Map<string, () => unknown>([
  ["baseline", benchBaseline],
  ["parts", benchParts],
  ["accuracy", benchAccuracy],
  ["guide", benchGuide],
  ["walls", benchWalls],
  ["threads", benchThreads],
  ["dimension", benchDimension],
  ["coefficients", benchCoefficients],
  ["footprint", benchFootprint],
  ["concurrency", benchConcurrency],
  ["browser", benchBrowser],
  ["playground", benchPlayground],
]);

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !SECTIONS.has(name));
if (unknown !== undefined) {
  console.error(
    `There is no section "${unknown}". Choose from ${[...SECTIONS.keys()].join(", ")}.`,
  );
  process.exit(2);
}
console.log(`${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, Node ${process.version}`);
for (const [name, run] of SECTIONS) {
  if (wanted.length === 0 || wanted.includes(name)) await run();
}
