name: Double barrier with rebates
description: A call that is knocked out at 80 and at 130, and then pays a rebate at once.

# Finite differences give u = 4.78899.
dimension: 1
maturity: 1
point: 100
equation: u_t + 0.5*sigma^2*x^2*u_xx + r*x*u_x - r*u = 0
terminal: max(x - K, 0)
boundary:
  - { inside: x > 80, value: 2 }
  - { inside: x < 130, value: 5 }
define:
  K: 100
  r: 0.05
  sigma: 0.2
