"""The methods that turn an instance into a plan, and how one is found and chosen.

A *solver* is a method with a name. A *back end* is an outside library that one runs, such as an
Ipopt *engine* or a *cone solver*. A solver is *available* if it can run on this machine. It takes
the *kinds* of problem that it declares, and may still *refuse* a single problem.

    base            ``Solver`` and ``SolverResult``
    registry        Solvers by name, and the choice of one for a problem
    entries         One name in the registry, whose class is loaded on first use
    options         A solver's options, checked against its constructor
    availability    Whether something can run here, and what would mend it
    backends        What the built-in solvers need installed
    exhausted       Budgets that leave a local method no room
    bracket, rgm/, ipopt/, relaxation/    The built-in solvers

A solve may run on any thread or in a fork, so none may change what the process shares.
"""
