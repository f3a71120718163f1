"""The frozen array form of a problem's linear constraints."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask, read_only


class Inequalities(NamedTuple):
    """``matrix @ s <= limit``: a row for each finite side of each constraint.

    Attributes:
        origin: The constraint of each row.
        sign: 1 for its upper side, and -1 for its lower.
    """

    matrix: sparse.csr_array
    limit: Floats
    origin: Ints
    sign: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """``lower <= matrix @ investment <= upper``, a row a constraint. It is false if there is none.

    Attributes:
        lower, upper: The limits, infinite where there is none, and equal in an equality.
        feasible_plan: A plan within these and all other limits, as the floors need not be.
    """

    names: tuple[str, ...]
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    feasible_plan: Floats

    def __post_init__(self) -> None:
        _lock(self.matrix)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def inequalities(self) -> Inequalities:
        """The same constraints with one side each."""
        limits = np.concatenate([self.upper, -self.lower])
        finite = np.flatnonzero(np.isfinite(limits))
        origin, sign = finite % max(len(self), 1), np.where(finite < len(self), 1.0, -1.0)
        matrix = sparse.csr_array(self.matrix[origin].multiply(sign[:, None]))
        return Inequalities(_lock(matrix), *map(read_only, (limits[finite], origin, sign)))

    @cached_property
    def magnitudes(self) -> sparse.csr_array:
        """The absolute values of the coefficients."""
        return _lock(abs(self.matrix))

    def members(self, size: int) -> Mask:
        """Return which of so many nodes have a coefficient in some constraint."""
        return np.bincount(self.matrix.indices, minlength=size) > 0

    def broken(self, investment: Floats, room: Floats) -> Mask:
        """Return the constraints that a plan breaks even if each investment may move by room."""
        value, allowed = self.matrix @ investment, self.magnitudes @ room
        return ~((self.lower <= value + allowed) & (value - allowed <= self.upper))

    def signed(self, multipliers: Floats) -> Floats:
        """Return each constraint's multiplier, given those of the inequalities."""
        rows = self.inequalities
        return np.bincount(rows.origin, rows.sign * multipliers, len(self)).astype(float)

    def one_sided(self, multipliers: Floats) -> Floats:
        """Return each inequality's multiplier, given those of the constraints."""
        rows = self.inequalities
        return np.fmax(rows.sign * multipliers[rows.origin], 0)

    def __repr__(self) -> str:
        return f"<Constraints: {len(self):,}>"


def _lock(matrix: sparse.csr_array) -> sparse.csr_array:
    """Keep a solver from changing the rows that its plan is then checked and bounded by."""
    matrix.sum_duplicates()  # or SciPy would later try to, in place
    for part in (matrix.data, matrix.indices, matrix.indptr):
        read_only(part)
    return matrix


_NOTHING = read_only(np.zeros(0))
NO_CONSTRAINTS = Constraints((), sparse.csr_array((0, 1)), _NOTHING, _NOTHING, _NOTHING)
