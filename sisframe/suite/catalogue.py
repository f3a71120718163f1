"""The problems of the suite, by name and by class. A released name keeps its numbers for good."""

import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from sisframe import datasets
from sisframe.ensembles.ensemble import Ensemble
from sisframe.errors import InputError, suggest
from sisframe.messages import shown
from sisframe.model.cost import LinearCost
from sisframe.model.objectives import Tail
from sisframe.problem import Problem
from sisframe.suite import minima, tiny
from sisframe.suite.companies import company, with_controls
from sisframe.suite.graphs import chain, example_2_on, grid, random_graph, rings
from sisframe.suite.problems import BenchmarkProblem, Built, Optimum, Recipe, as_recorded
from sisframe.suite.streams import Frozen

RECORD = Path(__file__).with_name("record.json")

CLASSES = (
    *("tiny", "paper", "companies", "reservoirs", "minima"),
    *("budgets", "controls", "ensembles", "large"),
)


def _example_1(nu: float, epsilon: float = 1e-5, budget: float | None = None) -> Problem:
    return datasets.paper_example_1(nu=nu, epsilon=epsilon).replace(budget=budget)


def _example_2(size: int, nu: float, epsilon: float = 1e-5, budget: float | None = None) -> Problem:
    return example_2_on(random_graph(size, Frozen), nu, epsilon).replace(budget=budget)


def _controls(systems: int, count: int, cuts: bool = False, **changes: Any) -> Problem:
    problem = with_controls(systems, count, cuts=cuts, stream=Frozen)
    # The costs come from an equilibrium, whose last digits may change from release to release.
    controls = [each.replace(cost=float(f"{each.cost:.3g}")) for each in problem.controls]
    return problem.replace(controls=controls, **changes)


def _uncertain_controls() -> Ensemble:
    problem, random = _controls(15, 8), Frozen(0)
    attack_rate, loss = problem.instance.attack_rate, problem.instance.loss
    return Ensemble(
        problem.replace(attack_rate=attack_rate * first, cost=LinearCost(loss * second))
        for first, second in random.lognormal(0, 0.7, (10, 2, 15))
    )


def _company(seed: int) -> Recipe:
    family = ("the exponential family", "Gordon and Loeb's second class", "a power law")
    budgets = ("", " and a budget", " and three budgets")[seed // 15]
    classes = ("companies", "budgets") if budgets else ("companies",)
    return Recipe(
        f"Invented, with {family[seed // 5 % 3]}{budgets}", partial(company, seed, Frozen), classes
    )


def _classed(word: str, recipes: dict[str, Recipe]) -> dict[str, Recipe]:
    return {name: each._replace(classes=(word, *each.classes)) for name, each in recipes.items()}


_PAPER = {
    "example-1": Recipe("Example 1 at nu = 0.9", partial(_example_1, 0.9)),
    "example-1-exact": Recipe("Example 1 at nu = 1.1", partial(_example_1, 1.1)),
    "example-2": Recipe("Example 2 at nu = 0.8, on a random graph", partial(_example_2, 8114, 0.8)),
    "example-2-small": Recipe("The same on a smaller graph", partial(_example_2, 1000, 0.8)),
    "example-2-exact": Recipe("The smaller graph at nu = 1.1", partial(_example_2, 1000, 1.1)),
}
_COMPANIES = {
    "company": Recipe("The bundled retailer", datasets.company, ("companies",)),
    **{f"company-{seed:02}": _company(seed) for seed in range(0, 45, 3)},
}
_RESERVOIRS = {
    "reservoir-endemic": Recipe("Example 1 at nu = 0.7, epsilon = 0", partial(_example_1, 0.7, 0)),
    "reservoir-inexact": Recipe("Example 1 at nu = 0.9, epsilon = 0", partial(_example_1, 0.9, 0)),
    "reservoir-exact": Recipe("Example 1 at nu = 1.1, epsilon = 0", partial(_example_1, 1.1, 0)),
    "reservoir-faint": Recipe(
        "Example 1 at nu = 1.1, epsilon = 1e-9", partial(_example_1, 1.1, 1e-9)
    ),
    "reservoir-rings": Recipe(
        "Six unattacked rings that feed six others", lambda: example_2_on(rings(12), 0.8, 0)
    ),
}
_MINIMA = {
    "two-minima": Recipe("Two local minima", minima.two_minima),
    "two-minima-steep": Recipe("Two local minima, with beta above 2", minima.two_minima_steep),
    "middle-minimum": Recipe("The best minimum lies between two others", minima.middle_minimum),
    "many-minima-3": Recipe("3 linked copies of middle-minimum", partial(minima.many_minima, 3)),
    "many-minima-4": Recipe("4 linked copies of middle-minimum", partial(minima.many_minima, 4)),
}
_BUDGETS = {
    "budget-company": Recipe(
        "The bundled retailer, with 120 to spend", lambda: datasets.company().replace(budget=120)
    ),
    "budget-example-1": Recipe(
        "Example 1 at nu = 1.1, with 300 to spend", partial(_example_1, 1.1, budget=300)
    ),
    "budget-example-2": Recipe(
        "example-2-small, with 200 to spend", partial(_example_2, 1000, 0.8, budget=200)
    ),
}
_CONTROLS = {
    "controls-8": Recipe("8 controls alone", partial(_controls, 15, 8)),
    "controls-12": Recipe("12 controls, of which some cut edges", partial(_controls, 20, 12, True)),
    "controls-budget": Recipe("12 controls and a budget", partial(_controls, 20, 12, budget=500)),
    "controls-mixed": Recipe(
        "6 controls and investments", partial(_controls, 15, 6, max_investment=20)
    ),
    "controls-40": Recipe("40 controls alone", partial(_controls, 30, 40)),
}
_ENSEMBLES = {
    "ensemble-controls": Recipe("The mean of 10 versions of controls-8", _uncertain_controls),
    "ensemble-tail": Recipe("Their dearest three", _uncertain_controls, objective=Tail(0.7)),
}
_LARGE = {
    "random-10k": Recipe("Example 2 on a random graph", lambda: example_2_on(random_graph(10**4))),
    "random-100k": Recipe("Example 2 on a random graph", lambda: example_2_on(random_graph(10**5))),
    "random-1m": Recipe("Example 2 on a random graph", lambda: example_2_on(random_graph(10**6))),
    "grid": Recipe("Example 2 on a 100 x 100 grid", lambda: example_2_on(grid(100))),
    "chain-10k": Recipe("Example 2 on a chain", lambda: example_2_on(chain(10**4))),
}
RECIPES = {
    **_classed("tiny", tiny.RECIPES),
    **_classed("paper", _PAPER),
    **_COMPANIES,
    **_classed("reservoirs", _RESERVOIRS),
    **_classed("minima", _MINIMA),
    **_classed("budgets", _BUDGETS),
    **_classed("controls", _CONTROLS),
    **_classed("ensembles", _ENSEMBLES),
    **_classed("large", _LARGE),
}


def get(name: str) -> BenchmarkProblem:
    """Return one problem of the suite. Its ``build`` and ``solve`` make the network."""
    if not isinstance(name, str) or name not in RECIPES:
        hint = (
            f" It is a class: use select({name!r})." if name in CLASSES else suggest(name, RECIPES)
        )
        raise InputError(f"The suite has no problem {shown(name)}.{hint}")
    recipe = RECIPES[name]
    return BenchmarkProblem(
        name,
        _builder(name),
        objective=recipe.objective,
        optimum=optimum_of(name),
        classes=recipe.classes,
        about=recipe.about,
    )


def select(*words: str) -> list[BenchmarkProblem]:
    """Return the problems that have these names or are in these classes, each once.

    The word ``"all"`` selects every problem. With no word, the class ``"large"`` is left out.
    """
    names = [] if words else [name for name in RECIPES if name not in _LARGE]
    for word in words:
        found = [name for name, each in RECIPES.items() if word in (name, "all", *each.classes)]
        if not found:
            raise InputError(
                f"The suite has no problem or class {shown(word)}."
                f"{suggest(word, (*CLASSES, *RECIPES))} The classes are {', '.join(CLASSES)}, and "
                "`sisframe benchmark --list` shows the problems."
            )
        names += found
    return [get(name) for name in dict.fromkeys(names)]


def table(*words: str) -> pd.DataFrame:
    """Return a row for each problem, or for those of some names or classes, with its optimum."""
    rows = {}
    for problem in select(*words or ("all",)):
        recorded = _record()[problem.name]
        methods = (f"{method} to {gap:.0e}" for method, gap in recorded["confirmed_by"].items())
        rows[problem.name] = {
            "classes": ", ".join(problem.classes),
            **{name: recorded[name] for name in ("nodes", "edges", "lower", "upper")},
            "confirmed_by": ", ".join(methods),
            "about": problem.about,
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("problem")


def optimum_of(name: str) -> Optimum:
    recorded = _record()[name]
    return Optimum(recorded["lower"], recorded["upper"], dict(recorded["confirmed_by"]))


@cache
def _builder(name: str) -> Callable[[], Built]:
    """Return the same function each time, so that two copies of a problem are equal."""
    return partial(_build, name)


def _build(name: str) -> Built:
    return as_recorded(name, RECIPES[name], _record()[name]["checksum"])


@cache
def _record() -> dict[str, Any]:
    return json.loads(RECORD.read_text(encoding="utf-8"))
