"""The derivative of the cost by every input, from one adjoint solve.

With the adjoint C, the attack pressure h and the resistance x = delta / q, the loss changes by

    m = C x / (h + x)^2     for a unit of attack rate, and by m_i p_j for a unit of the rate B_ij
    -m h                    for a unit of log x, which carries recovery and the breach parameters

By the envelope theorem these are also the derivatives of the least cost, once the constraints that
hold an input are added with their multipliers: the budgets, for the parameters of spending, and
log R <= 0 for each reservoir that is held at its threshold.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sisframe.arrays import Floats, Mask
from sisframe.dynamics.adjoint import full_loss
from sisframe.dynamics.layout import layout_of, upstream_of
from sisframe.errors import InputError
from sisframe.messages import warn
from sisframe.model.edge_values import edge_ends
from sisframe.model.inputs import Input, inputs_of, rebound
from sisframe.model.instance import Instance
from sisframe.model.interface import breach_probability, power_form, quadratic_form
from sisframe.prices.prices import WIDEST_GAP, reservoir_multipliers
from sisframe.prices.returns import Returns, held_reservoirs, returns_at
from sisframe.solution import Evaluation, Solution
from sisframe.uncertainty.parameter_slopes import Slopes, parameter_slopes

_ON_THRESHOLD = 1e-7
"""A plan of the user's own is taken to be on a threshold if R is so close to 1."""
_TRACE = 1e-150
"""An infection that changes no digit, but lets the adjoint pass through a clean node."""


class _Margins(NamedTuple):
    """What the cost does at the margin.

    Attributes:
        returns: The equilibrium, and what log x saves at each node.
        keeping: What a unit of log x saves at each node by keeping its reservoir clear.
        hurdle: What a unit of spending costs at each node, with the prices of its budgets.
    """

    returns: Returns
    keeping: Floats
    hurdle: Floats

    @property
    def held(self) -> Mask:
        return self.returns.perron > 0


def sensitivity(result: Evaluation) -> pd.DataFrame:
    """Return a row for each input of each node and edge: see :meth:`Problem.sensitivity`."""
    problem = result.problem
    margins = _margins(result)
    if problem.scenario.reservoirs == "clean":
        pressure = _cost_of_pressure_when_clean(result, margins)
    else:
        pressure = _cost_of_pressure(result._instance, result._plan, margins)
    tables = [
        _rows(result, name, item, _slopes(result, name, item, margins, pressure))
        for name, item in inputs_of(problem.network, problem.scenario, problem.instance).items()
    ]
    table = pd.DataFrame({key: np.concatenate([t[key] for t in tables]) for key in tables[0]})
    table["derivative"] += 0.0  # no negative zeros
    effect = (table["value"] * table["derivative"]).where(table["value"] != 0, 0.0)
    table.insert(6, "effect", effect)
    table.insert(7, "elasticity", effect / (result.total_cost or 1))
    return table.sort_values("effect", key=abs, ascending=False, kind="stable", ignore_index=True)


def _margins(result: Evaluation) -> _Margins:
    instance, plan, p = result._instance, result._plan, result._infection
    hurdle, unknown, found = np.ones(instance.size), [], None
    if isinstance(result, Solution):
        # The fit of a reservoir's multiplier knows nothing of a constraint that binds.
        proven = result.certificate.gap <= WIDEST_GAP and not any(result.constraint_prices.values())
        found = reservoir_multipliers(instance, plan, p) if proven else None
        for budget, price in zip(instance.budgets, result.budget_prices.values(), strict=True):
            hurdle[budget.members] += price if np.isfinite(price) else 0
            unknown += [f"the budget {budget.name!r}"] * (not np.isfinite(price))
    if found is None:
        returns = returns_at(instance, plan, held_reservoirs(instance, plan, _ON_THRESHOLD), p)
        found = returns, np.zeros(len(returns.excess))
        unknown += ["a reservoir's threshold"] * (len(found[1]) > 0)
    if unknown and isinstance(result, Solution):
        warn(
            f"The solution gives no finite price for {' or '.join(unknown)}, so the derivatives "
            "leave out what it costs to keep to that. They are those of this plan, held fixed."
        )
    returns, multipliers = found
    return _Margins(returns, returns.shares @ multipliers, hurdle)


def _cost_of_pressure(instance: Instance, plan: Floats, margins: _Margins) -> Floats:
    """Return m, also at the nodes that are never infected.

    An attack that reaches a reservoir on its threshold infects it as the root of its rate, so m is
    infinite there.
    """
    layout, held, p = layout_of(instance), margins.held, margins.returns.p
    clear = dataclasses.replace(instance, recovery_rate=instance.recovery_rate * (1 + held))
    x, h = clear.resistance(plan), clear.attack_rate + clear.infection_matrix @ p
    m = full_loss(clear, plan, np.where(p > 0, p, _TRACE)) * (x / (h + x)) / (h + x)
    reaching = upstream_of(layout, (held & (m > 0))[layout.order])[layout.position]
    return np.where(reaching, np.inf, m)


def _cost_of_pressure_when_clean(result: Evaluation, margins: _Margins) -> Floats:
    """Return m over all edges. The least attack that reaches a clean reservoir makes it endemic."""
    whole = result.problem._with_every_edge.with_bought(result._bought)
    nodes, layout = result.problem.structure(result).nodes, layout_of(whole)
    reservoir = (~nodes["exposed"] & (nodes["reproduction_number"] > 1 - _ON_THRESHOLD)).to_numpy()
    matrix = whole.infection_matrix @ sparse.diags_array(1.0 - reservoir)
    m = _cost_of_pressure(
        dataclasses.replace(whole, infection_matrix=matrix), result._plan, margins
    )
    harmful = reservoir[layout.order] & upstream_of(layout, whole.loss[layout.order] > 0)
    return np.where(upstream_of(layout, harmful)[layout.position], np.inf, m)


def _slopes(result: Evaluation, name: str, item: Input, margins: _Margins, m: Floats) -> Slopes:
    problem, plan, p = result.problem, result._plan, margins.returns.p
    saving = margins.returns.benefit + margins.keeping

    def bought(parameter: str) -> Floats:
        return getattr(problem.instance.controls, parameter).product(result._bought, len(plan))

    def terms(values: Floats) -> Floats:
        changed = rebound(problem.network, getattr(problem, item.part), item.path, values)
        if item.part == "breach":
            q = breach_probability(dataclasses.replace(problem.instance, breach=changed), plan)
            return saving * q / breach_probability(problem.instance, plan)
        spent = changed.spending(plan)
        return spent * margins.hurdle if np.ndim(spent) else spent * margins.hurdle[0]

    if name == "attack_rate":
        factor = bought("attack_rate") * bought("breach")
        return Slopes(np.where(factor > 0, m, 0) * factor, np.zeros(len(m), dtype=bool))
    if name == "recovery_rate":
        return Slopes(-saving / item.values, margins.held)
    if name == "rate":
        return _rate_slopes(result, item, margins, m)
    form = power_form if item.part == "breach" else quadratic_form
    try:
        slopes = parameter_slopes(terms, item, built_in=bool(form(problem.instance)))
    except InputError as error:
        warn(f"{name} has no derivative, as the model cannot take a value near it. {error}")
        slopes = Slopes(np.full(item.values.size, np.nan), np.zeros(item.values.size, dtype=bool))
    if name == "loss":
        return slopes._replace(derivative=slopes.derivative + p * bought("loss"))
    return slopes._replace(kink=slopes.kink | margins.held) if item.part == "breach" else slopes


def _rate_slopes(result: Evaluation, item: Input, margins: _Margins, m: Floats) -> Slopes:
    """An edge within a held reservoir bears its share of the pressure in the Perron vector."""
    source, target = edge_ends(result.problem.network)
    layout, p, perron = layout_of(result._instance), margins.returns.p, margins.returns.perron
    rate = result._instance.infection_matrix[target, source] if len(source) else np.zeros(0)
    effect = np.where(rate * p[source] > 0, m[target], 0) * rate * p[source]
    component = layout.component[layout.position]
    flow = rate * perron[source] * (component[source] == component[target])
    within = flow > 0
    inflow = np.bincount(target, flow, len(p))
    effect[within] += (margins.keeping[target] * flow)[within] / inflow[target[within]]
    return Slopes(effect / item.values, within)


def _rows(result: Evaluation, name: str, item: Input, slopes: Slopes) -> dict[str, np.ndarray]:
    network, count = result.problem.network, item.values.size
    labels, none = network.index.to_numpy(dtype=object), np.full(count, None)
    on_edges = item.part == "network"
    source, target = (labels[end] for end in edge_ends(network)) if on_edges else (none, none)
    return {
        "input": np.full(count, name, dtype=object),
        "node": labels if item.values.ndim and not on_edges else none,
        "source": source,
        "target": target,
        "value": item.values.ravel(),
        **slopes._asdict(),
    }
