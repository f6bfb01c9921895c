// How the work on one thread takes turns: with the event loop, and solve with solve.

const SLICE_MILLISECONDS = 10;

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

interface Task {
  unknown: object;
  /** Works until `shouldYield`, and says whether it is done. It never throws. */
  step(): boolean;
}

const queue: Task[] = [];
let isWorking = false;

/** NonLocals get a slice each in turn, however many tasks they fit into it. */
export function takeTurns(unknown: object, step: Task["step"]): void {
  queue.push({ unknown, step });
  if (!isWorking) void work();
}

async function work(): Promise<void> {
  isWorking = true;
  while (queue.length > 0) {
    if (queue.length > 1) await shareSlice(queue[0].unknown);
    else {
      if (shouldYield()) await breathe();
      advance(0);
    }
  }
  isWorking = false;
}

async function shareSlice(unknown: object): Promise<void> {
  let end: number | undefined;
  for (;;) {
    // A solve sends its next block when it has heard of the last.
    await nextTurn();
    const at = queue.findIndex((task) => task.unknown === unknown);
    if (at < 0) return;
    sliceEnd = end ??= performance.now() + SLICE_MILLISECONDS;
    if (!advance(at) || shouldYield()) return;
  }
}

function advance(at: number): boolean {
  const [task] = queue.splice(at, 1);
  const isDone = task.step();
  if (!isDone) queue.push(task);
  return isDone;
}
