"""The one value that stands for each estimate of a register, and seeded draws of it."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.readers.registers.fields import CHANCE, Field
from sisframe.readers.registers.table import Estimate
from sisframe.uncertainty.columns import Column, Quantiles, draws_of
from sisframe.uncertainty.distributions import Pert, Range, mean_of_range, quantiles_of

Values = Mapping[Field, Floats]


def is_uncertain(estimate: Estimate) -> bool:
    return bool((estimate.low < estimate.high).any())


def point_values(estimates: Mapping[Field, Estimate]) -> Values:
    """Return the likely values. Where there is only a 90% range, its mean stands in."""
    return {
        field: _possible(field, np.where(np.isnan(likely), mean_of_range(low, high), likely))
        for field, (low, likely, high) in estimates.items()
    }


def mean_values(estimates: Mapping[Field, Estimate]) -> Values:
    """Return the means: that of a PERT distribution, where there are three values."""
    points = point_values(estimates)
    means = {
        field: (low + 4 * likely + high) / 6 for field, (low, likely, high) in estimates.items()
    }
    return {field: np.where(np.isnan(means[field]), points[field], means[field]) for field in means}


def drawn_values(estimates: Mapping[Field, Estimate], seed: int, stream: int) -> Iterator[Values]:
    """Yield draws without end, in which every row of every field is independent."""
    points = point_values(estimates)
    draws = {}
    for field, estimate in estimates.items():
        if is_uncertain(estimate):
            column = Column(field.title, np.nan_to_num(points[field]))
            draws[field] = draws_of(_quantiles(estimate, column), column, seed, stream=stream)
    while True:
        drawn = {
            field: np.where(np.isnan(points[field]), np.nan, _possible(field, next(column)))
            for field, column in draws.items()
        }
        yield {**points, **drawn}


def _quantiles(estimate: Estimate, column: Column) -> Quantiles:
    """Three values are a PERT distribution, and a low and a high alone are a 90% range."""
    ranged = np.isnan(estimate.likely)
    ends = np.array([estimate.low, estimate.high])
    lognormal = quantiles_of(Range(*np.where(ranged, ends, np.nan)), column)
    low, high = np.where(ranged, np.nan, ends)
    pert = quantiles_of(Pert(low, None, high), column)
    return partial(_either, ranged, lognormal, pert)


def _either(first: Mask, one: Quantiles, other: Quantiles, chance: Floats) -> Floats:
    return np.where(first, one(chance), other(chance))


def _possible(field: Field, values: Floats) -> Floats:
    return np.minimum(values, 1) if field is CHANCE else values
