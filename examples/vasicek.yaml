name: Vasicek bond
description: A 30-year zero-coupon bond under a reverting short rate. The value is 0.228939.
dimension: 1
maturity: 30
point: 0.03
drift: kappa*(theta - x)
volatility: 0.02
terminal: 1
nonlinearity: -x*u
define:
  kappa: 1
  theta: 0.05
