"""Fits a built-in family to a few estimates of the breach probability."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from sisframe.arrays import Floats
from sisframe.errors import InputError, SisframeWarning, suggest
from sisframe.model.families import Exponential, GordonLoebI, GordonLoebII, PowerLaw

_Family = TypeVar("_Family", PowerLaw, Exponential, GordonLoebI, GordonLoebII)

_FIXABLE = {
    PowerLaw: ("baseline", "beta"),
    Exponential: ("baseline",),
    GordonLoebI: ("vulnerability", "beta"),
    GordonLoebII: ("vulnerability",),
}
_REACH = 14.0
"""How far log(rate * spending) is searched beyond the data, to either side."""

_POOR_FIT = 1.5
"""The factor by which a fit may miss an estimate without a warning."""


def fit_breach_model(
    family: type[_Family],
    spending: Sequence[float] | Floats,
    probability: Sequence[float] | Floats,
    **fixed: float,
) -> _Family:
    """Return the member of a family that is nearest to some estimates.

    The fit is least squares in log q, so that it weighs relative errors, and it does not depend on
    the unit of money. It takes one level of spending for each parameter that it must find.

    Args:
        family: ``PowerLaw``, ``Exponential``, ``GordonLoebI`` or ``GordonLoebII``.
        spending: Investments in one system.
        probability: The chance that an attack on it succeeds after each.
        **fixed: Parameters that you know: ``beta``, and ``baseline`` or ``vulnerability``.
    """
    top, beta = _fixed(family, fixed)
    s, q = _estimates(spending, probability)
    top_name, *shape = _FIXABLE[family]
    _require_enough(family, s, q, top, [name for name in _FIXABLE[family] if name not in fixed])

    unit, log_top = s.max(), None if top is None else np.log(top)
    if shape:
        rate = _best_rate(family, s / unit, np.log(q), log_top, beta)
        feature = np.log1p(rate * s / unit)
    else:
        feature = s / unit
    log_top, slope, residual = _line(feature, np.log(q), log_top, beta)
    top = float(np.exp(log_top)) if top is None else top
    if not slope > 1e-12:
        raise InputError(
            f"These estimates do not fall with spending from a {top_name} of {top:.4g}, so no "
            f"{family.__name__} fits them. Check their order, and that each is the chance that "
            "an attack succeeds."
        )
    _warn_if_poor(family, s, q, residual)
    if shape:
        return family(**{top_name: top, "beta": slope, _rate_name(family): float(rate / unit)})
    if family is GordonLoebII:
        if log_top > -1e-9:
            raise InputError(
                "GordonLoebII needs a vulnerability below 1, and these estimates put it at 1. "
                "Fit Exponential, which is the same curve without that limit."
            )
        slope /= -log_top
    return family(**{top_name: top, _rate_name(family): float(slope / unit)})


def _rate_name(family: type) -> str:
    return "kappa" if family in (PowerLaw, Exponential) else "alpha"


def _fixed(family: Any, fixed: dict[str, Any]) -> tuple[float | None, float | None]:
    """Return q(0) and beta, each None unless it is given."""
    if not (isinstance(family, type) and family in _FIXABLE):
        known = ", ".join(kind.__name__ for kind in _FIXABLE)
        raise InputError(f"family must be one of the classes {known}, not {family!r}.")
    names = _FIXABLE[family]
    for name, value in fixed.items():
        if name not in names:
            raise InputError(
                f"A fit of {family.__name__} can fix {' and '.join(names)}, not {name!r}."
                + suggest(name, names)
            )
        most, limit = (1e300, "") if name == "beta" else (1, " and at most 1")
        if not (isinstance(value, int | float | np.number) and 0 < value <= most):
            raise InputError(f"{name} must be a number above 0{limit}, not {value!r}.")
    return fixed.get(names[0]), fixed.get("beta")


def _estimates(spending: Any, probability: Any) -> tuple[Floats, Floats]:
    try:
        s, q = np.array(spending, dtype=np.float64), np.array(probability, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"spending and probability must be lists of numbers: {error}.") from None
    if s.ndim != 1 or s.shape != q.shape:
        raise InputError(
            f"spending and probability must be lists of one length, not of shapes {s.shape} and "
            f"{q.shape}."
        )
    for name, values, usable, wanted in (
        ("spending", s, np.isfinite(s) & (s >= 0), "a finite amount of at least 0"),
        ("probability", q, (q > 0) & (q <= 1), "above 0 and at most 1 (write 0.2 for 20%)"),
    ):
        if not usable.all():
            k = usable.argmin()
            raise InputError(f"{name}[{k}] is {values[k]:g}, but must be {wanted}.")
    return s, q


def _require_enough(family: type, s: Floats, q: Floats, top: float | None, free: list[str]) -> None:
    levels = np.unique(s if top is None else s[s > 0])
    if len(levels) <= len(free):
        example = f" Or fix {' or '.join(free)}, as in {free[-1]}=..." if free else ""
        raise InputError(
            f"Finding {' and '.join([_rate_name(family), *free])} takes estimates at "
            f"{len(free) + 1} or more levels of spending{'' if top is None else ' above 0'}, and "
            f"there are {len(levels)}. Add an estimate.{example}"
        )
    if s.max() > s.min() and np.cov(s / s.max(), np.log(q / q[0]))[0, 1] >= 0:
        raise InputError(
            "These estimates rise with spending or stay level, but every family falls. Check "
            "their order, and that each is the chance that an attack succeeds."
        )


def _line(
    feature: Floats, log_q: Floats, log_top: float | None, slope: float | None
) -> tuple[float, float, Floats]:
    """Fit log q = log_top - slope feature with log_top <= 0. Return both, and the residuals."""
    if log_top is None:
        centred = feature - feature.mean()
        free_slope = -(centred @ log_q) / (centred @ centred) if slope is None else slope
        log_top = min(float(np.mean(log_q + free_slope * feature)), 0.0)
    if slope is None:
        slope = max(float(feature @ (log_top - log_q) / (feature @ feature)), 0.0)
    return log_top, slope, log_top - slope * feature - log_q


def _best_rate(
    family: type, s: Floats, log_q: Floats, log_top: float | None, beta: float | None
) -> float:
    """Search the one parameter that enters non-linearly: on a grid, and then precisely."""
    from scipy.optimize import least_squares

    def residuals(log_rate: Floats) -> Floats:
        return _line(np.log1p(np.exp(log_rate) * s), log_q, log_top, beta)[2]

    # With beta given, the drop to the least probability says where the rate lies.
    low, high = -_REACH, _REACH - np.log(s[s > 0].min())
    if beta is not None:
        low, high = low - max(np.log(beta), 0), min(high - log_q.min() / beta, 600)
    grid = np.linspace(low, high, 400)
    errors = np.array([np.sum(residuals(log_rate) ** 2) for log_rate in grid])
    best = int(errors.argmin())
    if best == 0 and beta is None and np.ptp(errors) > 0:
        instead = "Exponential" if family is PowerLaw else "GordonLoebII"
        raise InputError(
            f"These estimates fall at least as fast as an exponential, which {family.__name__} "
            f"approaches only as beta grows without limit. Fit {instead}, or fix beta."
        )
    if best == 0:
        raise InputError(
            f"These estimates do not fall with spending, so no {family.__name__} fits them. Check "
            "them against the parameters that you fixed."
        )
    if best == len(grid) - 1:
        raise InputError(
            f"These estimates drop at once and then level off, which leaves {_rate_name(family)} "
            "undetermined. Add an estimate at a smaller spending, or fix beta."
        )
    around = (grid[best - 1], grid[best + 1])
    found = least_squares(residuals, grid[best], bounds=around, xtol=1e-14, ftol=1e-14, gtol=None)
    return float(np.exp(found.x[0]))


def _warn_if_poor(family: type, s: Floats, q: Floats, residual: Floats) -> None:
    k = np.abs(residual).argmax()
    if abs(residual[k]) > np.log(_POOR_FIT):
        warnings.warn(
            f"The nearest {family.__name__} gives {q[k] * np.exp(residual[k]):.3g} at a spending "
            f"of {s[k]:g}, against your estimate of {q[k]:.3g}. Another family may fit better.",
            SisframeWarning,
            stacklevel=3,
        )
