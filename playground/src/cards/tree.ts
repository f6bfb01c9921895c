// A drawing of one sampled tree with its ghosts.
import * as Plot from "@observablehq/plot";
import { type Tree, sampleTree } from "branchpde";
import { caption, element, swatch } from "../dom.js";
import type { Job } from "../form/check.js";
import { Card } from "./card.js";
import { seriesColour } from "./chart.js";

interface Life {
  birth: number;
  death: number;
  from: number;
  to: number;
  colour: string;
  isGhost: boolean;
}

const ORDERS = ["u", "Du", "D²u"];
/** Most trees never branch, so a few seeds are tried in search of one that is worth a look. */
const WANTED_PARTICLES = 5;
const MOST_TRIES = 50;
const SEARCH_MILLISECONDS = 100;
const MOST_GHOSTS = 1500;

export const treeCard = new Card("#tree");
let lastSeed = 0;

export function drawFirstTree(job: Job): void {
  lastSeed = 0;
  drawNextTree(job);
}

export function drawNextTree(job: Job): void {
  try {
    const { tree, seed } = search(job);
    const lives = livesOf(tree, job.description.point[0]);
    treeCard.clear();
    treeCard.setState("done", `Seed ${seed}`);
    treeCard.chart.draw(treePlot(lives));
    treeCard.summary.replaceChildren(legend(tree), caption(account(tree, lives)));
  } catch (error) {
    treeCard.fail(error);
  }
}

function search({ problem, options }: Job): { tree: Tree; seed: number } {
  const deadline = performance.now() + SEARCH_MILLISECONDS;
  const grow = (): { tree: Tree; seed: number } => {
    const seed = ++lastSeed;
    return { tree: sampleTree(problem, { ...options, seed }), seed };
  };
  let largest = grow();
  for (let tries = 1; tries < MOST_TRIES && performance.now() < deadline; tries++) {
    if (largest.tree.particles.length >= WANTED_PARTICLES) break;
    const next = grow();
    if (next.tree.particles.length > largest.tree.particles.length) largest = next;
  }
  return largest;
}

/** The first coordinate of each particle and each ghost, at birth and at death. */
function livesOf({ particles }: Tree, start: number): Life[] {
  return particles.flatMap(({ parent, order, birth, death, ghosts }) => {
    const origins = parent === null ? [[start]] : particles[parent].ghosts;
    return ghosts.map(([to], k) => {
      const [from] = origins[Math.floor((k * origins.length) / ghosts.length)];
      return { birth, death, from, to, colour: seriesColour(order), isGhost: k > 0 };
    });
  });
}

function treePlot(lives: Life[]): Plot.PlotOptions {
  const particles = lives.filter(({ isGhost }) => !isGhost);
  const ghosts = lives.filter(({ isGhost }) => isGhost).slice(0, MOST_GHOSTS);
  const life = { x1: "birth", x2: "death", y1: "from", y2: "to", stroke: "colour" };
  const end = { x: "death", y: "to", fill: "colour" };
  return {
    ariaLabel: "The first coordinate of a tree's particles and their ghosts over time",
    x: { label: "time since the root's birth", ticks: 5 },
    y: { label: "x[1]", ticks: 5, inset: 6 },
    color: { type: "identity" },
    marks: [
      Plot.link(ghosts, { ...life, strokeWidth: 1, strokeOpacity: 0.5, strokeDasharray: "3 3" }),
      Plot.dot(ghosts, { ...end, r: 2, fillOpacity: 0.45 }),
      Plot.link(particles, { ...life, strokeWidth: 2.25 }),
      Plot.dot(particles, { ...end, r: 3.5 }),
    ],
  };
}

function legend({ particles }: Tree): HTMLElement {
  const entries = ORDERS.flatMap((name, order) =>
    particles.some((particle) => particle.order === order)
      ? [element("span", {}, swatch(seriesColour(order)), `estimates ${name}`)]
      : [],
  );
  const dashes = element("span", { class: "swatch dashed" });
  if (particles.some(({ ghosts }) => ghosts.length > 1)) {
    entries.push(element("span", {}, dashes, "ghost"));
  }
  return element("p", { class: "legend" }, ...entries);
}

function account({ particles, complete }: Tree, lives: Life[]): string {
  const ghosts = lives.length - particles.length;
  const counted = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`;
  const size = `${counted(particles.length, "particle")} and ${counted(ghosts, "ghost")}.`;
  return complete && ghosts <= MOST_GHOSTS
    ? `${size} A ghost shares its particle's random draws, which cancels noise. Large trees are picked for show.`
    : `${size} This tree is too large to draw whole.`;
}
