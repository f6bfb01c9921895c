import { describe as describeProblem, solve } from "branchpde";
import { describe, expect, it } from "vitest";
import { Dice } from "./dice.js";
import { emptyDraft } from "./draft.js";
import { formula, separable } from "./formula.js";
import { drawDraft, hostileProblem } from "./problems.js";
import { spell } from "./spelling.js";

const LIFTS = ["none", "rotation", "sum"];

describe("hostile problems", () => {
  it("are fixed by their seeds", () => {
    expect(hostileProblem(3)).toEqual(hostileProblem(3));
    const drawn = [1, 2, 3].map((seed) => drawDraft("none", new Dice(seed)).data.text);
    expect(new Set(drawn).size).toBe(3);
  });

  it.each(LIFTS)("are valid input with the lift %s", (lift) => {
    for (let seed = 1; seed <= 10; seed++) {
      const dice = new Dice(seed);
      const { problem } = spell(drawDraft(lift, dice), dice);
      expect(() => describeProblem(problem), JSON.stringify(problem)).not.toThrow();
    }
  });

  // With v = exp(0.4 z + c (1 − s)) the terms in p and q are multiples of v, and so is the jump.
  it.each(LIFTS)("keep their value under the lift %s, however they are typed", async (lift) => {
    const growth = 0.5 * 0.25 * 0.16 + 0.3 * 0.4 + 0.2 * 0.4 + 0.1 * 0.16;
    const draft = {
      ...emptyDraft(lift),
      data: formula("exp(0.4*z)"),
      noise: separable(0.5),
      drift: separable(0.3),
      local: ["0.2*p", "0.1*q"],
      shared: ["0.5*(arrival - v)"],
      jump: { size: "0.3" },
    };
    const truth = Math.exp(growth + 0.5 * Math.expm1(0.4 * 0.3));
    for (const seed of [1, 2, 3]) {
      const { problem, level, size } = spell(draft, new Dice(seed));
      const { value, stdError, bias } = await solve(problem, {
        samples: 4000,
        threads: 1,
        guide: "none",
      });
      expect(stdError / size).toBeLessThan(0.02);
      expect(Math.abs(value - level - size * truth)).toBeLessThan(4.5 * stdError + bias);
    }
  });
});
