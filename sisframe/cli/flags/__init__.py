"""The flags that commands share.

A *group* is a frozen dataclass with a field for each flag. A command that has a parameter of that
type gets all of the group's flags, so a flag is spelt, explained and checked in one place.

    reading      ``Files``: which files hold the network, and how to read them
    modelling    ``Model``: the breach family, cost and scenario that make a problem of it
    constraints  The text of a linear constraint
    money        Amounts such as 1.5M, and the checks that money means the same everywhere
    plans        ``OwnPlan``: a plan that the user gives
    solving      ``Choice`` and ``Effort``: which solver runs, and for how long
    drawing      ``Draws``: which inputs are uncertain, and what a plan for their draws minimises
    ranges       The columns of low, likely and high values
    outputs      ``Outputs``: where the result goes
    groups       Shows Typer the fields of a group as flags
"""
