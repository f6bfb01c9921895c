// Fits and evaluates sketches, off the page's thread so that a slider never stutters.
import { type Sketch, sketch } from "branchpde";
import { middles, moved, spaced } from "../axes.js";
import { messageOf } from "../format.js";
import type { Picture, Reply, Request } from "./messages.js";

let last: { key: string; fit: Sketch | undefined } | undefined;

async function replyTo(request: Request): Promise<Reply> {
  try {
    const key = JSON.stringify(request.problem);
    if (last?.key !== key) last = { key, fit: await sketch(request.problem) };
    return { picture: last.fit && pictureOf(last.fit, request) };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

function pictureOf(fit: Sketch, { point, time, along, across, columns, rows }: Request): Picture {
  const line = middles(along.range, columns).map((x) => moved(point, along, x));
  const isOverTime = across.coordinate === undefined;
  const cells = middles(across.range, rows).flatMap((y) =>
    line.map((x) => fit.at(isOverTime ? y : time, moved(x, across, y))),
  );
  const curve = spaced(along.range, 2 * columns + 1).map((x) => ({
    x,
    value: fit.at(time, moved(point, along, x)),
  }));
  return { cells, curve };
}

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  postMessage(await replyTo(data), {});
});
