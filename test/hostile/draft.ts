// A problem in the making, and the records that add to it.
import type { Dice } from "./dice.js";
import { type Model, type Term, emptyModel } from "./model.js";

export type Lift = "none" | "rotation" | "sum";

export interface Draft extends Model {
  lift: Lift;
  features: string[];
  /** Terms of f in s, z, sigma, p = v′ and q = v″. A sum of copies has them for each coordinate. */
  local: string[];
  /** Terms of f that read v, or `arrival`, which is v after a jump. */
  shared: string[];
  /** How far a jump goes, and the law of any J in that. */
  jump?: { size: string; law?: string };
  /** The maturity, in units of the problem's own time. */
  pace: number;
  /** The most that the noise spreads a path. */
  deviation: number;
  /** The signed distance from which something other than noise brings data to the point. */
  carry: number;
  /** Whether v must stay positive and bounded. */
  isConfined: boolean;
  /** Whether σ vanishes at the low end, which nothing may push paths across. */
  hasEdge: boolean;
}

export interface Feature {
  /** Without it, the record is the tame choice. */
  name?: string;
  weight: number;
  /** Whether the problem stays well-posed, and its lift exact. */
  fits?(draft: Draft): boolean;
  add?(draft: Draft, dice: Dice): void;
}

export function emptyDraft(lift: Lift): Draft {
  return {
    ...emptyModel(),
    lift,
    features: [],
    local: [],
    shared: [],
    pace: 1,
    deviation: 0,
    carry: 0,
    isConfined: false,
    hasEdge: false,
  };
}

/** Adds one of the choices that fit. */
export function choose(choices: Feature[], draft: Draft, dice: Dice): void {
  const { name, add } = dice.weighted(choices.filter(({ fits }) => fits?.(draft) ?? true));
  if (name) draft.features.push(name);
  add?.(draft, dice);
}

export function addShared(draft: Draft, text: string, term: Term): void {
  draft.shared.push(text);
  draft.terms.push(term);
}

/** The farthest carrier decides where far data go. */
export function addCarrier(draft: Draft, carry: number, reach = 1.3 * Math.abs(carry)): void {
  if (Math.abs(carry) > Math.abs(draft.carry)) draft.carry = carry;
  draft.reach += reach;
}

export const isSingle = ({ lift }: Draft): boolean => lift !== "sum";
export const isNoisy = ({ deviation }: Draft): boolean => deviation > 0;
export const isOpen = ({ hasEdge }: Draft): boolean => !hasEdge;

export function all(...tests: ((draft: Draft) => boolean)[]): (draft: Draft) => boolean {
  return (draft) => tests.every((test) => test(draft));
}

/** The text of `z − place`. */
export function from(place: number): string {
  return `(z ${place < 0 ? "+" : "-"} ${Math.abs(place)})`;
}
