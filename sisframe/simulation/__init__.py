"""The random process, of which the rest of the package solves the mean field.

An *event* is one infection or one recovery. A *run* is a path of the process with random numbers of
its own: a *warm-up* that is not recorded, and then some *periods* that are.

events.py      one path, event by event
runs.py        how many runs, from which starts, and what each recorded
estimates.py   the means over the runs, their standard error, and when to doubt them
result.py      the same by label: ``Simulation``
lifetimes.py   how long the reservoirs that a plan pays for would last
"""
