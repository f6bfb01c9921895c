import type { Model } from "../problem/model.js";
import { subtracted } from "../problem/subtract.js";

/** The model of the guide's error, or the model itself if it has no guide. */
export function withoutGuide(model: Model): Model {
  const { guide } = model;
  if (!guide) return model;
  return {
    ...subtracted(model, guide.jet(), () => guide.atMaturity(), guide.fit?.walls),
    guide: undefined,
  };
}
