// Least squares at each node: a sample ≈ Φ₀ + Φ₁ψ₁ + …, over the node's own points.
import { type Field, addProduct } from "./grid.js";

/** A factor that the earlier ones explain but for this share of its variance is damped out. */
const RIDGE = 1e-6;
/** The same for one that hardly varies, as a share of its square. */
const ROUNDING = 1e-22;

export class Regression {
  /** Of each factor ψ. */
  readonly means: Field[];
  /** For each factor, its part that is orthogonal to 1 and to those before it, and how it is made of them. */
  private readonly parts: { values: Float64Array; squares: Field; shares: Field[] }[] = [];

  /** A sample has `count` numbers for each node in turn. */
  constructor(
    factors: Float64Array[],
    private readonly nodes: number,
    readonly count: number,
  ) {
    this.means = factors.map((factor) => this.meanOf(factor));
    for (const factor of factors) {
      const { rest, shares } = this.split(factor);
      const centred = this.less(factor, this.meanOf(factor));
      const squares = this.meanOf(
        rest.map(
          (x, at) => x * x + RIDGE * centred[at] * centred[at] + ROUNDING * factor[at] * factor[at],
        ),
      );
      this.parts.push({ values: rest, squares, shares });
    }
  }

  /** Φ₀, Φ₁, … */
  componentsOf(sample: Float64Array): Field[] {
    const mean = this.meanOf(sample);
    if (this.parts.length === 0) return [mean];
    const { shares: slopes } = this.split(sample);
    for (let k = slopes.length - 1; k >= 0; k--) {
      this.parts[k].shares.forEach((share, j) => addProduct(slopes[j], share, slopes[k], -1));
      addProduct(mean, this.means[k], slopes[k], -1);
    }
    return [mean, ...slopes];
  }

  /** What the components leave of a sample. */
  restOf(sample: Float64Array): Float64Array {
    return this.split(sample).rest;
  }

  /** The mean of Φ₀ + Φ₁ψ₁ + … at each node. */
  blend([first, ...others]: Field[]): Field {
    const sum = first.slice();
    others.forEach((field, k) => addProduct(sum, field, this.means[k]));
    return sum;
  }

  meanOf(sample: Float64Array): Field {
    const { nodes, count } = this;
    if (count === 1) return sample;
    const means = new Float64Array(nodes);
    for (let node = 0, at = 0; node < nodes; node++) {
      let sum = 0;
      for (const end = at + count; at < end; at++) sum += sample[at];
      means[node] = sum / count;
    }
    return means;
  }

  meanOfProduct(a: Float64Array, b: Float64Array): Field {
    const products = new Float64Array(a.length);
    addProduct(products, a, b);
    return this.meanOf(products);
  }

  /** Each node's number at all of its points. */
  repeat(field: Field): Float64Array {
    const { nodes, count } = this;
    if (count === 1) return field;
    const sample = new Float64Array(nodes * count);
    for (let node = 0, at = 0; node < nodes; node++)
      for (const end = at + count; at < end; at++) sample[at] = field[node];
    return sample;
  }

  private less(sample: Float64Array, field: Field): Float64Array {
    const rest = this.repeat(field).slice();
    for (let at = 0; at < rest.length; at++) rest[at] = sample[at] - rest[at];
    return rest;
  }

  private split(sample: Float64Array): { rest: Float64Array; shares: Field[] } {
    const rest = this.less(sample, this.meanOf(sample));
    const shares = this.parts.map(({ values, squares }) => {
      const share = this.meanOfProduct(rest, values).map((sum, node) => sum / squares[node] || 0);
      addProduct(rest, values, this.repeat(share), -1);
      return share;
    });
    return { rest, shares };
  }
}
