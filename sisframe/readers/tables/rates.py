"""Where the rates come from. None is ever invented, or taken from a column of unknown meaning."""

import math
from collections.abc import Hashable, Sequence
from numbers import Real

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.readers.options import option
from sisframe.readers.tables.names import find, find_given
from sisframe.readers.tables.numbers import parse_numbers
from sisframe.readers.tables.units import suggest_column, warn_of_unit


def rate_column(
    rate: object, names: Sequence[Hashable], place: str, kind: str = "column"
) -> int | None:
    """Return the position of the rates among ``names``, or None if ``rate`` is one number."""
    if rate is not None and not isinstance(rate, str):
        return None
    found = find(names, ["rate"], place) if rate is None else find_given(names, rate, place)
    if found is not None:
        warn_of_unit("rate", names[found])
        return found
    if rate is not None and _as_number(rate) is not None:
        return None
    there = f"Its {kind}s are {listed(names)}." if names else f"It has no {kind}s."
    if rate in (None, "rate"):
        raise InputError(
            f"{place} gives no infection rates: no {kind} is named 'rate'. {there} Pass "
            f"{option('rate')} with one number for all edges, or with the {kind} that holds them."
        )
    raise InputError(
        f"{place} has no {kind} {shown(rate)} to take the rates from. {there}"
        f"{suggest_column('rate', rate, names)} Pass {option('rate')} with a number or the name "
        "of one."
    )


def common_rate(rate: object) -> float:
    """Check the one number that is given for all edges."""
    number = _as_number(rate)
    if number is None or not math.isfinite(number) or number < 0:
        raise InputError(
            f"{option('rate')} must here be one finite number, zero or more, not {shown(rate)}."
        )
    return number


def _as_number(rate: object) -> float | None:
    if isinstance(rate, bool) or not isinstance(rate, Real | str):
        return None
    number = float(parse_numbers([rate])[0][0])
    return None if math.isnan(number) else number
