name: American basket put
description: A put on the geometric mean of 10 correlated assets, which may be exercised at any time.

# That mean is itself lognormal, which gives u = 6.00346.
dimension: 10
maturity: 1
point: 100
drift: r*x
volatility: (0.15 + 0.025*i)*x
correlation: 0.3
terminal: payoff
obstacle: payoff
nonlinearity: -r*u
define:
  payoff: max(K - exp(mean(log(x))), 0)
  K: 100
  r: 0.05
