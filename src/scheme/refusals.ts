// Every pair of features that cannot go together, with the reason. All other pairs work.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import type { Sampled } from "../lower/system.js";
import { hasObstacle, isClassical, isPolynomial, orderOf } from "../problem/pde.js";
import { canWeighSteps } from "../process/diffusions/classify.js";
import { LARGEST_CORRELATED } from "../process/diffusions/frozen.js";
import { transitionOf } from "../process/diffusions/transition.js";
import { paysAtWalls } from "../process/walls/passage.js";
import type { AskedSettings } from "./asked.js";
import { isSteady } from "./moves.js";
import type { Moves } from "./settings.js";
import { strategyOf } from "./strategy.js";
import { type Target, highestOrder } from "./target.js";
import { type Traits, traitsOf } from "./traits.js";

/** Without `settings`, only the problem's own features count. */
interface Request {
  posed: Posed;
  settings?: AskedSettings;
  target?: Target;
}

type Feature = (request: Request) => unknown;

const OTHER_SCHEMES = 'Use "auto" or "two-step-antithetic".';

function trait(name: keyof Traits): Feature {
  return ({ settings = {} }) => traitsOf(settings)[name];
}

function moves(...names: Moves[]): Feature {
  return ({ settings }) => names.some((name) => settings?.moves === name);
}

/** A feature of an equation as it is sampled, before its coefficients are frozen. */
function sampled(test: (equation: Sampled, order: number) => unknown): Feature {
  return ({ posed, settings, target }) => {
    if (!settings) return false;
    const lowered = lower(posed, { ...strategyOf(posed, settings), freezes: false });
    return lowered.equations.some((equation) => test(equation, highestOrder(lowered, target)));
  };
}

/** Only coefficients that vary are frozen. */
function frozen(test: (equation: Sampled) => unknown): Feature {
  return sampled((one) => one.maturity > 0 && one.diffusion.motion === Motion.Steps && test(one));
}

const obstacle: Feature = ({ posed }) => hasObstacle(posed);
const coupling: Feature = ({ posed }) => !isClassical(posed);
const higherOrder: Feature = ({ posed }) => orderOf(posed) > 2;
const following: Feature = ({ posed, settings = {} }) => strategyOf(posed, settings).follows;
const bound = trait("hasBound");
const noGhosts = trait("lacksGhosts");

/** Two features, the field to blame, and why. The first row that applies is reported. */
const REFUSALS: [
  Feature,
  Feature,
  field: string,
  reason: string | ((request: Request) => string),
][] = [
  [
    obstacle,
    coupling,
    "obstacle",
    "cannot go with a system, a non-local term or a derivative above the second. Those take branchings, and an obstacle is treated by paths that do not branch. A penalty in f, such as 20*max(h - u, 0), comes near it.",
  ],
  [
    ({ posed }) => posed.equations[0].walls,
    higherOrder,
    "boundary",
    "cannot go with a third or fourth derivative, which would need a second condition on each wall. Remove one of them.",
  ],
  [
    obstacle,
    (request) => request.settings && !bound(request),
    "scheme",
    ({ settings }) =>
      `"${settings?.scheme}" cannot treat an obstacle. Use the scheme "newton", or leave it at "auto".`,
  ],
  [
    bound,
    coupling,
    "scheme",
    '"newton" cannot treat a system, a non-local term or a derivative above the second, since its bound rests on a comparison principle for one equation. Use "auto".',
  ],
  [
    bound,
    ({ settings }) => !settings?.follow,
    "follow",
    (request) =>
      `is false, but the scheme "newton"${obstacle(request) ? ", which an obstacle needs," : ""} does nothing else. Leave it out.`,
  ],
  [
    following,
    noGhosts,
    "follow",
    'cannot go with a guide under "original", whose gradients have no ghosts. Use another scheme.',
  ],
  [
    following,
    ({ settings }) => settings?.shift,
    "shift",
    "cannot go with following a guide, which sets the discount itself. Leave it out.",
  ],
  [
    following,
    moves("exact", "plain-euler", "frozen"),
    "moves",
    ({ settings }) =>
      `"${settings?.moves}" cannot follow a guide, which takes Euler steps. Use "auto".`,
  ],
  [
    noGhosts,
    sampled(({ discountRate }) => discountRate),
    "discount",
    'cannot go with "original", whose gradients have no ghosts. Use another scheme.',
  ],
  [
    moves("frozen"),
    frozen(({ walls }) => walls),
    "moves",
    '"frozen" cannot go with walls, which only steps can meet under this diffusion. Use "auto".',
  ],
  [
    moves("frozen"),
    frozen(({ discountRate }) => discountRate),
    "moves",
    '"frozen" cannot go with a discount along the path, which takes steps. Use "auto".',
  ],
  [
    moves("frozen"),
    frozen((one) => !canWeighSteps(one)),
    "moves",
    '"frozen" needs a smooth volatility that vanishes nowhere, since it estimates D2u through σ⁻¹. Use "auto".',
  ],
  [
    moves("frozen"),
    frozen(
      ({ diffusion, dimension }) => !diffusion.mixer.isIdentity && dimension > LARGEST_CORRELATED,
    ),
    "moves",
    `"frozen" needs all of D2u if the noises are correlated, which is limited to dimension ${LARGEST_CORRELATED}. Use "auto".`,
  ],
  [
    higherOrder,
    sampled((one) => !canWeighSteps(one)),
    "volatility",
    "vanishes or jumps, but a third or fourth derivative is estimated through σ⁻¹. Give every coordinate some smooth noise.",
  ],
  [
    moves("exact"),
    sampled(
      (one, order) => one.maturity > 0 && order <= 2 && !isSteady(one, order) && !transitionOf(one),
    ),
    "moves",
    '"exact" needs a drift that is affine in x or in log x, and a volatility that depends on t alone or is that times x. Use "auto".',
  ],
  [
    trait("lacksHigherOrders"),
    (request) => higherOrder(request) && isPolynomial(request.posed),
    "scheme",
    ({ settings }) =>
      `"${settings?.scheme}" cannot estimate a derivative above the second, which takes a draw for each order. ${OTHER_SCHEMES}`,
  ],
  [
    noGhosts,
    sampled(({ expansion }, order) => order > 1 && "terms" in expansion),
    "scheme",
    ({ target }) =>
      `"original" cannot estimate D2u, which ${target?.hessian ? "the hessian option" : "f"} needs: without ghosts the weight grows like 1/Δ for short lifetimes, and the variance is infinite under every lifetime law. ${OTHER_SCHEMES}`,
  ],
  [
    noGhosts,
    sampled((one, order) => order > 0 && paysAtWalls(one) && "terms" in one.expansion),
    "scheme",
    '"original" cannot treat the values of these walls together with Du, since its gradients have gamma lifetimes. Use "auto" or "antithetic".',
  ],
];

export function refusalOf(request: Request): InputError | undefined {
  const found = REFUSALS.find(([first, second]) => first(request) && second(request));
  if (!found) return undefined;
  const [, , field, reason] = found;
  return new InputError(field, typeof reason === "string" ? reason : reason(request));
}

export function checkPairs(request: Request): void {
  const refusal = refusalOf(request);
  if (refusal) throw refusal;
}
