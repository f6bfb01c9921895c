// What someone at a terminal has during a run: a progress line, and Ctrl-C.
import type { Progress } from "../api/result.js";
import { count, duration, withError } from "./output/numbers.js";
import { showStatus } from "./output/terminal.js";

interface Watch {
  stopSignal: AbortSignal;
  onProgress(progress: Progress, label?: string): void;
}

/** npm and npx pass a Ctrl-C on, so that one key press can arrive twice. */
const ECHO_MILLISECONDS = 250;
const STARTING = "Choosing the settings and growing the first trees…";

/** The first Ctrl-C stops the work through `stopSignal`. The second kills the process. */
export async function watched<Value>(work: (watch: Watch) => Promise<Value>): Promise<Value> {
  const stop = new AbortController();
  const release = (): void => void process.off("SIGINT", interrupt);
  const interrupt = (): void => {
    stop.abort();
    setTimeout(release, ECHO_MILLISECONDS).unref();
  };
  process.on("SIGINT", interrupt);
  const clock = startClock();
  try {
    return await work({
      stopSignal: stop.signal,
      onProgress(progress, label) {
        clearInterval(clock);
        showStatus(progressLine(progress, label));
      },
    });
  } finally {
    clearInterval(clock);
    showStatus("");
    if (!stop.signal.aborted) release();
  }
}

/** The library reports nothing while it tunes, and a line that stands still looks like a hang. */
function startClock(): NodeJS.Timeout {
  const start = performance.now();
  showStatus(STARTING);
  return setInterval(() => {
    showStatus(`${STARTING}  ${duration(Math.round((performance.now() - start) / 1000))}`);
  }, 1000).unref();
}

function progressLine(progress: Progress, label?: string): string {
  const { samples, seconds, secondsLeft } = progress;
  const left = secondsLeft === undefined ? "" : `, ${duration(Math.ceil(secondsLeft))} left`;
  const time = `${duration(Math.floor(seconds))}${left}`;
  return `${label ?? "u"} ≈ ${withError(progress)}  ${time}  ${count(samples)} trees`;
}
