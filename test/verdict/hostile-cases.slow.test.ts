import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";

/** These are beyond the solver, as docs/accuracy.md says. They must still not mislead. */
const UNSOLVED = ["american-butterfly", "front-d10000"];
const isSolved = ({ name, kind }) => kind === "must-solve" && !UNSOLVED.includes(name);
const ALL = casesOfKind("must-solve", "must-not-mislead");

test.each(ALL.filter(isSolved))(
  "$name is reliable and right to 0.3 %",
  async ({ problem, value, accuracy }) => {
    const result = await solve(problem, { relativeTolerance: 2e-3 });
    expect(result.reliable).toBe(true);
    expectCovers(result, value, 3e-3 * Math.abs(value), accuracy);
  },
);

test.each(ALL.filter((one) => !isSolved(one)))(
  "$name is right or not reliable",
  async ({ problem, options, value, hessian, accuracy }) => {
    const result = await solve(problem, { relativeTolerance: 1e-3, timeLimit: 2, ...options });
    const missOf = ({ value: found, stdError, bias }, truth) =>
      (Math.abs(found - truth) - bias - accuracy) / stdError;
    const entryOf = (field) => result.hessian[field][0][0];
    const gamma = hessian && {
      value: entryOf("value"),
      stdError: entryOf("stdError"),
      bias: entryOf("bias"),
    };
    const isWrong =
      value === null ||
      missOf(result, value) > 4.5 ||
      (gamma && missOf(gamma, hessian[0][0]) > 4.5);
    expect(Boolean(result.reliable && isWrong)).toBe(false);
  },
);
