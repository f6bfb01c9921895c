// The stencils of `symmetric` and `picard`. Derivatives always take antithetic ghosts; a particle
// that gives only u takes them as the `mirror` setting says.
import type { Mirror } from "./settings.js";
import { ANTITHETIC, CENTRED, PLAIN, type StencilFamily } from "./stencils.js";

const MIRRORED: StencilFamily = [ANTITHETIC, ANTITHETIC, ANTITHETIC, ...CENTRED];
const UNMIRRORED: StencilFamily = [PLAIN, ANTITHETIC, ANTITHETIC, ...CENTRED];

export function stencilsFor(mirror: Mirror): { root: StencilFamily; child: StencilFamily } {
  return {
    root: mirror === "none" ? UNMIRRORED : MIRRORED,
    child: mirror === "all" ? MIRRORED : UNMIRRORED,
  };
}
