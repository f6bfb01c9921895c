name: Reaction in a box
description: A population that grows logistically in a cube of 10 dimensions, and dies at its walls.

dimension: 10
maturity: 1
point: 0
equation: ∂ₜu = D*Δu + r*u*(1 - u)
initial: prod(cos(pi*x/2))
boundary: { inside: -1 < x < 1, value: 0 }
define:
  D: 0.05
  r: 1
