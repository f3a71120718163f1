"""Many solvers on many problems, each solve in a process that may crash or hang without harm.

A *trial* is one solver on one problem, and gives one row. Whoever carries out a trial, be that the
caller or a worker of an executor, only watches a *child* process that does the work.

    running    ``benchmark``: its arguments, and its table
    trials     What a child does for one row
    shipping   Pickles that hold the classes of a script or a notebook
    children   Starts, watches, reuses and ends the children
    serving    A child's side of that
    profiles   Performance profiles
"""
