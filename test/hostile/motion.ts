// The stencil of noise, drift and control. Each policy has central differences, with just the
// diffusion added that keeps them monotone. The best policy is Howard's choice, which an explicit
// step needs only once. Without noise that is Godunov's Hamiltonian.
import type { Grid } from "./grid.js";
import type { Control, Model } from "./model.js";

export class Motion {
  /** As of the last step. */
  spare = 0;
  private readonly diffusivities: Float64Array;
  private readonly drifts: Float64Array;

  constructor(
    private readonly model: Model,
    private readonly grid: Grid,
    noiseFactor: number,
  ) {
    // v″ goes as 1/σ², so the harmonic mean keeps the order where σ jumps.
    this.diffusivities = grid
      .means((s, z) => 1 / model.noise.space(s, z) ** 2)
      .map((mean) => noiseFactor ** 2 / (2 * mean));
    this.drifts = grid.means(model.drift.space);
  }

  /** Like a `Stencil`, but overwrites `change`. */
  apply(s: number, v: Float64Array, change: Float64Array): number {
    const { diffusivities, drifts } = this;
    const { noise, drift, control, ambiguity } = this.model;
    const { width, cells } = this.grid;
    const [loudness, push] = [noise.time(s, 0) ** 2, drift.time(s, 0)];
    const [half, perWidth] = [width / 2, 1 / width];
    let largest = 0;
    let spare = Infinity;
    for (let k = 1; k <= cells; k++) {
      const slope = 0.5 * (v[k + 1] - v[k - 1]) * perWidth;
      const bend = (v[k + 1] + v[k - 1] - 2 * v[k]) * perWidth * perWidth;
      const plain = loudness * diffusivities[k];
      const own = plain * (bend > 0 ? 1 + ambiguity : 1 - ambiguity);
      const mu = push * drifts[k];
      let needed = Math.abs(mu) * half;
      if (control) {
        const steepest = Math.abs(slope) + Math.abs(bend) * half;
        needed += half * (control.price ? Math.abs(steer(control, steepest)) : control.most);
        change[k] =
          needed <= own
            ? gainOf(control, steer(control, slope), mu, own, slope, bend, half)
            : bestGain(control, mu, own, slope, bend, half);
      } else change[k] = mu * slope + (own > needed ? own : needed) * bend;
      if (plain > largest) largest = plain;
      if (needed > largest) largest = needed;
      if (own - needed < spare) spare = own - needed;
    }
    this.spare = Math.max(spare, 0);
    return 2 * largest * (1 + Math.abs(ambiguity)) * perWidth * perWidth;
  }
}

function steer({ side, price, most }: Control, slope: number): number {
  return price ? within((side * slope) / price, most) : slope * side > 0 ? most : -most;
}

function within(value: number, most: number): number {
  return value > most ? most : value < -most ? -most : value;
}

function gainOf(
  { side, price }: Control,
  a: number,
  mu: number,
  own: number,
  slope: number,
  bend: number,
  half: number,
): number {
  const needed = Math.abs(mu + a) * half;
  return (mu + a) * slope + (own > needed ? own : needed) * bend - 0.5 * side * price * a * a;
}

/** The gain has three smooth pieces in a, so the best is at the top of one or where two meet. */
function bestGain(
  control: Control,
  mu: number,
  own: number,
  slope: number,
  bend: number,
  half: number,
): number {
  let best = -Infinity;
  for (let k = -1; k <= 3; k++) {
    const a =
      k <= 1
        ? steer(control, slope + k * bend * half)
        : within(((2 * k - 5) * own) / half - mu, control.most);
    const gain = control.side * gainOf(control, a, mu, own, slope, bend, half);
    if (gain > best) best = gain;
  }
  return control.side * best;
}
