// How the work on one thread takes turns: with the event loop, and block with block.

const SLICE_MILLISECONDS = 10;
/** A block that is under way holds memory, so only a few are begun at a time… */
const MOST_YOUNG_TASKS = 4;
/** …but one that has had this many turns may be endless, and keeps no other waiting. */
const YOUNG_TURNS = 10;

/** Unlike a timer, neither of the first two is slowed down in a background tab. jsdom has neither. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") setImmediate(resolve);
    else if (typeof MessageChannel !== "function") setTimeout(resolve);
    else {
      const { port1, port2 } = new MessageChannel();
      port1.addEventListener("message", () => {
        port1.close();
        resolve();
      });
      port1.start();
      port2.postMessage(undefined);
    }
  });
}

// Shared by all solves on the thread, so that a loop of short ones also lets the event loop turn.
let sliceEnd = 0;

export function shouldYield(): boolean {
  return performance.now() > sliceEnd;
}

/** Lets the event loop turn, if the thread has been busy for a while. */
export async function breathe(): Promise<void> {
  if (!shouldYield()) return;
  await nextTurn();
  sliceEnd = performance.now() + SLICE_MILLISECONDS;
}

/** Runs what a turn starts with, and sees that the turn lasts long enough to repay it. */
export function prepareTurn(prepare: () => void): void {
  const start = performance.now();
  prepare();
  const end = performance.now();
  sliceEnd = Math.max(sliceEnd, end + 4 * (end - start));
}

/** Works until `shouldYield`, and says whether it is done. It never throws. */
type Step = () => boolean;

const waiting: Step[] = [];
/** The tasks that are under way, and the turns that each has had. */
const begun = new Map<Step, number>();
let isWorking = false;

export function takeTurns(step: Step): void {
  waiting.push(step);
  if (!isWorking) void work();
}

/** In a round, the waiting tasks share one slice, and each that is under way gets one. */
async function work(): Promise<void> {
  isWorking = true;
  while (waiting.length + begun.size > 0) {
    if (mayBegin()) await breathe();
    while (mayBegin()) {
      giveTurn(waiting.splice(0, 1)[0]);
      if (shouldYield()) break;
      // A solve of short blocks sends its next one when it has heard of the last.
      if (waiting.length === 0 && begun.size > 0) await nextTurn();
    }
    for (const step of begun.keys()) {
      await breathe();
      giveTurn(step);
    }
  }
  isWorking = false;
}

function mayBegin(): boolean {
  const young = [...begun.values()].filter((turns) => turns < YOUNG_TURNS);
  return waiting.length > 0 && young.length < MOST_YOUNG_TASKS;
}

function giveTurn(step: Step): void {
  if (step()) begun.delete(step);
  else begun.set(step, (begun.get(step) ?? 0) + 1);
}
