import { readGuide } from "./guide.js";
import { type Model, readModel } from "./model.js";

const WITHOUT_A_GUIDE = ["auto", "none"];

/** The model with the guide that an option or a setting names. A user's definitions win over its two words. */
export function guidedBy(model: Model, guide: string | number | undefined): Model {
  const text = String(guide ?? "").trim();
  const isWord = WITHOUT_A_GUIDE.includes(text) && !model.scope.names().includes(text);
  if (guide === undefined || isWord) return model;
  // The guide's nodes must outlast every plan, so it gets a graph of its own.
  const fresh = readModel(model.problem);
  const guided = { ...fresh, guide: readGuide(fresh, text) };
  fresh.graph.settle();
  return guided;
}
