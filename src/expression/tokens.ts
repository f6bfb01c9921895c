// Cuts an expression into tokens. Typeset symbols are read as their plain twins.
import { InputError, quote } from "../errors.js";
import { adviceOnCharacter } from "./advice.js";

export interface Token {
  kind: "number" | "name" | "symbol" | "end";
  /** The plain spelling. */
  text: string;
  start: number;
  end: number;
}

const SPACE = /[\s\u200b-\u200d\u2060-\u2061]+/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?/y;
const UNKNOWN = String.raw`[\p{Ll}\p{Lu}][\p{Ll}\p{Lu}\d_]*`;
const NAME = new RegExp(String.raw`(?:D[²³⁴]|∇²?|∆)${UNKNOWN}|[\p{L}_][\p{L}\d_₀-₉]*`, "uy");
/** ∂ₜu, ∂_t u, ∂u/∂t, and the same for x, xx and so on. */
const PARTIAL = new RegExp(
  `∂[²³⁴]?(?<above>${UNKNOWN}) ?/ ?∂(?<below>t|x[²³⁴]?)|∂_?(?<by>[tₜ]|[xₓ]{1,4}) ?(?<of>${UNKNOWN})`,
  "uy",
);
const SUPERSCRIPT = /⁻?[⁰¹²³⁴-⁹]+/y;
const SYMBOL = /\*\*|[<>=!]=|&&|\.[*/^]|[-+*/^()[\],<>√−–‐‑×·⋅∙∗÷⁄≤≥≠|‖∥@'′’:=]/y;
const FRACTIONS = new Map([
  ["½", "0.5"],
  ["¼", "0.25"],
  ["¾", "0.75"],
]);

const PLAIN = new Map(
  Object.entries({
    "-": "− – ‐ ‑",
    "*": "× · ⋅ ∙ ∗",
    "/": "÷ ⁄",
    "^": "**",
    "<=": "≤",
    ">=": "≥",
    "!=": "≠",
    "‖": "∥",
    "'": "′ ’",
    pi: "π 𝜋",
    Du: "∇u",
    D2u: "D²u",
  }).flatMap(([plain, typeset]) => typeset.split(" ").map((symbol) => [symbol, plain] as const)),
);

export function tokenize(field: string, text: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  const push = (kind: Token["kind"], plain: string, length: number): void => {
    tokens.push({ kind, text: PLAIN.get(plain) ?? plain, start: at, end: at + length });
  };

  while (at < text.length) {
    let found: string | undefined;
    if ((found = match(NUMBER))) push("number", found.replace("−", "-"), found.length);
    else if ((found = match(NAME))) push("name", plainName(found), found.length);
    else if ((found = match(PARTIAL))) push("name", nameOfPartial(found), found.length);
    else if ((found = match(SYMBOL))) push("symbol", found, found.length);
    else if ((found = match(SUPERSCRIPT))) {
      push("symbol", "^", found.length);
      push("number", found.normalize("NFKC").replace("−", "-"), found.length);
    } else if (!(found = match(SPACE))) {
      found = String.fromCodePoint(text.codePointAt(at) ?? 0);
      const fraction = FRACTIONS.get(found);
      if (fraction === undefined) throw unreadable(field, text, at, found);
      push("number", fraction, 1);
    }
    at += found.length;
  }
  push("end", "", 0);
  return tokens;
}

/** Turns the italic letters of a PDF into ordinary ones. */
export function plainName(name: string): string {
  return PLAIN.get(name) ?? name.normalize("NFKC");
}

/** Such as ∂tu or ∂xxu, which no definition can be called. */
function nameOfPartial(typed: string): string {
  PARTIAL.lastIndex = 0;
  const { above, below, by, of } = PARTIAL.exec(typed)?.groups ?? {};
  const variables = (below ?? by)
    .normalize("NFKC")
    .replace(/x(\d)/, (_, order: string) => "x".repeat(Number(order)));
  return `∂${variables}${plainName(above ?? of)}`;
}

function unreadable(field: string, text: string, start: number, character: string): InputError {
  const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
  const remedy = adviceOnCharacter(
    character,
    text.slice(0, start),
    text.slice(start + character.length),
  );
  const place = { text, start, end: start + character.length };
  return new InputError(
    field,
    `${quote(character)} (U+${code}) has no meaning here. ${remedy}`,
    place,
  );
}
