name: Predator and prey
description: A Lotka–Volterra system in 5 dimensions, in which the foxes roam further.

# A Fourier solution gives prey = 1.86202 and fox = 0.81908.
dimension: 5
maturity: 1.5
point: 0.2
unknowns: [prey, fox]
equation:
  prey: ∂ₜprey = 0.045*Δprey + prey*(1 - fox)
  fox: ∂ₜfox = 0.18*Δfox + growth*fox*(prey - 1)
initial:
  prey: 1 + 0.5*cos(sum(x))
  fox: 0.5 + 0.3*sin(sum(x))
define:
  growth: 0.5
