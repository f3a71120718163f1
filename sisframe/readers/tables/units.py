"""Headings that say a column is no rate, such as ``Days to recover`` and ``Cost per incident``."""

import re
from collections.abc import Hashable, Iterable

from sisframe.errors import suggest
from sisframe.messages import shown, warn

_PER_UNIT_TIME = {
    "attack_rate": "a rate is a count per unit time",
    "rate": "a rate is a count per unit time",
    "recovery_rate": "a recovery rate is one over a length of time, such as 365 / days",
    "loss": "a loss is per unit time: the cost of an incident times the recovery rate",
}
_TIMES = r"(?:second|minute|hour|hr|day|week|month|year)"
_A_RATE = re.compile(rf"\b(?:per|each|every|\d+) {_TIMES}|\b(?:hourly|daily)\b|\binverse\b")
_SAYS = {
    "a length of time": re.compile(
        rf"\b(?:{_TIMES}s|mttr|duration|time to|recovery time|^downtime$)\b"
    ),
    "an amount per incident": re.compile(
        r"\b(?:(?:per|an?|one|each|single) (?:incident|event|breach|infection|loss)"
        r"|incident cost|sle)\b"
    ),
    "a chance": re.compile(r"\b(?:chance|likelihood|probability) of spread"),
}
FOR_REGISTERS = "For a risk register, use read_register (sisframe plan)."


def warn_of_unit(parameter: str, column: Hashable) -> None:
    """Warn if a column that is used for a parameter is headed as something else."""
    if said := says_otherwise(parameter, column):
        warn(
            f"The column {shown(column)} is used as {parameter}, but its name says that it holds "
            f"{said}, and {_PER_UNIT_TIME[parameter]}. Convert it. {FOR_REGISTERS}"
        )


def suggest_column(parameter: str, word: object, columns: Iterable[Hashable]) -> str:
    """Suggest a column for a parameter, but never one in other units. Those get a pointer."""
    columns = list(columns)
    fitting = [column for column in columns if not says_otherwise(parameter, column)]
    return suggest(word, fitting) + f" {FOR_REGISTERS}" * (len(fitting) < len(columns))


def says_otherwise(parameter: str, column: Hashable) -> str:
    """Return what a heading says that its column holds, if that cannot be the parameter."""
    if parameter not in _PER_UNIT_TIME:
        return ""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(column)).casefold().replace("/", " per ")
    text = " ".join(re.findall(r"[^\W_]+", text))
    if _A_RATE.search(text):
        return ""
    return next((said for said, words in _SAYS.items() if words.search(text)), "")
