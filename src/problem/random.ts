// Reads the field `random`.
import { Space } from "../../assembly/protocol.js";
import { InputError, quote } from "../errors.js";
import type { Graph } from "../expression/graph.js";
import { type Node, reachable } from "../expression/node.js";
import type { Syntax } from "../expression/syntax.js";
import { type Value, scalar, vector } from "../expression/value.js";
import { LAWS, drawOf } from "./laws.js";

const USAGES = [...LAWS].map(([name, { parameters }]) => `${name}(${parameters.join(", ")})`);

export class RandomVariables {
  private readonly rows = { [Space.Normals]: 0, [Space.Uniforms]: 0 };
  private readonly variables: { name: string; draw: Node }[] = [];

  constructor(private readonly graph: Graph) {}

  read(name: string, text: string, syntax: Syntax, valueOf: (part: Syntax) => Value): Value {
    const { graph } = this;
    const refuse = (reason: string): never => {
      throw new InputError(`random.${name}`, `${quote(text)} ${reason}`, {
        text,
        start: 0,
        end: text.length,
      });
    };
    const law = syntax.kind === "call" ? LAWS.get(syntax.name.toLowerCase()) : undefined;
    if (syntax.kind !== "call" || law?.parameters.length !== syntax.args.length)
      return refuse(
        `is not a law. Give ${USAGES.join(", ").replace(/, (?=exp)/, " or ")}, and put any function of it in "define".`,
      );
    const values = syntax.args.map(valueOf);
    const args = values.map((value) =>
      value.shape === "matrix"
        ? refuse('has a matrix. Give scalars or vectors, and mix the entries in "define".')
        : value.node,
    );
    const size = Math.max(...args.map((arg) => arg.size));
    if (args.some((arg) => arg.size > 1 && arg.size < size))
      refuse("has vectors of different lengths. Give them one length.");
    if (args.some(({ orders }) => orders !== 0))
      refuse("depends on u, and a law may depend only on t and x. Move that part into f.");
    if (args.some((arg) => arg.values?.some((entry) => !Number.isFinite(entry))))
      refuse("has an argument that is not finite. Give finite ones.");
    const { of, isStrict, text: wanted } = law.condition;
    if (of(graph, args).values?.some((entry) => (isStrict ? entry <= 0 : entry < 0)))
      refuse(`is not a valid law. Give ${wanted}.`);

    const draw = drawOf(graph, law, (this.rows[law.space] += size) - size, size);
    this.variables.push({ name, draw });
    return (values.some(({ shape }) => shape === "vector") ? vector : scalar)(
      law.from(graph, draw, args),
    );
  }

  /** One of the variables that these nodes depend on. */
  nameIn(roots: Node[]): string | undefined {
    const inputs = reachable(roots).filter(({ kind }) => kind === "input");
    return this.variables.find(({ draw }) =>
      inputs.some(
        ({ code, index }) =>
          code === draw.code && index >= draw.index && index < draw.index + draw.size,
      ),
    )?.name;
  }
}
