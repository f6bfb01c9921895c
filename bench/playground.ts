// How long the playground's heat map takes to follow a slider.
import { NO_CHROMIUM, findChromium, launchChromium, serve } from "../test/support/browser.js";
import { printTable } from "./table.js";

const TARGET_MILLISECONDS = 200;
const MOVES = {
  T: [0.32, 0.35, 0.4, 0.45, 0.5, 0.55, 0.25, 0.2, 0.15, 0.1, 0.3],
  d: [110, 120, 140, 160, 200, 80, 60, 40, 20, 10, 100],
};

/** Runs in the page. From the slider's event to the frame after the one that has the new picture. */
const TIME_A_MOVE = `(name, value) => new Promise((resolve) => {
  const picture = () => document.querySelector("#heat image")?.getAttribute("href");
  const slider = document.querySelector("#sliders [name=" + name + "]");
  const [before, start] = [picture(), performance.now()];
  const look = () => picture() === before
    ? requestAnimationFrame(look)
    : setTimeout(() => resolve(performance.now() - start));
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  look();
})`;

export async function benchPlayground(): Promise<void> {
  if (!findChromium()) return console.log(`\n${NO_CHROMIUM}`);
  const site = await serve({ folder: "dist/playground" });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1360, height: 1000 } });
    await page.goto(site.origin);
    await page.selectOption("#example", "allen-cahn");
    const rows = [];
    for (const [name, values] of Object.entries(MOVES)) {
      const times: number[] = [];
      for (const value of values) {
        await page.waitForSelector("#sweep:is([data-state=reliable], [data-state=unreliable])");
        times.push(await page.evaluate(`(${TIME_A_MOVE})("${name}", ${value})`));
      }
      times.sort((a, b) => a - b);
      const within = times.filter((time) => time <= TARGET_MILLISECONDS).length;
      const figures = [times[0], times[times.length >> 1], times[times.length - 1]].map(Math.round);
      rows.push([name, ...figures, `${within} of ${times.length}`]);
    }
    printTable(
      `From a slider to the new heat map, Allen–Cahn in Chromium ${browser.version()}`,
      ["Slider", "Fastest, ms", "Median", "Slowest", `Within ${TARGET_MILLISECONDS} ms`],
      rows,
    );
  } finally {
    await browser.close();
    await site.close();
  }
}
