// Knows whether Redis takes writes, and keeps a link's connections with the server that does.
// After a failover behind one address, the old server may stay up as a replica, or fall silent.
import type { Redis } from "ioredis";
import { LOST, SILENT, explain, isRefusal } from "./diagnosis.js";

/** Time is counted in beats, so that a suspended process does not blame Redis. */
const BEAT_MILLISECONDS = 2000;
const SILENT_BEATS = 5;
/** A write to a key that never exists: a replica refuses it, and a primary does nothing. */
const PROBE_KEY = "branchpde:probe";

export class Health {
  /** What has kept Redis from taking a write since it last did. */
  trouble?: string;
  onChange?: (trouble: string | undefined) => void;
  /** Connections that write too little to notice a failover by themselves. */
  private readonly followers = new Set<Redis>();
  private isProbing = false;
  private hasMoved = false;
  private silentBeats = 0;
  private mostSilentBeats = SILENT_BEATS;

  constructor(private readonly redis: Redis) {
    const timer = setInterval(() => this.beat(), BEAT_MILLISECONDS).unref();
    redis
      .on("end", () => clearInterval(timer))
      .on("ready", () => this.probe())
      .on("error", (error) => this.report(isOutage(error) ? LOST : explain(error)))
      .on("reconnecting", () => {
        this.hasMoved = true;
        this.silentBeats = 0;
        this.report(this.trouble ?? LOST);
      });
  }

  lead(follower: Redis): Redis {
    this.followers.add(follower);
    return follower.once("end", () => this.followers.delete(follower));
  }

  private beat(): void {
    if (!this.isProbing) return this.probe();
    if (!isConnected(this.redis) || ++this.silentBeats < this.mostSilentBeats) return;
    // The probe may only be behind a large recipe on a slow line, which must get through in the end.
    this.mostSilentBeats *= 2;
    this.report(SILENT);
    this.redis.disconnect(true);
  }

  private probe(): void {
    if (this.isProbing) return;
    this.isProbing = true;
    void this.redis
      .pexpire(PROBE_KEY, 1)
      .then(
        () => this.recover(),
        (error: unknown) => isRefusal(error) && this.report(explain(error)),
      )
      .finally(() => {
        this.isProbing = false;
        this.silentBeats = 0;
      });
  }

  private recover(): void {
    if (this.hasMoved) {
      for (const follower of this.followers) if (isConnected(follower)) follower.disconnect(true);
    }
    this.hasMoved = false;
    this.mostSilentBeats = SILENT_BEATS;
    this.report(undefined);
  }

  private report(trouble: string | undefined): void {
    if (trouble === this.trouble) return;
    this.trouble = trouble;
    this.onChange?.(trouble);
  }
}

function isConnected({ status }: Redis): boolean {
  return status === "connect" || status === "ready";
}

/** The network's own errors, such as ECONNREFUSED, as opposed to those of Redis or of TLS. */
function isOutage(error: Error): boolean {
  return "syscall" in error || error instanceof AggregateError;
}
