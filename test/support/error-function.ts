// erfc from its Maclaurin series and from Laplace's continued fraction, which the kernel uses neither of.
export function erfc(x) {
  if (x < 0) return 2 - erfc(-x);
  if (x < 1) {
    let [sum, term] = [0, x];
    for (let n = 0; n < 30; n++)
      [sum, term] = [sum + term / (2 * n + 1), (-term * x * x) / (n + 1)];
    return 1 - (2 / Math.sqrt(Math.PI)) * sum;
  }
  let tail = x;
  for (let n = 400; n > 0; n--) tail = x + n / 2 / tail;
  return Math.exp(-x * x) / (Math.sqrt(Math.PI) * tail);
}
