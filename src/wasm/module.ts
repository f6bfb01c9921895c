// Compiles the embedded kernel, on first use.
import { RunError, messageOf } from "../errors.js";
import { KERNEL_HEX } from "../generated/kernel.js";

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  compiled ??= compile();
  return compiled;
}

/** Hex keeps bytes aligned with characters, so it gzips far smaller than base64. */
function decode(): BufferSource {
  if (globalThis.Buffer) return globalThis.Buffer.from(KERNEL_HEX, "hex");
  const bytes = new Uint8Array(KERNEL_HEX.length / 2);
  for (let at = 0; at < bytes.length; at++) {
    const high = KERNEL_HEX.charCodeAt(2 * at);
    const low = KERNEL_HEX.charCodeAt(2 * at + 1);
    bytes[at] = (((high & 15) + 9 * (high >> 6)) << 4) | ((low & 15) + 9 * (low >> 6));
  }
  return bytes;
}

function compile(): WebAssembly.Module {
  try {
    return new WebAssembly.Module(decode());
  } catch (cause) {
    throw new RunError(
      "The WebAssembly kernel could not be compiled. It needs Chrome 115, Firefox 115, Safari 16.4 " +
        "or later, and a page with a " +
        `Content-Security-Policy needs 'wasm-unsafe-eval' in script-src. (${messageOf(cause)})`,
      { cause },
    );
  }
}
