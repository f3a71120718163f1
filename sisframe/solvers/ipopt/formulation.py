"""What is settled before the model is written: its nodes, its perturbation and its start."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.dynamics.adjoint import total_cost
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import downstream_of, layout_of
from sisframe.dynamics.versions import objective_cost
from sisframe.model.instance import Instance
from sisframe.model.interface import least_plan, natural_scale, power_form, quadratic_form
from sisframe.model.versions import EnsembleInstance
from sisframe.settings import Settings
from sisframe.solvers.exhausted import ExhaustedBudgets

_PERTURBATION = 1e-30
"""The optimum moves like its square root, and like its fourth root behind a second reservoir."""

_IN_AN_ENSEMBLE = 1e-10
"""Many versions cross their thresholds on the way, and Ipopt gets lost if each y then leaps far."""

_AT_THE_START = 1e-4
"""The first y comes from this larger one: where p is all but 0, every plan looks stationary."""

_STARTS = 3
"""The versions of an ensemble that its start is fitted to."""


@dataclass(frozen=True, eq=False)
class Formulation:
    """An instance made fit for log variables, which need p > 0.

    Attributes:
        instance: The problem, perturbed if it has to be.
        live: The nodes that can be infected. The others get no y and no constraint.
        cap: The caps. Where one equals the floor, the investment is fixed.
        start: A feasible plan, with a positive ``infection`` near its own, and its ``cost``.
        versions: For an ensemble, the formulation of each version from this start.
    """

    instance: Instance
    live: Mask
    exhausted: ExhaustedBudgets
    cap: Floats
    start: Floats
    infection: Floats
    cost: float
    notes: tuple[str, ...]
    versions: tuple["Formulation", ...] = ()

    @property
    def linear(self) -> Mask:
        """Where 1 / q is linear in the investment, as in the paper's examples."""
        form = power_form(self.instance)
        return np.broadcast_to(form is not None and form.shape == 1, self.instance.size)


def formulate(stated: Instance, settings: Settings, share: float = _PERTURBATION) -> Formulation:
    """Leave out the nodes that are never infected, and perturb those that only reservoirs feed."""
    if isinstance(stated, EnsembleInstance):
        return _formulate_versions(stated, settings)
    floor, layout = stated.min_investment, layout_of(stated)
    exposed = downstream_of(layout, stated.attack_rate[layout.order] > 0)[layout.position]
    live = exposed if exposed.all() else equilibrium(stated, floor) > 0
    perturbed = live & ~exposed
    exhausted = ExhaustedBudgets(stated)
    useful = live | stated.constraints.members(stated.size)
    cap = np.where(useful, exhausted.cap, floor) if quadratic_form(stated) else exhausted.cap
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
            f"node(s) was perturbed by {share:.0e} of their recovery rate over their "
            "breach probability. The cost and the bound are for the problem as stated."
        )
    if not live.all():
        notes.append(
            f"Log variables need p > 0, so {(~live).sum():,} node(s) that can never be infected "
            "were left out. Unlike perturbing them, that changes no cost."
        )
    return Formulation(attacked(share), live, exhausted, cap, start, p, cost, tuple(notes))


def _formulate_versions(ensemble: EnsembleInstance, settings: Settings) -> Formulation:
    start, exhausted = settings.warm_start, ExhaustedBudgets(ensemble)
    if start is None:
        starts = (
            _even_plan(v, np.ones(v.size, bool), exhausted.cap, settings)[0]
            for v in ensemble.versions[:_STARTS]
        )
        start = np.max(list(starts), axis=0)
    start = ensemble.repair(np.minimum(start, exhausted.cap))
    settings = settings.replace(warm_start=start)
    versions = tuple(formulate(v, settings, _IN_AN_ENSEMBLE) for v in ensemble.versions)
    cap = np.minimum(exhausted.cap, np.max([version.cap for version in versions], axis=0))
    return dataclasses.replace(
        versions[0],
        instance=ensemble,
        live=np.any([version.live for version in versions], axis=0),
        exhausted=exhausted,
        cap=cap,
        start=np.minimum(start, cap),
        cost=objective_cost(ensemble, np.minimum(start, cap)),
        notes=max((version.notes for version in versions), key=len),
        versions=versions,
    )


def _even_plan(
    instance: Instance, live: Mask, cap: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Return about the best plan that gives each node one multiple of its scale, and its p.

    Doing nothing can cost a million times the optimum, which would put every scale out.
    """
    floor = instance.min_investment
    extra = live * natural_scale(instance)
    previous = least_plan(instance)
    best = previous, equilibrium(instance, previous)
    least = total_cost(instance, *best)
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
