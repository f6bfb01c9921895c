// Compiles assembly/ to WebAssembly.
import { main as asc } from "assemblyscript/asc";
import binaryen from "binaryen";

/** Functions without loops or calls up to this size are inlined, which V8 in Node 20 never does. */
const INLINE_SIZE = 400;

async function compile(): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc(["--outFile", "kernel.wasm", "--debug"], {
    writeFile(_name, contents) {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error || !binary) throw new Error(stderr.toString());
  return binary;
}

/** With its memory, these are all that an instance knows: see `Snapshot` in src/wasm/instance.ts. */
function exportVariables(module: binaryen.Module): void {
  for (let index = 0; index < module.getNumGlobals(); index++) {
    const { name, mutable, type } = binaryen.getGlobalInfo(module.getGlobalByIndex(index));
    if (!mutable) continue;
    if (type === binaryen.v128) {
      throw new Error(`JavaScript cannot save the vector variable ${name}. Keep it in memory.`);
    }
    module.addGlobalExport(name, `g${index}`);
  }
}

/** `keepNames` leaves function names in, for a profiler. */
export async function buildKernel(keepNames: boolean): Promise<Uint8Array> {
  const module = binaryen.readBinary(await compile());
  const { SIMD128, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } =
    binaryen.Features;
  module.setFeatures(
    SIMD128 | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt,
  );
  binaryen.setDebugInfo(keepNames);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setLowMemoryUnused(true);
  // Otherwise a load that a specialised loop has no use for would stay, in case it traps.
  binaryen.setTrapsNeverHappen(true);
  binaryen.setFlexibleInlineMaxSize(INLINE_SIZE);
  // Hot loops stay out of the recursion, whose functions pay for being suspendable.
  binaryen.setOneCallerInlineMaxSize(0);
  binaryen.setAlwaysInlineMaxSize(30);
  module.optimize();
  module.optimize();

  // Asyncify lets `pause` suspend the recursion, so that one enormous tree cannot block a thread.
  binaryen.setPassArgument("asyncify-imports", "host.pause");
  binaryen.setPassArgument("asyncify-ignore-indirect", "1");
  module.runPasses(["asyncify"]);
  module.optimize();
  exportVariables(module);
  if (!module.validate()) throw new Error("The optimised kernel is not valid WebAssembly.");
  return module.emitBinary();
}
