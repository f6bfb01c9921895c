// Which workers serve a run, and how long to wait when none does.
import { RunError, printable } from "../../errors.js";
import { diagnose } from "./diagnosis.js";
import { BUILD } from "./messages.js";

/** How often a solver calls its workers. Time is counted in calls, so a suspended solver loses none. */
export const CALL_MILLISECONDS = 500;

/** A run that has had no worker yet is probably a mistake. One that has had some is worth a wait. */
const FIRST_PATIENCE_SECONDS = 10;
const LATER_PATIENCE_SECONDS = 60;
/** A worker that misses this many calls is taken to be gone. */
const MISSED_CALLS = 4;

export interface Manners {
  patience?: number;
  onNotice?: (message: string) => void;
}

export class Roster {
  /** What keeps Redis from serving the run, if anything does. */
  redisTrouble?: string;
  private readonly workers = new Map<string, { threads: number; seenAt: number }>();
  private readonly otherBuilds = new Set<string>();
  /** The obstacles of this wait that have had their notice. */
  private readonly told = new Set<string>();
  private calls = 0;
  private idleCalls = 0;
  private hasHadWorkers = false;

  constructor(
    private readonly label: string,
    private readonly manners: Manners,
  ) {}

  get threads(): number {
    return [...this.workers.values()].reduce((sum, { threads }) => sum + threads, 0);
  }

  get hasDeclines(): boolean {
    return this.otherBuilds.size > 0;
  }

  /** Why nothing is being computed, and what to do about it. */
  get obstacle(): string {
    if (this.redisTrouble) return diagnose(this.label, this.redisTrouble);
    if (!this.hasDeclines) {
      return `No worker answers at ${this.label}. Start one with: branchpde worker --redis URL`;
    }
    const builds = [...this.otherBuilds].join(", ");
    return `The workers at ${this.label} decline: their build is ${builds}, and this one is ${BUILD}. Install the same version of branchpde everywhere.`;
  }

  present(worker: string, threads: number): void {
    this.workers.set(worker, { threads, seenAt: this.calls });
    this.hasHadWorkers = true;
  }

  declined(worker: string, build: string): void {
    const other = printable(build);
    if (this.otherBuilds.has(other)) return;
    this.otherBuilds.add(other);
    this.manners.onNotice?.(
      `The worker ${printable(worker)} declines: its build is ${other}, and this one is ${BUILD}.`,
    );
  }

  /** Throws once the run has been without workers, or without Redis, for too long. */
  countCall(): void {
    this.calls++;
    for (const [worker, { seenAt }] of this.workers) {
      if (this.calls - seenAt > MISSED_CALLS) this.workers.delete(worker);
    }
    const { onNotice, patience = this.usualPatience } = this.manners;
    if (this.workers.size > 0 && !this.redisTrouble) {
      if (this.told.size > 0) onNotice?.("The cluster is working.");
      this.told.clear();
      this.idleCalls = 0;
      return;
    }
    this.idleCalls++;
    if (this.idleCalls * CALL_MILLISECONDS >= 1000 * patience) throw new RunError(this.obstacle);
    if (this.idleCalls < 2 || this.told.has(this.obstacle)) return;
    this.told.add(this.obstacle);
    onNotice?.(
      this.told.size > 1 ? this.obstacle : `Waiting up to ${patience} s. ${this.obstacle}`,
    );
  }

  private get usualPatience(): number {
    return this.hasHadWorkers ? LATER_PATIENCE_SECONDS : FIRST_PATIENCE_SECONDS;
  }
}
