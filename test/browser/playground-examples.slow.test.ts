// Every shipped example in the playground, on a phone.
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { solve } from "../../dist/index.js";
import { skipsWithoutChromium } from "../support/browser.js";
import { downloaded, stateOnceDone, usePlayground } from "./playground-page.js";
import { EXAMPLES } from "./examples.js";

const PHONE = { width: 360, height: 640 };

describe.skipIf(skipsWithoutChromium("the playground's examples"))("on a phone", () => {
  const open = usePlayground();

  test.for([...EXAMPLES.keys()])("%s is unchanged, fits, and has no red plot", async (name) => {
    const page = await open("", { viewport: PHONE, hasTouch: true });
    await page.selectOption("#example", name);
    await stateOnceDone(page, "#sweep");
    const red = page.locator("[data-state=unreliable], [data-state=failed], .katex-error");
    expect(await red.allTextContents()).toEqual([]);
    const { y, height } = await page.locator(".figure").boundingBox();
    expect(y + height).toBeLessThan(PHONE.height);
    await page.click("#symbols summary");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);

    const file = parse(EXAMPLES.get(name));
    const scheme = file.obstacle ? "newton" : "picard";
    const options = { scheme, guide: "none", samples: 20, threads: 1 };
    const offered = await solve(JSON.parse(await downloaded(page, "#download-problem")), options);
    expect(offered.value).toBeCloseTo((await solve(file, options)).value, 9);
  });
});
