import type { Graph } from "./graph.js";
import { type Node, reachable } from "./node.js";

/** Rebuilds the root from the inside out. `change` gets each chosen node, and its arguments as they now are. */
export function rewritten(
  graph: Graph,
  root: Node,
  isChosen: (node: Node) => boolean,
  change: (node: Node, args: Node[]) => Node,
): Node {
  const changed = new Map<Node, Node>();
  const rebuilt = (node: Node): Node => graph.substitute(node, (part) => changed.get(part));
  for (const node of reachable([root]).filter(isChosen))
    changed.set(node, change(node, node.args.map(rebuilt)));
  return rebuilt(root);
}
