import { expect, test } from "vitest";
import knownValues from "../../playground/known-values.json" with { type: "json" };
import { EXAMPLES } from "./examples.js";

test("each known value of the playground is one that its example states", () => {
  for (const [name, { value }] of Object.entries(knownValues)) {
    expect(
      EXAMPLES.get(name)
        .replaceAll("−", "-")
        .match(/-?\d+\.\d+/g),
      name,
    ).toContain(value);
  }
});
