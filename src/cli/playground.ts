// branchpde playground: serves the built page to this machine alone.
import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { RequestListener, Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import { InputError, quote } from "../errors.js";
import { print } from "./output/terminal.js";
import { causeOf } from "./system-error.js";

const HOST = "127.0.0.1";
const USUAL_PORT = 8642;
const MEDIA_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".woff2": "font/woff2",
};
const PLAIN = "text/plain; charset=utf-8";

export function addPlaygroundCommand(program: Command): void {
  program
    .command("playground")
    .description(`serve the playground on ${HOST}, until Ctrl-C`)
    .option("--port <number>", `0 takes any free one. Default: ${USUAL_PORT}, or else a free one`)
    .action(async ({ port }: { port?: string }) => {
      const asked = port === undefined ? undefined : portIn(port);
      const { createServer } = await import("node:http");
      const server = createServer(filesOf(fileURLToPath(new URL("playground", import.meta.url))));
      await listen(server, asked ?? USUAL_PORT).catch((error: unknown) => {
        if (asked === undefined) return listen(server, 0);
        const remedy = "Give another, or 0 for any free one.";
        throw new InputError("--port", `${asked} cannot be used: ${causeOf(error)}. ${remedy}`);
      });
      const address = `http://${HOST}:${(server.address() as AddressInfo).port}/`;
      print(`The playground is at ${address}\nCtrl-C stops it.`);
      for (const signal of ["SIGINT", "SIGTERM"]) {
        process.once(signal, () => server.close().closeAllConnections());
      }
    });
}

function portIn(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InputError("--port", `is ${quote(text)}. Give a whole number from 0 to 65535.`);
}

function listen(server: Server, port: number): Promise<void> {
  return new Promise((resolve, reject) => server.once("error", reject).listen(port, HOST, resolve));
}

/** An address is looked up among the folder's files, and never made into a path. */
function filesOf(folder: string): RequestListener {
  if (!existsSync(join(folder, "index.html"))) {
    throw new Error('This build has no playground. Run "npm run build" without --no-types.');
  }
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = new Map(names.map((name) => [`/${name.replaceAll("\\", "/")}`, name]));
  files.set("/", "index.html");
  return async ({ url = "/" }, response) => {
    const name = files.get(url.split("?")[0]);
    const body = name && (await readFile(join(folder, name)).catch(() => undefined));
    response.writeHead(body ? 200 : 404, {
      "content-type": (body && MEDIA_TYPES[extname(name)]) || PLAIN,
      "cache-control": "no-cache",
      "x-content-type-options": "nosniff",
    });
    response.end(body || "There is no such page.\n");
  };
}
