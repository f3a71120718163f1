"""What an ensemble's solution says about uncertainty, in words."""

from collections.abc import Callable

from sisframe.ensembles.solution import EnsembleSolution
from sisframe.messages import counted
from sisframe.model.objectives import in_words
from sisframe.plot.wording import amount, percent


def measure_in_words(solution: EnsembleSolution) -> str:
    """Name what the total cost is."""
    return f"the {in_words(solution.objective)} over {counted(len(solution.ensemble), 'version')}"


def paragraphs(solution: EnsembleSolution, money: Callable[[float], str] = amount) -> list[str]:
    """Say what the plan was made for, and what it is likely to cost."""
    costs, forecast = solution.costs, solution.forecast
    found = [
        f"The inputs are uncertain, so one plan was made for {counted(len(costs), 'version')} of "
        f"them. In those it costs from {money(costs.min())} to {money(costs.max())}, and "
        f"{money(solution.mean_cost)} on average. Its total cost is the "
        f"{in_words(solution.objective)}, and the proof is about these versions alone. Spending, "
        "losses and infection are means."
    ]
    if forecast is None:
        return found
    error = money(float(f"{forecast.standard_error:.2g}"))
    found.append(
        "A plan tends to look better on the versions that it was made for than it will turn out. "
        f"On {forecast.draws:,} fresh draws its {in_words(forecast.objective)} is "
        f"{money(forecast.cost)}, with a standard error of {error}. "
        "That is the figure to plan with."
    )
    if solution.objective == "worst":
        share = percent(float((forecast._costs > solution.total_cost).mean()))
        found[-1] += f" In {share} of them it costs more than in the worst version."
    if forecast.point_solution is not None:
        saving_error = money(float(f"{forecast.saving_standard_error:.2g}"))
        found.append(
            "The plan that is best for the point estimates seems to cost "
            f"{money(forecast.point_solution.total_cost)}. On the same fresh draws its "
            f"{in_words(forecast.objective)} is {money(forecast.point_plan_cost)}: "
            f"{money(abs(forecast.saving))} {'more' if forecast.saving >= 0 else 'less'} than "
            f"this plan's, with a standard error of {saving_error}."
        )
    return found


def inputs(solution: EnsembleSolution) -> dict[str, str]:
    """Say which problem the listed inputs are those of."""
    ensemble = solution.ensemble
    which = "the first version" if ensemble.point_estimate is None else "the point estimates"
    return {
        "Versions": f"{ensemble._summary()['versions']}. The values below are those of {which}."
    }
