"""Bound tightening: a box that holds every optimum, and what follows from it.

A node's *response* is its best plan for a given attack pressure h and full loss C. It is monotone,
so responding to one *end* of the box, upper or lower, gives a tighter end.

roots.py      the minima of one node's own problem
response.py   the response, rounded outwards
ends.py       the box, and the passes that tighten it
start.py      a lower end found from above, for one that would start near 0
intervals.py  bounds by interval arithmetic on the box alone
domain.py     the range of log p for the Lagrangian, also where p may be 0
"""
