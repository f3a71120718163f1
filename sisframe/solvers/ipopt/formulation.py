"""What is settled before the model is written: its nodes, its perturbation and its start."""

from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import downstream_of, layout_of
from sisframe.model.instance import Instance
from sisframe.model.interface import natural_scale, power_form, quadratic_form
from sisframe.settings import Settings
from sisframe.solvers.exhausted import ExhaustedBudgets

_PERTURBATION = 1e-30
"""The optimum moves like its square root, and like its fourth root behind a second reservoir."""

_AT_THE_START = 1e-4
"""The first y comes from this larger one: where p is all but 0, every plan looks stationary."""


@dataclass(frozen=True, eq=False)
class Formulation:
    """An instance made fit for log variables, which need p > 0.

    Attributes:
        instance: The problem, perturbed if it has to be.
        live: The nodes that can be infected. The others get no y and no constraint.
        cap: The caps. Where one equals the floor, the investment is fixed.
        start: A feasible plan, with a positive ``infection`` near its own, and its ``cost``.
    """

    instance: Instance
    live: Mask
    exhausted: ExhaustedBudgets
    cap: Floats
    start: Floats
    infection: Floats
    cost: float
    notes: tuple[str, ...]

    @property
    def linear(self) -> Mask:
        """Where 1 / q is linear in the investment, as in the paper's examples."""
        form = power_form(self.instance)
        return np.broadcast_to(form is not None and form.shape == 1, self.instance.size)


def formulate(stated: Instance, settings: Settings) -> Formulation:
    """Leave out the nodes that are never infected, and perturb those that only reservoirs feed."""
    floor, layout = stated.min_investment, layout_of(stated)
    exposed = downstream_of(layout, stated.attack_rate[layout.order] > 0)[layout.position]
    live = exposed if exposed.all() else equilibrium(stated, floor) > 0
    perturbed = live & ~exposed
    exhausted = ExhaustedBudgets(stated)
    cap = np.where(live, exhausted.cap, floor) if quadratic_form(stated) else exhausted.cap
    if settings.warm_start is None:
        start, p = _even_plan(stated, live, cap, settings)
    else:
        start = np.minimum(settings.warm_start, cap)
        p = equilibrium(stated, start)
    cost = total_cost(stated, start, p)

    def attacked(share: float) -> Instance:
        added = share * perturbed * stated.resistance(floor)
        return stated.with_attack_rate(stated.attack_rate + added)

    if perturbed.any():
        p = equilibrium(attacked(_AT_THE_START), start, p)
    notes = []
    if perturbed.any():
        notes.append(
            f"Log variables need p > 0, so the attack rate of {perturbed.sum():,} unexposed "
            f"node(s) was perturbed by {_PERTURBATION:.0e} of their recovery rate over their "
            "breach probability. The plan is priced and bounded for the problem as stated."
        )
    if not live.all():
        notes.append(
            f"Log variables need p > 0, so {(~live).sum():,} node(s) that can never be infected "
            "were left out. Unlike perturbing them, that changes no cost."
        )
    return Formulation(attacked(_PERTURBATION), live, exhausted, cap, start, p, cost, tuple(notes))


def _even_plan(
    instance: Instance, live: Mask, cap: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Return about the best plan that gives each node one multiple of its scale, and its p.

    Doing nothing can cost a million times the optimum, which would put every scale out.
    """
    floor = instance.min_investment
    extra = live * natural_scale(instance)
    best = floor, equilibrium(instance, floor)
    least, previous = total_cost(instance, *best), floor
    for multiple in 4.0 ** np.arange(-1, 20):
        plan = instance.repair(np.minimum(floor + multiple * extra, cap))
        if (
            settings.expired
            or instance.spending(plan) >= least
            or np.allclose(plan, previous, 1e-9, 0)
        ):
            break
        p, previous = equilibrium(instance, plan, best[1]), plan
        if (cost := total_cost(instance, plan, p)) < least:
            best, least = (plan, p), cost
    return best
