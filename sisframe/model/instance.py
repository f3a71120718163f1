"""The frozen array form of a problem: all that a solver sees."""

import dataclasses
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask, read_only
from sisframe.errors import InputError
from sisframe.model.breach import BreachModel
from sisframe.model.constraints import NO_CONSTRAINTS, Constraints
from sisframe.model.controls import NO_CONTROLS, Controls
from sisframe.model.cost import CostModel
from sisframe.model.exposure import spreading_from
from sisframe.model.feasibility import nearest_feasible

ROUNDING = 1e-12
"""The share by which a plan, or the floors, may pass a limit through rounding alone."""

_SUM_ROUNDING = 1e-15

_Fact = TypeVar("_Fact")

ProblemKind = Literal["investment", "constraints", "controls", "ensemble", "risk"]
"""Something in a problem that a solver must know of, or it would solve another problem."""


@dataclass(frozen=True, eq=False)
class Budget:
    """The nodes at positions ``members`` may together spend at most ``limit``."""

    name: str
    members: Ints
    limit: float

    @property
    def title(self) -> str:
        """What a message calls it."""
        return "the total budget" if self.name == "total" else f"the budget of {self.name!r}"


class _GraphFacts:
    """What was derived from one matrix. It is forgotten as soon as another matrix is shown."""

    def __init__(self) -> None:
        self._arrays: tuple[Any, ...] = (None,)
        self._facts: dict[Any, Any] = {}

    def describes(self, matrix: sparse.csr_array) -> bool:
        return all(map(operator.is_, self._arrays, _arrays_of(matrix)))

    def of(self, matrix: sparse.csr_array, work_out: Callable[[sparse.csr_array], _Fact]) -> _Fact:
        if not self.describes(matrix):  # SciPy's in-place methods rebind the arrays
            self._arrays, self._facts = tuple(map(read_only, _arrays_of(matrix))), {}
        if work_out not in self._facts:
            self._facts[work_out] = work_out(matrix)
        return self._facts[work_out]

    def __reduce__(self) -> tuple[Any, ...]:
        return _GraphFacts, ()


def _arrays_of(matrix: sparse.csr_array) -> tuple[Any, ...]:
    return matrix.data, matrix.indices, matrix.indptr


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """Minimise ``spending(s) + loss . p(s)``, where p is the stable equilibrium under s.

    Every array is read-only and in node order, and so are the parameters of ``breach`` and
    ``cost``.

    Attributes:
        infection_matrix: B, where ``B[i, j]`` is the rate at which j infects i.
        attack_rate: The rates of attack from outside, with the scenario's epsilon in them.
        recovery_rate: The rates of recovery.
        loss: What each node loses per unit time while it is infected.
        min_investment: The floors.
        max_investment: The caps, inf where there is none.
        budgets: The limit named ``"total"`` first, if there is one, and then those of groups.
            Each has a ``name``, the positions of its ``members``, and a ``limit``.
        constraints: The linear constraints ``lower <= matrix @ s <= upper``, with their ``names``
            and a ``feasible_plan``, since the floors may break them. False if there are none.
        controls: What can be bought beside the investments. The other attributes are those with
            nothing bought, and :meth:`with_bought` gives those under any set.
        clean_when_cut_off: Whether the controls have factors of 0, and nodes which those cut off
            from all attacks count as clean. ``with_bought`` then drops the edges out of them.
    """

    infection_matrix: sparse.csr_array
    attack_rate: Floats
    recovery_rate: Floats
    loss: Floats
    breach: BreachModel
    cost: CostModel
    min_investment: Floats
    max_investment: Floats
    budgets: tuple[Budget, ...] = ()
    constraints: Constraints = NO_CONSTRAINTS
    controls: Controls = NO_CONTROLS
    clean_when_cut_off: bool = False
    _graph_facts: _GraphFacts = field(default_factory=_GraphFacts)

    def __post_init__(self) -> None:
        """Let ``dataclasses.replace`` keep the facts only with the matrix that they came from."""
        matrix = self.infection_matrix
        if not isinstance(matrix, sparse.csr_array) or matrix.data.flags.writeable:
            matrix = sparse.csr_array(matrix, dtype=np.float64, copy=True)
            matrix.eliminate_zeros()  # a stored 0 would count as an edge
            read_only(matrix.data)
            object.__setattr__(self, "infection_matrix", matrix)
        if not self._graph_facts.describes(matrix):
            object.__setattr__(self, "_graph_facts", _GraphFacts())

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.loss)

    @property
    def problem_kinds(self) -> frozenset[ProblemKind]:
        """What a solver must declare, all of it, to be offered this problem."""
        kinds: set[ProblemKind] = {"controls"} if self.controls else {"investment"}
        return frozenset(kinds | {"constraints"} if self.constraints else kinds)

    @property
    def separable(self) -> bool:
        """Whether each node's spending depends on its own investment alone."""
        return self.cost._separable

    def spending(self, investment: Floats, budget: Budget | None = None) -> float:
        """Return what a plan spends in all, or on the members of one budget."""
        spent = self.cost.spending(investment)
        if budget is None or len(budget.members) == self.size:
            return float(np.sum(spent))
        return float(np.sum(spent[budget.members]))

    def resistance(self, investment: Floats) -> Floats:
        """Return x = recovery_rate / q(s): the attack pressure that keeps a node half infected."""
        x = self.recovery_rate / self.breach._probability(investment)
        if not (x > 0).all():
            node = int(np.argmin(x > 0))
            raise InputError(
                f"{type(self.breach).__name__}.probability is not a finite number at an "
                f"investment of {investment[node]:g} (the node at position {node}). Mend the "
                "formula, or keep below that with max_investment."
            )
        return x

    def overspent(self, investment: Floats, slack: float = ROUNDING) -> list[Budget]:
        """Return the budgets that a plan passes even with each investment less its share ``slack``.

        No investment is taken below its floor, so a large floor leaves no slack to other nodes.
        """
        floor = np.minimum(investment, self.min_investment)
        less = np.maximum(investment * (1 - slack), floor)

        def allowed(budget: Budget) -> float:
            floors = min(self.spending(floor, budget), budget.limit * (1 + ROUNDING))
            return max(budget.limit * (1 + _SUM_ROUNDING), floors)

        def spent(budget: Budget) -> float:  # a little less may lose a discount
            return min(self.spending(less, budget), self.spending(investment, budget))

        return [budget for budget in self.budgets if spent(budget) > allowed(budget)]

    def repair(self, investment: Floats) -> Floats:
        """Return a plan within every limit: clipped, then shrunk towards the floors.

        Under linear constraints it is projected onto the limits instead.
        """
        if self.constraints:
            found = nearest_feasible(self, investment)
            return self.constraints.feasible_plan.copy() if found is None else found
        floor = self.min_investment
        plan = np.clip(investment, floor, self.max_investment)
        for budget in self.budgets:
            if self.spending(plan, budget) > budget.limit:
                extra = np.zeros(self.size)
                extra[budget.members] = (plan - floor)[budget.members]
                base = np.where(extra > 0, floor, plan)
                plan = self._furthest_within(base, extra, budget)
        for _ in self.budgets[1:]:  # a discount lost to one budget can break another
            for budget in self.overspent(plan):
                plan[budget.members] = floor[budget.members]
        return np.minimum(plan, self.max_investment)

    def _within_rows(self, plan: Floats) -> bool:
        """Tell whether a plan meets the constraints and the budgets, but for rounding."""
        return not (self.constraints.broken(plan, ROUNDING * plan).any() or self.overspent(plan))

    def _furthest_within(self, base: Floats, extra: Floats, budget: Budget) -> Floats:
        """Return ``base + t extra`` for the largest t in [0, 1] that the budget allows."""
        from scipy.optimize import brentq

        def excess(t: float) -> float:
            return self.spending(base + t * extra, budget) - budget.limit

        if excess(0) >= 0:
            return base
        share = 1.0 if excess(1) <= 0 else brentq(excess, 0, 1, xtol=1e-300, disp=False)
        retreat = 1e-15
        while excess(share) > 0:
            share, retreat = share * max(1 - retreat, 0), 4 * retreat
        return base + share * extra

    def charges(self, budget: Budget | None = None) -> Floats:
        """Return what each control costs in all, or what it takes from one budget."""
        if budget is None or budget.name == "total" or not self.controls:
            return self.controls.cost
        return self.controls.cost * self.controls.shares[:, budget.members].sum(axis=1)

    def with_bought(self, bought: Mask) -> "Instance":
        """Return the problem that is left once a set is bought: the investments alone.

        Its costs leave out that of the set, which has been taken from its budgets. A factor on the
        breach probability goes onto the rates into the node, which has the same effect.
        """
        controls, matrix = self.controls, self.infection_matrix
        if not controls:
            return self
        breach = controls.breach.product(bought, self.size)
        rates = matrix.data * controls.rate.product(
            bought, matrix.nnz, controls.rate.entries_in(matrix)
        )
        rates *= np.repeat(breach, np.diff(matrix.indptr))

        def scaled(name: str) -> Floats:
            return getattr(self, name) * getattr(controls, name).product(bought, self.size)

        def left(budget: Budget) -> float:
            floors = self.spending(self.min_investment, budget)
            return max(budget.limit - float(self.charges(budget) @ bought), floors)

        matrix = sparse.csr_array((rates, matrix.indices, matrix.indptr), matrix.shape)
        attack = read_only(scaled("attack_rate") * breach)
        return dataclasses.replace(
            self,
            infection_matrix=spreading_from(matrix, attack > 0)
            if self.clean_when_cut_off
            else matrix,
            attack_rate=attack,
            recovery_rate=read_only(scaled("recovery_rate")),
            loss=read_only(scaled("loss")),
            budgets=tuple(dataclasses.replace(b, limit=left(b)) for b in self.budgets),
            controls=NO_CONTROLS,
            clean_when_cut_off=False,
        )

    def with_attack_rate(self, attack_rate: Floats) -> "Instance":
        """Return the same problem under other attack rates, as a solver that perturbs needs."""
        return dataclasses.replace(self, attack_rate=read_only(np.array(attack_rate, dtype=float)))

    def __repr__(self) -> str:
        return f"<Instance of {self.size:,} nodes and {self.infection_matrix.nnz:,} edges>"
