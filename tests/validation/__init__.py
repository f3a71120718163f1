"""A hunt for false statements on random problems. benchmarks/validate.py runs it at length.

Like tests/oracle.py, it uses the product only to state and solve problems.

    problems.py   wide ranges, limits, and users' models of many shapes
    precise.py    a plan's cost in 80 digits
    rivals.py     plans that try to beat a bound
    contest.py    one problem's verdicts
"""
