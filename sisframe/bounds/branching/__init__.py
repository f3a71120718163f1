"""Spatial branch and bound for one subproblem.

The *root* is the case that holds every optimum. *Splitting* one node's range of p makes two cases.
A *block* is a part of the network, still open, that touches no other such part.

tree.py       best-first search over cases of any kind
incumbent.py  the best plan, and the bound that would prove it
spatial.py    tightens and bounds the cases of a subproblem
shortcut.py   a bound on the root that needs only its upper end
partition.py  finds the blocks
blocks.py     branches in each block apart, and adds up their bounds
root.py       the schedule: tighten the root while that pays, then branch
"""
