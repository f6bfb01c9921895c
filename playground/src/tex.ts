// Writes the text of a `Description` as TeX. Every character of the outcome is a letter, a digit
// or comes from this file, so a user's text can never act as a command.

/** `bare` is the same without its outer brackets, for a place that needs none. */
interface Atom {
  tex: string;
  bare?: string;
  /** Set for an operator, as it was written. */
  operator?: string;
}

const TOKEN =
  /∂[ₜₓ]+|D[²³⁴2-4](?=\p{L})|[Δ∇]2?(?=\p{L})|\d+\.?\d*(?:e[-+]?\d+)?|[²³ᵀ]|(?:(?!ᵀ)[\p{L}\d_])+|[<>=!]=|\.[*/^]|\S/gu;
const GREEK =
  /^(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Sigma|Phi|Psi|Omega)$/;
const OPERATORS = new Map(
  Object.entries({
    "+": "+",
    "-": "-",
    "−": "-",
    "*": "\\,",
    "/": "/",
    "^": "",
    ".^": "",
    "=": "=",
    "<": "<",
    ">": ">",
    ":": ":",
    ",": ",\\,",
    "·": "\\cdot ",
    "@": "\\mathbin{@}",
    ".*": "\\odot ",
    "./": "\\oslash ",
    "<=": "\\le ",
    ">=": "\\ge ",
    "≥": "\\ge ",
    "==": "=",
    "!=": "\\ne ",
    "…": "\\dots ",
    and: "\\text{ and }",
    or: "\\text{ or }",
    not: "\\text{not }",
    where: "\\text{ where }",
  }),
);
const RAISED = new Map(Object.entries({ "²": "2", "³": "3", ᵀ: "\\top", "'": "\\top" }));
const CLOSERS = new Map(Object.entries({ "(": ")", "[": "]", "|": "|" }));

/** `unknowns` are the names that may follow a D. */
export function texOf(text: string, unknowns: readonly string[] = ["u"]): string {
  const tokens = (text.match(TOKEN) ?? []).toReversed();

  const sequence = (closer?: string): string => {
    const atoms: Atom[] = [];
    for (let token; (token = tokens.pop()) !== undefined && token !== closer;) {
      const operator = OPERATORS.get(token);
      atoms.push(
        operator === undefined ? withSuffixes(atom(token)) : { tex: operator, operator: token },
      );
    }
    return joined(atoms);
  };

  const atom = (token: string): Atom => {
    const closer = CLOSERS.get(token);
    if (closer) {
      const inner = sequence(closer);
      return { tex: fenced(token, inner, closer), bare: token === "(" ? inner : undefined };
    }
    const prefix = derivativeOf(token);
    if (prefix) return { tex: prefix + atom(tokens.pop() ?? "").tex };
    if (!/^\p{L}/u.test(token) || tokens.at(-1) !== "(") return { tex: wordOf(token, unknowns) };
    tokens.pop();
    const inner = sequence(")");
    if (token === "sqrt") return { tex: `\\sqrt{${inner}}` };
    if (token === "abs") return { tex: fenced("|", inner, "|") };
    if (token === "norm") return { tex: fenced("\\|", inner, "\\|") };
    return { tex: wordOf(token, unknowns) + fenced("(", inner, ")") };
  };

  const withSuffixes = (base: Atom): Atom => {
    const next = tokens.at(-1) ?? "";
    if (next !== "[" && !RAISED.has(next)) return base;
    tokens.pop();
    const suffix = next === "[" ? `_{${sequence("]")}}` : `^{${RAISED.get(next)}}`;
    const tex = next === "[" ? base.tex : asBase(base);
    return withSuffixes({ tex: `{${tex}}${suffix}` });
  };

  return sequence();
}

/** Powers bind first, then quotients. The printed text has brackets wherever that could mislead. */
function joined(atoms: Atom[]): string {
  const powers = combined(atoms, ["^", ".^"], (a, b) => `{${asBase(a)}}^{${b.bare ?? b.tex}}`);
  const all = combined(powers, ["/"], (a, b) => `\\frac{${a.bare ?? a.tex}}{${b.bare ?? b.tex}}`);
  const needsSign = (k: number): boolean => /^\{*(\d|\\frac)/.test(all[k + 1]?.tex ?? "");
  return all
    .map(({ tex, operator }, k) => (operator === "*" && needsSign(k) ? "\\times " : tex))
    .join(" ");
}

function combined(atoms: Atom[], operators: string[], write: (a: Atom, b: Atom) => string): Atom[] {
  const done: Atom[] = [];
  for (const atom of atoms) {
    const [left, sign] = [done.at(-2), done.at(-1)?.operator ?? ""];
    if (left && !left.operator && !atom.operator && operators.includes(sign)) {
      done.splice(-2, 2, { tex: write(left, atom) });
    } else done.push(atom);
  }
  return done;
}

/** Du² would read as the derivative of a square. */
function asBase({ tex }: Atom): string {
  return /^(D.|\\partial|\\(Delta|nabla) .)/.test(tex) ? `(${tex})` : tex;
}

function fenced(open: string, inner: string, close: string): string {
  return inner.includes("\\frac")
    ? `{\\left${open}${inner}\\right${close}}`
    : `{${open}${inner}${close}}`;
}

function derivativeOf(token: string): string | undefined {
  const plain = token.normalize("NFKC");
  if (/^∂[tx]+$/.test(plain)) return `\\partial_{${plain.slice(1)}}`;
  if (/^D[2-4]$/.test(plain)) return `D^${plain[1]}`;
  if (plain === "Δ" || plain === "∇2") return "\\Delta ";
  return plain === "∇" ? "\\nabla " : undefined;
}

function wordOf(token: string, unknowns: readonly string[]): string {
  if (token === "½") return "\\tfrac12";
  if (token === "inf") return "\\infty ";
  if (GREEK.test(token)) return `\\${token} `;
  if (/^\d[\d.e+-]*$/.test(token)) return token.replace(/e\+?(.+)/, "{\\times}10^{$1}");
  if (token[0] === "D" && unknowns.includes(token.slice(1)))
    return `D${wordOf(token.slice(1), [])}`;
  const [, stem, index] = /^([^_]+)_([^_]+)$/.exec(token) ?? /^(\p{L}+)(\d+)$/u.exec(token) ?? [];
  if (stem)
    return `{${wordOf(stem, unknowns)}}_{${/^x+$/.test(index) ? index : wordOf(index, [])}}`;
  const letters = token.replace(/[^\p{L}\d_]/gu, "").replaceAll("_", "\\_");
  return /^(.|\p{sc=Greek}+)$/u.test(letters) ? letters : `\\mathrm{${letters}}`;
}
