// The things that end a run from outside: the time limit and the two signals.

/** The longest delay that a timer takes. */
const LONGEST_TIMER = 2 ** 31 - 1;

interface Causes {
  timeLimit?: number;
  signal?: AbortSignal;
  stopSignal?: AbortSignal;
}

export class Interruption {
  private readonly deadline: number;
  private timer?: ReturnType<typeof setTimeout>;
  private resume?: () => void;

  constructor(
    private readonly causes: Causes,
    private readonly start: number,
  ) {
    this.deadline = start + 1000 * (causes.timeLimit ?? Infinity);
    causes.signal?.addEventListener("abort", this.wake);
    causes.stopSignal?.addEventListener("abort", this.wake);
    if (causes.timeLimit !== undefined) this.setTimer();
  }

  get seconds(): number {
    return (performance.now() - this.start) / 1000;
  }

  /** Throws if `signal` has been aborted. */
  get reason(): "timeLimit" | "interrupted" | undefined {
    this.causes.signal?.throwIfAborted();
    if (this.causes.stopSignal?.aborted) return "interrupted";
    return performance.now() >= this.deadline ? "timeLimit" : undefined;
  }

  readonly isOver = (): boolean => this.reason !== undefined;

  /** Ends at the next `wake`, or when there is a `reason`. */
  sleep(): Promise<void> {
    return new Promise((resolve) => (this.resume = resolve));
  }

  readonly wake = (): void => this.resume?.();

  /** The promise's value, or nothing if the run is interrupted first. */
  async unlessInterrupted<Value>(promise: Promise<Value>): Promise<Value | undefined> {
    let isSettled = false;
    const settle = (): void => {
      isSettled = true;
      this.wake();
    };
    promise.then(settle, settle);
    for (;;) {
      if (isSettled) return promise;
      if (this.reason) return undefined;
      await this.sleep();
    }
  }

  /** Waits for `work`, but only for the first half of the time limit. */
  async untilHalfway(work: Promise<void>): Promise<void> {
    const half = this.firstHalf();
    await half.unlessInterrupted(work).finally(() => half.dispose());
  }

  /** It has to be disposed of. */
  firstHalf(): Interruption {
    const { timeLimit } = this.causes;
    return new Interruption({ ...this.causes, timeLimit: timeLimit && timeLimit / 2 }, this.start);
  }

  get isPastHalfway(): boolean {
    return this.seconds >= (this.causes.timeLimit ?? Infinity) / 2;
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.causes.signal?.removeEventListener("abort", this.wake);
    this.causes.stopSignal?.removeEventListener("abort", this.wake);
  }

  private setTimer(): void {
    const left = this.deadline - performance.now();
    if (left <= 0) this.wake();
    else this.timer = setTimeout(() => this.setTimer(), Math.min(Math.ceil(left), LONGEST_TIMER));
  }
}
