"""What only compiled code does."""

import numpy as np

from sisframe.compiled import compiled_in_place, compiling, prefetch


@compiled_in_place
def fetch(values, grid, nodes):
    for i in nodes:
        prefetch(values, i)
        prefetch(grid, i)
        prefetch(grid, (i, 1))
    return values[0]


def test_a_prefetch_changes_nothing_even_out_of_range():
    for mode in ("never", "always"):
        with compiling(mode):
            assert fetch(np.ones(2), np.ones((2, 2)), np.array([0, 2**31], np.uint32)) == 1
