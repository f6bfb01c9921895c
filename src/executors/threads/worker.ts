// The inside of a worker. The build bundles this file into a string, so that no bundler or server
// has a second file to lose.
import { messageOf } from "../../errors.js";
import type { Plan } from "../../scheme/plan.js";
import { sharedInstance } from "../../wasm/tenant.js";
import { InThreadExecutor } from "../in-thread.js";
import type { Reply, Request } from "./messages.js";

/** Returns the function that handles the pool's requests. */
export function serve(reply: (message: Reply) => void): (request: Request) => void {
  let module: WebAssembly.Module;
  const sessions = new Map<number, { executor: InThreadExecutor; plan?: Plan }>();
  return (request) => {
    if (request.type === "start") {
      module = request.module;
      // Without room for an instance the worker dies here, and the pool does without it.
      sharedInstance(module);
      reply({ type: "ready" });
      return;
    }
    const { session } = request;
    if (request.type === "close") {
      sessions.get(session)?.executor.close();
      sessions.delete(session);
      return;
    }
    const { ticket, block } = request;
    const state = sessions.get(session) ?? { executor: new InThreadExecutor(module) };
    sessions.set(session, state);
    state.plan = request.plan ?? state.plan;
    if (!state.plan) throw new Error("A block came before its plan.");
    state.executor.run(state.plan, block).then(
      (outcome) => reply({ type: "outcome", session, ticket, outcome }),
      (error: unknown) => reply({ type: "error", session, ticket, message: messageOf(error) }),
    );
  };
}
