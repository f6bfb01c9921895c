// Lets a crowd of solves in a few at a time. One that is under way holds its plans here and in every
// worker, so a thousand small ones are better done in order than side by side.

export const SEATS = 16;
/** Then the seat passes on, since its holder may be a long run, or a tree without end. */
const TURN_MILLISECONDS = 250;

const seated = new Set<Admission>();
const queue = new Map<Admission, () => void>();

export class Admission {
  /** Absent if a seat was free. */
  readonly wait?: Promise<void>;
  private timer?: ReturnType<typeof setTimeout>;

  constructor() {
    if (seated.size < SEATS) this.sit();
    else this.wait = new Promise((resolve) => queue.set(this, resolve));
  }

  /** Gives up the seat, or the place in the queue. */
  leave(): void {
    clearTimeout(this.timer);
    queue.delete(this);
    if (!seated.delete(this) || queue.size === 0) return;
    const [[next, letIn]] = queue;
    queue.delete(next);
    next.sit();
    letIn();
  }

  private sit(): void {
    seated.add(this);
    this.timer = setTimeout(() => this.leave(), TURN_MILLISECONDS);
  }
}
