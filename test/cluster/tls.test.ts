// A Redis with its default TLS settings, which ask every client for a certificate.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { inspect } from "node:util";
import { beforeAll, describe, expect } from "vitest";
import { connect, startWorker } from "../../src/executors/cluster/index.js";
import { InputError, RunError, solve } from "../../src/index.js";
import { scratch } from "../cli/command.js";
import { SETTINGS, problem, startRun } from "./open-run.js";
import { announceMissingRedis, redisTest, test } from "./rig.js";

announceMissingRedis("a cluster over TLS");

const path = scratch();
const pem = (name) => readFileSync(path(name), "utf8");
const pairOf = (name) => ({ cert: pem(`${name}.crt`), key: pem(`${name}.key`) });

function issue(name, ...more) {
  const kind = "req -x509 -newkey rsa:2048 -nodes -days 2".split(" ");
  const files = ["-keyout", path(`${name}.key`), "-out", path(`${name}.crt`)];
  execFileSync("openssl", [...kind, ...files, "-subj", `/CN=${name}`, ...more], { stdio: "pipe" });
}

beforeAll(() => {
  for (const name of ["ca", "stranger"]) issue(name);
  const signed = ["-CA", path("ca.crt"), "-CAkey", path("ca.key")];
  issue("server", ...signed, "-addext", "subjectAltName=IP:127.0.0.1");
  issue("client", ...signed);
});

async function secureRedis(rig, name = "server") {
  const port = await rig.reservePort();
  const files = { cert: `${name}.crt`, key: `${name}.key`, "ca-cert": "ca.crt" };
  const redis = await rig.redis(undefined, [
    `tls-port ${port}`,
    ...Object.entries(files).map(([kind, file]) => `tls-${kind}-file "${path(file)}"`),
  ]);
  return Object.assign(redis, { url: `rediss://127.0.0.1:${port}` });
}

const flagsOf = (files) =>
  Object.entries(files).flatMap(([kind, file]) => [`--redis-${kind}`, path(file)]);

describe.concurrent("over TLS", () => {
  redisTest("a client certificate serves both commands and the API", async ({ rig }) => {
    const redis = await secureRedis(rig);
    const flags = flagsOf({ cert: "client.crt", key: "client.key", ca: "ca.crt" });
    const worker = await rig.worker({ url: redis.url, flags });
    const line = ["solve", "-", "--scheme", "antithetic", "--samples", "1e4", "--json"];
    const solver = rig.command([...line, "--redis", redis.url, ...flags], problem);
    await solver.exit;
    const local = await solve(problem, { ...SETTINGS, samples: 1e4 });
    expect(JSON.parse(solver.stdout).value).toBe(local.value);

    const tls = { ...pairOf("client"), ca: readFileSync(path("ca.crt")) };
    const run = startRun(await rig.cluster(redis, { tls }));
    await run.outlastsRestart(redis, worker);
    await run.expectLocalBits();
  });

  redisTest("whichever side distrusts the other, the remedy is named", async ({ rig }) => {
    const [redis, misnamed] = await Promise.all([secureRedis(rig), secureRedis(rig, "client")]);
    const ca = pem("ca.crt");
    for (const [{ url }, tls, remedy] of [
      [redis, { ca }, /Give a client certificate/],
      [redis, { ca, ...pairOf("stranger") }, /Give a client certificate that it trusts/],
      [redis, pairOf("client"), /Give the authority/],
      [misnamed, { ca, ...pairOf("client") }, /Use a host name that its certificate lists/],
    ]) {
      const error = await connect(url, { tls }).catch((reason) => reason);
      expect(error).toBeInstanceOf(RunError);
      expect(error.message).toMatch(remedy);
    }
  });

  test("bad certificates are refused, and no key is repeated", async ({ rig }) => {
    const url = `rediss://127.0.0.1:${await rig.reservePort()}`;
    const { cert, key } = pairOf("client");
    const locking = ["pkey", "-in", path("client.key"), "-aes128", "-passout", "pass:word"];
    for (const [tls, message, place = url] of [
      [key, /^tls: is not an object/],
      [{ certs: cert }, /Did you mean "cert"/],
      [{ cert }, /^tls.key: is missing/],
      [{ key }, /^tls.cert: is missing/],
      [{ cert: key, key }, /^tls.cert: holds no certificate/],
      [{ cert, key: execFileSync("openssl", locking) }, /^tls.key: .*encrypted/],
      [{ cert, key: pem("stranger.key") }, /^tls.key: belongs to another certificate/],
      [{ ca: path("ca.crt") }, /^tls.ca: .*content, not its name/],
      [{ ca: key }, /^tls.ca: holds no certificate/],
      [{ cert, key }, /^tls.cert: .*Start the URL with rediss:/, url.replace("rediss", "redis")],
    ]) {
      for (const open of [connect, startWorker]) {
        const error = await open(place, { tls }).catch((reason) => reason);
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(message);
        expect(inspect(error)).not.toContain(key.split("\n")[1].slice(0, 16));
      }
    }
    for (const [args, message] of [
      [["worker", "--redis", url, ...flagsOf({ cert: "client.crt" })], "--redis-key: is missing"],
      [["worker", "--redis", url, ...flagsOf({ ca: "none.crt" })], "--redis-ca: cannot be read"],
      [["solve", "-", ...flagsOf({ ca: "ca.crt" })], "--redis-ca: needs a cluster"],
    ]) {
      const command = rig.command(args, problem);
      expect(await command.exit).toBe(2);
      expect(command.stderr).toContain(`error: ${message}`);
    }
  });
});
