name: Linear-quadratic regulator
description: The least cost of steering 10 noisy coordinates toward 0.

# dX = (a − X) dt + dW costs ½|X|² + ½|a|² a unit of time, and |X|² at the end. The best control is
# a = −Du, and u is 2.804127 by Riccati's equation.
dimension: 10
maturity: 0.5
point: 0
drift: -x
terminal: sum(x^2)
nonlinearity: 0.5*sum(x^2) - 0.5*dot(Du, Du)
