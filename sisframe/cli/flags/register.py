"""The arguments that name a register's files, and say how to read it and what may be spent."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from sisframe.cli.flags.money import number
from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.readers.registers.finding import files_of
from sisframe.readers.tables.amounts import check_one_currency, currencies_in
from sisframe.registers.register import Register, read_register

Word = str | None
Words = list[str] | None


def _option(
    help: str, metavar: str | None, *names: str, panel: str = "Reading the register"
) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, show_default=False, rich_help_panel=panel
    )


def _limit(help: str, metavar: str | None = "AMOUNT", *names: str) -> Any:
    return _option(help, metavar, *names, panel="Spending")


@dataclass(frozen=True)
class RegisterFiles:
    """The arguments of :func:`read_register`, but for the limits."""

    files: Annotated[
        list[str],
        typer.Argument(
            metavar="REGISTER...",
            help="A workbook, or CSV files of systems, connections and controls, or their folder.",
            show_default=False,
        ),
    ]
    connections: Annotated[Word, _option("A table of connections.", "FILE")] = None
    controls: Annotated[Word, _option("A table of controls.", "FILE")] = None
    reconcile: Annotated[
        Word,
        _option(
            "Where spread alone would pass a system's count: lower-spread, raise-counts, or "
            "direct-attacks to read all counts as leaving spread out.",
            "READING",
        ),
    ] = None
    levels: Annotated[
        Words, _option("A word's chance of spread, such as High=40%. Repeatable.", "WORD=CHANCE")
    ] = None
    delimiter: Annotated[Word, _option("A character, or tab.", "MARK")] = None
    decimal: Annotated[Word, _option("The decimal mark: a point or a comma.", "MARK")] = None
    encoding: Annotated[Word, _option("The text encoding, such as cp1252.", "NAME")] = None

    @property
    def paths(self) -> list[str]:
        return [str(file) for path in self._given for file in files_of(path)]

    @property
    def _given(self) -> list[str]:
        return [*self.files, *filter(None, [self.connections, self.controls])]

    def read(self) -> Register:
        if len(self._given) > 3:
            raise InputError(
                f"A register has up to three files, not {len(self._given)}: its systems, its "
                "connections and its controls."
            )
        return read_register(
            *self._given,
            reconcile=self.reconcile,
            levels=_by_name("--levels", self.levels, "High=40%"),
            delimiter=self.delimiter,
            decimal=self.decimal,
            encoding=self.encoding,
        )


@dataclass(frozen=True)
class Spending:
    """The limits on a register's plan."""

    budget: Annotated[Word, _limit("The most to spend a year, today's spending included.")] = None
    extra_budget: Annotated[Word, _limit("Or the most to add to today's spending.")] = None
    owner_budget: Annotated[
        Words,
        _limit("The most for one owner's systems, such as IT=600k. Repeatable.", "OWNER=AMOUNT"),
    ] = None
    allow_cuts: Annotated[
        bool,
        _limit("Let systems with a spending curve spend less than today.", None, "--allow-cuts"),
    ] = False

    def limit(self, register: Register) -> Register:
        """Return the register under these limits."""
        if self.budget is not None and self.extra_budget is not None:
            raise InputError("--budget and --extra-budget both limit spending. Keep one.")
        budget = None if self.budget is None else _amount("--budget", self.budget)
        if self.extra_budget is not None:
            budget = register.current.sum() + _amount("--extra-budget", self.extra_budget)
        amounts = [text.rpartition("=")[2] for text in self.owner_budget or ()]
        if register.currency:
            written = currencies_in([self.budget, self.extra_budget, *amounts])
            check_one_currency({"the register": (register.currency,), "the budgets": written})
        owners = _by_name("--owner-budget", self.owner_budget, "IT=600k")
        return register.replace(budget=budget, owner_budgets=owners, allow_cuts=self.allow_cuts)


def _amount(flag: str, text: str) -> float:
    # A sign suggests a change to today's spending, which is not what --budget is.
    value = None if flag == "--budget" and text.startswith("+") else number(text, "budget")
    if value is None or "%" in text:
        raise InputError(
            f"{flag} takes an amount, such as 1500000, 1,500,000 or 1.5M, not {shown(text)}."
        )
    return value


def _by_name(flag: str, texts: Words, example: str) -> dict[str, float]:
    values = {}
    for text in texts or ():
        name, _, written = text.rpartition("=")
        if not name or name in values or (value := number(written, "budget")) is None:
            raise InputError(f"{flag} takes each name once, as in {example}, not {shown(text)}.")
        values[name] = value
    return values
