import { readFileSync, readdirSync } from "node:fs";

export const EXAMPLES = new Map(
  readdirSync("examples").map((file) => [
    file.replace(/\.\w+$/, ""),
    readFileSync(`examples/${file}`, "utf8"),
  ]),
);
