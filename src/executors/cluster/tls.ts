// Checks the certificates of a rediss:// connection. No message repeats one, since it may be a key.
import { X509Certificate, createPrivateKey } from "node:crypto";
import { InputError } from "../../errors.js";
import { isRecord, withKnownKeys } from "../../fields.js";

/** Each is the content of a PEM file, not its name. */
export interface TlsOptions {
  /** The client's certificate, which Redis asks for by default. Intermediate ones may follow it. */
  cert?: string | Uint8Array;
  /** The private key of `cert`, not encrypted. */
  key?: string | Uint8Array;
  /** The authorities that may have signed the server's certificate. Default: those of Node. */
  ca?: string | Uint8Array;
}

export type Certificates = { [Name in keyof TlsOptions]?: string };

const CERTIFICATE = "holds no certificate in PEM form. Give one with a BEGIN CERTIFICATE line.";
const KEY =
  "holds no private key in PEM form, or an encrypted one. Give the output of: openssl pkey -in FILE";

function textOf(name: string, value: unknown): string | undefined {
  if (value instanceof Uint8Array) return new TextDecoder().decode(value);
  if (value === undefined) return undefined;
  if (typeof value === "string" && value.includes("-----BEGIN")) return value;
  throw new InputError(`tls.${name}`, "is not in PEM form. Give the file's content, not its name.");
}

function parsed<Value>(name: string, reason: string, parse: () => Value): Value {
  try {
    return parse();
  } catch {
    throw new InputError(`tls.${name}`, reason);
  }
}

export function readCertificates(input: unknown, isSecure: boolean): Certificates {
  if (input === undefined) return {};
  if (!isRecord(input)) throw new InputError("tls", "is not an object. Give { cert, key, ca }.");
  const names = ["cert", "key", "ca"];
  const fields = withKnownKeys(input, names, () => undefined);
  const [given] = Object.keys(fields);
  if (given && !isSecure) {
    throw new InputError(`tls.${given}`, "is of no use without TLS. Start the URL with rediss://.");
  }
  const [cert, key, ca] = names.map((name) => textOf(name, fields[name]));
  // Node would pass over it in silence, and then trust no server.
  if (ca !== undefined) parsed("ca", CERTIFICATE, () => new X509Certificate(ca));
  if (cert !== undefined || key !== undefined) checkPair(cert, key);
  return { cert, key, ca };
}

function checkPair(cert: string | undefined, key: string | undefined): void {
  if (cert === undefined || key === undefined) {
    const missing = cert === undefined ? "tls.cert" : "tls.key";
    throw new InputError(missing, "is missing. Give a client certificate together with its key.");
  }
  const certificate = parsed("cert", CERTIFICATE, () => new X509Certificate(cert));
  if (!certificate.checkPrivateKey(parsed("key", KEY, () => createPrivateKey(key)))) {
    throw new InputError("tls.key", "belongs to another certificate. Give a matching pair.");
  }
}
