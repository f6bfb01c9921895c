// One instance of the kernel: its imports, its exports and its memory.
import { RunError, messageOf } from "../errors.js";

type Address = number;
type Numbers<Result> = (...values: number[]) => Result;

/** See assembly/host.ts. */
export interface Host {
  pause(): void;
  callFunction: Numbers<void>;
  notFinite: Numbers<void>;
  tooDeep(): void;
  outOfMemory(): void;
  traceParticle: Numbers<void>;
}

/** See assembly/index.ts for the arguments. */
interface Exports {
  memory: WebAssembly.Memory;
  allocate(bytes: number): Address;
  mark(): Address;
  release(position: Address): void;
  applyToScalars(op: number, a: number, b: number, c: number): number;
  createProgram: Numbers<Address>;
  createLifetime: Numbers<Address>;
  createStencil: Numbers<Address>;
  createPart: Numbers<Address>;
  createSpecies: Numbers<Address>;
  setLife: Numbers<void>;
  setHorizon: Numbers<void>;
  setBranches: Numbers<void>;
  createJumps: Numbers<Address>;
  saveMovement(jumps: Address): Address;
  createBrood: Numbers<Address>;
  createBranch: Numbers<Address>;
  useExactMotion: Numbers<void>;
  setStepPrograms: Numbers<void>;
  useSteps: Numbers<void>;
  useBox: Numbers<void>;
  useTimeline: Numbers<void>;
  useSwitches: Numbers<void>;
  usePathSums: Numbers<void>;
  setDiscretisation(refinement: number, coarsening: number, noiseScale: number): void;
  configureRecursion: Numbers<void>;
  seedGenerator(seed: number, stream: number, block: number, batch: number): void;
  sampleTrees: Numbers<Address>;
  walk: Numbers<Address>;
  evaluateProgram: Numbers<void>;
  computeMoments(values: Address, count: number, stride: number, target: Address): void;
  collectExtremes: Numbers<number>;
  countsAddress(): Address;
  // The parts on their own, for tests and benchmarks.
  fillUniforms(target: Address, count: number): void;
  fillNormals(target: Address, count: number): void;
  drawLifetimes(lifetime: Address, target: Address, count: number): void;
  fillLikelihoodWeights: Numbers<void>;
  // Added by Asyncify.
  asyncify_start_unwind(data: Address): void;
  asyncify_stop_unwind(): void;
  asyncify_start_rewind(data: Address): void;
  asyncify_stop_rewind(): void;
}

/** All that an instance knows at one moment. */
export interface Snapshot {
  /** The memory that was in use, which may be followed by spare room. */
  bytes: Uint8Array;
  used: number;
  /** The size of the memory, which the kernel remembers. */
  size: number;
  globals: unknown[];
}

const PAGE_BYTES = 1 << 16;

function ignore(): void {}

const QUIET_HOST: Host = {
  pause: ignore,
  callFunction: ignore,
  notFinite: ignore,
  tooDeep: ignore,
  traceParticle: ignore,
  outOfMemory() {
    throw new RangeError("out of memory");
  },
};

export class Instance {
  readonly exports: Exports;
  /** scripts/build-kernel.ts exports every variable of the kernel. */
  private readonly globals: WebAssembly.Global[];
  private host = QUIET_HOST;

  constructor(module: WebAssembly.Module) {
    const forward = (name: keyof Host): [string, Numbers<void>] => [
      name,
      (...values) => this.host[name](...(values as [])),
    ];
    const host = Object.fromEntries((Object.keys(QUIET_HOST) as (keyof Host)[]).map(forward));
    try {
      const { exports } = new WebAssembly.Instance(module, { host });
      this.exports = exports as unknown as Exports;
      this.globals = Object.values(exports).filter((one) => one instanceof WebAssembly.Global);
    } catch (cause) {
      throw new RunError(
        `The WebAssembly kernel could not be started (${messageOf(cause)}). It reserves 10 GB of ` +
          "addresses, though little memory. Raise ulimit -v, or start Node with " +
          "--disable-wasm-trap-handler. In a browser, reload the page.",
        { cause },
      );
    }
  }

  get bytes(): number {
    return this.exports.memory.buffer.byteLength;
  }

  /** The kernel's calls that `host` leaves out do nothing. */
  answerWith(host: Partial<Host>): void {
    this.host = { ...QUIET_HOST, ...host };
  }

  /** It writes over `earlier` if that is large enough, since fresh memory is slow. */
  save(earlier?: Snapshot): Snapshot {
    const used = this.exports.mark();
    const bytes = earlier && earlier.bytes.length >= used ? earlier.bytes : new Uint8Array(used);
    bytes.set(new Uint8Array(this.exports.memory.buffer, 0, used));
    return { bytes, used, size: this.bytes, globals: this.globals.map(({ value }) => value) };
  }

  /** The snapshot may be of another instance. */
  restore({ bytes, used, size, globals }: Snapshot): void {
    const { memory } = this.exports;
    if (size > this.bytes) memory.grow((size - this.bytes) / PAGE_BYTES);
    new Uint8Array(memory.buffer).set(bytes.subarray(0, used));
    this.globals.forEach((global, k) => (global.value = globals[k]));
  }

  /** A view that holds until the kernel next allocates. */
  doubles(address: Address, count: number): Float64Array {
    return new Float64Array(this.exports.memory.buffer, address, count);
  }

  integers(address: Address, count: number): Int32Array {
    return new Int32Array(this.exports.memory.buffer, address, count);
  }

  copyDoubles(values: ArrayLike<number>): Address {
    const address = this.exports.allocate(8 * values.length);
    this.doubles(address, values.length).set(values);
    return address;
  }

  copyIntegers(values: ArrayLike<number>): Address {
    const address = this.exports.allocate(4 * values.length);
    this.integers(address, values.length).set(values);
    return address;
  }

  /** Numbers that lie `stride` bytes apart, such as the coordinates of one point. */
  column(address: Address, stride: number, count: number): number[] {
    const view = this.doubles(address, ((count - 1) * stride) / 8 + 1);
    const values: number[] = [];
    for (let row = 0; row < count; row++) values.push(view[(row * stride) / 8]);
    return values;
  }
}
