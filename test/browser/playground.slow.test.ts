// The playground with each kind of problem, plot and link.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { skipsWithoutChromium } from "../support/browser.js";
import {
  RICCATI,
  copied,
  downloaded,
  expectNear,
  numbersIn,
  rowsOf,
  shownEstimate,
  stateOnceDone,
  type,
  typed,
  usePlayground,
} from "./playground-page.js";

/** u = cos(x[1])·exp(−a·t). */
const HEAT = {
  equation: "u_t = a*Δu",
  condition: "cos(x[1])",
  dimension: "2",
  point: "0.5",
  define: "a = 0.5",
};
const heat = (t, x, a = 0.5) => Math.cos(x) * Math.exp(-a * t);

describe.skipIf(skipsWithoutChromium("the playground"))("the playground", () => {
  const open = usePlayground();

  async function expectHeatMap(page, exact) {
    const cells = await rowsOf(page, "#heat");
    expect(cells.length).toBeGreaterThan(300);
    expect(Math.max(...cells.map(([x, y, u]) => Math.abs(u - exact(x, y))))).toBeLessThan(0.02);
  }

  test("follows a slider, and never empties a plot on the way", async () => {
    const page = await typed(open, HEAT);
    await stateOnceDone(page, "#sweep");
    await expectHeatMap(page, (x, t) => heat(t, x));
    const names = page.locator("#sliders input");
    expect(await names.evaluateAll((all) => all.map(({ name }) => name))).toEqual(["T", "d", "a"]);
    await page.evaluate(() => {
      const parts = ["#heat image", "#line svg", "#sweep svg", ".figure", ".formula math"];
      window.gaps = [];
      new MutationObserver(() =>
        window.gaps.push(...parts.filter((part) => !document.querySelector(part))),
      ).observe(document.body, { childList: true, subtree: true });
    });

    for (const value of ["0.6", "0.7", "0.9"]) await page.fill("#sliders [name=a]", value);
    expect(await page.inputValue("#field-define")).toBe("a = 0.9");
    expectNear(await shownEstimate(page), heat(1, 0.5, 0.9), 1e-3);
    await stateOnceDone(page, "#sweep");
    await expectHeatMap(page, (x, t) => heat(t, x, 0.9));
    expect(await page.evaluate(() => window.gaps)).toEqual([]);
  });

  test("plots over two coordinates, along a line and against a parameter", async () => {
    const page = await typed(open, { ...HEAT, condition: "cos(x[1] - 2*x[2])", define: "a = 0.1" });
    const exact = (x, y, a = 0.1) => heat(5, x - 2 * y, a);
    await page.selectOption("#view-direction", "x[1]");
    await page.selectOption("#view-across", "x[2]");
    await page.selectOption("#view-parameter", "a");
    await page.fill("#view-parameterTo", "0.4");
    const sweep = await rowsOf(page, "#sweep");
    expect([sweep[0][0], sweep.at(-1)[0]]).toEqual([0.05, 0.4]);
    for (const [a, ...estimate] of sweep) expectNear(estimate, exact(0.5, 0.5, a), 0.01);
    for (const [x, ...estimate] of await rowsOf(page, "#line"))
      expectNear(estimate, exact(x, 0.5), 0.01);
    const cells = await rowsOf(page, "#heat");
    const near = cells.filter(([x, y]) => Math.hypot(x - 0.5, y - 0.5) < 0.6);
    expect(Math.max(...near.map(([x, y, u]) => Math.abs(u - exact(x, y))))).toBeLessThan(0.02);

    await page.fill("#view-from", "one");
    await page.locator("#line .alert", { hasText: "two different numbers" }).waitFor();
  });

  test("shows the delta and gamma of a call", async () => {
    const page = await open();
    await page.selectOption("#example", "black-scholes");
    await page.getByLabel("Gradient").check();
    await page.getByLabel("Hessian").check();
    await stateOnceDone(page, "#estimate");
    // N(d₁) and φ(d₁)/(σ·x), with d₁ = 0.35.
    expectNear(await numbersIn(page, '[data-entry="Du[1]"] span'), 0.636831, 0.01);
    expectNear(await numbersIn(page, '[data-entry="D2u[1,1]"] span'), 0.018762, 0.002);
    expect(await downloaded(page, "#estimate .csv")).toMatch(/\r\n"D2u\[1,1\]",0\.01/);
  });

  test("takes walls, and keeps the line inside them", async () => {
    const page = await typed(open, {
      equation: "u_t = 0.1*u_xx",
      condition: "sin(pi*x/2)",
      point: "0.5",
      boundary: "x > 0: 0\nx < 1: reflect",
    });
    const exact = (x) => Math.sin((Math.PI * x) / 2) * Math.exp((-0.1 * Math.PI ** 2) / 4);
    expectNear(await shownEstimate(page), exact(0.5), 1e-3);
    const line = await rowsOf(page, "#line");
    expect(line).toHaveLength(7);
    for (const [x, ...estimate] of line) expectNear(estimate, exact(x), 0.01);
    const cells = await rowsOf(page, "#heat");
    expect(cells.filter(([x, , u]) => Number.isNaN(u) !== (x < 0 || x > 1))).toEqual([]);
  });

  test("takes an obstacle", async () => {
    // Without it, u would fall to 1/e.
    const page = await typed(open, { equation: "u_t = u_xx - u", condition: "1", obstacle: "0.8" });
    expect((await shownEstimate(page))[0]).toBeCloseTo(0.8, 1);
  });

  test("takes a system", async () => {
    const page = await typed(open, {
      unknowns: "p, q",
      equation: "p: p_t = Δp - q\nq: q_t = Δq + p",
      condition: "p: 1\nq: 0",
    });
    expectNear(await shownEstimate(page), Math.cos(1), 0.01);
    expectNear(await numbersIn(page, ".facts div:has(dt:text-is('q')) dd"), Math.sin(1), 0.01);
    expect(await page.locator(".formula").count()).toBe(2);
  });

  test("takes random variables, and draws their heat map", async () => {
    const page = await typed(open, {
      equation: "u_t = 0.5*u_xx + expect(u(x + J)) - u",
      condition: "cos(x)",
      random: "J = normal(0, 1)",
      tolerance: "3e-3",
    });
    expectNear(await shownEstimate(page), Math.exp(Math.exp(-0.5) - 1.5), 3e-3);
    expect(await stateOnceDone(page, "#line")).toBe("reliable");
    expect(await stateOnceDone(page, "#heat")).toBe("done");
    expect(await page.getAttribute("#heat .chart", "data-note")).toBeNull();
  });

  test("says that a third derivative has no heat map", async () => {
    const page = await typed(open, {
      equation: "u_t = 0.5*u_xx + 0.01*u_xxx",
      condition: "cos(x)",
      tolerance: "1e-2",
    });
    expect(
      await page.getAttribute("#heat .chart[data-note*=approximation]", "data-note"),
    ).toContain("third derivatives");
  });

  test("shows a warning on notation beside a reliable result", async () => {
    const define = "A = [[1, 0.5], [0.5, 1]]";
    const page = await typed(open, { ...HEAT, equation: "u_t = trace(A*D2u)", define });
    expect(await stateOnceDone(page, "#estimate")).toBe("reliable");
    expect(await page.textContent("#estimate .warnings")).toContain("A @ B for the matrix product");
  });

  test("cancels a long run on an edit, and keeps its estimate on Stop", async () => {
    const page = await typed(open, { samples: "1e13", scheme: "antithetic", ...RICCATI });
    const isUnderWay = page.locator("#estimate:not([data-old]) .facts", { hasText: /\d[KM] in/ });
    await isUnderWay.waitFor();
    await type(page, { define: "k = 0.5" });
    await isUnderWay.waitFor();
    await page.getByRole("button", { name: "Stop" }).click();
    expectNear(await shownEstimate(page), 0.8, 0.05);
    expect(await page.textContent("#estimate .facts")).toContain("stopped early");
  });

  test("marks an unreliable result, and reports a failed run", async () => {
    const blowUp = { equation: "u_t = Δu + u^2", maturity: "2", samples: "2000", scheme: "ghost" };
    const page = await typed(open, { ...RICCATI, ...blowUp });
    expect(await stateOnceDone(page, "#estimate")).toBe("unreliable");
    expect(await page.textContent("#estimate .status")).toBe("Not reliable");
    expect(await page.locator("#estimate .warnings li").count()).toBeGreaterThan(0);

    await type(page, { condition: "log(x[1])" });
    expect(await stateOnceDone(page, "#estimate")).toBe("failed");
    expect(await page.textContent("#estimate .alert")).toContain("log(x[1])");
  });

  test("restores the plots of a shared link, and says so when one is damaged", async () => {
    const fields = { ...HEAT, name: "Heat – ½", seed: "12", samples: "5000" };
    const page = await typed(open, fields);
    await page.getByLabel("Gradient").check();
    await page.selectOption("#view-across", "x[2]");
    await page.selectOption("#view-parameter", "a");
    await page.fill("#view-from", "0");
    await stateOnceDone(page, "#sweep");
    const link = await copied(page, "#share", "Link copied.");

    const reopened = await open(link);
    await stateOnceDone(reopened, "#sweep");
    for (const [key, text] of Object.entries(fields)) {
      expect(await reopened.inputValue(`#field-${key}`)).toBe(text);
    }
    for (const card of ["#estimate", "#line", "#sweep", "#heat"]) {
      expect(await rowsOf(reopened, card), card).toEqual(await rowsOf(page, card));
    }

    const changed = `${link.slice(0, -40)}${link.at(-40) === "A" ? "B" : "A"}${link.slice(-39)}`;
    for (const damaged of [link.slice(0, -5), changed, link.replace(/#.*/, "#%%")]) {
      await reopened.goto(damaged);
      await reopened.getByText("This link is damaged").waitFor();
      await reopened.goBack();
      await reopened.getByText("This link is damaged").waitFor({ state: "hidden" });
    }
  });

  test.for([
    // u' = u²/2 from 0.8 reaches 1 at t = 1/2, and the heat flow damps a cosine by exp(−T/2).
    [1, [1, Math.exp(-0.5)]],
    // A rotation by one radian, and a constant that decays at the rate ½ whatever the jumps.
    [2, [Math.cos(1), Math.exp(-0.5)]],
  ])("opens and solves the stored links of format %i", async ([format, values]) => {
    const links = JSON.parse(readFileSync(`test/fixtures/links-v${format}.json`, "utf8"));
    for (const [k, exact] of values.entries()) {
      const { description, ...fields } = links[k].fields;
      const page = await open(links[k].fragment);
      expectNear(await shownEstimate(page), exact, 0.011);
      for (const [key, text] of Object.entries(fields)) {
        expect(await page.inputValue(`#field-${key}`)).toBe(text);
      }
      for (const [key, text] of Object.entries(links[k].view ?? {})) {
        const control = page.locator(`#view-${key}`);
        if (text === "on") expect(await control.isChecked()).toBe(true);
        else expect(await control.inputValue()).toBe(text);
      }
      if (description) await page.getByText(description).waitFor();
    }
  });

  test("links to a manual that it carries", async () => {
    const page = await open();
    await page.goto(await page.getByRole("link", { name: "Docs" }).evaluate(({ href }) => href));
    await page.locator("a[href='docs/problems.html']").first().click();
    await page.locator("h2#expressions").waitFor();
  });
});
