import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { run, start } from "./command.js";

test("playground serves the built page and nothing else, until it is stopped", async () => {
  const { child, done } = start(["playground", "--port", "0"]);
  onTestFinished(() => void child.kill());
  const [printed] = await once(child.stdout, "data");
  const [address, port] = /http:\/\/127\.0\.0\.1:(\d+)\//.exec(printed);

  const [, script] = /src="([^"]+\.js)"/.exec(await (await fetch(address)).text());
  expect((await fetch(address + script)).headers.get("content-type")).toContain("javascript");
  expect(await (await fetch(`${address}THIRD-PARTY-NOTICES.md`)).text()).toContain("katex");
  for (const path of ["cli.js", "..%2Fcli.js", "assets"]) {
    expect((await fetch(address + path)).status, path).toBe(404);
  }

  const second = await run(["playground", "--port", port]);
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining("already in use") });
  child.kill("SIGINT");
  expect((await done).code).toBe(0);
});

test.for(["http", "65536", "1.5"])("playground refuses the port %s", async (port) => {
  const { code, stderr } = await run(["playground", "--port", port]);
  expect(code).toBe(2);
  expect(stderr).toMatch(/--port: .* from 0 to 65535/);
});
