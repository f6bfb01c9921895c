name: Uncertain volatility
description: The seller's price of a call spread, if the volatility is only known to lie between 10 and 20 %.

# The worst volatility is the high one where gamma is positive. u is 11.2046 by finite differences.
dimension: 1
maturity: 1
point: 100
volatility: 0
terminal: max(x - 90, 0) - max(x - 110, 0)
nonlinearity: 0.5*if(D2u > 0, high, low)^2*x^2*D2u
define:
  low: 0.1
  high: 0.2
