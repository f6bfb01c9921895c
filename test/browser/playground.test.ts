// Typing problems into the playground, and taking them in and out of it.
import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { solve } from "../../dist/index.js";
import { skipsWithoutChromium } from "../support/browser.js";
import {
  RICCATI,
  copied,
  downloaded,
  expectNear,
  shownEstimate,
  stateOnceDone,
  type,
  typed,
  usePlayground,
} from "./playground-page.js";
import { bitsOf } from "./watch.js";

describe.skipIf(skipsWithoutChromium("the playground"))("the playground", () => {
  const open = usePlayground();

  test("opens on one line, and draws every plot without a click", async () => {
    const page = await open();
    expect(await page.inputValue("#field-equation")).toBe("u_t + Δu + u - u^3 = 0");
    expect(await page.isVisible("#field-nonlinearity")).toBe(false);
    expect(await page.textContent(".formula msup")).toBe("u3");
    expect(await page.textContent(".condition mfrac")).toContain("0.4");
    expectNear(await shownEstimate(page), 0.0527814, 1e-4);
    expect(await page.textContent(".known b")).toBe("0.0527814");
    expect(await stateOnceDone(page, "#sweep")).toBe("reliable");
    expect(await page.textContent("#heat .status")).toBe("Approximate");
    expect(await page.locator("#heat image").count()).toBe(1);
    expect(await page.locator("#line [aria-label=rule] line").count()).toBe(13);
    expect(await page.getAttribute("#field-timeLimit", "placeholder")).toBe("10");
    expect(await page.getAttribute("#field-nesting", "placeholder")).toMatch(/^\d+$/);

    await type(page, { maturity: "0.2" });
    await shownEstimate(page);
    expect(await page.locator(".known").count()).toBe(0);
  });

  test("solves a typed equation, and gives the same result as files and as code", async () => {
    const page = await typed(open, { ...RICCATI, tolerance: "2e-3" });
    expect(await stateOnceDone(page, "#estimate")).toBe("reliable");
    expectNear(await shownEstimate(page), 2 / 3, 2e-3);
    expect(await page.textContent("#equation")).toContain("polynomial of degree 2 in u");

    const problem = JSON.parse(await downloaded(page, "#download-problem"));
    const { result } = JSON.parse(await downloaded(page, "#download-result"));
    expect(bitsOf(result)).toEqual(bitsOf(await solve(problem, { tolerance: 2e-3 })));
    const input = await copied(page, "#copy-code", "Code copied.");
    const printed = execFileSync(process.execPath, ["--input-type=module"], {
      input,
      env: { NO_COLOR: "1" },
    });
    expect(String(printed)).toBe(`${result.value} ${result.stdError} true\n`);

    await type(page, { form: "split", nonlinearity: "-2*k*u^2" });
    expectNear(await shownEstimate(page), 1 / 2, 2e-3);
    await type(page, { maturity: "1 +" });
    expect(await page.textContent("#estimate .status")).toBe("Out of date");
    expect(await page.isDisabled("#download-result")).toBe(true);
  });

  test("runs a race, and draws trees", async () => {
    const page = await open();
    await page.selectOption("#example", "paper-a");
    await page.getByLabel("auto", { exact: true }).uncheck();
    await page.getByLabel("original", { exact: true }).uncheck();
    await page.click("#race .run");
    expect(await stateOnceDone(page, "#race")).toBe("done");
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

  test("underlines the mistakes of all fields at once, under the page's labels", async () => {
    const page = await typed(open, {
      equation: "u_t = Δu - coss(u)",
      condition: "x + w",
      maturity: "-1",
      define: "a = 1\n  b = 2*a + q\na = 2",
      boundary: "x > -1: 0\nx < 1: z",
      random: "J = gauss(0, 1)",
      tolerance: "-1",
    });
    await page.locator("#field-tolerance-error").waitFor();
    const messages = await page.locator(".mistake").allTextContents();
    expect(messages.map((text) => text.split(":")[0]).join()).toBe(
      "Equation,Condition,Maturity,Definitions,Walls,Random variables,Tolerance",
    );
    expect(messages[0]).toContain('Did you mean "cos"?');
    expect(messages[1]).toContain('go in "Definitions"');
    const marks = await page.locator("mark").allTextContents();
    expect(marks).toEqual(["coss(u)", "w", "q", "a = 2", "z", "gauss(0, 1)"]);
    await page.click("#estimate .run");
    expect(await page.evaluate(() => document.activeElement.ariaInvalid)).toBe("true");

    await type(page, { ...RICCATI, boundary: "", random: "", tolerance: "" });
    await stateOnceDone(page, "#estimate");
    expect(await page.locator(".mistake, mark").count()).toBe(0);
  });

  test("imports a file, and keeps the form if it cannot", async () => {
    const page = await open();
    await page.setInputFiles("#file", "examples/double-barrier.yaml");
    await page.getByRole("heading", { name: "Double barrier" }).waitFor();
    expectNear(await shownEstimate(page), 4.78899, 0.01);
    for (const [text, reason] of [
      ["dimension: 1\nmaturity: 1\nterminal: x\nvolatilty: 2", "volatility"],
      ["{ dimension: [", "neither JSON nor YAML"],
      ["", "no fields"],
    ]) {
      const file = { name: "mine.yaml", mimeType: "text/plain", buffer: Buffer.from(text) };
      await page.setInputFiles("#file", file);
      await page.locator("#page-error", { hasText: reason }).waitFor();
      expect(await page.inputValue("#field-boundary")).toBe("x > 80: 2\nx < 130: 5");
    }
  });

  test("keeps markup as text, typed or from a link", async () => {
    const markup = '<img src="planted.png"><b id="planted">bold</b>';
    const page = await open();
    await type(page, { name: markup });
    await page.getByRole("heading", { name: markup }).waitFor();
    expect(await page.textContent("#code-text")).toContain(JSON.stringify(markup));
    await type(page, { equation: markup, define: `${markup} = 1` });
    const reopened = await open(await copied(page, "#share", "Link copied."));
    for (const shown of [page, reopened]) {
      await shown.locator("#field-define-error").waitFor();
      expect(await shown.textContent("[data-key=equation] .mirror")).toBe(markup);
      expect(await shown.locator("#planted, main img").count()).toBe(0);
    }
  });
});
