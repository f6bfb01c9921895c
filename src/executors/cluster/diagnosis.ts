// Words what keeps Redis from serving. The driver's errors may hold the password, and never leave.
import { messageOf, printable } from "../../errors.js";

export const LOST = "the connection is lost";
export const SILENT = "it is silent";

/** The words of a server that has become a replica, and whose address may lead elsewhere by now. */
export const DEMOTED = /\b(READONLY|MASTERDOWN)\b/;
const UNKNOWN_USER = /WRONGPASS|NOAUTH|invalid password/;
/** What Redis may answer to a greeting, apart from its code. */
const GREETING_REFUSALS =
  /invalid password|max number of clients reached|running in protected mode|unknown command/;
/** It makes one cause look like many. */
const PLACE_IN_SCRIPT =
  /^ERR Error running script \(call to \w+\): (@user_script: ?\d+: )+-?| script: \w+, on @user_script:\d+\.$/g;

const CLIENT_CERTIFICATE =
  "Give a client certificate that it trusts, with --redis-cert and --redis-key or the option tls.";
const REMEDIES: [cause: RegExp, remedy: string][] = [
  [DEMOTED, "Unless a failover is under way, give the address of the primary."],
  [/^OOM/, "Raise its maxmemory."],
  [/^(MISCONF|NOREPLICAS)/, "See its log for what keeps it from writing."],
  [/^NOPERM/, 'Allow this user the keys and channels "branchpde:*", and the commands.'],
  [/alert .*(certificate|unknown ca|handshake failure)/, CLIENT_CERTIFICATE],
  [/certificate's altnames/, "Use a host name that its certificate lists."],
  [
    /self.signed certificate|unable to (verify|get) .*certificate/,
    "Give the authority that signed its certificate, with --redis-ca or the option tls.",
  ],
];

export function isRefusal(error: unknown): boolean {
  return error instanceof Error && error.name === "ReplyError";
}

/**
 * The text of a driver's error, fit for showing. It never depends on the password, since a mask
 * over a word that one can guess gives it away. Only the greeting carries the password, so of the
 * answer to that, only known words are kept.
 */
export function explain(failure: unknown): string {
  // A host with several addresses, and a transaction, fail with a list that has the real cause.
  const { errors, previousErrors: causes = errors }: Record<string, unknown> = Object(failure);
  const error: unknown = (Array.isArray(causes) && causes[0]) || failure;
  const { command, library, reason }: Record<string, unknown> = Object(error);
  // OpenSSL's message wraps its reason in addresses and file names.
  const text = library && reason ? String(reason) : messageOf(error);
  if (/^(hello|auth)$/i.test(String(Object(command).name))) {
    const code = /^[A-Z]+(?= )/.exec(text)?.[0] ?? "ERR";
    return `${code} ${GREETING_REFUSALS.exec(text)?.[0] ?? "in answer to the greeting"}`;
  }
  return printable(text.replace(PLACE_IN_SCRIPT, "")).trim().replace(/\.$/, "");
}

/** Sentences with the cause and the remedy. `cause` is `LOST`, `SILENT` or from `explain`. */
export function diagnose(label: string, cause: string): string {
  if (UNKNOWN_USER.test(cause)) {
    return (
      `Redis at ${label} refused the user or the password. Give them as redis://user:password@host, ` +
      "or as redis://:password@host. A restart forgets a user that is not in redis.conf or its ACL file."
    );
  }
  // Redis hangs up on a certificate so quickly that its alert may be lost.
  const isHungUp = label.startsWith("rediss:") && /ECONNRESET|EPIPE/.test(cause);
  const remedy = isHungUp
    ? CLIENT_CERTIFICATE
    : REMEDIES.find(([pattern]) => pattern.test(cause))?.[1];
  return `Redis at ${label} cannot be used: ${cause}. ${remedy ?? "Check the URL, and that redis-server runs there."}`;
}
