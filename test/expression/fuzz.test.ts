// Whatever is typed gives a problem or an InputError.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FUNCTIONS } from "../../src/expression/functions/index.js";
import { InputError, describe } from "../../src/index.js";
import { DEFINITIONS, coefficients } from "./random.js";

const PIECES = [
  ..."0 1 2 2.5 1e308 -1 x x u Du D2u t T d i e inf A v bump u_t ∂ₜu Δu ∇u u_xx and or not end".split(
    " ",
  ),
  ..."+ - * / ^ @ ' ᵀ .* .^ · ( ) ( ) [ ] [ ] , , : | || ‖ && < >= == = ² √ . ; ∂ \u0000 \ud800".split(
    " ",
  ),
];
const piece = fc.constantFrom(...PIECES);
const soup = fc
  .array(piece, { maxLength: 9 })
  .chain((pieces) => fc.constantFrom(pieces.join(""), pieces.join(" ")));
const atom = fc.constantFrom(
  ..."0 1 -1 3 x u Du D2u t A v inf [] [1] [0,1] x[2:] eye(3) outer(v,x) u_t".split(" "),
);
const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { depthSize: "small" },
    atom,
    fc
      .tuple(
        fc.constantFrom(...FUNCTIONS.keys(), "bump"),
        fc.array(tie("formula"), { minLength: 1, maxLength: 3 }),
      )
      .map(([name, args]) => `${name}(${args.join(", ")})`),
    fc
      .tuple(tie("formula"), fc.constantFrom(..."+ * / ^ @ · < '@ and".split(" ")), tie("formula"))
      .map((parts) => `(${parts.join(" ")})`),
    fc
      .tuple(tie("formula"), fc.constantFrom("'", "[1]", "[1:2]", "[:,1]", "[2,2]"))
      .map((parts) => parts.join("")),
  ),
}));
const damaged = fc.tuple(coefficients.scalar, fc.nat(), piece).map(([expression, at, extra]) => {
  const text = expression.text(2);
  return text.slice(0, at % text.length) + extra + text.slice((at % text.length) + 1);
});

test("text in any field is read or refused", () => {
  const outcomes = { read: 0, refused: 0 };
  const fields = fc.constantFrom(
    "terminal",
    "nonlinearity",
    "equation",
    "drift",
    "volatility",
    "correlation",
    "point",
  );
  const property = fc.property(
    fc.oneof(soup, formula, formula, damaged, fc.string({ unit: "binary" })),
    fields,
    fc.constantFrom(1, 2),
    (text, field, dimension) => {
      const define = { ...DEFINITIONS, A: "[[2, 1], [1, 3]]", v: [1, 2, 3] };
      try {
        describe({
          dimension,
          maturity: 1,
          terminal: 0,
          define,
          [field]: field === "equation" ? `u_t + ${text}` : text,
        });
        outcomes.read++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        outcomes.refused++;
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 12_000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(500);
});
