"""What a plan rests on, in words: the model, its inputs and the proof."""

from typing import Any

import numpy as np

from sisframe.bounds.curves.assumptions import Assumption
from sisframe.messages import counted, listed
from sisframe.model.cost import LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.interface import parameters_of
from sisframe.model.values import resolve
from sisframe.plot.wording import amount, at_least, at_most, printable, shortened
from sisframe.problem import Problem
from sisframe.solution import Solution

MEAN_FIELD = (
    "The model is mean-field: it follows each system's probability of being infected, and takes "
    "the systems to be independent. In the random process that it approximates, an infection "
    "that nothing feeds dies out in the end, so the two can differ widely on a small network. "
    "The proof is about this model and the inputs below, not about how well they were estimated."
)
STEADY_STATE = (
    "Costs are long-run averages per unit time, in the units of the input. A system that recovers "
    "can be infected again, and attackers do not react to the plan."
)
RESERVOIRS = (
    "No attack reaches these systems, but in the mean field, once infected they keep each other "
    "so, unless their reproduction number is brought down to 1."
)

_STATUSES = {
    "known": "Known of the model",
    "enclosed": "Not relied on, as the formula was evaluated over intervals",
    "sampled": "Checked only at sample points, so the proof is conditional",
    "failed": "Untrue, so not relied on",
}
_FORMULAS: dict[type, str] = {
    PowerLaw: "baseline (1 + kappa s)^-beta",
    Exponential: "baseline exp(-kappa s)",
    GordonLoebI: "vulnerability / (alpha s + 1)^beta",
    GordonLoebII: "vulnerability^(alpha s + 1)",
    LinearCost: "price s",
    QuadraticCost: "price s + curvature s^2",
}


def inputs(problem: Problem) -> dict[str, str]:
    """Describe the network, the formulas, and the range of each value over the systems."""
    network, scenario, instance = problem.network, problem.scenario, problem.instance
    size = f"{counted(len(network), 'system')} and {counted(network.edge_count, 'edge')}"
    attacked = instance.attack_rate[instance.attack_rate > 0]
    rows = {"Network": f"{size}. {network.direction}"}
    if network.edge_count:
        rows["Infection rates"] = _range(network.infection_matrix.data)
    rows["Attack rates"] = (
        f"{_range(attacked)}, at {counted(len(attacked), 'system')}" if len(attacked) else "none"
    )
    epsilon = resolve(network, scenario.epsilon, "epsilon", default=0)
    perturbed = instance.attack_rate > resolve(
        network, scenario.attack_rate, "attack_rate", default=0
    )
    if perturbed.any():
        whom = counted(int(perturbed.sum()), "system")
        rows["Attack rates"] += f", with an epsilon of {_range(epsilon[perturbed])} at {whom}"
    if scenario.reservoirs == "clean":
        rows["Reservoirs"] = "Systems that no attack can reach are taken to be clean."
    rows["Recovery rates"] = _range(instance.recovery_rate)
    rows["Loss while infected"] = _range(instance.loss)
    rows["Breach probability q(s), at an investment s"] = _model(instance.breach)
    rows["Spending w(s)"] = _model(instance.cost)
    if controls := instance.controls:
        rules = counted(len(controls.requires) + len(controls.excludes), "rule")
        rows["Controls"] = (
            f"{len(controls):,}, costing {_range(controls.cost)}, under {rules}. The values above "
            "are those with none bought. A control's cost is split among the systems that pay."
        )
    for name, limits in (
        ("Floors", instance.min_investment[instance.min_investment > 0]),
        ("Caps", instance.max_investment[np.isfinite(instance.max_investment)]),
    ):
        if len(limits):
            rows[name] = f"{_range(limits)}, at {counted(len(limits), 'system')}"
    if instance.constraints:
        rows["Linear constraints"] = listed(instance.constraints.names)
    return {name: printable(text) for name, text in rows.items()}


def register_inputs(problem: Problem) -> dict[str, str]:
    """Describe a register's problem by the register's own columns, as its rates are rescaled."""
    network = problem.network
    size = f"{counted(len(network), 'system')} and {counted(network.edge_count, 'connection')}"
    rows = {"Network": f"{size}. {network.direction}"}
    for name, values in network.attributes.drop(columns="owner").items():
        if len(given := values.dropna().to_numpy(float)):
            rows[str(name).replace("_", " ").capitalize()] = _range(given)
    return rows


def proof(solution: Solution) -> dict[str, str]:
    """Describe where the bounds came from and what they assume."""
    certificate = solution.certificate
    least = f"No plan within the limits costs less than {at_least(certificate.lower_bound)}."
    rows = {
        "Status": solution._status_in_words.capitalize(),
        "Total cost": amount(solution.total_cost, 8),
        "Proven gap": f"{at_most(100 * certificate.gap)}%. {least}",
        "Solver": f"{solution.solver} ({solution.termination.replace('_', ' ')})",
        "Upper bound": f"From {certificate.upper_bound_source}.",
        "Lower bound": f"From {certificate.lower_bound_source}.",
    }
    for status, title in _STATUSES.items():
        items = [item for item in certificate.assumptions if _standing(item) == status]
        if items:
            rows[title] = "; ".join(
                item.statement + (f" ({item.detail})" if item.detail else "") for item in items
            )
    if certificate.claimed_bound is not None:
        claim = amount(certificate.claimed_bound, 8)
        rows["Claimed bound"] = f"{claim}. Only the solver vouches for it, so the gap ignores it."
    if solution.notes:
        rows["Notes"] = " ".join(solution.notes)
    return {name: printable(text) for name, text in rows.items()}


def _standing(item: Assumption) -> str:
    return "enclosed" if item.enclosed and item.status == "sampled" else item.status


def _model(model: Any) -> str:
    formula = _FORMULAS.get(type(model), f"the user-defined {type(model).__name__}")
    parameters = [
        f"{name} {_range(value)}" for name, value in parameters_of(model).items() if name != "loss"
    ]
    return f"{formula}, with {'; '.join(parameters)}" if parameters else formula


def _range(values: Any) -> str:
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.size):
        return shortened(values, 60)
    least, most = amount(values.min()), amount(values.max())
    return least if least == most else f"{least} to {most}"
