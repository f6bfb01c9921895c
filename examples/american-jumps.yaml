name: American put under jumps
description: A put that may be exercised at any time, on a price with Merton's lognormal jumps.

# Finite differences give u = 3.24125.
dimension: 1
maturity: 0.25
point: 100
random:
  J: normal(m, s)
drift: (r - lambda*(exp(m + s^2/2) - 1))*x
volatility: sigma*x
nonlinearity: lambda*(expect(u(x*exp(J))) - u) - r*u
terminal: payoff
obstacle: payoff
define:
  payoff: max(K - x, 0)
  K: 100
  r: 0.05
  sigma: 0.15
  lambda: 0.1
  m: -0.9
  s: 0.45
