name: Heston call
description: A call under stochastic variance, which may touch 0. The value is 6.9658, and delta is 0.6816.
dimension: 2
maturity: 1
point: [100, 0.0175]
drift: [r*S, kappa*(theta - v)]
volatility: [sqrt(v)*S, xi*sqrt(v)]
correlation: -0.5711
terminal: max(S - K, 0)
nonlinearity: -r*u
define:
  S: x[1]
  v: x[2]
  K: 100
  r: 0.02
  kappa: 1.5768
  theta: 0.0398
  xi: 0.5751
