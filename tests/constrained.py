"""Seeded problems with linear constraints, and rival solvers that share no code with sisframe."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

import sisframe as sf


@dataclass
class Drawn:
    """A problem as plain arrays. A ``beta`` of inf is the exponential family."""

    matrix: np.ndarray
    attack: np.ndarray
    loss: np.ndarray
    kappa: np.ndarray
    beta: float
    price: np.ndarray
    curvature: np.ndarray
    floor: np.ndarray
    cap: np.ndarray
    rows: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    budget: float | None
    inside: np.ndarray

    @property
    def problem(self):
        size = len(self.loss)
        edges = [(j, i, self.matrix[i, j]) for i, j in np.argwhere(self.matrix).tolist()]
        limits = zip(self.rows, self.lower, self.upper, strict=True)
        return sf.Problem(
            sf.Network.from_edges(edges, nodes=range(size)),
            sf.PowerLaw(self.kappa, self.beta)
            if self.beta < np.inf
            else sf.Exponential(self.kappa),
            sf.QuadraticCost(self.loss, self.price, self.curvature),
            sf.Scenario(
                self.attack,
                1,
                budget=self.budget,
                min_investment=self.floor,
                max_investment=self.cap,
                constraints=[sf.LinearConstraint(*limit) for limit in limits],
            ),
        )

    def spending(self, s):
        return (self.price * s + self.curvature * s**2).sum(axis=-1)

    def cost(self, s):
        """Return the cost of plans, a row each, by Newton's method from above."""
        s = np.atleast_2d(np.maximum(s, 0))
        power = self.kappa * s if self.beta == np.inf else self.beta * np.log1p(self.kappa * s)
        x, p = np.exp(np.minimum(power, 200)), np.ones(s.shape)
        for _ in range(100):
            h = self.attack + p @ self.matrix.T
            jacobian = np.eye(s.shape[1]) - (x / (h + x) ** 2)[:, :, None] * self.matrix
            step = np.linalg.solve(jacobian, (p - h / (h + x))[:, :, None])[:, :, 0]
            p = np.maximum(p - step, 0)
            if np.abs(step).max() < 1e-14:
                break
        return self.spending(s) + p @ self.loss

    def excess(self, s):
        """Return the most by which plans pass any limit."""
        s = np.atleast_2d(s)
        value = s @ self.rows.T
        parts = [self.floor - s, s - self.cap, self.lower - value, value - self.upper]
        if self.budget is not None:
            parts.append(self.spending(s)[:, None] - self.budget)
        return np.hstack(parts).max(axis=1)


def drawn(seed, size=None):
    """Draw limits around a plan, so that one is feasible. Some nodes cannot matter."""
    random = np.random.default_rng(seed)
    size = size or int(random.integers(2, 7))

    def some(share, low, high):
        return (random.random(size) < share) * random.uniform(low, high, size)

    matrix = (random.random((size, size)) < 0.45) * random.uniform(0.1, 2.5, (size, size))
    np.fill_diagonal(matrix, 0)
    inside = some(0.85, 0.05, 2.5)
    count = int(random.integers(1, min(size, 3) + 1))
    rows = random.choice([-2, -1, -0.3, 0, 0, 0.7, 1, 1, 3], (count, size))
    rows[~rows.any(axis=1), 0] = 1
    value, kind = rows @ inside, random.integers(0, 4, count)
    lower = np.where(kind == 0, -np.inf, value - (kind != 3) * random.uniform(0, 0.4, count))
    upper = np.where(kind == 1, np.inf, value + (kind != 3) * random.uniform(0, 0.4, count))
    price, curvature = random.uniform(0.3, 2, size), some(random.choice([0, 0.7]), 0.05, 1)
    spent = price @ inside + curvature @ inside**2
    return Drawn(
        matrix=matrix,
        attack=some(0.65, 0.05, 3),
        loss=some(0.8, 0.5, 12),
        kappa=random.uniform(0.5, 6, size),
        beta=random.choice([0.5, 1, 1, 2.5, np.inf]),
        price=price,
        curvature=curvature,
        floor=inside * some(0.2, 0, 1),
        cap=np.where(random.random(size) < 0.25, inside + random.random(size), np.inf),
        rows=rows,
        lower=lower,
        upper=upper,
        budget=spent * random.uniform(1, 1.3) if random.random() < 0.4 else None,
        inside=inside,
    )


def by_slsqp(case, starts=6):
    """Return the least cost that SLSQP finds from several starts."""
    random, size = np.random.default_rng(0), len(case.loss)
    limits = []
    for row, lower, upper in zip(case.rows, case.lower, case.upper, strict=True):
        sides = [("eq", 1, lower)] if lower == upper else [("ineq", 1, lower), ("ineq", -1, upper)]
        limits += [
            {"type": kind, "fun": lambda s, r=sign * row, b=sign * end: r @ s - b}
            for kind, sign, end in sides
            if np.isfinite(end)
        ]
    if case.budget is not None:
        limits.append({"type": "ineq", "fun": lambda s: case.budget - case.spending(s)})

    def with_gradient(s):
        costs = case.cost(s + 1e-7 * np.vstack([np.zeros(size), np.eye(size)]))
        return costs[0], (costs[1:] - costs[0]) / 1e-7

    plans = [case.inside]
    for start in [case.inside, *random.choice([0, 0.3, 1, 3], (starts - 1, size))]:
        found = minimize(
            with_gradient,
            np.clip(start, case.floor, case.cap),
            jac=True,
            method="SLSQP",
            bounds=np.column_stack([case.floor, np.minimum(case.cap, 100)]),
            constraints=limits,
            options={"ftol": 1e-11, "maxiter": 60},
        )
        plans.append(found.x)
    plans = np.array(plans)
    return case.cost(plans[case.excess(plans) <= 1e-11]).min()


def by_brute_force(case, points=20_000):
    """Return the least cost on a grid, laid in the space that the equalities leave."""
    size, equal = len(case.loss), case.rows[case.lower == case.upper]
    directions = (
        np.linalg.svd(equal)[2][np.linalg.matrix_rank(equal) :] if len(equal) else np.eye(size)
    )
    steps = np.linspace(-4, 4, int(points ** (1 / max(len(directions), 2))))
    grid = np.array(list(itertools.product(steps, repeat=len(directions))))
    plans = np.vstack([case.inside, np.clip(case.inside + grid @ directions, case.floor, case.cap)])
    return case.cost(plans[case.excess(plans) <= 1e-12]).min()


def by_scip(case, seconds=10):
    """Return the lower bound and best cost of SCIP. Every node must be under attack."""
    import pyscipopt as scip

    model, nodes = scip.Model(), range(len(case.loss))
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6, "numerics/feastol": 1e-8})
    most = case.cost(case.inside)[0] / case.price
    s = [model.addVar(lb=case.floor[i], ub=min(case.cap[i], most[i])) for i in nodes]
    p = [model.addVar(lb=0, ub=1) for _ in nodes]
    for i in nodes:
        power = case.kappa[i] * s[i]
        q = scip.exp(-power) if case.beta == np.inf else (1 + power) ** -case.beta
        h = case.attack[i] + scip.quicksum(case.matrix[i, j] * p[j] for j in nodes)
        model.addCons((1 - p[i]) * h * q <= p[i])
    for row, lower, upper in zip(case.rows, case.lower, case.upper, strict=True):
        value = scip.quicksum(row[i] * s[i] for i in nodes)
        model.addCons(value >= float(max(lower, -1e9)))
        model.addCons(value <= float(min(upper, 1e9)))
    spent = model.addVar(ub=case.budget)
    terms = (case.price[i] * s[i] + case.curvature[i] * s[i] * s[i] for i in nodes)
    model.addCons(scip.quicksum(terms) <= spent)
    model.setObjective(spent + scip.quicksum(case.loss[i] * p[i] for i in nodes))
    model.optimize()
    return model.getDualbound(), model.getPrimalbound()
