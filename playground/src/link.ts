// A draft and its view in the fragment of a URL, which a browser never sends to the host. Gzip keeps the link
// short, and its checksum tells a damaged link from a different problem.
import { BLANK, type Draft, SCHEMES, isMapping } from "./form/draft.js";
import { BLANK_VIEW, type View } from "./view.js";

export interface Shared {
  draft: Draft;
  view: View;
}

/** Format 1 holds a draft's fields alone. Format 2 holds `{ draft, view }`. Blank fields are left out. */
const PREFIX = "#v2=";
const MOST_BYTES = 2 ** 22;
const CHOICES = new Map<string, readonly string[]>([
  ["given", ["terminal", "initial"]],
  ["form", ["whole", "split"]],
  ["scheme", SCHEMES],
]);

export async function fragmentOf({ draft, view }: Shared): Promise<string> {
  const content = { draft: changesTo(BLANK, draft), view: changesTo(BLANK_VIEW, view) };
  const text = new Blob([JSON.stringify(content)]);
  const packed = new Response(text.stream().pipeThrough(new CompressionStream("gzip")));
  const bytes = new Uint8Array(await packed.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Nothing if the fragment is damaged. */
export async function sharedIn(fragment: string): Promise<Shared | undefined> {
  if (!/^#v[12]=/.test(fragment)) return undefined;
  try {
    const base64 = fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const fields: unknown = await new Response(text.pipeThrough(sizeLimit())).json();
    if (!isMapping(fields)) return undefined;
    const { draft, view } = fragment.startsWith(PREFIX) ? fields : fromFormat1(fields);
    if (!isPartOf(BLANK, draft) || !isPartOf(BLANK_VIEW, view)) return undefined;
    return { draft: { ...BLANK, ...draft }, view: { ...BLANK_VIEW, ...view } };
  } catch {
    return undefined;
  }
}

function sizeLimit(): TransformStream<Uint8Array, Uint8Array> {
  let size = 0;
  return new TransformStream({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MOST_BYTES) throw new RangeError("The link holds too much.");
      controller.enqueue(chunk);
    },
  });
}

function fromFormat1(fields: Record<string, unknown>): Record<string, unknown> {
  return { draft: { form: fields.equation ? "whole" : "split", ...fields }, view: {} };
}

function changesTo(blank: Record<string, string>, fields: Record<string, string>): object {
  return Object.fromEntries(Object.entries(fields).filter(([key, text]) => text !== blank[key]));
}

function isPartOf<Whole extends object>(blank: Whole, fields: unknown): fields is Partial<Whole> {
  if (!isMapping(fields)) return false;
  return Object.entries(fields).every(
    ([key, text]) =>
      Object.hasOwn(blank, key) &&
      typeof text === "string" &&
      (CHOICES.get(key)?.includes(text) ?? true),
  );
}
