import { readFileSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { expectCovers } from "../support/cases.js";
import { flags, run, runJson } from "./command.js";

test("the list names every example", async () => {
  const { stdout } = await run(["examples"]);
  const names = stdout.match(/^\S+/gm);
  expect(names.toSorted()).toEqual(
    readdirSync("examples")
      .map((file) => file.replace(/\.\w+$/, ""))
      .toSorted(),
  );
  expect(stdout).toMatch(/^black-scholes +Black–Scholes call, d = 1$/m);
});

test.each(["black-scholes", "Black-Scholes.yaml", "examples/black-scholes.yaml"])(
  "%s prints that file",
  async (name) => {
    const { stdout } = await run(["examples", name]);
    expect(stdout).toBe(readFileSync("examples/black-scholes.yaml", "utf8"));
  },
);

test("what it prints can be piped into solve", async () => {
  const { stdout } = await run(flags("examples merton-jumps"));
  expectCovers(await runJson(flags("solve - --tolerance 0.05"), stdout), 15.85937, 0.051);
});

test.each([
  ["black-sholes", /Did you mean "black-scholes"/],
  ["../package", /not an example. Run branchpde examples/],
])("%s is refused", async (name, message) => {
  expect(await run(["examples", name])).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
