// The page's end of the worker. Only the newest request waits, so a drag builds no backlog.
import type { Reply, Request } from "./messages.js";

interface Order {
  request: Request;
  resolve(reply: Reply | undefined): void;
}

/** A fit cannot be interrupted, so one that holds up a newer one for longer goes with its worker. */
const PATIENCE_MILLISECONDS = 2000;

export class Sketcher {
  private worker?: Worker;
  private active?: Order;
  private waiting?: Order;
  private impatience?: number;

  /** Resolves to nothing if a newer request took its place. */
  ask(request: Request): Promise<Reply | undefined> {
    return new Promise((resolve) => {
      this.waiting?.resolve(undefined);
      this.waiting = { request, resolve };
      if (!this.active) return this.finish(undefined);
      this.impatience ??= window.setTimeout(() => this.abandon(undefined), PATIENCE_MILLISECONDS);
    });
  }

  private finish(reply: Reply | undefined): void {
    clearTimeout(this.impatience);
    this.active?.resolve(reply);
    this.active = this.waiting;
    this.waiting = this.impatience = undefined;
    if (this.active) (this.worker ??= this.start()).postMessage(this.active.request, []);
  }

  private abandon(reply: Reply | undefined): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.finish(reply);
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => this.finish(data));
    worker.addEventListener("error", () =>
      this.abandon({ failure: "The worker that draws this could not start. Reload the page." }),
    );
    return worker;
  }
}
