// A fit as JSON can hold it, for checkpoints and for a cluster. Its numbers are little-endian doubles
// in base 64, since there may be a million.
import * as z from "zod/mini";
import { termsOfQuadratic } from "../expression/quadratic.js";
import { nodesAlong } from "../expression/spline.js";
import type { Fit } from "./guide.js";

export const STORED_FIT = z.lazy(() =>
  z.object({
    features: z.array(z.string()),
    times: z.string(),
    breaks: z.array(z.string()),
    coefficients: z.string(),
    walls: z.optional(z.array(z.array(z.number()))),
  }),
);

export type StoredFit = z.output<typeof STORED_FIT>;

const MOST_AXES = 3;
const BYTES_AT_ONCE = 3 * 4096;

/** A run is saved every second, and its fit never changes. */
const stored = new WeakMap<Fit, StoredFit>();

export function storeFit(fit: Fit): StoredFit {
  const { times, breaks, coefficients } = fit.spline;
  const known = stored.get(fit) ?? {
    features: fit.features,
    times: encode(times),
    breaks: breaks.map(encode),
    coefficients: encode(coefficients),
  };
  stored.set(fit, known);
  return {
    ...known,
    features: [...known.features],
    breaks: [...known.breaks],
    ...(fit.walls && { walls: fit.walls.map((own) => [...own]) }),
  };
}

/** Nothing unless the kernel can safely read it. */
export function loadFit(
  { features, walls, ...texts }: StoredFit,
  dimension: number,
  unknowns = 1,
): Fit | undefined {
  const [coefficients, times, ...breaks] = [texts.coefficients, texts.times, ...texts.breaks].map(
    decode,
  );
  const ofParabolas = [true, false].map((isWhole) => 2 * termsOfQuadratic(dimension, isWhole));
  const components =
    breaks.length > 0
      ? (features.length - breaks.length + 1) * unknowns
      : (ofParabolas.find((count) => count * times.length === coefficients.length) ?? NaN);
  const nodes = breaks.reduce((count, along) => count * nodesAlong(along), components);
  const rises = (along: Float64Array): boolean =>
    along.length > 2 &&
    along.every((at, k) => Number.isFinite(at) && (k === 0 || at > along[k - 1]));
  const isWhole =
    breaks.length <= Math.min(MOST_AXES, features.length) &&
    [times, ...breaks].every(rises) &&
    coefficients.length === times.length * nodes &&
    coefficients.every(Number.isFinite);
  return isWhole
    ? { features, walls, spline: { times, breaks, components, coefficients } }
    : undefined;
}

function encode(values: Float64Array): string {
  const view = new DataView(new ArrayBuffer(values.byteLength));
  values.forEach((value, k) => view.setFloat64(8 * k, value, true));
  const bytes = new Uint8Array(view.buffer);
  let text = "";
  for (let at = 0; at < bytes.length; at += BYTES_AT_ONCE)
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + BYTES_AT_ONCE)));
  return text;
}

/** Empty if it is not base 64. */
function decode(text: string): Float64Array {
  let characters = "";
  try {
    characters = atob(text);
  } catch {
    return new Float64Array();
  }
  const view = new DataView(new ArrayBuffer(characters.length));
  for (let at = 0; at < characters.length; at++) view.setUint8(at, characters.charCodeAt(at));
  return new Float64Array(characters.length >> 3).map((_, k) => view.getFloat64(8 * k, true));
}
