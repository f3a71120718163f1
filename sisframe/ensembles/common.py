"""What the versions of an ensemble must have in common: their nodes, limits and controls."""

import dataclasses

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import listed
from sisframe.model.control import NODE_PARAMETERS, Control
from sisframe.model.interface import breach_probability, natural_scale
from sisframe.model.network import Network
from sisframe.model.reordering import reordered_model, reordered_network
from sisframe.model.values import resolve
from sisframe.problem import Problem

_SAME_LIMITS = "One plan must meet the limits of all versions, so give them all the same."


def matched(version: object, first: Problem, name: str) -> Problem:
    """Return a version with its nodes in the order of the first, or raise how the two differ."""
    if not isinstance(version, Problem):
        raise InputError(f"{name} must be a Problem, not {type(version).__name__}.")
    if version.instance.constraints:
        raise InputError(
            "The problem has linear constraints, which an ensemble cannot take. Leave them out of "
            "every version. The ensemble can still evaluate a plan that was made under them."
        )
    if not version.network.index.equals(first.network.index):
        version = _in_order(version, first, name)
    _check_limits(version, first, name)
    _check_controls(version, first, name)
    return version


def _in_order(version: Problem, first: Problem, name: str) -> Problem:
    own, wanted = version.network.index, first.network.index
    order = own.get_indexer(wanted)
    faults = [
        f"{verb} {listed(labels.tolist())}"
        for verb, labels in (("lacks", wanted[order < 0]), ("adds", own[~own.isin(wanted)]))
        if len(labels)
    ]
    if faults:
        raise InputError(
            f"{name} has other nodes than version 0: it {' and '.join(faults)}. Give every version "
            "the same nodes. One that a version does without can have no edges and no loss there."
        )
    old, scenario = version.instance, version.scenario
    epsilon = scenario.epsilon
    new = version.replace(
        network=reordered_network(version.network, order),
        breach=reordered_model(old.breach, order),
        cost=reordered_model(old.cost, order),
        attack_rate=resolve(version.network, scenario.attack_rate, "attack_rate", default=0)[order],
        epsilon=epsilon[order] if isinstance(epsilon, np.ndarray) else epsilon,
        recovery_rate=old.recovery_rate[order],
        min_investment=old.min_investment[order],
        max_investment=old.max_investment[order],
        controls=[_by_label(control, version.network) for control in version.controls],
    )
    # A user's formula may depend on positions in a way that its parameters do not show.
    for factor in (0.1, 1, 10):
        s = old.min_investment + natural_scale(old) * np.linspace(factor, 2 * factor, old.size)
        before = [*breach_probability(old, s)[order], old.spending(s)]
        after = [*breach_probability(new.instance, s[order]), new.instance.spending(s[order])]
        if not np.allclose(before, after, rtol=1e-12, atol=0, equal_nan=True):
            raise InputError(
                f"{name} lists its nodes in another order than version 0, and its breach or cost "
                "model depends on that order. List the nodes of all versions in one order."
            )
    return new


def _check_limits(version: Problem, first: Problem, name: str) -> None:
    for limit in ("min_investment", "max_investment"):
        own, wanted = getattr(version.instance, limit), getattr(first.instance, limit)
        if (own != wanted).any():
            node = (own != wanted).argmax()
            raise InputError(
                f"{name} has a {limit} of {own[node]:.15g} at node {first.network.nodes[node]!r}, "
                f"and version 0 has {wanted[node]:.15g}. {_SAME_LIMITS}"
            )
    ours, theirs = ({b.name: b for b in p.instance.budgets} for p in (version, first))
    for budget in sorted(ours.keys() | theirs.keys()):
        if budget not in ours or budget not in theirs:
            fault = (
                f"{'has' if budget in ours else 'lacks'} the budget {budget!r}, unlike version 0"
            )
        elif ours[budget].limit != theirs[budget].limit:
            fault = (
                f"limits the budget {budget!r} to {ours[budget].limit:.15g}, and version 0 to "
                f"{theirs[budget].limit:.15g}"
            )
        elif not np.array_equal(ours[budget].members, theirs[budget].members):
            fault = f"has other nodes under the budget {budget!r} than version 0"
        else:
            continue
        raise InputError(f"{name} {fault}. {_SAME_LIMITS}")


def _by_label(control: Control, network: Network) -> Control:
    listed_in_order = {
        name: pd.Series(factors, network.index)
        for name in NODE_PARAMETERS
        if isinstance(factors := getattr(control, name), np.ndarray)
    }
    return dataclasses.replace(control, **listed_in_order)


def _check_controls(version: Problem, first: Problem, name: str) -> None:
    ours, theirs = version.instance.controls, first.instance.controls
    cure = "Give every version the same controls, in one order. Only their effects may differ."
    if ours.names != theirs.names:
        raise InputError(
            f"{name} has the controls {listed(ours.names) or 'none'}, and version 0 has "
            f"{listed(theirs.names) or 'none'}. {cure}"
        )
    for budget in (None, *first.instance.budgets) if ours else ():
        unequal = version.instance.charges(budget) != first.instance.charges(budget)
        for k in np.flatnonzero(unequal):
            what = (
                f"takes another amount from the budget {budget.name!r}"
                if budget
                else "has another cost"
            )
            more = " Use paid_by to say which nodes pay for it." if budget else ""
            raise InputError(
                f"{name}: the control {ours.names[k]!r} {what} than in version 0. {cure}{more}"
            )
    for budget in first.instance.budgets if ours else ():
        floors = {p.instance.spending(p.instance.min_investment, budget) for p in (version, first)}
        if len(floors) > 1:
            raise InputError(
                f"{name}: the floors take another amount from the budget {budget.name!r} than in "
                "version 0, which changes what is left for controls. Give the nodes that have "
                "floors the same price in all versions."
            )
    for rule in ("requires", "excludes"):
        own, wanted = ({*map(tuple, getattr(c, rule).tolist())} for c in (ours, theirs))
        for k, j in sorted(own ^ wanted):
            raise InputError(
                f"{name} and version 0 differ on whether {ours.names[k]!r} {rule} "
                f"{ours.names[j]!r}. {cure}"
            )
