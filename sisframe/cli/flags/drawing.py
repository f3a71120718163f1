"""The flags that draw the uncertain inputs, and make one plan for all the draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, NamedTuple

import typer

from sisframe.cli.flags.modelling import Model, flag
from sisframe.cli.flags.money import MONEY, number
from sisframe.cli.flags.ranges import (
    Ranges,
    distribution_of,
    find_ranges,
    headings_of,
    warn_of_strays,
    with_estimates,
)
from sisframe.cli.flags.reading import Files
from sisframe.cli.flags.solving import Choice, Effort, Workers, pool_of
from sisframe.ensembles.ensemble import Ensemble
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown, warn
from sisframe.model.objectives import Tail
from sisframe.problem import Plan, Problem
from sisframe.solution import Evaluation, Solution
from sisframe.uncertainty.distributions import Distribution, Factor, Pert

_USUALLY_UNCERTAIN = ("attack_rate", "recovery_rate", "rate", "loss", "kappa", "alpha")
"""What a factor without a name applies to."""
_TAIL = 0.9


class Objective(StrEnum):
    MEAN = "mean"
    WORST = "worst"
    TAIL = "tail"


def _option(help: str, metavar: str, **limits: Any) -> Any:
    panel = "Uncertain inputs, such as those with a low and a high column"
    return typer.Option(
        help=help, metavar=metavar, show_default=False, rich_help_panel=panel, **limits
    )


@dataclass(frozen=True)
class Drawing:
    """How many draws to plan for, and the arguments that only an ensemble's solve has."""

    draws: Annotated[int | None, _option("Plan for so many draws of them.", "COUNT", min=1)] = None
    seed: Annotated[int | None, _option("Picks the draws. Default 0.", "NUMBER", min=0)] = None
    objective: Annotated[
        Objective | None, _option("The cost to lower: mean (the default), worst or tail.", "NAME")
    ] = None
    tail: Annotated[
        float | None, _option("0.9, the default, is the mean of the worst tenth.", "LEVEL")
    ] = None
    fresh_draws: Annotated[
        int | None, _option("Further draws to test the plan on. 0 for none.", "COUNT", min=0)
    ] = None
    workers: Workers = 1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if self.draws is None and value not in (getattr(type(self), name), []):
                raise InputError(f"{flag(name)} applies only to draws. Add --draws 200.")
        if self.tail is not None and self.objective not in (None, Objective.TAIL):
            raise InputError(f"--tail does not go with --objective {self.objective}. Keep one.")

    @property
    def goal(self) -> Any:
        """The ``objective`` of an ensemble's solve."""
        if self.tail is not None or self.objective is Objective.TAIL:
            return Tail(_TAIL if self.tail is None else self.tail)
        return str(self.objective or Objective.MEAN)


@dataclass(frozen=True)
class Draws(Drawing):
    """With these, the arguments of :meth:`Problem.sample`."""

    factor: Annotated[
        list[str] | None,
        _option("An input may be wrong by a factor: rate=3, or 3 for all. Repeatable.", "NAME=3"),
    ] = None
    common: Annotated[
        list[str] | None, _option("Inputs whose error is the same everywhere, or all.", "NAMES")
    ] = None

    def read(self, files: Files, model: Model) -> "Task":
        """Return the problem of some files, with its draws if any were asked for."""
        network = files.read()
        ranges, unused = find_ranges(network, model.estimates(network), files.rate)
        if self.draws is None:
            if ranges:
                warn(
                    f"The ranges in {listed(headings_of(ranges))} are not used, so the result is "
                    "for the point estimates alone. To plan for them, add --draws 200."
                )
            return Task(model.read(files, network), self)
        if unused:
            warn(
                f"No draw uses {listed(unused)}. A range is named after the column of its "
                "estimate, as loss_low is after loss, and a number in a flag overrides both."
            )
        distributions = {name: distribution_of(name, parts) for name, parts in ranges.items()}
        problem = model.read(files, with_estimates(network, model, ranges))
        money = (heading for name in MONEY for heading in ranges.get(name, {}).values())
        model.check_currencies(problem.network, **{heading: heading for heading in money})
        distributions |= self._factors({"rate": "rate", **model.estimates(problem.network)}, ranges)
        if not distributions:
            raise InputError(
                "--draws needs something uncertain. Add columns such as loss_low and loss_high to "
                "the node table or rate_low and rate_high to the edge table, or pass --factor 3."
            )
        common = [_input_name(name) for names in self.common or () for name in names.split(",")]
        common = list(distributions) if common == ["all"] else common
        seed = self.seed or 0
        ensemble = problem.sample(draws=self.draws, seed=seed, common=common, **distributions)
        warn_of_strays(problem, distributions)
        words = {name: _in_words(d, common=name in common) for name, d in distributions.items()}
        return Task(problem, self, ensemble, {"seed": seed, "inputs": words})

    def _factors(self, inputs: Mapping[str, object], ranges: Ranges) -> dict[str, Distribution]:
        factors: dict[str, Distribution] = {}
        for text in self.factor or ():
            name, _, size = text.rpartition("=")
            name, value = _input_name(name), number(size)
            if value is None:
                raise InputError(f"--factor takes NAME=NUMBER or a number, not {shown(text)}.")
            if name and name not in inputs:
                raise InputError(
                    f"--factor names {shown(name)}, which is not an input that can be drawn."
                    f"{suggest(name, inputs)} Those are {listed(inputs)}."
                )
            if name in ranges or name in factors:
                other = listed(ranges[name].values()) if name in ranges else "another --factor"
                raise InputError(f"--factor {text} and {other} both give its error. Keep one.")
            factors[name] = Factor(value)
        if (rest := factors.pop("", None)) is not None:
            usual = (name for name in _USUALLY_UNCERTAIN if inputs.get(name) and name not in ranges)
            factors = dict.fromkeys(usual, rest) | factors
        return factors


class Task(NamedTuple):
    """A problem, and any draws of it, which then take its place.

    Attributes:
        drawn: The ``seed``, and how each of the uncertain ``inputs`` was drawn, in words.
    """

    problem: Problem
    flags: Drawing
    ensemble: Ensemble | None = None
    drawn: Mapping[str, Any] = {}

    def solve(self, choice: Choice, effort: Effort, warm_start: Plan | None = None) -> Solution:
        if self.ensemble is None:
            return choice.solve(self.problem, effort, warm_start)
        own = {"objective": self.flags.goal, "fresh_draws": self.flags.fresh_draws}
        for name in own.keys() & choice.options.keys():
            raise InputError(f"{name} is not a solver's own option. Pass {flag(name)}.")
        with pool_of(self.flags.workers) as executor:
            return choice.solve(self.ensemble, effort, warm_start, executor=executor, **own)

    def evaluate(self, plan: Evaluation) -> Evaluation:
        if self.ensemble is None:
            return plan
        return self.ensemble.evaluate(plan, objective=self.flags.goal)


def _input_name(text: str) -> str:
    return text.strip().replace("-", "_")


def _in_words(distribution: Distribution, *, common: bool) -> str:
    values = listed(vars(distribution).values())
    if isinstance(distribution, Factor):
        words = f"within a factor of {distribution.factor:g}, nine times in ten"
    else:
        kind = "low, likely and high" if isinstance(distribution, Pert) else "a 90% range"
        words = f"{kind}, from {values}"
    return f"{words}; one error for all" if common else words
