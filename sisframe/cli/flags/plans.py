"""The flags that give a plan of the user's own."""

from dataclasses import dataclass
from typing import Annotated

import typer

from sisframe.cli.flags.modelling import Model, number_or_column
from sisframe.cli.flags.outputs import file_option
from sisframe.cli.flags.reading import Files, PlanSheet, with_its_controls
from sisframe.errors import InputError
from sisframe.model.values import NodeValue
from sisframe.problem import Problem
from sisframe.readers.tables.lists import split_list
from sisframe.solution import Evaluation


@dataclass(frozen=True)
class OwnPlan:
    """A table, one amount or a node column, and the controls that go with it."""

    plan: Annotated[
        str | None, file_option("Your present plan: a table of labels and investments.")
    ] = None
    investment: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="Or one amount for all, or a node column. By default, the one named investment.",
        ),
    ] = None
    plan_sheet: PlanSheet = None
    bought: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="The controls that you have, repeated or with commas, or none."
        ),
    ] = None

    @property
    def paths(self) -> list[str]:
        return [] if self.plan is None else [self.plan]

    @property
    def flagged(self) -> bool:
        """Whether a flag gives a plan. Without one, a node column still may."""
        return bool(self.plan is not None or self.investment is not None or self.bought)

    def evaluate(self, problem: Problem, files: Files, model: Model) -> Evaluation:
        """Read the plan and price it. Controls alone go with the floors."""
        network = problem.network
        model.check_currencies(network, **{"--investment": self.investment or "investment"})
        given: NodeValue
        if self.plan is not None and self.investment is not None:
            raise InputError("--plan and --investment both give your plan. Keep one.")
        if self.plan is not None:
            given = files.read_whole_plan(self.plan, self.plan_sheet, network)
        elif self.investment is not None or "investment" in network.attribute_names:
            given = number_or_column(self.investment or "investment", "investment", network)
        elif self.bought:
            given = problem.instance.min_investment
        else:
            raise InputError(
                "No plan was given. Pass --plan FILE with the columns node and investment, or "
                "--investment NUMBER for all systems alike, or add the node column 'investment'."
                + " For controls, pass --bought NAMES."
                * bool(problem.controls)
            )
        if self.bought:
            return problem.evaluate(given, _named(self.bought, problem))
        return problem.evaluate(with_its_controls(problem, given))


def _named(arguments: list[str], problem: Problem) -> list[str]:
    """Return the controls that ``--bought`` lists. Whatever is a name is taken as that."""
    known = problem.instance.controls.names
    parts = ([text] if text in known else split_list(text.replace(",", ";")) for text in arguments)
    return [name for names in parts for name in names if name in known or name != "none"]
