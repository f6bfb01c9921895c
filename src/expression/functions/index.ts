// The functions of the expression language.
import type { Builtin } from "./builtin.js";
import { OF_MATRICES } from "./matrices.js";
import { POINTWISE } from "./pointwise.js";
import { OF_VECTORS } from "./vectors.js";

export const FUNCTIONS = new Map<string, Builtin>(
  Object.entries({ ...POINTWISE, ...OF_VECTORS, ...OF_MATRICES }),
);

/** No definition may have these names. It may have any other, and then wins, so this list never grows. */
export const RESERVED_FUNCTIONS =
  "sin cos tan tanh exp log sqrt abs sign clamp if min max sum prod mean norm dot trace inner outer diag".split(
    " ",
  );
