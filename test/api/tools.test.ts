import { describe, expect, test } from "vitest";
import { compare, describe as describeProblem, sampleTree, solve } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";

const { problem, value } = caseNamed("A-d4-T1");

describe("compare", () => {
  const options = { samples: 1e5, threads: 1 };

  test("gives a row for each variant, which solve repeats", async () => {
    const rows = await compare(problem, ["ghost", { scheme: "antithetic", nesting: 2 }], options);
    expect(rows.map(({ label }) => label)).toEqual(["ghost", "antithetic, nesting 2"]);
    expect(rows[1].variance).toBeLessThan(rows[0].variance);
    for (const row of rows) {
      expectCovers(row, value, 0.01);
      expect(row.efficiency).toBe(row.variance * row.secondsPerTree);
      const [first, last] = [row.convergence[0], row.convergence.at(-1)];
      expect(last).toEqual({ samples: 1e5, value: row.value, stdError: row.stdError });
      expect(first.stdError).toBeGreaterThan(3 * last.stdError);
      expect((await solve(problem, { ...options, ...row.settings })).value).toBe(row.value);
    }
  });

  test("refuses a variant before any has run", async () => {
    const reports = [];
    const onProgress = (progress) => reports.push(progress);
    const run = compare(caseNamed("C-d4-T1").problem, ["ghost", "original"], {
      ...options,
      onProgress,
    });
    await expect(run).rejects.toThrow("cannot estimate D2u");
    expect(reports).toEqual([]);
    await expect(compare(problem, [])).rejects.toThrow("variants:");
    await expect(compare(problem, ["ghost", { seed: 2 }])).rejects.toThrow("variants[2]");
  });
});

describe("describe", () => {
  test("shows the equation with brackets where precedence could surprise", () => {
    const found = describeProblem({
      dimension: 2,
      maturity: "1/2",
      point: [1, 2],
      initial: "−x[1]²",
      nonlinearity: "1/2*u",
    });
    expect(found).toMatchObject({ maturity: 0.5, answer: "u(T, x) at x = [1, 2]" });
    expect(found.equation).toMatch(/^∂ₜu = /);
    expect(found.symbols.slice(0, 2).map(({ text }) => text)).toEqual(["(1/2)*u", "-(x[1]^2)"]);
  });

  test.each([
    [{ nonlinearity: "u*dot(Du, Du)" }, "degree 3 in u and Du"],
    [{ nonlinearity: "sin(u)" }, "not a polynomial"],
    [{ drift: "x*i/10 - 0.01*x", volatility: "diag(x/5)" }, "lognormal"],
    [{ volatility: ["0.2*x[2]", "0.2*x[1]"] }, "Euler"],
    [{ volatility: "0.2*x[1]" }, "Euler"],
    [{ volatility: "0.2*x", drift: 0.05 }, "Euler"],
    [{ volatility: "0.2*t*x" }, "Gaussian"],
    [{ volatility: "0.2*sin(x)" }, "Euler"],
    [{ volatility: "0.2*x + 0.1" }, "Euler"],
    [
      {
        volatility: [
          ["x[1]", "x[2]"],
          [0, "x[2]"],
        ],
      },
      "Euler",
    ],
  ])("notes of %j: %s", (fields, note) => {
    expect(
      describeProblem({ dimension: 2, maturity: 1, terminal: 0, ...fields }).notes.join(),
    ).toContain(note);
  });
});

describe("sampleTree", () => {
  test("gives a tree of the scheme's shape", () => {
    const trees = [1, 2, 3, 4, 5].map((seed) =>
      sampleTree(problem, { scheme: "antithetic", rate: 1.5, seed }),
    );
    expect(trees.some(({ particles }) => particles.length > 3)).toBe(true);
    for (const { particles, complete } of trees) {
      expect(complete).toBe(true);
      particles.forEach(({ parent, birth, death, ghosts }, index) => {
        const orders = particles
          .filter((child) => child.parent === index)
          .map(({ order }) => order);
        expect(orders.toSorted()).toEqual(death < 1 ? [0, 1] : []);
        if (parent === null) return;
        expect(birth).toBe(particles[parent].death);
        // With no drift, each pair of ghosts is centred on the ghost that it descends from.
        expect(ghosts).toHaveLength(2 * particles[parent].ghosts.length);
        particles[parent].ghosts.forEach((from, k) => {
          expect((ghosts[2 * k][3] + ghosts[2 * k + 1][3]) / 2).toBeCloseTo(from[3], 12);
        });
      });
    }
  });

  test("cuts an enormous tree short, and says so", () => {
    expect(sampleTree(problem, { scheme: "antithetic", rate: 50 }).complete).toBe(false);
  });
});
