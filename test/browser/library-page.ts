// A page that imports the browser entry under a Content-Security-Policy.
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { launchChromium, serve } from "../support/browser.js";
import { watchedPage } from "./watch.js";

/** The policy that docs/browsers.md gives. */
export const POLICY = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:";
const FILES = {
  "/index.html": '<!doctype html><script type="module" src="/main.js"></script>',
  "/main.js": 'import * as library from "/browser.js"; window.branchpde = library;',
};

/** Gives `open`, which takes a policy. */
export function useLibraryPage() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  return async function open(policy) {
    const headers = { "content-security-policy": policy };
    const site = await serve({ folder: "dist", files: FILES, headers });
    const { page, errors } = await watchedPage(browser);
    onTestFinished(() => Promise.all([page.close(), site.close()]));
    await page.goto(site.origin);
    const solveThere = (...given) => page.evaluate((all) => window.branchpde.solve(...all), given);
    const workerBlocks = () => page.evaluate(() => window.blocksFromWorkers);
    return { page, errors, solveThere, workerBlocks };
  };
}
