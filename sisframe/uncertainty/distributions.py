"""The ways to say how wrong an estimate may be, each as a quantile function on a column."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from sisframe.arrays import Floats
from sisframe.errors import InputError
from sisframe.messages import shown, warn
from sisframe.model.parameters import same_value
from sisframe.model.values import NodeValue, freeze
from sisframe.uncertainty.columns import Column, Quantiles

_Z_95 = 1.6448536269514722
"""A normal variable lies within so many standard deviations of its mean 90% of the time."""
_PERT_WEIGHT = 4


class Distribution(ABC):
    """The base of the distributions. Their arguments are per-node values, or per-edge for rates.

    A node or edge that the arguments leave out keeps its estimate.
    """

    def __post_init__(self) -> None:
        vars(self).update({name: freeze(value) for name, value in vars(self).items()})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            same_value(value, vars(other)[name]) for name, value in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash(type(self))

    @abstractmethod
    def _quantiles(self, column: Column) -> Quantiles:
        """Check the arguments against a column, and return its quantile function."""

    def _ends(self, column: Column, low: Any, high: Any) -> tuple[Floats, Floats]:
        """Return the low and the high of each row. Both are its estimate if it has neither."""
        low = column.read(low, f"the low of {column.name}")
        high = column.read(high, f"the high of {column.name}")
        cure = "Give both, or neither to keep it certain."
        column.refuse(np.isnan(low) & ~np.isnan(high), f"has a high but no low. {cure}")
        column.refuse(np.isnan(high) & ~np.isnan(low), f"has a low but no high. {cure}")
        column.refuse(low > high, "has a low of {} above its high of {}. Swap them.", low, high)
        column.refuse(
            (low < column.limits.lower) | (high > column.limits.upper),
            f"must be {column.rule}, so it cannot range from {{}} to {{}}.",
            low,
            high,
        )
        certain = np.isnan(low)
        return np.where(certain, column.estimates, low), np.where(certain, column.estimates, high)


@dataclass(frozen=True, eq=False)
class Range(Distribution):
    """A 90% range: one draw in twenty falls below ``low``, and one in twenty above ``high``.

    The draws are lognormal, with the median sqrt(low high). The problem's own estimate plays no
    part. A low of 0 needs a high of 0, as no lognormal reaches it: use :class:`Pert` there.
    """

    low: NodeValue
    high: NodeValue

    def _quantiles(self, column: Column) -> Quantiles:
        low, high = self._ends(column, self.low, self.high)
        column.refuse(
            (low <= 0) & (low < high),
            "has a 90% range from {} to {}, but such a range is lognormal, and needs a low above "
            "0. Raise the low, or give a likely value too (Pert).",
            low,
            high,
        )
        factor = np.sqrt(np.divide(high, low, out=np.ones(len(low)), where=low < high))
        return partial(_lognormal, low * factor, np.log(factor) / _Z_95)


@dataclass(frozen=True, eq=False)
class Pert(Distribution):
    """The least, the most likely and the greatest value: draws fall from ``low`` to ``high``.

    The draws have the PERT beta distribution, whose mean is (low + 4 likely + high) / 6. Where
    ``likely`` is None or left out, it is the problem's own estimate.
    """

    low: NodeValue
    likely: NodeValue | None
    high: NodeValue

    def _quantiles(self, column: Column) -> Quantiles:
        low, high = self._ends(column, self.low, self.high)
        likely = column.read(self.likely, f"the likely value of {column.name}")
        likely = np.where(np.isnan(likely), column.estimates, likely)
        column.refuse(
            (likely < low) | (likely > high),
            "has a likely value of {} outside its low and high, {} and {}. The order is low, "
            "likely, high, and an estimate stands in for any that is missing.",
            likely,
            low,
            high,
        )
        mode = np.divide(likely - low, high - low, out=np.zeros(len(low)), where=low < high)
        return partial(_pert, low, mode, high)


@dataclass(frozen=True, eq=False)
class Factor(Distribution):
    """The problem's own estimate, wrong by up to a factor either way nine times in ten.

    The draws are lognormal, and an estimate of 0 stays 0.

    Args:
        factor: A number of at least 1, or a SciPy distribution of what multiplies the estimate.
        keep: What the estimate is of the draws. As their ``"median"``, ``Factor(3)`` is the 90%
            range from a third of it to three times it, and the mean is 25% higher.
    """

    factor: Any
    _: KW_ONLY
    keep: Literal["median", "mean"] = "median"

    def __post_init__(self) -> None:
        if self.keep not in ("median", "mean"):
            raise InputError(f"keep must be 'median' or 'mean', not {shown(self.keep)}.")
        if not _is_scipy(self.factor):
            super().__post_init__()
        elif self.keep == "mean":
            raise InputError("A SciPy distribution is used as it is, so leave out keep=.")

    def _quantiles(self, column: Column) -> Quantiles:
        if _is_scipy(self.factor):
            return partial(_scaled, column.estimates, _from_scipy(self.factor, column))
        factor = column.read(self.factor, f"the factor of {column.name}")
        column.refuse(
            factor < 1,
            "has a factor of {}. A factor works both ways, so it is at least 1: 1.5 allows for "
            "half as much again.",
            factor,
        )
        sigma = np.log(np.nan_to_num(factor, nan=1)) / _Z_95
        shift = np.exp(-(sigma**2) / 2) if self.keep == "mean" else 1
        return partial(_lognormal, column.estimates * shift, sigma)


def mean_of_range(low: Floats, high: Floats) -> Floats:
    """Return the mean of the draws of a :class:`Range`."""
    factor = np.sqrt(np.divide(high, low, out=np.ones(len(low)), where=low < high))
    return low * factor * np.exp((np.log(factor) / _Z_95) ** 2 / 2)


def quantiles_of(distribution: Any, column: Column) -> Quantiles:
    """Return the quantile function of one of our distributions, or of SciPy's, on a column."""
    if isinstance(distribution, Distribution):
        return distribution._quantiles(column)
    if not _is_scipy(distribution):
        raise InputError(
            f"{column.name} needs a distribution, not {shown(distribution)}: Range(low, high), "
            "Pert(low, likely, high), Factor(factor), or one from scipy.stats."
        )
    quantiles = _from_scipy(distribution, column)
    low, high = (quantiles(np.full(len(column.estimates), chance)) for chance in (0.001, 0.999))
    missed = ((column.estimates < low) | (column.estimates > high))[column.estimates != 0]
    if ((low <= 1) & (high >= 1)).all() and 2 * missed.sum() > len(missed):
        warn(
            f"The distribution of {column.name} lies around 1, far from most of its estimates, "
            "and replaces them. To multiply them instead, pass Factor(distribution)."
        )
    return quantiles


def _is_scipy(distribution: Any) -> bool:
    return hasattr(distribution, "ppf") or hasattr(distribution, "icdf")


def _from_scipy(distribution: Any, column: Column) -> Quantiles:
    def in_order(value: Any) -> Any:
        by_label = isinstance(value, pd.Series)
        return column.read(value, f"a parameter of {column.name}") if by_label else value

    if hasattr(distribution, "kwds"):  # SciPy would take a Series in the order that it has
        keywords = {name: in_order(value) for name, value in distribution.kwds.items()}
        distribution = distribution.dist(*map(in_order, distribution.args), **keywords)
    quantiles = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    try:
        column.estimates.copy()[:] = quantiles(0.5)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The distribution of {column.name} cannot be drawn from ({error}). Give it its "
            f"parameters, as in lognorm(0.5, scale=100): each one number, or "
            f"{len(column.estimates):,} of them."
        ) from None
    return partial(_scaled, np.ones(len(column.estimates)), quantiles)


def _lognormal(median: Floats, sigma: Floats, chance: Floats) -> Floats:
    from scipy.special import ndtri

    return median * np.exp(sigma * ndtri(chance))


def _pert(low: Floats, mode: Floats, high: Floats, chance: Floats) -> Floats:
    from scipy.special import betaincinv

    share = betaincinv(1 + _PERT_WEIGHT * mode, 1 + _PERT_WEIGHT * (1 - mode), chance)
    return np.minimum(low + (high - low) * share, high)


def _scaled(scale: Floats, quantiles: Quantiles, chance: Floats) -> Floats:
    return scale * quantiles(chance)
