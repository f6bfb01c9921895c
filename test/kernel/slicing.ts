// How a batch is cut up, or paused, must not change what it computes.
import { describe, expect, test } from "vitest";
import { Count } from "../../assembly/protocol.js";
import { draw } from "../../src/kernel/glimpse.js";
import { Sampler } from "../../src/kernel/sampler.js";
import { pose } from "../../src/lower/pose.js";
import { untunedSettings } from "../../src/scheme/defaults.js";
import { estimatorOf } from "../../src/scheme/estimator.js";
import { targetOf } from "../../src/scheme/target.js";
import { kernelModule } from "../../src/wasm/module.js";
import { atWorkbench } from "../../src/wasm/workbench.js";

const SCHEMES = ["original", "ghost", "antithetic", "two-step", "two-step-antithetic"];
const POINTS = [0.9, 1, 1.1, 1.2, 1.3].map((x) => Float64Array.of(x, 1, 2 - x));
// Tiles this small hold one particle, which is when its ghosts are sliced.
const TINY = { leafDoubles: 1, branchDoubles: 1 };
const HUGE = { leafDoubles: 1e8, branchDoubles: 1e8 };
const OTHER = pose({ dimension: 2, maturity: 2, terminal: "x[1]", volatility: "2 + cos(x)" });
const OTHER_PLAN = estimatorOf(
  OTHER,
  untunedSettings(OTHER, { scheme: "ghost" }),
  targetOf(OTHER, [OTHER.point], {}),
).plan;

export function testSlicing(diffusion) {
  describe.each([...SCHEMES, "symmetric", "picard"])("%s", (scheme) => {
    const curvature = scheme === "original" ? "" : " + 0.02*u*trace(D2u)";
    const model = pose({
      dimension: 3,
      maturity: 1,
      terminal: "cos(sum(x))",
      nonlinearity: `sin(t + x[2]) + 0.1*exp(t)*u*dot(x, Du) + 0.05*dot(Du, Du)${curvature}${diffusion.define ? " + coupling" : ""}`,
      ...diffusion,
    });
    const settings = untunedSettings(model, { scheme, rate: 0.8, nesting: 1, mirror: "all" });
    const planFor = (points) =>
      estimatorOf(model, settings, targetOf(model, points, { gradient: true })).plan;

    function sample(options, plan = planFor(POINTS), meanwhile = () => {}) {
      const sampler = new Sampler(kernelModule(), options);
      const steps = sampler.sample(plan, {
        level: Math.min(2, plan.levels.length - 1),
        trees: 41,
        key: [5, 0, 0, 0],
        refinement: 1,
        isCoarse: false,
        workLimit: Infinity,
      });
      let [step, pauses] = [steps.next(), 0];
      for (; !step.done; pauses++) {
        meanwhile();
        step = steps.next();
      }
      return { values: step.value.slice(), particles: sampler.counts[Count.Particles], pauses };
    }

    test("gives the same bits when ghosts descend in slices", () => {
      const whole = sample({ tiling: { ...TINY, sliceGhosts: 1 << 24 } });
      for (const sliceGhosts of [2, 4]) {
        const sliced = sample({ tiling: { ...TINY, sliceGhosts } });
        // Each slice walks its subtree again.
        expect(sliced.particles).toBeGreaterThan(whole.particles);
        expect(sliced.values).toEqual(whole.values);
      }
    });

    test("gives the same bits when it is suspended at every chance", () => {
      const tiling = { ...TINY, sliceGhosts: 2 };
      const many = planFor([...POINTS, ...POINTS, ...POINTS]);
      const paused = sample({ tiling, shouldYield: () => true }, many);
      expect(paused.pauses).toBeGreaterThan(0);
      expect(paused.values).toEqual(sample({ tiling }, many).values);
    });

    test("gives the same bits when others use the instance during each suspension", () => {
      const tiling = { ...TINY, sliceGhosts: 2 };
      const many = planFor([...POINTS, ...POINTS, ...POINTS]);
      let visits = 0;
      const disturb = () => {
        // The first visitor makes the instance so large that the batch goes on in a new one.
        const doubles = visits++ === 0 ? 9e6 : 2e5;
        atWorkbench((instance) =>
          instance.doubles(instance.exports.allocate(8 * doubles), 2e5).fill(NaN),
        );
        draw(OTHER_PLAN, undefined, 3);
      };
      const paused = sample({ tiling, shouldYield: () => true }, many, disturb);
      expect(visits).toBeGreaterThan(0);
      expect(paused.values).toEqual(sample({ tiling }, many).values);
    });

    // The loops that place ghosts differ with the number that a parent has.
    test("gives a point the same bits in any company", () => {
      const firstPoint = (count) =>
        sample({ tiling: HUGE }, planFor(POINTS.slice(0, count))).values.filter(
          (_value, at) => at % count === 0,
        );
      for (const count of [1, 2, 3, 4]) expect(firstPoint(count)).toEqual(firstPoint(5));
    });

    test("keeps the ghosts of different points apart", () => {
      const forward = sample({}).values;
      const backward = sample({}, planFor(POINTS.toReversed())).values;
      const last = POINTS.length - 1;
      expect(backward.map((_value, at) => backward[at + last - 2 * (at % 5)])).toEqual(forward);
    });
  });
}
