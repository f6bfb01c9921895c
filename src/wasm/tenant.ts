// All the work of a thread shares one instance of the kernel, since each instance reserves some
// 10 GB of addresses: a page has room for about 125, and a process under `ulimit -v` perhaps for one.
import { RunError } from "../errors.js";
import { type Host, Instance, type Snapshot } from "./instance.js";

/** An instance's memory never shrinks, so one that has grown past this is let go. */
const LARGEST_KEPT_BYTES = 64 << 20;
/** Beyond this, saving a tenant's memory at every turn would take longer than the turn. */
const LARGEST_SAVED_BYTES = 16 << 20;

type State = "idle" | "running" | "suspended";

interface Room {
  instance: Instance;
  /** Where the kernel's own data end. */
  floor: number;
  tenant?: Tenant;
}

let shared: Room | undefined;
/** The instances that tenants have kept for themselves. */
const reserved = new Set<Room>();
let mostReserved = 8;

function newRoom(module: WebAssembly.Module): Room {
  const instance = new Instance(module);
  return { instance, floor: instance.exports.mark() };
}

function sharedRoom(module: WebAssembly.Module): Room {
  return (shared ??= newRoom(module));
}

/** A tenant is running if its JavaScript coefficient has called the library, and cannot move out. */
function reserveIfDue(room: Room, state: State, module: WebAssembly.Module): void {
  const isLarge = state === "suspended" && room.instance.exports.mark() > LARGEST_SAVED_BYTES;
  if (state !== "running" && !(isLarge && reserved.size < mostReserved)) return;
  try {
    shared = newRoom(module);
    reserved.add(room);
  } catch (error) {
    if (!isLarge) throw error;
    mostReserved = reserved.size;
  }
}

/** For calls that allocate nothing and leave no trace, which are safe in the midst of any work. */
export function sharedInstance(module: WebAssembly.Module): Instance {
  return sharedRoom(module).instance;
}

/** One user of the thread's instance. Work that it has suspended outlasts the others' visits. */
export class Tenant {
  private state: State = "idle";
  private room?: Room;
  private snapshot?: Snapshot;

  /** `onLoss` says that what the tenant had allocated is gone. */
  constructor(
    private readonly module: WebAssembly.Module,
    private readonly host: Partial<Host>,
    private readonly onLoss?: () => void,
  ) {}

  /** Moves in if need be. The instance is this tenant's until another one asks for it. */
  enter(): Instance {
    if (this.room) return this.room.instance;
    if (shared?.tenant) reserveIfDue(shared, shared.tenant.state, this.module);
    const room = sharedRoom(this.module);
    room.tenant?.moveOut();
    room.tenant = this;
    this.room = room;
    const { instance } = room;
    instance.answerWith(this.host);
    if (this.state === "suspended" && this.snapshot) instance.restore(this.snapshot);
    else this.clear();
    return instance;
  }

  run<Result>(job: (instance: Instance) => Result): Result {
    try {
      const instance = this.enter();
      this.state = "running";
      return job(instance);
    } catch (cause) {
      throw this.explain(cause);
    } finally {
      this.state = "idle";
    }
  }

  /** Frees all that the tenant has allocated. */
  clear(): void {
    this.room?.instance.exports.release(this.room.floor);
  }

  /** Until the next `run`, the tenant's memory is saved whenever it has to make way. */
  suspend(): void {
    this.state = "suspended";
  }

  /** Gives up all but its place in the shared instance, which costs nothing to hold. */
  rest(): void {
    this.snapshot = undefined;
    if (this.room !== shared) this.leave();
  }

  leave(): void {
    if (this.room === shared && (shared?.instance.bytes ?? 0) > LARGEST_KEPT_BYTES) {
      shared = undefined;
    }
    this.state = "idle";
    this.snapshot = undefined;
    this.moveOut();
  }

  /** A trap or a lack of memory becomes a `RunError`, and costs the instance its trust. */
  explain(cause: unknown): unknown {
    if (!(cause instanceof WebAssembly.RuntimeError || cause instanceof RangeError)) return cause;
    if (shared === this.room) shared = undefined;
    this.leave();
    const remedy = cause.message.includes("call stack")
      ? "Lower the rate, so that trees are shallower."
      : "Free some memory, or lower the dimension or the number of points.";
    return new RunError(`The kernel failed (${cause.message}). ${remedy}`, { cause });
  }

  private moveOut(): void {
    const { room } = this;
    if (this.state === "suspended") this.snapshot = room?.instance.save(this.snapshot);
    else this.onLoss?.();
    this.room = undefined;
    if (!room) return;
    room.tenant = undefined;
    room.instance.answerWith({});
    reserved.delete(room);
  }
}
