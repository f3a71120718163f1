"""A solution and a review, as text for people and as data for scripts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sisframe.cli import terminal
from sisframe.ensembles.solution import EnsembleEvaluation, EnsembleSolution
from sisframe.messages import Formats, counted
from sisframe.model.objectives import Tail, in_words
from sisframe.plot.wording import amount, at_most, percent
from sisframe.problem import Problem
from sisframe.report.controls import HEADINGS, controls_in_words
from sisframe.report.decision import Decision, Review
from sisframe.report.uncertainty import paragraphs
from sisframe.solution import Evaluation, Solution

_FORECAST = (
    *("draws", "cost", "standard_error", "point_plan_cost", "point_plan_standard_error"),
    *("saving", "saving_standard_error"),
)


def show_network(problem: Problem, columns: list[str]) -> None:
    network = problem.network
    size = f"{counted(len(network), 'system')}, {counted(network.edge_count, 'edge')}."
    terminal.say(f"{size} {network.direction}")
    if columns:
        terminal.say(f"Node columns used: {', '.join(columns)}.")
    terminal.say()


def show_decision(decision: Decision, columns: list[str], top: int) -> None:
    solution = decision.solution
    show_network(solution.problem, columns)
    terminal.facts(
        {
            "Total cost": cost_in_words(solution),
            "Doing nothing": amount(decision.nothing.total_cost, 8),
            "Saving": f"{amount(decision.saving, 8)} ({decision.saving_in_words})",
            "Proven gap": f"{at_most(solution.certificate.gap)} ({decision.bound_in_words})",
            "Status": status_in_words(solution),
        }
    )
    if solution.problem.controls:
        rows, rest = controls_in_words(solution, top)
        terminal.heading("Controls")
        terminal.table(HEADINGS, rows, (0, 3), left=(1,))
        if rest:
            terminal.say(rest)
    terminal.heading("Systems to fund first")
    systems = decision.top(top)
    if len(systems):
        _show_systems(systems)
    if rest := decision.rest_in_words(top):
        terminal.say(rest)
    terminal.section("Budgets", decision.budgets_in_words())
    terminal.section("Constraints", decision.constraints_in_words())
    terminal.section("Reservoirs", decision.reservoirs_in_words())
    terminal.section("Notes", decision.notes)


def decision_data(decision: Decision, drawn: Mapping[str, Any]) -> dict[str, Any]:
    solution, certificate = decision.solution, decision.solution.certificate
    reservoirs = decision.reservoirs.drop(columns="size").to_dict("records")
    return {
        "status": solution.status,
        "conditional": certificate.conditional,
        **_cost_data(solution),
        "lower_bound": certificate.lower_bound,
        "gap": certificate.gap,
        "cost_of_doing_nothing": decision.nothing.total_cost,
        "solver": solution.solver,
        "termination": solution.termination,
        "solve_time": solution.solve_time,
        "certify_time": solution.certify_time,
        "direction": solution.problem.network.direction,
        "budget_prices": solution.budget_prices,
        **({"constraint_prices": prices} if (prices := solution.constraint_prices) else {}),
        "reservoirs": reservoirs,
        "notes": solution.notes,
        "details": {
            name: value
            for name, value in solution._details.items()
            if isinstance(value, int | float | str)
        },
        **draws_data(solution, drawn),
        **_plan_data(solution),
    }


def show_review(review: Review, columns: list[str], top: int) -> None:
    show_network(review.best.problem, columns)
    best = Decision(review.best)
    terminal.facts(
        {
            "Your plan": cost_in_words(review.present),
            "Best plan": cost_in_words(review.best),
            "Doing nothing": amount(best.nothing.total_cost, 8),
            "Status": f"the best plan is {status_in_words(review.best)}",
        }
    )
    broken = review.present._broken_limits(Formats(amount, amount))
    sentences = [f"{text[0].upper()}{text[1:]}." for text in broken]
    terminal.section("Your plan breaks its limits", sentences)
    terminal.say()
    terminal.say(review.verdict)
    swaps = review.swaps.items()
    terminal.section(
        "Controls to change",
        [f"{verb.capitalize()} {name}." for verb, names in swaps for name in names],
    )
    moves = review.moves
    if len(moves):
        terminal.heading("Investment to move")
        rows = [
            (str(label), amount(present), amount(best), "+" * (change > 0) + amount(change))
            for label, present, best, change in moves.head(top).itertuples()
        ]
        terminal.table(["System", "Now", "Best", "Change"], rows)
        if len(moves) > top:
            terminal.say(f"Not shown: {counted(len(moves) - top, 'smaller change')}.")
    terminal.section("Notes", best.notes)


def review_data(review: Review, drawn: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **_cost_data(review.present),
        "broken_limits": review.present.broken_limits,
        "lower_bound": review.best.certificate.lower_bound,
        "gap": review.gap,
        "excess": review.excess,
        "moves": review.moves["change"].to_dict(),
        **({"controls_to_change": review.swaps} if review.best.problem.controls else {}),
        **_plan_data(review.present),
        "best": decision_data(Decision(review.best), drawn),
    }


def show_draws(solution: Solution, drawn: Mapping[str, Any]) -> None:
    """Say how the inputs were drawn, if they were, and what the best plan is likely to cost."""
    if isinstance(solution, EnsembleSolution):
        terminal.heading(f"Uncertain inputs, drawn with the seed {drawn['seed']}")
        terminal.facts(drawn["inputs"])
        terminal.section("What the best plan may cost", paragraphs(solution))


def cost_in_words(result: Evaluation) -> str:
    parts = (
        f"spending {amount(result.spending, 6)}, expected loss {amount(result.expected_loss, 6)}"
    )
    if isinstance(result, EnsembleEvaluation):
        versions = counted(len(result.ensemble), "version")
        parts = f"the {in_words(result.objective)} in {versions}; on average, {parts}"
    return f"{amount(result.total_cost, 8)} ({parts})"


def status_in_words(solution: Solution) -> str:
    seconds = amount(solution.solve_time + solution.certify_time, 2)
    stop = solution.termination.replace("_", " ")
    return f"{solution._status_in_words} ({solution.solver}, {stop}, {seconds} s)"


def _show_systems(systems: Any) -> None:
    columns = {"System": systems["label"], "Spend": systems["spending"].map(amount)}
    if not np.allclose(systems["investment"], systems["spending"], rtol=1e-12, atol=0):
        columns["Invest"] = systems["investment"].map(amount)
    columns["Infected\nbefore"] = systems["infection_unprotected"].map(percent)
    columns["Infected\nafter"] = systems["infection"].map(percent)
    columns["Main reason"] = systems["reason"]
    terminal.table(list(columns), zip(*columns.values(), strict=True), (0, len(columns) - 1))


def _cost_data(result: Evaluation) -> dict[str, float]:
    return {name: getattr(result, name) for name in ("total_cost", "spending", "expected_loss")}


def draws_data(solution: Solution, drawn: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(solution, EnsembleSolution):
        return {}
    objective, forecast = solution.objective, solution.forecast
    return {
        "draws": len(solution.ensemble),
        **drawn,
        "objective": "tail" if isinstance(objective, Tail) else objective,
        "tail": objective.level if isinstance(objective, Tail) else None,
        "forecast": forecast and {name: getattr(forecast, name) for name in _FORECAST},
    }


def _plan_data(result: Evaluation) -> dict[str, Any]:
    data: dict[str, Any] = {}
    if result.problem.controls:
        data = {"bought": result.bought, "controls": result.controls.to_dict("index")}
    if isinstance(result, EnsembleEvaluation):
        data |= {"mean_cost": result.mean_cost, "costs": result.costs.tolist()}
    return data | {
        "investment": result.investment.to_dict(),
        "infection": result.infection.to_dict(),
    }
