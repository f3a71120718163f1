"""Components and exposure, the stable equilibrium, its adjoint, and trajectories.

layout.py         the components in topological order, and who reaches whom
linear.py         the linear systems that the rest solve
equilibrium.py    p, never understated; threshold.py decides where rounding cannot
adjoint.py        the total cost and its gradient
jacobian.py       the steady-state equation's Jacobian, and its condition number
reproduction.py   each component's reproduction number
trajectory.py     p over time
"""
