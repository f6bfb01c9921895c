name: Call under jumps
description: Merton's jump diffusion, whose equation takes u at other prices.

# Merton's series gives u = 15.85937.
dimension: 1
maturity: 1
point: 100
random:
  J: normal(m, s)
drift: (r - lambda*(exp(m + s^2/2) - 1))*x
volatility: sigma*x
nonlinearity: lambda*(expect(u(x*exp(J))) - u) - r*u
terminal: max(x - K, 0)
define:
  K: 100
  r: 0.05
  sigma: 0.2
  lambda: 1
  m: -0.1
  s: 0.3
