"""The commands, by what they end in.

A command checks the paths that it will write before it starts any work. It then builds a problem
from its groups of flags, calls the library and prints. Its docstring is its help. To add one,
write the function and list it in ``cli/catalogue.py``.

    solve        A plan: ``solve``, ``evaluate``
    plan         A plan for a risk register, or a register to fill in: ``plan``, ``template``
    demo         A plan for a bundled example: ``demo``
    simulate     Losses under the random process: ``simulate``
    sensitivity  A table of inputs: ``sensitivity``
    studies      A table of solvers: ``compare``
    sweep        A table of values, and the plan at each: ``sweep``
    benchmark    A table of solvers and problems: ``benchmark``
    examine      Facts, with nothing solved: ``inspect``, ``solvers``, ``verify``
    precompile   A full cache of compiled code: ``precompile``
"""
