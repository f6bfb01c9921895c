// The JSON Schema of a problem file, derived from the schema that checks problems.
import * as z from "zod/mini";
import type { Problem } from "../src/problem/problem.js";
import { PROBLEM_SCHEMA } from "../src/problem/schema.js";

/** Kept here, so that they add nothing to the library's bundle. */
const DESCRIPTIONS: Record<keyof Problem, string> = {
  $schema: "Where an editor finds this schema.",
  name: "A title for reports and plots.",
  description: "A note for readers.",
  dimension: "d, the number of coordinates of x.",
  maturity: "T, the length of the time interval: at least 0.",
  point: "Where u is wanted: one value for every coordinate, or a list of d. Default 0.",
  terminal: "g, the value of u at time T, as an expression in x. The answer is u(0, point).",
  initial: "g, the value of u at time 0, as an expression in x. The answer is u(T, point).",
  equation:
    "The whole equation, such as u_t = Δu + u - u^3, in place of nonlinearity, drift, volatility and correlation.",
  nonlinearity: "f, sources included, as an expression in t, x, u, Du and D2u. Default 0.",
  obstacle:
    "h, as an expression in t and x: u ≥ h at all times, as in an American option. In a system, one for all unknowns or a mapping that names each.",
  boundary:
    "One wall or a list. Each has an inequality, inside, and either the value of u on it or reflect: true.",
  unknowns: "The names of a system's unknowns. Other fields may then be mappings from these names.",
  random:
    "Names with their laws, for use inside expect(…): normal(mean, deviation), uniform(low, high) or exponential(rate).",
  drift: "μ: a scalar or a vector, which may depend on t and x. Default 0.",
  volatility:
    "σ: a scalar (times the identity), a vector (the diagonal) or a list of rows, which may depend on t and x. Default 1.",
  correlation:
    "One number for all pairs of coordinates, or a list of rows. Needs a scalar or vector volatility.",
  define: "Named values for use in any expression, each other's included, in any order.",
};

export function problemSchema(): object {
  const { properties = {}, ...schema } = z.toJSONSchema(PROBLEM_SCHEMA, {
    // The draft that editors support best.
    target: "draft-7",
    unrepresentable: "any",
    // A file cannot hold a JavaScript function, which zod renders as "anything".
    override({ jsonSchema }) {
      jsonSchema.anyOf &&= jsonSchema.anyOf.filter((choice) => Object.keys(choice).length > 0);
    },
  });
  const described = Object.entries(DESCRIPTIONS).map(([field, description]) => [
    field,
    Object.assign({ description }, properties[field]),
  ]);
  return {
    title: "branchpde problem",
    description: "A nonlinear parabolic PDE, and the point at which its solution is wanted.",
    ...schema,
    properties: Object.fromEntries(described),
    oneOf: [{ required: ["terminal"] }, { required: ["initial"] }],
  };
}
