name: Merton's portfolio
description: The expected utility of wealth that is best split between a stock and the bank.

# An amount a in the stock adds (mu − r)·a·Du + ½ sigma²·a²·D2u. The best is a = −(mu − r)·Du/(sigma²·D2u),
# so all the noise comes from f. u is −exp(−0.5·e^0.05 − 0.18) = −0.493795.
dimension: 1
maturity: 1
point: 0.5
drift: r*x
volatility: 0
terminal: -exp(-x)
nonlinearity: -0.5*((mu - r)/sigma)^2*Du^2/D2u
define:
  mu: 0.17
  r: 0.05
  sigma: 0.2
