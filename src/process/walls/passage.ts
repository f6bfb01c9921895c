// What walls do to one step. The shape of a tree must not depend on positions, so a wall ends no
// particle: it sends it back inside, lowers its weight, and gives it something.
import { type Node, isAll } from "../../expression/node.js";
import type { Process } from "../process.js";

export interface Passage {
  /** Where the step ends, inside. */
  position: Node;
  /** The factor on the path's weight. */
  survival: Node;
  /** What the path gets for each unit of that weight, this long after the step's start. */
  boundaryPayoffs: { amount: Node; delay: Node }[];
}

export function paysAtWalls({ walls = [] }: Process): boolean {
  return walls.some(({ value, slope }) => (value ? !isAll(value, 0) : slope !== undefined));
}

export function weighsAtWalls({ walls = [] }: Process): boolean {
  return walls.some(({ value, slope }) => value ?? slope);
}
