"""The text of ``--constraint``, such as ``team:finance - 0.3*total >= 0``."""

import math
import re

import numpy as np
import pandas as pd

from sisframe.arrays import Mask
from sisframe.cli.flags.money import number
from sisframe.errors import InputError, suggest
from sisframe.messages import shown
from sisframe.model.constraint import LinearConstraint
from sisframe.model.control_table import nodes_with
from sisframe.model.network import Network
from sisframe.readers.tables.names import find

_RELATION = re.compile(r"(<=|>=|==?)")
_SIGN = re.compile(r"\s+([+-])\s+")
"""Spaces set a sign apart from the hyphen in a label."""

_LIKE_A_FORMULA = re.compile(r"\s[+-]\s|\*")
_BEFORE_UNIT = re.compile(r"^.*[0-9.,]\s*")

_FORM = "Write a sum, then <=, >= or =, then one number, as in 'web - 2*db >= 0'."


def constraint_of(text: str, network: Network) -> LinearConstraint:
    """Return the constraint that an argument spells. The text is its name."""
    try:
        left, relation, right = _sides(text)
        if "%" in right:
            raise InputError("the limit is an amount. Write a share as in 'web - 0.3*total >= 0'.")
        if (limit := number(right, "budget")) is None:
            raise InputError(f"{shown(right)} is not a number. {_FORM}")
        labels = network.index.map(str)
        if (unit := _BEFORE_UNIT.sub("", right)) and unit in labels:
            raise InputError(
                f"{shown(right)} may be an amount, or a multiple of the system {shown(unit)}. "
                "Write an amount in digits, and every system on the left."
            )
        for label in labels[labels.str.contains(_LIKE_A_FORMULA) | labels.str.startswith("-")]:
            if label in left:
                raise InputError(f"the label {shown(label)} reads as a formula. Rename the system.")
        first, *rest = _SIGN.split(left.removeprefix("-"))
        signs = ["-" if left.startswith("-") else "+", *rest[::2]]
        coefficients = np.zeros(len(network))
        for sign, term in zip(signs, [first, *rest[1::2]], strict=True):
            written, star, name = term.rpartition("*")
            if (factor := number(written.strip()) if star else 1) is None:
                raise InputError(f"{shown(written)} before * is not a number. {_FORM}")
            members = _systems(name.strip(), left, labels, network)
            coefficients[members] += -factor if sign == "-" else factor
    except InputError as error:
        raise InputError(f"--constraint {shown(text)}: {error}") from None
    return LinearConstraint(
        pd.Series(coefficients, network.index)[coefficients != 0],
        lower=-math.inf if relation == "<=" else limit,
        upper=math.inf if relation == ">=" else limit,
        name=text.strip(),
    )


def limit_in(text: str) -> str:
    """Return the amount on the right of a constraint, as it was written."""
    return _RELATION.split(text)[-1].strip()


def _sides(text: str) -> list[str]:
    parts = [part.strip() for part in _RELATION.split(text)]
    if len(parts) != 3 or not all(parts):
        raise InputError(f"it is not one comparison. {_FORM}")
    return parts


def _systems(name: str, left: str, labels: pd.Index, network: Network) -> Mask:
    """Return the systems that a label, ``COLUMN:GROUP`` or ``total`` in a sum stands for."""
    named, (heading, colon, group) = np.asarray(labels == name), name.partition(":")
    columns = network.attribute_names
    column = find(columns, [heading], "The node table") if colon else None
    if named.any() and (name == "total" or column is not None or named.sum() > 1):
        raise InputError(f"{shown(name)} is a system, and stands for others too. Rename it.")
    if named.any():
        return named
    if name == "total":
        return np.ones(len(network), dtype=bool)
    if column is None:
        raise InputError(
            f"{shown(name)} is not a system, COLUMN:GROUP or total.{suggest(name, labels)} Put "
            "spaces around + and -, and * after a coefficient, as in 'web - 2*db >= 0'."
        )
    for value in map(str, network.attributes[columns[column]].dropna().unique()):
        if _LIKE_A_FORMULA.search(value) and re.search(rf":\s*{re.escape(value)}", left):
            raise InputError(f"the group {shown(value)} reads as a formula. Rename the group.")
    return nodes_with(network, columns[column], group)
