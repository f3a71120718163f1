"""Numbers and amounts in flags, and the checks that money means the same everywhere."""

import math
from collections.abc import Mapping

import numpy as np

from sisframe.errors import InputError
from sisframe.messages import shown, warn
from sisframe.model.interface import currencies_of, parameters_of
from sisframe.model.network import Network
from sisframe.problem import Problem
from sisframe.readers.tables.amounts import check_one_currency, currencies_in, is_one_currency
from sisframe.readers.tables.numbers import Notation, parse_numbers

MONEY = ("budget", "loss", "price", "investment", "min_investment", "max_investment")
"""The values that are amounts of money."""

_LIKE_A_SUM = 10  # a unit of investment usually costs about one unit of money


def number(text: str, name: str = "") -> float | None:
    """Return the number that an argument spells, if any. As an amount, 250,000 has no decimals."""
    value = float(parse_numbers([text])[0][0])
    if math.isnan(value) and name in MONEY and "," in text:
        value = float(parse_numbers([text], Notation(".", certain=True))[0][0])
    return None if math.isnan(value) else value


def budget_of(text: str | None) -> float | None:
    """Return what ``--budget`` was given."""
    if text is not None and number(text, "budget") is None:
        raise InputError(
            f"--budget takes an amount, such as 1500000, 1,500,000 or 1.5M, not {shown(text)}."
        )
    return None if text is None else number(text, "budget")


def check_currencies(network: Network, given: Mapping[str, str]) -> None:
    """Refuse a mix of currencies. ``given`` holds amounts and column names, by their flags."""
    written = {}
    for flag, text in given.items():
        if text not in network.attribute_names:
            written[flag] = currencies_in([text])
        elif is_one_currency(found := currencies_of(network, text)):  # else refused by its line
            written[f"the column {shown(text)}"] = found
    check_one_currency(written)


def check_price_column(problem: Problem, column: str) -> None:
    """Question a column that was taken for the price of a unit only because of its heading."""
    instance = problem.instance
    price = np.asarray(parameters_of(instance.cost)["price"])
    if np.median(price) <= _LIKE_A_SUM:
        return
    doubt = (
        f"The column {shown(column)} holds prices like {np.median(price):,.0f}, and was taken "
        "for the price of one unit of investment"
    )
    cure = (
        "If it holds something else, such as annual prices, pass --price 1. If it is meant so, "
        "pass --price price."
    )
    slope = problem.evaluate(instance.min_investment).gradient.to_numpy()
    if (slope >= 0).all() and (slope - price + 1 < 0).any():
        raise InputError(f"{doubt}, at which no spending pays. {cure}")
    warn(f"{doubt}. {cure}")
