// Reads a Redis URL. No message repeats it, since any part of a mistyped one may be a password.
import { InputError } from "../../errors.js";
import { type Certificates, readCertificates } from "./tls.js";

interface Address {
  /** The URL without its user and password. */
  label: string;
  server: {
    host: string;
    port: number;
    db: number;
    username?: string;
    password?: string;
    tls?: Certificates & { servername?: string };
  };
}

const REDIS_PORT = 6379;

function refuse(reason: string): never {
  throw new InputError(
    "redis",
    `${reason} Write redis://[user:password@]host[:port][/database], or rediss:// for TLS. ` +
      "In a password, write / as %2F, ? as %3F, # as %23 and % as %25.",
  );
}

function decoded(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    return refuse("has a % that starts no escape.");
  }
}

export function readAddress(input: unknown, tls: unknown): Address {
  if (input === undefined || input === "") refuse("is missing.");
  if (typeof input !== "string" || !URL.canParse(input)) refuse("is not a URL.");
  const url = new URL(input);
  if (!/^rediss?:$/.test(url.protocol) || !url.hostname) refuse("is not a Redis URL.");
  if (!/^(\/\d*)?$/.test(url.pathname) || url.search || url.hash) {
    refuse("has something other than a database number after the host.");
  }
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const isName = !/^[\d.]+$|:/.test(host);
  const isSecure = url.protocol === "rediss:";
  const certificates = readCertificates(tls, isSecure);
  return {
    label: `${url.protocol}//${url.host}${url.pathname}`,
    server: {
      host,
      port: url.port ? Number(url.port) : REDIS_PORT,
      db: Number(url.pathname.slice(1)),
      username: decoded(url.username),
      password: decoded(url.password),
      tls: isSecure ? { ...certificates, servername: isName ? host : undefined } : undefined,
    },
  };
}
