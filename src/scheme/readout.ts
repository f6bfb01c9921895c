// How one particle turns the values at its ghosts into the forms that it is to estimate.
import { compile } from "../expression/compile.js";
import { type Node, type Order, addUp, reachable } from "../expression/node.js";
import { readsPosition } from "../expression/shape.js";
import type { MalliavinWeight } from "../process/move.js";
import type { Frame } from "../process/process.js";
import type { Layout } from "./layout.js";
import type { Part, Species } from "./plan.js";
import { type StencilFamily, restrict } from "./stencils.js";
import { weightsFor } from "./weights.js";

export type Readout = Pick<Species, "multiples" | "order" | "parts" | "weights" | "subtractsBirth">;

interface Request {
  layout: Layout;
  stencils: StencilFamily;
  channelOf(form: Node): number;
  weight(): MalliavinWeight;
}

export function readoutFor(
  frame: Frame,
  { layout, stencils, channelOf, weight }: Request,
): Readout {
  const order = layout.forms.reduce<Order>(
    (most, form) => (form.formOrder > most ? form.formOrder : most),
    0,
  );
  const terms = order > 0 ? weightsFor(frame, weight(), stencils[order].multiples.length) : [];
  const outputs: Node[] = [];
  const parts: (Omit<Part, "mix"> & { order: Order })[] = [];
  const addParts = (formOrder: Order, mixOrder: Order, weigh?: (form: Node) => Node): void => {
    const all = layout.forms.filter((form) => form.formOrder === formOrder);
    for (const unknown of new Set(all.map((form) => form.unknown))) {
      const forms = all.filter((form) => form.unknown === unknown);
      parts.push({
        order: mixOrder,
        channel: channelOf(forms[0]),
        rows: rowsIn(forms),
        targetRow: layout.rowOf(forms[0]),
        targetStep: layout.step,
        weightRow: weigh ? rowsIn(outputs) : -1,
      });
      if (weigh) outputs.push(...forms.map(weigh));
    }
  };
  addParts(0, 0);
  for (const { formOrder, mixOrder, weigh } of terms) addParts(formOrder, mixOrder, weigh);

  const { multiples, mixes } = restrict(
    stencils[order],
    parts.map((part) => part.order),
  );
  return {
    multiples,
    order,
    parts: parts.map(({ order: mixOrder, ...part }) => ({ ...part, mix: mixes[mixOrder] })),
    weights: order > 0 ? compile(outputs, reachable(outputs).some(readsPosition)) : undefined,
    // A gradient needs something of mean zero taken off. Without ghosts, that is g at birth.
    subtractsBirth: order > 0 && multiples[0].length === 1,
  };
}

function rowsIn(nodes: Node[]): number {
  return addUp(nodes, (node) => node.size);
}
