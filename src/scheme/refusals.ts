// Every pair of features that cannot go together, with the reason. All other pairs work.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { couplesDerivatives } from "../lower/switch.js";
import type { Sampled } from "../lower/system.js";
import { hasObstacle, isPolynomial, orderOf } from "../problem/pde.js";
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

const NO_COMPARISON = "Its bounds rest on a comparison principle, which such an equation lacks.";
const PENALTY = "A penalty in f, such as 20*max(h - u, 0), comes near it.";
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
const derivativeCoupling: Feature = ({ posed }) => couplesDerivatives(posed);
/** Where the sign of a coupling varies, the survey tells. */
const competition = sampled(({ switches }) =>
  switches?.some(({ intensity }) => intensity.values?.some((rate) => rate < 0)),
);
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
    higherOrder,
    "obstacle",
    `cannot go with a third or fourth derivative. ${NO_COMPARISON} ${PENALTY}`,
  ],
  [
    obstacle,
    derivativeCoupling,
    "obstacle",
    `cannot go with a derivative of another unknown. ${NO_COMPARISON} ${PENALTY}`,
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
      `"${settings?.scheme}" cannot treat an obstacle, which is a stopping problem and no term of f to branch for. Use the scheme "newton", or leave it at "auto".`,
  ],
  [
    obstacle,
    competition,
    "obstacle",
    `cannot go with an f that falls as another unknown, or u elsewhere, rises. ${NO_COMPARISON} ${PENALTY}`,
  ],
  [
    bound,
    higherOrder,
    "scheme",
    `"newton" cannot go with a third or fourth derivative. ${NO_COMPARISON} Use "auto".`,
  ],
  [
    bound,
    derivativeCoupling,
    "scheme",
    `"newton" cannot go with a derivative of another unknown. ${NO_COMPARISON} Use "auto".`,
  ],
  [
    ({ settings }) => /^\s*auto:\d/.test(String(settings?.guide)),
    higherOrder,
    "guide",
    'names a fit, which cannot go with a third or fourth derivative. Trees then differentiate the guide any number of times, and a spline is not that smooth. Give "auto", or a smooth expression.',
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
    'cannot go with a guide under "original", whose gradients have no ghosts. A sum along the path would then not cancel in them, and their variance would be infinite. Use another scheme.',
  ],
  [
    following,
    ({ settings }) => settings?.shift,
    "shift",
    "cannot go with following a guide, which sets the discount itself. Leave it out.",
  ],
  [
    following,
    moves("frozen"),
    "moves",
    '"frozen" cannot follow a guide, whose residual is an integral along the path and takes steps. Use "auto".',
  ],
  [
    noGhosts,
    sampled(({ discountRate }) => discountRate),
    "discount",
    'cannot go with "original", whose gradients have no ghosts. A sum along the path would then not cancel in them, and their variance would be infinite. Use another scheme.',
  ],
  [
    moves("frozen"),
    frozen(({ walls }) => walls),
    "moves",
    '"frozen" cannot go with walls. The chance of touching one is known only for short steps, and a frozen move is one long one. Use "auto".',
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
    (request) =>
      `"exact" needs a drift that is affine in x or in log x, and a volatility that depends on t alone or is that times x.${following(request) ? " Here they include the slopes of f at the guide." : ""} Use "auto".`,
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

/** Whether the problem has the comparison principle that a bound needs. */
export function hasComparison(posed: Posed): boolean {
  return orderOf(posed) <= 2 && !couplesDerivatives(posed);
}
