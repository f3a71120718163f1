"""All versions as one network, with each control's factor on each term.

A factor on a node's breach probability, or its inverse on the recovery rate, does to the
equilibrium what it would on every rate into the node. So three kinds of term are left. A vector of
terms holds the edges in the order of the layout's ``sources``, then the attack rates, then the
losses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints
from sisframe.bounds import rounding
from sisframe.bounds.curves.assumptions import COST_ASSUMPTIONS, Assumption, merged
from sisframe.bounds.curves.curves import Curves, curves_of
from sisframe.bounds.curves.pieces import SPENT
from sisframe.bounds.reduced import Reduced, ZRange
from sisframe.bounds.selection.decided import Multipliers
from sisframe.bounds.subproblem import Subproblem, subproblem_of
from sisframe.dynamics.layout import Layout, lay_out
from sisframe.errors import InputError
from sisframe.model.instance import Instance
from sisframe.model.interface import budget_room, quadratic_form, room_for_controls


def sums(group: Ints, values: Floats, count: int) -> Floats:
    """Return the sum of the values in each of so many groups."""
    return np.asarray(np.bincount(group, values, count), dtype=np.float64)


class Terms:
    """The terms of some versions. Nodes are in the order of ``layout``.

    Attributes:
        node, source: The node that each term belongs to, and the node whose p it multiplies. For
            an attack that is one past the last: the attacker, whose p is 1.
        log_low, log_high: The log of each term with nothing bought, less and plus all the rounding
            error that it can have under any set.
        logs: The log of each control's factors that are not 0, a row a term.
        zeros: 1 where a control's factor is 0.
    """

    def __init__(self, versions: Sequence[Instance]) -> None:
        self.versions = versions
        matrix = sparse.csr_array(sparse.block_diag([v.infection_matrix for v in versions]))
        self.layout: Layout = lay_out(matrix)
        rows, size = self.layout.sources, matrix.shape[0]
        edges, everyone = len(rows.rate), np.arange(size)
        self.edges, self.attacks = slice(edges), slice(edges, edges + size)
        self.pressures, self.losses = slice(edges + size), slice(edges + size, None)
        self.version: Ints = self.layout.order // versions[0].size
        targets = np.repeat(everyone, np.diff(rows.start))
        self.node: Ints = np.concatenate([targets, everyone, everyone])
        self.source: Ints = np.concatenate([rows.node, np.full(size, size), everyone])
        self.transposed: Ints = np.argsort(rows.node, kind="stable")
        attack, loss = (
            self.stacked([getattr(v, name) for v in versions]) for name in ("attack_rate", "loss")
        )
        base = np.log(np.concatenate([rows.rate, attack, loss]))
        term, control, log = self._effects()
        shape, zero = (len(base), len(versions[0].controls)), np.isinf(log)
        self.logs = sparse.csr_array((log[~zero], (term[~zero], control[~zero])), shape)
        self.zeros = sparse.csr_array((np.ones(zero.sum()), (term[zero], control[zero])), shape)
        self.raising, self.lowering = self.logs.maximum(0), self.logs.minimum(0)
        self.by_control = sparse.csr_array(self.logs.T), sparse.csr_array(self.zeros.T)
        size_of_logs = sums(term[~zero], np.abs(log[~zero]), len(base))
        size_of_logs = size_of_logs + 1 + np.abs(np.nan_to_num(base, neginf=0))
        error = 2 * rounding.PER_TERM * (np.bincount(term, minlength=len(base)) + 4) * size_of_logs
        self.log_low, self.log_high = base - error, base + error

    def stacked(self, by_version: Sequence[Floats] | Floats) -> Floats:
        """Return values that are given by version and node in the order of the layout."""
        return np.concatenate(list(by_version))[self.layout.order]

    @cached_property
    def on_losses(self) -> sparse.csr_array:
        """Whether each control changes each node's loss."""
        return (self.logs[self.losses] != 0) + (self.zeros[self.losses] != 0)

    @cached_property
    def work(self) -> int:
        """The work of applying one y."""
        return 10 * len(self.node) + 2 * (self.logs.nnz + self.zeros.nnz)

    def _effects(self) -> tuple[Ints, Ints, Floats]:
        """Return the term, the control and the log of every factor."""
        layout, size = self.layout, len(self.version)
        start = layout.sources.start.astype(np.intp)
        pattern = sparse.csr_array((layout.sources.rate, layout.sources.node, start), (size, size))
        found = []
        for name in ("breach", "recovery_rate", "attack_rate", "loss", "rate"):
            parts = [getattr(version.controls, name) for version in self.versions]
            effects = parts[0]._make(map(np.concatenate, zip(*parts, strict=True)))
            first = np.repeat(np.arange(len(parts)), [len(part.node) for part in parts])
            first *= self.versions[0].size
            node, log = layout.position[first + effects.node], np.log(effects.factor)
            log *= -1 if name == "recovery_rate" else 1
            if name == "rate":
                placed = effects._replace(node=node, source=layout.position[first + effects.source])
                found.append((placed.entries_in(pattern), effects.control, log))
                continue
            offset = (self.losses if name == "loss" else self.attacks).start
            found.append((offset + node, effects.control, log))
            if name in ("breach", "recovery_rate"):
                degree = np.diff(start)[node]
                effect = np.repeat(np.arange(len(node)), degree)
                edge = (start[node] - np.cumsum(degree) + degree)[effect] + np.arange(len(effect))
                found.append((edge, effects.control[effect], log[effect]))
        term, control, log = map(np.concatenate, zip(*found, strict=True))
        return term, control, log


@dataclass(frozen=True, eq=False)
class Spending:
    """Every node's curve, weighted by the prices of some multipliers."""

    multipliers: Multipliers
    reduced: Reduced
    subproblem: Subproblem
    assumptions: tuple[Assumption, ...]

    @classmethod
    def of(cls, terms: Terms, multipliers: Multipliers) -> "Spending":
        """Return curves that reach as far as it could pay, and as the budgets allow."""
        worst = np.exp(terms.log_high + terms.raising.sum(axis=1))[terms.losses]
        stakes = zip(np.bincount(terms.version, worst), multipliers.prices, strict=True)
        curves = [
            _curves(version, loss / prices)
            for version, (loss, prices) in zip(terms.versions, stakes, strict=True)
        ]
        most = max(each.pieces.shape[1] for each in curves)
        pieces = [
            np.pad(each.pieces, ((0, 0), (0, most - each.pieces.shape[1]), (0, 0)), "edge")
            for each in curves
        ]
        z_range = ZRange(
            terms.stacked([each.low for each in curves]),
            terms.stacked([each.high for each in curves]),
            np.ones(len(worst), dtype=bool),
        )
        reduced = Reduced(terms.layout, 0 * worst, worst, terms.stacked(pieces), z_range)
        subproblem = subproblem_of(reduced, z_range, terms.stacked(multipliers.prices))
        assumptions = merged(item for each in curves for item in each.assumptions)
        return cls(multipliers, reduced, subproblem, assumptions)


def _curves(version: Instance, at_stake: Floats) -> Curves:
    rising = quadratic_form(version) is not None  # or else a discount may free what a floor takes
    for budget, room in zip(version.budgets, budget_room(version), strict=True):
        most = (room if rising else budget.limit) + rounding.BUDGET * budget.limit
        at_stake[budget.members] = np.minimum(at_stake[budget.members], most)
    curves = curves_of(version, at_stake)
    if any(a.statement == COST_ASSUMPTIONS[0] and a.status == "failed" for a in curves.assumptions):
        _refuse_discounts(version, curves.pieces[:, 0, SPENT])
    return curves


def _refuse_discounts(version: Instance, least: Floats) -> None:
    """Refuse spending that falls past a floor, as it could afford a set that the rules drop."""
    saved = version.cost.spending(version.min_investment) - least
    for budget, room in zip(version.budgets, room_for_controls(version), strict=True):
        node = budget.members[saved[budget.members].argmax()]
        if saved[node] > rounding.LOOSE * budget.limit and version.charges(budget).sum() > room:
            raise InputError(
                f"{type(version.cost).__name__}.spending falls below that of the floor (the node "
                f"at position {node}), so it is not known what the budget {budget.name!r} leaves "
                "for controls. Raise min_investment to where the spending is least."
            )
