import { describe } from "vitest";
import { testSlicing } from "./slicing.js";

const DIFFUSIONS = {
  driftless: { volatility: 0.6 },
  lognormal: { drift: "0.05*x", volatility: "0.4*x" },
  Gaussian: { drift: "0.2*t - 0.1*x", volatility: "0.6 + 0.1*t" },
  Heston: {
    drift: [0, "1 - x[2]", "-x[3]"],
    volatility: ["0.4*sqrt(x[2])*x[1]", "0.5*sqrt(x[2])", 0.5],
  },
  "walled Euler": { volatility: 0.6, boundary: { inside: "|x| < 2.5", value: 0 } },
  coupled: {
    unknowns: ["u", "v", "w"],
    volatility: { u: 0.6, v: 0.6, w: 0.5 },
    random: { J: "normal(0, 0.2)" },
    define: { coupling: "0.2*v*w + 0.1*expect(u(x + J)^2)" },
  },
};

describe.each(Object.entries(DIFFUSIONS))("with a %s diffusion", (_, diffusion) =>
  testSlicing(diffusion),
);
