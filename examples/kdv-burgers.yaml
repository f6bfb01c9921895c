name: KdV–Burgers
description: A wave that steepens, diffuses and disperses, by a third derivative.

# A Fourier solution gives u = 0.30046.
dimension: 1
maturity: 0.5
point: 0.7
equation: u_t + 0.3*u*u_x + 0.05*u_xxx = 0.5*u_xx
initial: 0.5*cos(x)
