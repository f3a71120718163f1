"""Raises the dual by a subgradient method, at a small part of the cost of proving it.

A version that would invest more than the others has its rate raised. Its best response is guessed
from *columns*, which are plans with their losses, and *walkers* that go on looking for better ones.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats
from sisframe.bounds.decomposition import tuning
from sisframe.bounds.decomposition.dual import Dual, Multipliers
from sisframe.dynamics.adjoint import full_loss
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import downstream_of, layout_of
from sisframe.model.blends import quadratic_forms
from sisframe.model.interface import log_slope, natural_scale
from sisframe.solvers.rgm.ensemble import Stack


class _Column(NamedTuple):
    plans: Floats
    losses: Floats


class _Steps:
    """Step lengths that shrink where the direction turns round, and otherwise grow."""

    def __init__(self, shape: tuple[int, ...], first: float, least: float, most: float) -> None:
        self.length, self._last, self._range = np.full(shape, first), np.zeros(shape), (least, most)

    def along(self, direction: Floats) -> Floats:
        growth = np.where(direction * self._last < 0, *tuning.STEP_GROWTH)
        self.length, self._last = np.clip(self.length * growth, *self._range), direction
        return self.length * direction


class _Walker:
    """A local search in each version. ``best`` holds the cheapest plans that it has met."""

    def __init__(self, plans: Floats) -> None:
        self.plans, self.steps = plans, _Steps(plans.shape, *tuning.WALKER_STEP)
        self.infection: Floats | None = None
        self.best = _Column(plans, np.full(len(plans), np.inf))


class Ascent:
    """The multipliers of one case. Arrays have a row for each version that counts.

    Attributes:
        evaluations: How often the losses of all versions were worked out.
    """

    def __init__(self, dual: Dual, stack: Stack, known: Sequence[Floats]) -> None:
        case, self._rows = dual.ensemble, dual.versions
        if len(self._rows) < len(case.versions):
            stack = Stack.of([case.versions[k] for k in self._rows])
        self._case, self._stack = case, stack.smoothing.at(tuning.WALKER_PERTURBATION)
        self._scale, self.evaluations = natural_scale(case), 0
        self._theta, self._rates = (
            dual.multipliers.theta[self._rows],
            dual.multipliers.rates[self._rows],
        )
        self._use(dual)
        plan, layout = dual.multipliers.plan, layout_of(self._stack)
        self._columns = [
            self._column(plans, stack) for plans in (plan, *(k[self._rows] for k in known))
        ]
        exposed = downstream_of(layout, stack.instance.attack_rate[layout.order] > 0)
        exposed = exposed[layout.position].reshape(self._rates.shape)
        self._seeds = [plan * exposed, tuning.HIGH_START * (plan + self._scale)]
        self._walkers: list[_Walker] = []
        self._exact = stack
        self._restart(case.min_investment)

    @property
    def multipliers(self) -> Multipliers:
        rates = self._dual.multipliers.rates.copy()
        rates[self._rows] = self._rates
        return self._dual.multipliers._replace(rates=rates)

    @property
    def estimate(self) -> float:
        """What the bound can at most be, at these multipliers."""
        values = np.zeros(len(self._case.versions))
        values[self._rows] = np.min([self._cost_of(column) for column in self._all_columns], axis=0)
        return self._dual.total(values)

    def learn(self, plans: Floats) -> None:
        """Take in the versions' true responses, and search on from them and from afar."""
        self._columns.append(self._column(plans[self._rows], self._exact))
        self._restart(plans[self._rows])

    def climb(self, target: float, first_step: float, should_stop: Callable[[], bool]) -> None:
        """Improve the multipliers, unless they already look good enough for ``target``."""
        # Rates drift to where the walkers have lost sight of a response, so they start afresh.
        for turn in range(tuning.CLIMBS if len(self._rows) >= tuning.MANY_VERSIONS else 1):
            if turn:
                self._restart(self._responses(0.0))
            for _ in range(tuning.WARMING_STEPS):
                if not should_stop():
                    self._walk()
            if self.estimate >= target or should_stop():
                return
            self._move_rates(first_step / (1 + turn), should_stop)

    def _move_rates(self, first_step: float, should_stop: Callable[[], bool]) -> None:
        steps = _Steps(self._rates.shape, first_step, 0, 1)
        budget_steps = _Steps((len(self._case.budgets),), first_step, 0, 1)
        for left in np.linspace(1, 0.1, tuning.ASCENT_STEPS):
            if should_stop():
                return
            self._walk()
            wanted = self._responses(left * tuning.TIE_WIDTH)
            rates = self._rates + tuning.RATE_OFFSET
            pull = self._theta[:, None] * steps.length * rates
            centre = (pull * wanted).sum(axis=0) / pull.sum(axis=0)
            direction = (wanted - centre) / (np.maximum(wanted, centre) + self._scale)
            rates = np.maximum(
                rates * np.exp(steps.along(direction)) - tuning.RATE_OFFSET, tuning.LEAST_RATE
            )
            self._rates = rates / (self._theta @ rates)
            if self._case.budgets and self._case.same_spending and self._case.separable:
                self._move_budgets(wanted, budget_steps)

    def _move_budgets(self, wanted: Floats, steps: _Steps) -> None:
        case, multipliers = self._case, self.multipliers
        paid = self._theta @ (self._rates * self._by_row(case.cost.spending, wanted))
        spent = np.array([paid[budget.members].sum() for budget in case.budgets])
        limits = np.array([budget.limit for budget in case.budgets])
        direction = (spent - limits) / np.maximum(np.maximum(spent, limits), tuning.LEAST_RATE)
        eta = (1 + multipliers.eta.sum(axis=0)) * np.exp(steps.along(direction)) - 1
        self._use(Dual(case, multipliers._replace(eta=np.outer(case.weights, eta))))

    def _use(self, dual: Dual) -> None:
        self._dual, self._cost = dual, dual.pooled(np.ones(self._case.size))
        self._broadcasts = quadratic_forms([self._cost, self._case.cost]) is not None

    def _restart(self, near: Floats) -> None:
        """Keep what the walkers found, and send one from some plans and the others from afar."""
        self._columns += [w.best for w in self._walkers if np.isfinite(w.best.losses).all()]
        del self._columns[1 : -tuning.MOST_COLUMNS]
        self._walkers = [_Walker(self._in_range(seed)) for seed in (near, *self._seeds)]

    @property
    def _all_columns(self) -> list[_Column]:
        return [*self._columns, *(walker.best for walker in self._walkers)]

    def _responses(self, width: float) -> Floats:
        """Return each version's cheapest column, mixed with those that nearly tie with it."""
        columns = self._all_columns
        costs = np.array([self._cost_of(column) for column in columns])
        least = costs.min(axis=0)
        shares = np.exp(-(costs - least) / (width * least + tuning.LEAST_RATE))
        walking = np.array([column.plans for column in columns])
        return np.einsum("ck,ckn->kn", shares / shares.sum(axis=0), walking)

    def _walk(self) -> None:
        """Move each investment towards where it saves what it costs."""
        for walker in self._walkers:
            plans, flat = walker.plans, walker.plans.ravel()
            p = walker.infection = equilibrium(self._stack, flat, walker.infection)
            saving = full_loss(self._stack, flat, p) * p * (1 - p) * log_slope(self._stack, flat)
            here = _Column(plans, (self._stack.loss * p).reshape(plans.shape).sum(axis=1))
            better = self._cost_of(here) < self._cost_of(walker.best)
            walker.best = _Column(
                np.where(better[:, None], plans, walker.best.plans),
                np.where(better, here.losses, walker.best.losses),
            )
            slope = self._rates * self._by_row(self._cost.derivative, plans)
            direction = np.clip(np.nan_to_num(np.log(saving.reshape(plans.shape) / slope)), -1, 1)
            moved = (plans + self._scale) * np.exp(walker.steps.along(direction)) - self._scale
            walker.plans = self._in_range(moved)
            self.evaluations += 1

    def _column(self, plans: Floats, stack: Stack) -> _Column:
        plans = self._in_range(plans)
        p = equilibrium(stack.instance, plans.ravel())
        return _Column(plans, (stack.instance.loss * p).reshape(plans.shape).sum(axis=1))

    def _cost_of(self, column: _Column) -> Floats:
        spent = self._rates * self._by_row(self._cost.spending, column.plans)
        return column.losses + spent.sum(axis=1)

    def _by_row(self, function: Callable[[Floats], Floats], plans: Floats) -> Floats:
        return function(plans) if self._broadcasts else np.array([function(row) for row in plans])

    def _in_range(self, plans: Floats) -> Floats:
        plans = np.broadcast_to(plans, self._rates.shape)
        return np.clip(plans, self._case.min_investment, self._case.max_investment)
