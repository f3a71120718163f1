"""The facade for a risk register."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from sisframe.ensembles.ensemble import Ensemble
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, money, shown, warn
from sisframe.problem import Problem
from sisframe.readers.options import Options, option
from sisframe.readers.registers.contents import Contents, read_contents
from sisframe.readers.registers.fields import COST, HALVE, INCIDENTS
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.lists import join_list
from sisframe.registers import assumptions, contradictions
from sisframe.registers.building import (
    Shared,
    check_values,
    control_of,
    counts_of,
    problem_of,
    systems_of,
)
from sisframe.registers.calibration import Reading
from sisframe.registers.estimates import Values, drawn_values, is_uncertain, point_values
from sisframe.registers.spending import limits_of
from sisframe.text import Summarised
from sisframe.uncertainty.columns import whole_number

if TYPE_CHECKING:
    from sisframe.solution import Evaluation

_FITTED, _FRESH = 0, 1
_CHOICES = ("reconcile", "allow_cuts", "budget", "owner_budgets")


@dataclass(frozen=True, eq=False, repr=False)
class Register(Summarised):
    """A risk register, and the problem in which today's spending gives just its incidents.

    Make one with :func:`read_register`, whose options ``reconcile``, ``allow_cuts``, ``budget``
    and ``owner_budgets`` it keeps as attributes. All figures are per year.

    Attributes:
        problem: An investment in it is a system's whole spending, today's included.
    """

    _contents: Contents
    reconcile: str | None = None
    allow_cuts: bool = False
    budget: float | None = None
    owner_budgets: Mapping[str, float] | None = None
    problem: Problem = field(init=False)

    def __post_init__(self) -> None:
        names = [str(reading) for reading in Reading]
        if self.reconcile is not None and self.reconcile not in names:
            raise InputError(
                f"{option('reconcile')} must be one of {listed(names)}, not "
                f"{shown(self.reconcile)}.{suggest(self.reconcile, names)}"
            )
        if not isinstance(self.allow_cuts, bool):
            raise InputError(f"allow_cuts must be True or False, not {shown(self.allow_cuts)}.")
        check_values(self._contents, self._values)
        contradictions.refuse_unexplained(self._contents, self._values, self._reading)
        object.__setattr__(self, "problem", self._problem(self._values))

    def replace(self, **changes: Any) -> "Register":
        """Return the register under other options: ``replace(budget=2_000_000)``."""
        for name in changes.keys() - _CHOICES:
            raise InputError(f"A register has no option {name!r}. It has {listed(_CHOICES)}.")
        return dataclasses.replace(self, **changes)

    @property
    def current(self) -> pd.Series:
        """Today's plan: what each system spends."""
        return pd.Series(
            self._contents.current, self.problem.network.index, name="investment", copy=True
        )

    @property
    def annual_loss(self) -> float:
        """Incidents times the cost of one, over all systems, as the register gives them."""
        return float(self._values[INCIDENTS] @ self._values[COST])

    @property
    def owners(self) -> pd.Series:
        """Each system's owner, or empty text."""
        return pd.Series(self._contents.owners, self.problem.network.index, name="owner")

    @property
    def currency(self) -> str:
        """The sign or code that the amounts were written with, or empty text."""
        return self._contents.currency

    @property
    def title(self) -> str:
        """The first line above the table of systems, or empty text."""
        return self._contents.title

    @property
    def uncertain(self) -> tuple[str, ...]:
        """The columns that give a range for some row."""
        estimates = self._contents.estimates
        return tuple(column.title for column in estimates if is_uncertain(estimates[column]))

    @property
    def contradictions(self) -> pd.DataFrame:
        """The systems to which spread alone would bring more incidents than the register counts.

        A row has its ``incidents``, those ``from_spread``, their ``main_source``, and the
        ``loss_at_stake``: the annual cost of the difference. The largest comes first.
        """
        return contradictions.table(self._contents, self._values)

    @property
    def readings(self) -> tuple[str, ...]:
        """The values of ``reconcile`` that this register can take."""
        return tuple(map(str, contradictions.usable_readings(self._contents, self._values)))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed on the way from the register to the problem, in sentences."""
        return tuple(
            assumptions.stated(self._contents, self._values, self._reading, self.allow_cuts)
        )

    def ensemble(self, draws: int = 200, seed: int = 0) -> Ensemble:
        """Draw versions of the register from its ranges, and calibrate each.

        Low, likely and high are a PERT distribution. A low and a high alone are a 90% range.
        """
        draws, seed = whole_number(draws, "draws", 1), whole_number(seed, "seed", 0)
        versions = partial(self._versions, seed)
        return Ensemble(
            versions(_FITTED, draws),
            point_estimate=self.problem,
            fresh_draws=partial(versions, _FRESH),
        )

    def changes(self, plan: "Evaluation", today: "Evaluation | None" = None) -> pd.DataFrame:
        """Set a result beside today's plan, with one row per system.

        ``investment`` is the system's own spending, and ``spending`` includes its share of the
        ``controls`` that are bought. For an ensemble's result, pass its evaluation of ``today``.
        """
        before = (self.problem.evaluate(self.current) if today is None else today).to_frame()
        after, covers = plan.to_frame(), [set[str]() for _ in self._contents.systems]
        for offer in (offer for offer in self._contents.offers if offer.name in plan.bought):
            for effect in offer.effects:
                covers[effect.system].add(offer.name)
        columns = {
            "owner": self.owners,
            "investment": after["investment"],
            "controls": [join_list(sorted(names)) for names in covers],
            "spending_today": before["spending"],
            "spending": after["spending"],
            "loss_today": before["own_loss"],
            "loss": after["own_loss"],
        }
        return pd.DataFrame(columns, self.problem.network.index).rename_axis("system")

    @property
    def _reading(self) -> Reading:
        return Reading(self.reconcile or Reading.LOWER_SPREAD)

    @cached_property
    def _values(self) -> Values:
        return point_values(self._contents.estimates)

    @cached_property
    def _shared(self) -> Shared:
        contents, halve, budgets = self._contents, self._values[HALVE], self.owner_budgets or {}
        return Shared(
            systems_of(contents, self._values),
            limits_of(contents, halve, self.allow_cuts, self.budget, budgets),
            [control_of(offer, contents.systems) for offer in contents.offers],
        )

    def _problem(self, values: Values) -> Problem:
        return problem_of(self._contents, values, self._reading, self._shared)

    def _versions(self, seed: int, stream: int, count: int) -> Iterator[Problem]:
        if not self.uncertain:
            return itertools.repeat(self.problem, count)
        draws = drawn_values(self._contents.estimates, seed, stream)
        return map(self._problem, itertools.islice(draws, count))

    def _summary(self) -> dict[str, str]:
        contents = self._contents
        return {
            "systems": f"{len(contents.systems):,}",
            "connections": f"{len(contents.source):,}",
            "controls": f"{len(contents.offers):,}",
            "current spend": money(contents.current.sum(), self.currency),
            "annual loss": money(self.annual_loss, self.currency),
            "contradictions": f"{counts_of(contents, self._values).contradicted.sum():,}",
        }


def read_register(
    path: PathLike,
    connections: PathLike | None = None,
    controls: PathLike | None = None,
    *,
    reconcile: str | None = None,
    allow_cuts: bool = False,
    budget: float | None = None,
    owner_budgets: Mapping[str, float] | None = None,
    levels: Mapping[str, float] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Register:
    """Read a risk register, and calibrate the model to it.

    Args:
        path: A workbook with the sheets Systems, Connections and Controls, a folder with CSV files
            of those names, or the table of systems. The other two tables are optional.
        connections: The table of connections, if it is a file of its own.
        controls: The table of controls, likewise.
        reconcile: What gives way where spread alone would cause more incidents than are counted:
            ``"lower-spread"``, ``"raise-counts"``, or ``"direct-attacks"``, under which all counts
            leave spread out. By default the first, with a warning that names the systems.
        allow_cuts: Let a system with a spending curve spend less than today, until its risk has
            doubled. By default nothing is cut.
        budget: A limit on all spending a year, today's included.
        owner_budgets: Such a limit for the systems of an owner, by name.
        levels: The chances of spread that words stand for, beside or in place of High 0.5,
            Medium 0.15 and Low 0.03.
        delimiter: The character between cells, or ``"tab"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The encoding of text that has no byte-order mark.
    """
    options = Options(delimiter=delimiter, decimal=decimal, encoding=encoding)
    paths = [path, *(other for other in (connections, controls) if other is not None)]
    contents = read_contents(paths, options, levels)
    register = Register(contents, reconcile, allow_cuts, budget, owner_budgets)
    if reconcile is None and (doubt := contradictions.warning(contents, register._values)):
        warn(doubt)
    return register
