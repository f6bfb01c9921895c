// Serves the built playground below a sub-path, and does to it what a user would.
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium, serve } from "../support/browser.js";
import { watchedPage } from "./watch.js";

/** Gives `open`, which takes a fragment or a whole link. */
export function usePlayground() {
  let folder, browser, site;
  beforeAll(async () => {
    browser = await launchChromium();
    folder = mkdtempSync(join(tmpdir(), "branchpde-playground-"));
    cpSync("dist/playground", join(folder, "some/path"), { recursive: true });
    site = await serve({ folder });
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), site?.close()]);
    if (folder) rmSync(folder, { recursive: true });
  });

  /** Every test also checks that nothing was thrown or missing, and that no other host was asked. */
  return async function open(address = "", options = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const { page, errors, requests } = await watchedPage(browser, { permissions, ...options });
    page.on("response", (response) => response.status() === 404 && errors.push(response.url()));
    onTestFinished(async () => {
      const violations = await page.evaluate(() => window.violations);
      await page.close();
      const foreign = requests.filter((url) => new URL(url).origin !== site.origin);
      expect({ errors, violations, foreign }).toEqual({ errors: [], violations: [], foreign: [] });
    });
    await page.goto(new URL(address, `${site.origin}/some/path/`).href);
    return page;
  };
}

export async function type(page, fields) {
  for (const fold of ["#options", "#extras"]) {
    await page.locator(fold).evaluate((details) => (details.open = true));
  }
  for (const [key, text] of Object.entries(fields)) {
    if (["given", "form", "scheme"].includes(key)) await page.selectOption(`#field-${key}`, text);
    else await page.fill(`#field-${key}`, text);
  }
}

export async function typed(open, fields) {
  const page = await open();
  await page.selectOption("#example", "blank");
  await type(page, fields);
  return page;
}

export function stateOnceDone(page, card) {
  const states = "[data-state=done], [data-state$=reliable], [data-state=failed]";
  return page.locator(`${card}:is(${states})`).getAttribute("data-state");
}

export async function numbersIn(page, selector) {
  const text = await page.textContent(selector);
  return text.replaceAll("−", "-").split("±").map(Number);
}

export async function shownEstimate(page) {
  await stateOnceDone(page, "#estimate");
  return numbersIn(page, "#estimate .figure");
}

/** The allowance is for the rounding of what is shown. */
export function expectNear([value, error], exact, largestError) {
  expect(error).toBeLessThanOrEqual(largestError);
  expect(Math.abs(value - exact)).toBeLessThanOrEqual(4.5 * error + 1e-6);
}

export async function downloaded(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await file.path(), "utf8");
}

/** The rows of a finished card's CSV, without the header. */
export async function rowsOf(page, card) {
  await stateOnceDone(page, card);
  const lines = (await downloaded(page, `${card} .csv`)).trim().split("\r\n");
  return lines.slice(1).map((line) => line.split(",").map((cell) => parseFloat(cell)));
}

export async function copied(page, button, toast) {
  await page.click(button);
  await page.getByText(toast).waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

/** With a constant g this is u' = −k·u² from g, so u = g/(1 + k·g·T) = 2/3. */
export const RICCATI = {
  equation: "u_t = Δu - k*u^2",
  condition: "1",
  dimension: "3",
  maturity: "0.5",
  define: "k = 1",
};
