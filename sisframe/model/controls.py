"""The controls of an instance, as arrays. A *set* of them is a mask, in their order."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask, read_only


class Effects(NamedTuple):
    """Control ``control[e]`` multiplies a parameter of ``node[e]`` by ``factor[e]``.

    For a rate, that is the rate at which ``source[e]`` infects the node. Elsewhere it is -1.
    """

    control: Ints
    node: Ints
    source: Ints
    factor: Floats

    def product(self, bought: Mask, size: int, places: Ints | None = None) -> Floats:
        """Return the product of a set's factors at each node, or at other places."""
        factors, used = np.ones(size), bought[self.control]
        np.multiply.at(factors, (self.node if places is None else places)[used], self.factor[used])
        return factors

    def entries_in(self, matrix: sparse.csr_array) -> Ints:
        """Return where each rate is among a matrix's data."""
        size = np.int64(matrix.shape[0])
        keys = np.repeat(np.arange(size), np.diff(matrix.indptr)) * size + matrix.indices
        order = np.argsort(keys, kind="stable")
        return order[np.searchsorted(keys, self.node * size + self.source, sorter=order)]


_NO_POSITIONS = read_only(np.zeros(0, dtype=np.intp))
NO_EFFECTS = Effects(_NO_POSITIONS, _NO_POSITIONS, _NO_POSITIONS, read_only(np.zeros(0)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Controls:
    """What can be bought, what it changes, and the rules. Its length is the number of controls.

    Attributes:
        breach, attack_rate, recovery_rate, loss, rate: The effects on each parameter.
        requires: A row ``(k, j)`` says that k cannot be bought without j.
        excludes: A row ``(k, j)`` says that they cannot both be bought.
        shares: ``shares[k, i]`` is the share of control k's cost that node i bears.
    """

    names: tuple[str, ...]
    cost: Floats
    breach: Effects
    attack_rate: Effects
    recovery_rate: Effects
    loss: Effects
    rate: Effects
    requires: Ints
    excludes: Ints
    shares: sparse.csr_array

    def __len__(self) -> int:
        return len(self.names)

    @property
    def nothing(self) -> Mask:
        """The empty set."""
        return read_only(np.zeros(len(self), dtype=bool))

    @cached_property
    def entails(self) -> Mask:
        """``entails[k, j]`` says that buying k means buying j, directly or through others."""
        from scipy.sparse.csgraph import shortest_path

        links = np.ones(len(self.requires)), tuple(self.requires.T.astype(np.int32))
        graph = sparse.csr_array(links, shape=(len(self), len(self)))
        return read_only(np.isfinite(shortest_path(graph, "D", unweighted=True)))

    def named(self, bought: Mask) -> tuple[str, ...]:
        """Return the names of a set."""
        return tuple(self.names[k] for k in np.flatnonzero(bought))

    def broken_rules(self, bought: Mask) -> list[str]:
        """Describe each rule that a set breaks."""
        names, (needy, needed) = self.names, self.requires.T
        lacking = self.requires[bought[needy] & ~bought[needed]]
        clashing = self.excludes[bought[self.excludes].all(axis=1)]
        return [
            *(f"{names[k]!r} requires {names[j]!r}" for k, j in lacking),
            *(f"{names[k]!r} excludes {names[j]!r}" for k, j in clashing),
        ]


NO_CONTROLS = Controls(
    names=(),
    cost=NO_EFFECTS.factor,
    breach=NO_EFFECTS,
    attack_rate=NO_EFFECTS,
    recovery_rate=NO_EFFECTS,
    loss=NO_EFFECTS,
    rate=NO_EFFECTS,
    requires=_NO_POSITIONS.reshape(0, 2),
    excludes=_NO_POSITIONS.reshape(0, 2),
    shares=sparse.csr_array((0, 0)),
)
