name: American put in two regimes
description: A put that may be exercised at any time, in a market that switches between two volatilities.

# Finite differences give calm = 6.7117 and wild = 10.1672.
dimension: 1
maturity: 1
point: 100
unknowns: [calm, wild]
drift: r*x
volatility:
  calm: 0.15*x
  wild: 0.4*x
nonlinearity:
  calm: toWild*(wild - calm) - r*calm
  wild: toCalm*(calm - wild) - r*wild
terminal: payoff
obstacle: payoff
define:
  payoff: max(K - x, 0)
  K: 100
  r: 0.05
  toWild: 1
  toCalm: 2
