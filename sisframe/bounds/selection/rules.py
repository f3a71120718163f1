"""Cases, and the rules and budgets that narrow them."""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding
from sisframe.model.instance import Instance
from sisframe.model.interface import room_for_controls


class Case(NamedTuple):
    """The sets that contain ``bought`` and lie within ``allowed``."""

    bought: Mask
    allowed: Mask

    @property
    def undecided(self) -> Mask:
        return self.allowed & ~self.bought

    def deciding(self, which: Mask, buy: Mask) -> "Case":
        """Return the part of the case in which some undecided controls are bought, or not."""
        return Case(self.bought | (which & buy), self.allowed & ~(which & ~buy))


class Rules:
    """What makes a set feasible. Every feasible set has ``rows @ y <= limits``.

    Attributes:
        charges: What each control takes from each budget, a row a budget.
    """

    def __init__(self, instance: Instance) -> None:
        controls, count = instance.controls, len(instance.controls)
        self._entails = controls.entails
        self._clashes = np.zeros((count, count), dtype=bool)
        self._clashes[tuple(controls.excludes.T)] = True
        self._clashes |= self._clashes.T
        self.charges = np.array([instance.charges(b) for b in instance.budgets]).reshape(-1, count)
        self._room = room_for_controls(instance)
        unit = np.eye(count)
        needs = unit[controls.requires[:, 0]] - unit[controls.requires[:, 1]]
        rivals = np.unique([self._clique(*pair) for pair in controls.excludes], axis=0)
        self.rows: Floats = np.vstack([self.charges, needs, rivals.reshape(-1, count)])
        self.limits: Floats = np.concatenate(
            [self._room * (1 + rounding.BUDGET), np.zeros(len(needs)), np.ones(len(rivals))]
        )

    def _clique(self, first: int, second: int) -> Mask:
        """Return controls that all exclude each other, as levels do. One row beats their pairs."""
        members = np.isin(np.arange(len(self._clashes)), (first, second))
        while (joining := self._clashes[members].all(axis=0)).any():
            members[joining.argmax()] = True
        return members

    def narrowed(self, case: Case) -> Case | None:
        """Decide what the rules leave no choice in. Returns None if no set of the case is feasible.

        What the result has bought is a feasible set.
        """
        bought = self._entails[case.bought].any(axis=0)
        barred = ~case.allowed | self._clashes[bought].any(axis=0)
        allowed = ~self._entails[:, barred].any(axis=1)
        spent = np.array([charges @ bought for charges in self.charges])
        if (bought & ~allowed).any() or (spent > self._room).any():
            return None
        with_one_more = spent[:, None] + self.charges * ~bought
        allowed &= (with_one_more <= self.limits[: len(spent), None]).all(axis=0)
        return Case(np.asarray(bought), allowed | bought)

    def rounded(self, case: Case, y: Floats) -> Mask:
        """Return a feasible set of a narrowed case that is near y."""
        wanted = case.undecided & (y > 0.5)
        if whole := self.narrowed(case.deciding(wanted, wanted)):
            return whole.bought
        for k in sorted(np.flatnonzero(wanted), key=lambda k: -y[k]):
            case = self.narrowed(case.deciding(np.isin(np.arange(len(y)), k), wanted)) or case
        return case.bought
