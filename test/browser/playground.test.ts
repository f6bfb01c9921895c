// Drives the built playground, served below a sub-path, as a user would.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { solve } from "../../dist/index.js";
import { launchChromium, serve, skipsWithoutChromium } from "../support/browser.js";
import { bitsOf, watchedPage } from "./watch.js";

/** With a constant g this is u' = −u² backwards from g, so u = g/(1 + g·T) = 2/3. */
const RICCATI = {
  nonlinearity: "-k*u^2",
  condition: "1",
  dimension: "3",
  maturity: "0.5",
  volatility: "1",
  define: "k = 1",
};

async function type(page, fields) {
  await page.locator("#options").evaluate((details) => (details.open = true));
  for (const [key, text] of Object.entries(fields)) await page.fill(`#field-${key}`, text);
}

async function stateOnceDone(page, card) {
  const done = page.locator(`${card}:not([data-state=running], [data-state=empty])`);
  return done.getAttribute("data-state");
}

async function press(page, card) {
  await page.click(`${card} .run`);
  return stateOnceDone(page, card);
}

async function shownEstimate(page) {
  const text = await page.textContent("#estimate .figure");
  return text.replaceAll("−", "-").split("±").map(Number);
}

async function downloaded(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return JSON.parse(readFileSync(await file.path(), "utf8"));
}

async function copied(page, button, toast) {
  await page.click(button);
  await page.getByText(toast).waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

describe.skipIf(skipsWithoutChromium("the playground"))("the playground", () => {
  let folder, browser, site;
  beforeAll(async () => {
    browser = await launchChromium();
    folder = mkdtempSync(join(tmpdir(), "branchpde-playground-"));
    const build = ["build", "playground", "--outDir", join(folder, "some/path"), "-l", "error"];
    execFileSync(process.execPath, ["node_modules/vite/bin/vite.js", ...build]);
    site = await serve({ folder });
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), site?.close()]);
    if (folder) rmSync(folder, { recursive: true });
  });

  /** Every test also checks that nothing was thrown, and that no other host was asked. */
  async function open(address = `${site.origin}/some/path/`, options = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const { page, errors, requests } = await watchedPage(browser, { permissions, ...options });
    onTestFinished(async () => {
      const violations = await page.evaluate(() => window.violations);
      await page.close();
      const foreign = requests.filter((url) => new URL(url).origin !== site.origin);
      expect({ errors, violations, foreign }).toEqual({ errors: [], violations: [], foreign: [] });
    });
    await page.goto(address);
    return page;
  }

  test("solves a typed equation, and gives the same result as files and as code", async () => {
    const page = await open();
    await type(page, { ...RICCATI, tolerance: "2e-3" });
    await page.keyboard.press("Enter");
    expect(await stateOnceDone(page, "#estimate")).toBe("reliable");
    const [value, error] = await shownEstimate(page);
    expect(error).toBeLessThanOrEqual(2e-3);
    expect(Math.abs(value - 2 / 3)).toBeLessThanOrEqual(4 * error + 1e-6);
    expect(await page.textContent("#equation")).toContain("polynomial of degree 2 in u");
    expect(await page.locator("#estimate svg [aria-label=area] path").count()).toBe(1);

    const problem = await downloaded(page, "#download-problem");
    const { result } = await downloaded(page, "#download-result");
    expect(bitsOf(result)).toEqual(bitsOf(await solve(problem, { tolerance: 2e-3 })));
    const input = await copied(page, "#copy-code", "Code copied.");
    const printed = execFileSync(process.execPath, ["--input-type=module"], {
      input,
      env: { NO_COLOR: "1" },
    });
    expect(String(printed)).toBe(`${result.value} ${result.stdError} true\n`);

    await type(page, { maturity: "1" });
    expect(await page.textContent("#estimate .status")).toBe("Out of date");
    expect(await page.isDisabled("#download-result")).toBe(true);
  });

  test("plots u along a line, a race and a tree", async () => {
    const page = await open();
    await page.selectOption("#example", "paper-a");
    await page.keyboard.press("Escape");
    await page.selectOption("#line-direction", "x[2]");
    await page.fill("#line-from", "-3");
    expect(await press(page, "#line")).toMatch(/reliable/);
    await page.hover("#line svg");
    const tip = await page.textContent("#line [aria-label=tip] text");
    const [value, error, x] = tip
      .replaceAll("−", "-")
      .match(/-?[\d.]+/g)
      .map(Number);
    const exact = Math.cos(1.5 + x) * Math.exp(0.2);
    expect(error).toBeLessThan(0.05);
    expect(Math.abs(value - exact)).toBeLessThan(4 * error + 2e-3);

    await page.getByLabel("auto", { exact: true }).uncheck();
    await page.getByLabel("original", { exact: true }).uncheck();
    expect(await press(page, "#race")).toBe("done");
    expect(await page.locator("#race tbody th").allTextContents()).toEqual(["ghost", "antithetic"]);
    expect(await page.locator("#race svg [aria-label=line] path").count()).toBe(2);

    const before = await page.innerHTML("#tree svg");
    await page.click("#tree .run");
    expect(await page.innerHTML("#tree svg")).not.toBe(before);
    const [ghosts, particles] = await page
      .locator("#tree [aria-label=link]")
      .evaluateAll((groups) => groups.map((group) => group.children.length));
    expect(await page.textContent("#tree .caption")).toContain(
      `${particles} particles and ${ghosts} ghosts`,
    );
  });

  test("stops a long run, and keeps the estimate so far", async () => {
    const page = await open();
    await type(page, { ...RICCATI, samples: "1e13" });
    await page.selectOption("#field-scheme", "antithetic");
    await page.click("#estimate .run");
    await page.locator("#estimate .facts", { hasText: /\d[KM] in/ }).waitFor();
    await page.getByRole("button", { name: "Stop" }).click();
    await stateOnceDone(page, "#estimate");
    expect(await page.textContent("#estimate .facts")).toContain("stopped by you");
    const [value, error] = await shownEstimate(page);
    expect(error).toBeLessThan(0.05);
    expect(Math.abs(value - 2 / 3)).toBeLessThanOrEqual(5 * error + 1e-6);
  });

  test("underlines a mistake where it is, and takes Solve there", async () => {
    const page = await open();
    for (const [key, text, marked, message] of [
      ["nonlinearity", "u - coss(u)", "coss", 'Did you mean "cos"?'],
      ["define", "a = 1\n  b = 2*a + q", "q", 'Unknown name "q"'],
      ["define", "a = 1\na = 2", "a = 2", "defined twice"],
      ["tolerance", "-1", undefined, "must be a number above 0"],
    ]) {
      await type(page, { [key]: text });
      await page.locator(`#field-${key}-error`, { hasText: message }).waitFor();
      const marks = await page.locator("mark").allTextContents();
      expect(marks).toEqual(marked ? [expect.stringContaining(marked)] : []);
      await page.click("#estimate .run");
      expect(await page.evaluate(() => document.activeElement.id)).toBe(`field-${key}`);
      await type(page, { [key]: "" });
      await page.locator(".mistake").waitFor({ state: "detached" });
    }
  });

  test("marks an unreliable result, and reports a failed run", async () => {
    const page = await open();
    await type(page, { ...RICCATI, nonlinearity: "u^2", maturity: "2", samples: "2000" });
    await page.selectOption("#field-scheme", "ghost");
    expect(await press(page, "#estimate")).toBe("unreliable");
    expect(await page.textContent("#estimate .status")).toBe("Not reliable");
    expect(await page.locator("#estimate .warnings li").count()).toBeGreaterThan(0);

    await type(page, { condition: "log(x[1])" });
    expect(await press(page, "#estimate")).toBe("failed");
    expect(await page.textContent("#estimate .alert")).toContain("log(x[1])");
  });

  test("reopens a shared link, and says so when one is damaged", async () => {
    const page = await open();
    const fields = { ...RICCATI, name: "Riccati – ½", seed: "12", samples: "5000" };
    await type(page, fields);
    await press(page, "#estimate");
    const link = await copied(page, "#share", "Link copied.");

    const reopened = await open(link);
    await reopened.getByRole("heading", { name: fields.name }).waitFor();
    for (const [key, text] of Object.entries(fields)) {
      expect(await reopened.inputValue(`#field-${key}`)).toBe(text);
    }
    await press(reopened, "#estimate");
    expect(await shownEstimate(reopened)).toEqual(await shownEstimate(page));

    const changed = `${link.slice(0, -40)}${link.at(-40) === "A" ? "B" : "A"}${link.slice(-39)}`;
    for (const damaged of [link.slice(0, -5), changed, link.replace(/#.*/, "#%%")]) {
      await reopened.goto(damaged);
      await reopened.getByText("This link is damaged").waitFor();
      await reopened.goBack();
      await reopened.getByText("This link is damaged").waitFor({ state: "hidden" });
    }
  });

  test("opens and solves the stored links of format 1", async () => {
    const links = JSON.parse(readFileSync("test/fixtures/links-v1.json", "utf8"));
    // u' = u²/2 from 0.8 reaches 1 at t = 1/2, and the heat flow damps a cosine by exp(−T/2).
    for (const [k, exact] of [1, Math.exp(-0.5)].entries()) {
      const { description, ...fields } = links[k].fields;
      const page = await open(`${site.origin}/some/path/${links[k].fragment}`);
      await page.waitForFunction(() => document.querySelector("#field-condition")?.value);
      for (const [key, text] of Object.entries(fields)) {
        expect(await page.inputValue(`#field-${key}`)).toBe(text);
      }
      if (description) await page.getByText(description).waitFor();
      await press(page, "#estimate");
      const [value, error] = await shownEstimate(page);
      expect(error).toBeLessThan(0.011);
      expect(Math.abs(value - exact)).toBeLessThan(4 * error);
    }
  });

  test("keeps markup as text, typed or from a link", async () => {
    const markup = '<img src="planted.png"><b id="planted">bold</b>';
    const page = await open();
    await type(page, { name: markup });
    await page.getByRole("heading", { name: markup }).waitFor();
    expect(await page.textContent("#code-text")).toContain(JSON.stringify(markup));
    await type(page, { nonlinearity: markup, define: `${markup} = 1` });
    const reopened = await open(await copied(page, "#share", "Link copied."));
    for (const shown of [page, reopened]) {
      await shown.locator("#field-define-error").waitFor();
      expect(await shown.textContent("[data-key=nonlinearity] .mirror")).toBe(markup);
      expect(await shown.locator("#planted, main img").count()).toBe(0);
    }
  });

  test("offers every example unchanged, and fits a phone", async () => {
    const viewport = { width: 360, height: 700 };
    const page = await open(undefined, { viewport, hasTouch: true });
    const files = readdirSync("examples").filter((name) => /\.(yaml|json)$/.test(name));
    for (const file of files) {
      await page.selectOption("#example", file.replace(/\.\w+$/, ""));
      await page.keyboard.press("Escape");
      const scheme = file.startsWith("american") ? "newton" : "picard";
      const options = { scheme, guide: "none", samples: 20, threads: 1 };
      const original = await solve(parse(readFileSync(`examples/${file}`, "utf8")), options);
      const offered = await solve(await downloaded(page, "#download-problem"), options);
      expect(offered.value, file).toBeCloseTo(original.value, 9);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), file).toBe(360);
    }
  });
});
