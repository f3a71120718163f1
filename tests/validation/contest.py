"""Solves one random problem, and tries to refute each thing that the product says of it."""

import dataclasses
import time
import warnings

import numpy as np
from scipy.optimize import brentq

import sisframe as sf
from tests.validation.precise import components, precise_cost, precise_infection
from tests.validation.problems import wide_model
from tests.validation.rivals import best_rival, costs

FAULTS = ("false bound", "understated cost", "wrong price", "broken limit", "error")

TIME_LIMIT = 0.07
"""Seconds for a solve. A bound must be true whenever the search stops."""

_ROUNDING = 1e-10
"""The share by which a cost may be too low, or a bound too high."""

_PRICE_ERROR = 0.01
"""The share of 1 + price by which a price may differ from a finite difference."""


def contest(seed, time_limit=TIME_LIMIT, solver=None):
    """Return a record of one problem. Each of ``FAULTS`` that is in it says what was wrong."""
    started, random = time.process_time(), np.random.default_rng([seed, 2])
    with np.errstate(all="ignore"):
        model = wide_model(seed)
    record = {
        "seed": seed,
        "nodes": len(model.loss),
        "decades": model.decades,
        "budgets": len(model.limits()),
        "breach": model.own_breach or "built in",
        "cost": model.own_cost or "built in",
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sf.SisframeWarning)
            record |= _verdicts(model, random, time_limit, solver)
    except Exception as error:
        coupled = "coupled" in (model.own_breach, model.own_cost)
        refused = coupled and isinstance(error, sf.SisframeError)
        record["refused" if refused else "error"] = f"{type(error).__name__}: {error}"
    return record | {"seconds": time.process_time() - started}


def _verdicts(model, random, time_limit, solver):
    problem = model.problem()
    solution = problem.solve(solver, time_limit=time_limit)
    plan, bound = solution.investment.to_numpy(), solution.certificate.lower_bound
    found = {"proven": solution.status == "optimal", "gap": solution.certificate.gap}
    if not model.feasible(plan, 1e-12):
        found["broken limit"] = f"by {plan.tolist()}"
    if any("contradiction" in note for note in solution.notes):
        found["false bound"] = "the product saw it, and dropped it"
    with np.errstate(all="ignore"):
        rival, edge = best_rival(model, plan, random), _at_a_threshold(model, plan, random)
        least, own = costs(model, np.array([rival, plan]))
    # Floats settle it, unless they show a fault or a threshold may be near.
    doubtful = solution.infection.min() < 1e-6
    if doubtful or not bound <= own * (1 - _ROUNDING / 100) <= solution.total_cost:
        own = precise_cost(model, plan)
    if least < bound:
        least = precise_cost(model, rival)
    found["beaten"] = bool(found["proven"] and least < solution.total_cost * (1 - 1e-6))
    found["matched"] = bool(least <= solution.total_cost * (1 + 1e-6))
    if min(least, own) < bound * (1 - _ROUNDING):
        found["false bound"] = f"{bound!r}, and a plan costs {min(least, own)!r}"
    if not solution.total_cost >= own * (1 - _ROUNDING):
        found["understated cost"] = f"{solution.total_cost!r} for {own!r}"
    if edge is not None:  # any node's p counts, since some chain could amplify it
        found["threshold"] = True
        stated, true = problem.evaluate(edge).infection.to_numpy(), precise_infection(model, edge)
        if not (stated >= true * (1 - _ROUNDING)).all():
            found["understated cost"] = f"p is {stated.tolist()} for {true.tolist()}"
    if model.limits() and found["proven"]:
        found |= _price_verdicts(model, solution, random, time_limit)
    return found


def _at_a_threshold(model, plan, random):
    """Return the plan with an unattacked cycle moved to within rounding of its threshold."""
    for nodes in components(model):
        if len(nodes) == 1 or model.attack[nodes].any():
            continue
        inside = np.isin(np.arange(len(plan)), nodes)
        if model.rates[np.ix_(inside, ~inside)].any():
            continue

        def moved(log_t, inside=inside):
            return np.where(inside, np.exp(log_t) / model.kappa, plan)

        def excess(log_t, nodes=nodes, moved=moved):
            growth = model.rates * (model.probability(moved(log_t)) / model.recovery)[:, None]
            return np.log(np.abs(np.linalg.eigvals(growth[np.ix_(nodes, nodes)])).max() + 1e-300)

        if excess(-20) > 0 > excess(40):
            root = brentq(excess, -20, 40, xtol=1e-16, rtol=1e-15, disp=False)
            return moved(root) * (1 + random.choice([-300, -10, -2, 0, 2]) * 2**-52 * inside)
    return None


def _price_verdicts(model, solution, random, time_limit):
    """Check one budget's price against the optima with a little more of it."""
    prices = np.array(list(solution.budget_prices.values()))
    found = {"prices": len(prices), "unknown prices": int(np.isnan(prices).sum())}
    if np.isnan(prices).any() and not any("No price" in note for note in solution.notes):
        return found | {"wrong price": "NaN, with no reason given"}
    k = int(random.integers(len(prices)))
    if np.isnan(prices[k]):
        return found
    members, limit = model.limits()[k]
    room = limit - model.spending(model.floor)[members].sum()
    unit = (model.spending(model.floor + 1 / model.kappa) - model.spending(model.floor))[members]
    used_up = room <= 1e-12 * limit
    step = 1e-4 * (unit.min() if used_up else room)
    if np.isinf(prices[k]):  # no difference can show this, but only free spending can cause it
        flat = (model.price + model.curvature * model.floor)[members] == 0
        return found if used_up and flat.any() else found | {"wrong price": "inf"}

    def solve(more):
        options = {"tolerance": 1e-10, "time_limit": time_limit / 2, "warm_start": solution}
        return _with_more(model, k, more).problem().solve(**options).certificate

    here = solution.certificate if solution.certificate.gap < 1e-9 else solve(0)
    slack = _PRICE_ERROR * (1 + prices[k])
    blur = here.upper_bound - here.lower_bound + _ROUNDING * here.upper_bound
    coarse = step < 4 * blur / slack  # then a larger step can confirm the price, but not refute it
    step, ranges = min(max(step, 4 * blur / slack), 100 * step), []
    for more in (step, step / 20):
        if more < blur / slack:
            break
        there = solve(more)
        low = (here.lower_bound - there.upper_bound) / more
        high = (here.upper_bound - there.lower_bound) / more
        if low - slack <= prices[k] <= high + slack:
            return found | {"price confirmed": bool(high - low <= 2 * slack)}
        ranges.append((low, high))
        if coarse:
            break
    if len(ranges) == 2:
        (low, high), (finer_low, finer_high) = ranges
        settled = _PRICE_ERROR / 4 * (1 + abs(low))  # or else the difference is still on its way
        if finer_low - settled <= high and low <= finer_high + settled:
            found["wrong price"] = f"{prices[k]:.6g} for budget {k}, not {low:.6g} to {high:.6g}"
    return found


def _with_more(model, k, more):
    if model.budget is not None and k == 0:
        return dataclasses.replace(model, budget=model.budget + more)
    groups, k = list(model.groups), k - (model.budget is not None)
    groups[k] = groups[k][0], groups[k][1] + more
    return dataclasses.replace(model, groups=tuple(groups))
