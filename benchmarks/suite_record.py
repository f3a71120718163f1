"""Proves the optimum of each problem of the suite, confirms it by other means, and records it.

    python -m benchmarks.suite_record [NAME ...]

Without names it does all but the large problems. It stops, and leaves the record of that problem as
it was, if any two methods disagree.
"""

import argparse
import itertools
import json
import math
import time

import numpy as np
import pyscipopt
from sisframe_scip import Scip

import sisframe as sf
from sisframe.model.interface import at_node
from sisframe.settings import relative_gap
from sisframe.storage.atomic import write_atomically
from sisframe.suite.catalogue import RECIPES, RECORD
from sisframe.suite.problems import checksum, instance_of, solve
from tests.controlled import enumerated, loss_by_iteration, rewritten

SCIP_SECONDS, MOST_CONTROLS = 30, 12
SCIP_NODES = 4
"""On more nodes SCIP uses up its time, so it runs only where no other method closed the gap."""


def by_checker(built, objective, solution):
    checked = solution.certificate.check()
    return checked.lower_bound, checked.upper_bound


def by_enumeration(built, objective, solution):
    """Try every set of controls. Where there are investments too, our search finds those."""
    first = solution.problem
    if not 0 < len(first.controls) <= MOST_CONTROLS:
        return None
    if isinstance(built, sf.Problem):
        return enumerated(in_columns(built))
    if (first.instance.max_investment > first.instance.min_investment).any():
        return None
    versions = [in_columns(each) for each in built.versions]
    least, names = math.inf, [control.name for control in first.controls]
    for flags in itertools.product([False, True], repeat=len(names)):
        found = [rewritten(each, list(itertools.compress(names, flags))) for each in versions]
        if all(found):
            costs = np.array([cost + loss_by_iteration(plain) for plain, cost in found])
            excesses = np.maximum(costs - costs[:, None], 0) @ built.weights
            least = min(least, (costs + excesses / (1 - objective_level(objective))).min())
    return least, least


def in_columns(problem):
    """Return the same problem with its values in the network, where enumeration changes them."""
    values = problem.instance
    network = problem.network.with_attributes(attack_rate=values.attack_rate, loss=values.loss)
    cost = sf.LinearCost(price=values.cost.price)
    return problem.replace(network=network, cost=cost, attack_rate="attack_rate")


def objective_level(objective):
    return 0 if objective == "mean" else objective.level


def by_scip(built, objective, solution):
    instance = instance_of(built, objective)
    if instance.problem_kinds <= set(Scip.problem_kinds) and not Scip().refusal(instance):
        found = built.solve(Scip, time_limit=SCIP_SECONDS, tolerance=1e-7)
        assert found.solver_bound is not None, found.notes
        return found.solver_bound, found.total_cost
    return None if instance.controls else by_plain_scip(built, objective, solution.total_cost)


def by_plain_scip(built, objective, known_cost):
    """State the model as the paper does. That is exact if attacks reach all nodes, and p < 1."""
    versions, weights = (
        (built.versions, built.weights) if hasattr(built, "versions") else ([built], [1])
    )
    model, first = pyscipopt.Model(), versions[0].instance
    s = [
        model.addVar(lb=low, ub=min(high, known_cost / first.cost.price.min()))
        for low, high in zip(first.min_investment, first.max_investment, strict=True)
    ]
    rules = first.constraints
    for row, low, high in zip(rules.matrix.toarray(), rules.lower, rules.upper, strict=True):
        model.addCons(max(low, -1e9) <= (pyscipopt.quicksum(row * s) <= min(high, 1e9)))
    threshold, excesses = model.addVar(), []
    for version in (each.instance for each in versions):
        p, matrix = [model.addVar(ub=1 - 1e-6) for _ in s], version.infection_matrix.toarray()
        for i, investment in enumerate(s):
            q = at_node(version.breach, i, len(s)).expression(investment, pyscipopt)
            pressure = version.attack_rate[i] + pyscipopt.quicksum(matrix[i] * p)
            model.addCons(q * pressure <= version.recovery_rate[i] * (1 / (1 - p[i]) - 1))
        spent = version.cost.price * s
        for budget in version.budgets:
            model.addCons(pyscipopt.quicksum(spent[budget.members]) <= budget.limit)
        excesses.append(model.addVar(ub=0 if objective == "worst" else None))
        cost = pyscipopt.quicksum(spent + version.loss * p)
        model.addCons(excesses[-1] >= cost - threshold)
    share = 1 if objective == "worst" else 1 - objective_level(objective)
    model.setObjective(threshold + pyscipopt.quicksum(np.divide(weights, share) * excesses))
    model.setParams({"limits/time": SCIP_SECONDS, "limits/gap": 1e-5, "numerics/feastol": 1e-8})
    model.hideOutput()
    model.optimize()
    slack = 1e-6  # what its tolerances could move either bound by
    return model.getDualbound() * (1 - slack), model.getObjVal() * (1 + slack)


METHODS = {"checker": by_checker, "enumeration": by_enumeration, "SCIP": by_scip}


def proven(recipe):
    """Return one problem's record."""
    built = recipe.make()
    instance = instance_of(built, recipe.objective)
    effort = {"time_limit": 600} if "large" in recipe.classes else {"tolerance": 1e-8}
    solution = solve(built, recipe.objective, "bracket", **effort)
    lower, upper = solution.certificate.lower_bound, solution.certificate.upper_bound
    assert not solution.certificate.conditional
    confirmed = {}
    for name, method in METHODS.items():
        settled = min(confirmed.values(), default=1) <= 1e-6 or "large" in recipe.classes
        if method is by_scip and instance.size > SCIP_NODES and settled:
            continue
        low, high = method(built, recipe.objective, solution) or (0, math.inf)
        assert max(low, lower) <= min(high, upper) * (1 + 1e-9), (name, low, high, lower, upper)
        if high < math.inf and (gap := relative_gap(low, min(high, upper))) < 1:
            confirmed[name] = float(f"{gap:.1e}")
    return {
        "nodes": instance.size,
        "edges": instance.infection_matrix.nnz,
        "checksum": checksum(instance),
        "lower": lower,
        "upper": upper,
        "confirmed_by": confirmed,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    small = [name for name, recipe in RECIPES.items() if "large" not in recipe.classes]
    for name in parser.parse_args().names or small:
        started, found = time.process_time(), proven(RECIPES[name])
        record = json.loads(RECORD.read_text()) | {name: found}
        lines = (
            f"{json.dumps(key)}: {json.dumps(record[key])}" for key in RECIPES if key in record
        )
        write_atomically(RECORD, ("{\n" + ",\n".join(lines) + "\n}\n").encode())
        gap, seconds = relative_gap(found["lower"], found["upper"]), time.process_time() - started
        print(f"{name:24} {seconds:6.1f} s  gap {gap:.0e}  {found['confirmed_by']}", flush=True)
