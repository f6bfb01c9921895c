import { type Model, eachEquation, equationsOf } from "../problem/model.js";
import { subtracted } from "../problem/subtract.js";

/** The model of the guide's error, or the model itself if it has no guide. */
export function withoutGuide(model: Model): Model {
  if (!model.guide) return model;
  const guides = equationsOf(model).flatMap(({ guide }) => guide ?? []);
  const all = guides.map(({ jet, atMaturity, metWalls }) => ({ jet: jet(), atMaturity, metWalls }));
  return eachEquation(subtracted(model, all), (equation) => ({ ...equation, guide: undefined }));
}
