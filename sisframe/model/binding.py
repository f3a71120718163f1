"""From the objects that users write to the arrays that solvers receive."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sisframe.arrays import Floats, Mask, read_only
from sisframe.errors import InputError
from sisframe.messages import EXACT, Formats, against, listed, warn
from sisframe.model.breach import BreachModel
from sisframe.model.constraint_binding import broken_constraints, with_constraints
from sisframe.model.control import Control
from sisframe.model.control_binding import bind_controls
from sisframe.model.controls import Effects
from sisframe.model.cost import CostModel
from sisframe.model.exposure import spreading_from
from sisframe.model.instance import ROUNDING, Budget, Instance
from sisframe.model.interface import natural_scale, room_for_controls
from sisframe.model.network import Network
from sisframe.model.scenario import Scenario
from sisframe.model.values import locate, resolve
from sisframe.readers.tables.units import warn_of_unit

_LARGEST = 1e60


def bind(
    network: Network,
    breach: BreachModel,
    cost: CostModel,
    scenario: Scenario,
    controls: Sequence[Control] = (),
) -> Instance:
    """Resolve every per-node value against the network, and check that some plan is feasible."""
    columns = {"loss": cost.loss, **vars(scenario)}
    breach, cost = breach._bind(network), cost._bind(network)
    if cost._quadratic_form() is None:
        vars(cost).pop("_separable", None)
        vars(cost)["_scale"] = breach._natural_scale((len(network),))
    instance = Instance(
        infection_matrix=network.infection_matrix,
        attack_rate=_attack_rate(network, scenario),
        recovery_rate=resolve(
            network, scenario.recovery_rate, "recovery_rate", lower=0, strict=True
        ),
        loss=cost.loss,
        breach=breach,
        cost=cost,
        min_investment=resolve(
            network, scenario.min_investment, "min_investment", default=0, lower=0
        ),
        max_investment=resolve(
            network,
            scenario.max_investment,
            "max_investment",
            default=np.inf,
            lower=0,
            allow_inf=True,
        ),
        budgets=_budgets(network, scenario),
        controls=bind_controls(network, controls),
    )
    _check_formulas(network, instance)
    _check_units(instance)
    if scenario.group_budgets and not instance.separable:
        raise InputError(
            f"{type(cost).__name__} is not separable, so a group has no spending of its own. "
            "Return one value a node from spending(), or use only a total budget."
        )
    if controls and not instance.separable:
        raise InputError(
            f"{type(cost).__name__} is not separable, which controls need. Return one value a "
            "node from spending()."
        )
    _check_limits(network, instance)
    if scenario.constraints:
        instance = with_constraints(network, instance, scenario._constraints)
    for name, column in columns.items():
        if isinstance(column, str):
            warn_of_unit(name, column)
    return _with_clean_reservoirs(instance) if scenario.reservoirs == "clean" else instance


def broken_limits(
    network: Network,
    instance: Instance,
    plan: Floats,
    slack: float = ROUNDING,
    bought: Mask | None = None,
    formats: Formats = EXACT,
) -> tuple[str, ...]:
    """Describe each kind of limit that a plan passes by more than the share ``slack``.

    That is a share of each node's own investment, or of its own scale where that is near 0.
    ``bought`` is the set of controls that goes with the plan.
    """
    room = slack * np.abs(plan)
    if (plan < instance.min_investment - room).any() or (
        plan > instance.max_investment + room
    ).any():
        room += slack * natural_scale(instance)
    found = []
    for broken, side, limits in (
        (plan < instance.min_investment - room, "below its floor", instance.min_investment),
        (plan > instance.max_investment + room, "above its cap", instance.max_investment),
    ):
        if broken.any():
            node, others = broken.argmax(), broken.sum() - 1
            more = f" (and {others:,} more)" if others else ""
            gets = against(plan[node], f", {side}", limits[node], formats.number)
            found.append(f"node {network.nodes[node]!r} gets {gets}{more}")
    bought = instance.controls.nothing if bought is None else bought
    plan = np.maximum(plan, 0)
    overspent = {budget.name for budget in instance.with_bought(bought).overspent(plan, slack)}
    for budget, most in zip(instance.budgets, room_for_controls(instance), strict=True):
        charged = float(instance.charges(budget) @ bought)
        if budget.name in overspent or charged > most:
            spent = instance.spending(plan, budget) + charged
            spends = against(spent, f" against {budget.title}", budget.limit, formats.money)
            found.append(f"it spends {spends}")
    found += broken_constraints(instance, plan, slack, formats)
    return (*found, *instance.controls.broken_rules(bought))


def _with_clean_reservoirs(instance: Instance) -> Instance:
    """Drop the edges out of unexposed nodes, and the controls' effects on them.

    No solver or proof then needs to know of the assumption, unless a control can cut off more.
    """
    matrix = spreading_from(instance.infection_matrix, instance.attack_rate > 0)
    controls = instance.controls
    if controls:
        spreads = np.bincount(matrix.indices, minlength=instance.size) > 0
        kept = (read_only(column[spreads[controls.rate.source]]) for column in controls.rate)
        controls = dataclasses.replace(controls, rate=Effects._make(kept))
    cutting = (controls.breach, controls.attack_rate, controls.rate)
    return dataclasses.replace(
        instance,
        infection_matrix=matrix,
        controls=controls,
        clean_when_cut_off=any((effects.factor == 0).any() for effects in cutting),
    )


def with_every_edge(instance: Instance, network: Network, controls: Sequence[Control]) -> Instance:
    """Put back what a clean scenario dropped."""
    if instance.infection_matrix.nnz == network.edge_count and not instance.clean_when_cut_off:
        return instance
    return dataclasses.replace(
        instance,
        infection_matrix=network.infection_matrix,
        controls=bind_controls(network, controls),
        clean_when_cut_off=False,
    )


def _attack_rate(network: Network, scenario: Scenario) -> Floats:
    rate = resolve(network, scenario.attack_rate, "attack_rate", default=0, lower=0)
    epsilon = resolve(network, scenario.epsilon, "epsilon", default=0, lower=0)
    if isinstance(scenario.perturbed, str):
        perturbed = (rate == 0) | (scenario.perturbed == "all")
    else:
        perturbed = np.zeros(len(network), dtype=bool)
        perturbed[locate(network, scenario.perturbed, "perturbed")] = True
    added = epsilon * perturbed
    # "unattacked" is meant to filter. A list of labels is more likely left from an earlier problem.
    filtered = scenario.perturbed == "unattacked" and added.any()
    if not isinstance(scenario.epsilon, float) and not filtered and (added < epsilon).any():
        warn(
            f"epsilon has no effect at {listed(network.index[added < epsilon].tolist())}, which "
            "perturbed leaves out. With perturbed='all', every node gets its own epsilon."
        )
    return read_only(rate + added)


def _budgets(network: Network, scenario: Scenario) -> tuple[Budget, ...]:
    budgets = []
    if scenario.budget is not None:
        budgets.append(Budget("total", read_only(np.arange(len(network))), scenario.budget))
    for group in scenario._groups:
        members = np.unique(locate(network, group.nodes, f"The group budget {group.name!r}"))
        budgets.append(Budget(group.name, read_only(members), group.limit))
    return tuple(budgets)


def _check_formulas(network: Network, instance: Instance) -> None:
    for model in (instance.breach, instance.cost):
        name = f"{type(model).__name__}.{model._formula}"
        with np.errstate(all="ignore"):
            values = np.asarray(getattr(model, model._formula)(instance.min_investment))
        if values.dtype.kind not in "iuf":
            raise InputError(f"{name} must return numbers, not {values.dtype} values.")
        unusable = ~np.isfinite(values) | (values < 0)
        if unusable.any():
            node = unusable.argmax()
            raise InputError(
                f"{name} is {values.flat[node]} at the least investment of node "
                f"{network.nodes[node]!r}. It must be a finite number of at least 0."
            )


def _check_units(instance: Instance) -> None:
    """Refuse magnitudes whose products would overflow: no bound could be trusted there."""
    must_be_moderate = {
        "recovery_rate": (instance.recovery_rate.min(), instance.recovery_rate.max()),
        "The largest loss": (instance.loss.max() or 1,),
        "The largest attack or infection rate": (
            max(instance.attack_rate.max(), instance.infection_matrix.data.max(initial=1)),
        ),
    }
    for name, values in must_be_moderate.items():
        for value in values:
            if not 1 / _LARGEST <= value <= _LARGEST:
                raise InputError(
                    f"{name} is {value:g}, outside {1 / _LARGEST:g} to {_LARGEST:g}. Choose "
                    "another unit of time or money."
                )


def _check_limits(network: Network, instance: Instance) -> None:
    floor, cap = instance.min_investment, instance.max_investment
    if (floor > cap).any():
        node = (floor > cap).argmax()
        raise InputError(
            f"min_investment of node {network.nodes[node]!r} is {floor[node]:g}, above its "
            f"max_investment of {cap[node]:g}. Lower the floor or raise the cap."
        )
    for budget in instance.overspent(floor):
        node = budget.members[floor[budget.members].argmax()]
        raise InputError(
            f"The floors alone cost {instance.spending(floor, budget):g}, above {budget.title} "
            f"of {budget.limit:g}. Raise the budget, or lower min_investment: the largest is "
            f"{floor[node]:g}, at node {network.nodes[node]!r}."
        )
