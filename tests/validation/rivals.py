"""Plans that try to beat a bound. They need no derivatives, and are worked on many at a time.

In every array here a row is a plan, and the last axis is the nodes'.
"""

import numpy as np

_FAR = np.geomspace(1e-3, 1e7, 21)[:, None]
_NEAR = np.exp(np.outer([-1, 1], np.geomspace(1e-4, 0.7, 7)).reshape(-1, 1))


def _resistance(model, plans):
    return model.recovery / np.maximum(model.probability(plans), 1e-150)


def _newton(model, x, p):
    """Return the next p, and the matrix of the step. Both are scaled by p, to keep their digits."""
    h = model.attack + p @ model.rates.T
    slope = x / (h + x) / (h + x)
    matrix = (1 + 1e-14) * np.eye(p.shape[1]) - (slope / p)[:, :, None] * model.rates * p[:, None]
    right = ((h / (h + x)) ** 2 + slope * model.attack) / p
    return np.clip(p * np.linalg.solve(matrix, right[..., None])[..., 0], 1e-140, 1)


def costs(model, plans):
    """Return about each plan's cost: good enough to choose which to work out precisely."""
    x, p = _resistance(model, plans), np.ones(plans.shape)
    unsettled = np.arange(len(plans))
    for _ in range(40):
        before = p[unsettled]
        p[unsettled] = after = _newton(model, x[unsettled], before)
        unsettled = unsettled[(after < before * (1 - 1e-7)).any(axis=1)]
        if not len(unsettled):
            break
    return np.nan_to_num(model.spending(plans).sum(axis=1) + p @ model.loss, nan=np.inf)


def within_limits(model, plans):
    """Shrink the members of each budget in turn towards their floors."""
    plans = np.clip(plans, model.floor, model.cap)
    for members, limit in model.limits():
        over = np.flatnonzero(model.spending(plans)[:, members].sum(axis=1) > limit)
        extra = np.zeros((len(over), plans.shape[1]))
        extra[:, members] = (plans[over] - model.floor)[:, members]
        base = np.where(extra > 0, model.floor, plans[over])
        share = np.zeros((len(over), 1))
        for bit in range(1, 34 if len(over) else 0):
            spent = model.spending(base + (share + 0.5**bit) * extra)[:, members].sum(axis=1)
            share += 0.5**bit * (spent <= limit)[:, None]
        plans[over] = np.minimum(base + share * extra, model.cap)
    return plans


def best_responses(model, plans, random, rounds):
    """Let every node choose again and again, from a grid, what is best against the others' plans.

    Each budget has a multiplier, which steps up when it is overspent and down when it is not.
    """
    count, size = plans.shape
    members = np.array([np.isin(np.arange(size), m) for m, _ in model.limits()]).reshape(-1, size)
    amounts = np.array([limit for _, limit in model.limits()])
    log_eta, stride = random.normal(0, 2, (count, len(amounts))), np.ones((count, len(amounts)))
    over, p, m = stride > 0, np.ones(plans.shape), np.zeros(plans.shape)
    fixed = np.vstack([model.floor, _FAR / model.kappa, features(model)])
    fixed = np.broadcast_to(fixed, (count, *fixed.shape))
    for _ in range(rounds):
        x = _resistance(model, plans)
        for _ in range(4):
            h = model.attack + p @ model.rates.T
            p = np.maximum(h / (h + x), 1e-140)
            m = np.minimum((model.loss + m @ model.rates) * x / (h + x) / (h + x), 1e100)
        choices = np.concatenate([fixed, plans[:, None], plans[:, None] * _NEAR], axis=1)
        choices = np.clip(choices, model.floor, model.cap)
        weight, stake = 1 + np.exp(log_eta) @ members, (model.loss + m @ model.rates) * h
        cost = weight[:, None] * model.spending(choices)
        cost += stake[:, None] / (h[:, None] + _resistance(model, choices))
        chosen = np.take_along_axis(choices, cost.argmin(axis=1)[:, None], axis=1)[:, 0]
        plans = np.where(random.random(plans.shape) < 0.7, chosen, plans)  # all at once would cycle
        before, over = over, model.spending(plans) @ members.T > amounts
        stride *= np.where(over == before, 1.3, 0.5)
        log_eta = np.clip(log_eta + np.where(over, stride, -stride), -20, 60)
    return plans


def features(model):
    """Return investments on either side of each step, kink and notch."""
    return (model.knot + np.array([-0.99e-4, -1e-12, 1e-12, 0.99e-4])[:, None]) / model.kappa


def mutations(model, plan, random, count):
    """Return plans near one: a few nodes changed a little or a lot, or money moved between two."""
    shape, rows = (count, len(plan)), np.arange(count)
    width = 10 ** random.uniform(-5, 0.5, (count, 1))
    jumps = [0 * plan, *features(model), *random.lognormal(1, 2, (3, len(plan))) / model.kappa]
    jumps = np.take_along_axis(np.array(jumps), random.integers(len(jumps), size=shape), axis=0)
    changed = np.where(rows[:, None] % 3, plan * np.exp(width * random.normal(size=shape)), jumps)
    plans = np.where(random.random(shape) < 1.5 / len(plan), changed, plan)
    rows = rows[::3] + 1
    giver, taker = random.integers(len(plan), size=(2, len(rows)))
    step = 1e-6 * (plan + 1 / model.kappa)
    slope = (model.spending(plan + step) - model.spending(plan)) / step
    given = (plan - model.floor)[giver] * np.minimum(3 * width[rows, 0], 1)
    plans[rows] = plan
    plans[rows, giver] -= given
    plans[rows, taker] += given * slope[giver] / slope[taker]
    return plans


def best_rival(model, plan, random):
    """Return the cheapest plan found from several starts, and around that and the given one."""
    extra = random.lognormal(0, 1, (6, len(plan))) * [[0], [1], [1], [10], [30], [1e3]]
    extra *= random.random(extra.shape) < 0.75
    starts = np.clip(model.floor + extra / model.kappa, model.floor, model.cap)
    plans = within_limits(model, best_responses(model, starts, random, rounds=20))
    found = plans[costs(model, plans).argmin()]
    near = [mutations(model, centre, random, 24) for centre in (plan, found)]
    plans = within_limits(model, np.vstack([found, *near]))
    plans = plans[[model.feasible(each, 0) for each in plans]]
    return plans[costs(model, plans).argmin()] if len(plans) else model.floor
