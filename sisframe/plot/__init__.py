"""Plots. Each draws on ``ax``, or on a new figure, and returns the Matplotlib axes.

They need Matplotlib, which is imported when the first one is drawn.
"""

from sisframe.plot.controls import controls
from sisframe.plot.curves import convergence, trajectory
from sisframe.plot.inputs import tornado
from sisframe.plot.levels import network
from sisframe.plot.losses import exceedance
from sisframe.plot.profiles import profile
from sisframe.plot.sweeps import plans, sweep
from sisframe.plot.systems import infection, spending
from sisframe.plot.versions import costs

__all__ = [
    "controls",
    "convergence",
    "costs",
    "exceedance",
    "infection",
    "network",
    "plans",
    "profile",
    "spending",
    "sweep",
    "tornado",
    "trajectory",
]
