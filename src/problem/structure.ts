// What can be told about a problem from its form.
import { Motion, Op } from "../../assembly/protocol.js";
import { type Node, isAll } from "../expression/node.js";
import { degreeIn, dependents, readsPosition, readsTime } from "../expression/shape.js";
import { typedCoefficientsOf } from "../process/diffusions/classify.js";
import { paysAtWalls, weighsAtWalls } from "../process/walls/passage.js";
import { type Equation, type Pde, integrandsOf, isCoupled, orderOf } from "./pde.js";

/**
 * Whether a rare region of space or time could hold what no tree has seen yet. Polynomials have no
 * such regions under affine coefficients, and neither has g if the particles have no noise.
 */
export function canHide(view: Pde & Equation, nodes: Node[]): boolean {
  const { maturity, diffusion, condition } = view;
  const hasNoise = !isAll(diffusion.scale, 0) || isCoupled(view);
  const varies = (node: Node): boolean => readsPosition(node) || readsTime(node);
  // A drift that kicks at a rare place makes a rare value of any g.
  const isAffine = typedCoefficientsOf(diffusion).every(
    (node) => degreeIn(node, readsPosition) <= 1,
  );
  const hides = (node: Node): boolean =>
    degreeIn(node, ({ kind, isPrivate }) => kind === "input" && isPrivate) === Infinity ||
    (!isAffine && hasNoise && degreeIn(node, readsPosition) > 0) ||
    (node === condition
      ? hasNoise && degreeIn(node, readsPosition) === Infinity
      : degreeIn(node, varies) === Infinity);
  return maturity > 0 && nodes.some(hides);
}

/** Whether a path that touches a wall may give something else for that. */
export function hasStakeInWalls(equation: Equation): boolean {
  const { maturity, condition, nonlinearity, graph } = equation;
  const source = graph.withUnknownsAt(nonlinearity, () => 0);
  const hasMass = !isAll(condition, 0) || !isAll(source, 0);
  return maturity > 0 && (paysAtWalls(equation) || (weighsAtWalls(equation) && hasMass));
}

export function mayBeIllPosed(view: Pde & Equation): boolean {
  return (
    orderOf(view) > 1 || (view.unsplit !== undefined && view.diffusion.motion === Motion.Steps)
  );
}

const BOUNDED_OPS = [
  Op.Sin,
  Op.Cos,
  Op.Tanh,
  Op.Atan,
  Op.Erf,
  Op.Erfc,
  Op.Sign,
  Op.Less,
  Op.LessOrEqual,
  Op.Equal,
];

/** Whether f may grow faster than u and its derivatives do. If not, the solution exists for all time. */
export function canBlowUp(pde: Pde): boolean {
  return integrandsOf(pde).some(growsFast);
}

function growsFast(nonlinearity: Node): boolean {
  const powers = new Map<Node, number>();
  for (const node of dependents([nonlinearity], ({ kind }) => kind === "unknown")) {
    const args = node.args.map((arg) => powers.get(arg) ?? 0);
    powers.set(node, node.kind === "unknown" ? 1 : powerOfGrowth(node, args));
  }
  return (powers.get(nonlinearity) ?? 0) > 1;
}

function powerOfGrowth(node: Node, args: number[]): number {
  const largest = args.reduce((most, power) => Math.max(most, power), 0);
  if (node.kind !== "op") return largest;
  const [a, b] = node.args;
  if (BOUNDED_OPS.includes(node.code)) return 0;
  switch (node.code) {
    case Op.Multiply:
    case Op.Dot:
      return args[0] + args[1];
    case Op.Sqrt:
      return largest / 2;
    case Op.Power:
      return b.values ? args[0] * Math.max(...b.values, 0) : Infinity;
    case Op.Exp:
    case Op.Product:
      return largest > 0 ? Infinity : 0;
    case Op.Min:
    case Op.Max: {
      const isClamp =
        b.orders === 0 && a.code === Op.Min + Op.Max - node.code && a.args[1]?.orders === 0;
      return isClamp ? 0 : largest;
    }
    default:
      return largest;
  }
}
