"""The flags that make a problem of a network."""

import dataclasses
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from sisframe.cli.flags.constraints import constraint_of, limit_in
from sisframe.cli.flags.money import MONEY, budget_of, check_currencies, check_price_column, number
from sisframe.cli.flags.reading import Files
from sisframe.errors import InputError
from sisframe.messages import listed, shown, warn
from sisframe.model.control_table import controls_from, nodes_with
from sisframe.model.cost import LinearCost, QuadraticCost
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw
from sisframe.model.interface import declared_parameters
from sisframe.model.network import Network
from sisframe.model.scenario import GroupBudget, Scenario
from sisframe.problem import Problem
from sisframe.readers.tables.names import find
from sisframe.readers.tables.units import FOR_REGISTERS, says_otherwise, suggest_column

Value = str | None
"""One number for all systems, or the name of a column."""


class Family(StrEnum):
    POWER = "power"
    EXPONENTIAL = "exponential"
    GORDON_LOEB_1 = "gordon-loeb-1"
    GORDON_LOEB_2 = "gordon-loeb-2"


class Perturbed(StrEnum):
    ALL = "all"
    UNATTACKED = "unattacked"


class Reservoirs(StrEnum):
    INFECTED = "infected"
    CLEAN = "clean"


_FAMILIES: dict[Family, Any] = {
    Family.POWER: PowerLaw,
    Family.EXPONENTIAL: Exponential,
    Family.GORDON_LOEB_1: GordonLoebI,
    Family.GORDON_LOEB_2: GordonLoebII,
}
_OF_SCENARIO = ("attack_rate", "recovery_rate", "min_investment", "max_investment")
_OF_COST = ("loss", "price", "curvature")
_WITHOUT_DEFAULT = {
    "attack_rate": "attacks from outside per unit time",
    "recovery_rate": "one over the mean length of an infection",
    "loss": "what an infected system loses per unit time",
    "kappa": "how fast investment lowers the chance of a breach",
    "vulnerability": "the chance of a breach with nothing invested",
    "alpha": "how fast investment lowers the chance of a breach",
}


def _value(help: str) -> Any:
    panel = "Values by system: a number for all, or a column (by default, that of the same name)"
    return typer.Option(help=help, metavar="VALUE", show_default=False, rich_help_panel=panel)


def _option(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False, rich_help_panel="Problem")


ReservoirsFlag = Annotated[
    Reservoirs | None,
    _option("Groups that no attack reaches: infected (the default) or clean.", "STATE"),
]


@dataclass(frozen=True)
class Model:
    """A flag wins over the column of its name, and that over the library's default."""

    budget: Annotated[Value, _option("A limit on total spending, such as 1.5M.", "AMOUNT")] = None
    group_budget: Annotated[
        list[str] | None,
        _option(
            "A limit for the systems that share a value in a column, such as team:finance=20. "
            "The column may be left out if it is named group. Repeatable.",
            "COLUMN:GROUP=AMOUNT",
        ),
    ] = None
    constraint: Annotated[
        list[str] | None,
        _option(
            "A linear limit on the investments, such as 'web - 2*db >= 0'. A term may also be "
            "COLUMN:GROUP or total. Repeatable.",
            "TEXT",
        ),
    ] = None
    family: Annotated[
        Family, _option("power (the default), exponential, gordon-loeb-1 or gordon-loeb-2.", "NAME")
    ] = Family.POWER
    epsilon: Annotated[
        str, _option("An extra attack rate: a number, or a column. Not needed to solve.", "VALUE")
    ] = "0.0"
    perturbed: Annotated[
        Perturbed, _option("Who gets epsilon: all (the default) or unattacked.", "WHO")
    ] = Perturbed.ALL
    reservoirs: ReservoirsFlag = None
    attack_rate: Annotated[Value, _value("Attacks from outside per unit time.")] = None
    recovery_rate: Annotated[Value, _value("One over the mean length of an infection.")] = None
    loss: Annotated[Value, _value("What an infected system loses per unit time.")] = None
    kappa: Annotated[Value, _value("How fast investment lowers the chance of a breach.")] = None
    beta: Annotated[Value, _value("The exponent of the power law. Default 1.")] = None
    baseline: Annotated[Value, _value("The chance of a breach, unprotected. Default 1.")] = None
    vulnerability: Annotated[Value, _value("Gordon and Loeb's baseline.")] = None
    alpha: Annotated[Value, _value("Gordon and Loeb's productivity of investment.")] = None
    price: Annotated[Value, _value("The price of one unit of investment. Default 1.")] = None
    curvature: Annotated[Value, _value("Adds this times the investment squared.")] = None
    min_investment: Annotated[Value, _value("A floor.")] = None
    max_investment: Annotated[Value, _value("A cap.")] = None

    def read(self, files: Files, network: Network | None = None) -> Problem:
        """Return the problem of some files, with their controls. ``network`` saves reading it."""
        network, table = network or files.read(), files.read_controls()
        if table is None:
            return self.problem(network)
        model, lacking = self, self.lacking(network)
        given = self._values(network)
        idle = not given.get("min_investment") and not given.get("max_investment")
        if idle and lacking in (["kappa"], ["alpha"]):
            if "max_investment" not in given:
                warn(f"Only controls are bought, since no {lacking[0]} says what investing does.")
            stand_ins: dict[str, Any] = {lacking[0]: "1", "max_investment": "0"}
            model = dataclasses.replace(self, **stand_ins)
        self.check_currencies(network, **{"the controls": " ".join(table.currencies[:1]) + " 1"})
        return model.problem(network).replace(controls=controls_from(table.rows, network))

    def problem(self, network: Network, stand_ins: bool = False) -> Problem:
        """Return the problem. Only with ``stand_ins`` may values be lacking."""
        lacking = self.lacking(network)
        if lacking and not stand_ins:
            raise _ask_for(lacking, network)
        values = dict.fromkeys(lacking, 0.5) | self._values(network)

        def among(names: Any) -> dict[str, Any]:
            return {name: values[name] for name in names if name in values}

        family, cost = _FAMILIES[self.family], among(_OF_COST)
        scenario = Scenario(
            **among(_OF_SCENARIO),
            epsilon=number_or_column(self.epsilon, "epsilon", network),
            perturbed=str(self.perturbed),
            reservoirs="clean" if self.reservoirs == "clean" else "infected",
            budget=budget_of(self.budget),
            group_budgets=[_group_budget(text, network) for text in self.group_budget or ()],
            constraints=[constraint_of(text, network) for text in self.constraint or ()],
        )
        problem = Problem(
            network,
            family(**among(declared_parameters(family))),
            QuadraticCost(**cost) if "curvature" in cost else LinearCost(**cost),
            scenario,
        )
        self.check_currencies(network)
        if self.price is None and isinstance(cost.get("price"), str) and not stand_ins:
            check_price_column(problem, cost["price"])
        return problem

    def check_currencies(self, network: Network, **others: str) -> None:
        """Refuse a mix of currencies among the columns and flags in use, and any other flags."""
        values = self._values(network)
        given = {
            f"--group-budget {text}": text.rpartition("=")[2] for text in self.group_budget or ()
        }
        given |= {f"--constraint {text}": limit_in(text) for text in self.constraint or ()}
        for name in MONEY:
            value = values.get(name)
            if text := value if isinstance(value, str) else getattr(self, name, None):
                given[flag(name)] = text
        check_currencies(network, given | others)

    def lacking(self, network: Network) -> list[str]:
        """Return the values that nobody gave and that have no natural default."""
        given = self._values(network)
        return [name for name in self._names if name in _WITHOUT_DEFAULT and name not in given]

    def columns(self, network: Network) -> list[str]:
        """Return the node columns that are used."""
        used = [*self._values(network).values(), number_or_column(self.epsilon, "epsilon", network)]
        return list(dict.fromkeys(value for value in used if isinstance(value, str)))

    def estimates(self, network: Network) -> dict[str, float | str | None]:
        """Return the number or column of each per-node estimate, or None if nobody gave one."""
        given = self._values(network)
        unused = {"min_investment", "max_investment", "curvature"} - ({"curvature"} & given.keys())
        return {name: given.get(name) for name in self._names if name not in unused}

    @property
    def _names(self) -> tuple[str, ...]:
        return (*_OF_SCENARIO, *_OF_COST, *declared_parameters(_FAMILIES[self.family]))

    def _values(self, network: Network) -> dict[str, float | str]:
        for family, kind in _FAMILIES.items():
            for name in declared_parameters(kind):
                if name not in self._names and getattr(self, name) is not None:
                    raise InputError(
                        f"{flag(name)} is not a parameter of the {self.family} family. Leave it "
                        f"out, or pass --family {family}."
                    )
        values: dict[str, float | str] = {}
        for name in self._names:
            if (given := getattr(self, name)) is not None:
                values[name] = number_or_column(given, name, network)
            elif (column := _column(network, name)) is not None:
                values[name] = column
        return values


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def number_or_column(text: str, name: str, network: Network) -> float | str:
    """Return what the flag of a per-node value was given."""
    value = _column(network, text) if number(text, name) is None else number(text, name)
    if value is None:
        columns = network.attribute_names
        raise InputError(
            f"{flag(name)} must be a number or a node column, and {shown(text)} is neither. The "
            f"columns are {listed(columns) or 'none'}.{suggest_column(name, text, columns)}"
        )
    return value


def _column(network: Network, name: str) -> str | None:
    columns = network.attribute_names
    found = columns.index(name) if name in columns else find(columns, [name], "The node table")
    return None if found is None else columns[found]


def _ask_for(lacking: list[str], network: Network) -> InputError:
    meanings = ", ".join(f"{name} ({_WITHOUT_DEFAULT[name]})" for name in lacking)
    flags, columns = " ".join(f"{flag(name)} NUMBER" for name in lacking), network.attribute_names
    present = f", which has {listed(columns)}" if columns else ""
    mistakable = any(says_otherwise(name, column) for name in lacking for column in columns)
    return InputError(
        f"No value was given for {meanings}. Pass {flags} for all systems alike, or add the "
        f"column{'s' * (len(lacking) > 1)} {listed(lacking)} to the node table (--nodes FILE, or "
        f"--node-sheet NAME in a workbook){present}." + f" {FOR_REGISTERS}" * mistakable
    )


def _group_budget(text: str, network: Network) -> GroupBudget:
    selector, _, amount = text.rpartition("=")
    if not selector or (limit := number(amount, "budget")) is None:
        raise InputError(
            f"--group-budget takes COLUMN:GROUP=AMOUNT, such as team:finance=20, not {shown(text)}."
        )
    wanted, colon, group = selector.partition(":")
    if not colon or (_column(network, wanted) is None and _column(network, "group")):
        wanted, group = "group", selector
    if (column := _column(network, wanted)) is None:
        raise InputError(
            f"--group-budget {shown(text)} needs the node column {shown(wanted)}. The columns "
            f"are {listed(network.attribute_names) or 'none'}: name one as in COLUMN:GROUP=AMOUNT."
        )
    try:
        members = nodes_with(network, column, group)
    except InputError as error:
        raise InputError(f"--group-budget {shown(text)}: {error}") from None
    return GroupBudget(selector, network.index[members], limit)
