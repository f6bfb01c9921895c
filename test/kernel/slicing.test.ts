import { describe } from "vitest";
import { testSlicing } from "./slicing.js";

const DIFFUSIONS = {
  constant: { drift: 0.1, volatility: [0.5, 0.6, 0.7], correlation: 0.3 },
  Euler: { drift: "0.2*t - 0.1*x", volatility: "0.6 + 0.1*sin(x + t)" },
  walled: { volatility: 0.6, boundary: { inside: "0 < x < 2", value: 0 } },
};

describe.each(Object.entries(DIFFUSIONS))("with a %s diffusion", (_, diffusion) =>
  testSlicing(diffusion),
);
