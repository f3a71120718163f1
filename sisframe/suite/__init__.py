"""Seeded problems with proven optima, for comparing solvers. Each is built when it is asked for.

A *class* is a word that selects several problems, such as ``"budgets"``. The *record* holds each
problem's optimum, and a checksum of the numbers for which that was proven.

    catalogue    The names and classes
    problems     One problem, its optimum, and the checksum
    record.json  The record, which ``python -m benchmarks.suite_record`` writes
    streams      Random numbers that no release of NumPy changes
    tiny, minima, companies, graphs    The generators
"""

from sisframe.suite.catalogue import get, select, table
from sisframe.suite.problems import BenchmarkProblem, Optimum

__all__ = ["BenchmarkProblem", "Optimum", "get", "select", "table"]
