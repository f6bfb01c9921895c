// One instance of the kernel: its imports, its exports and its memory.

type Address = number;
type Numbers<Result> = (...values: number[]) => Result;

/** See assembly/host.ts. */
interface Host {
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
  setPayoff(species: Address, payoff: Address): void;
  createBrood: Numbers<Address>;
  createBranch: Numbers<Address>;
  useExactMotion: Numbers<void>;
  setStepPrograms: Numbers<void>;
  useSteps: Numbers<void>;
  useBox: Numbers<void>;
  useWalls: Numbers<void>;
  setGait(refinement: number, coarsening: number, boldness: number): void;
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

function ignore(): void {}

function outOfMemory(): never {
  throw new RangeError("The kernel ran out of memory.");
}

export class Instance {
  readonly exports: Exports;

  constructor(module: WebAssembly.Module, overrides: Partial<Host> = {}) {
    const host: Host = {
      pause: ignore,
      callFunction: ignore,
      notFinite: ignore,
      tooDeep: ignore,
      traceParticle: ignore,
      outOfMemory,
      ...overrides,
    };
    const instance = new WebAssembly.Instance(module, { host: { ...host } });
    this.exports = instance.exports as unknown as Exports;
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
