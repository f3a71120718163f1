"""What an investment s costs and buys at each node, and the node's best response to the others.

The response is worked out in plain floats, for speed. Its formulas add, multiply and divide only
positive numbers, so their errors are relative, and ``MARGIN`` covers them.
"""

from typing import NamedTuple

import numpy as np

from sisframe.checker.evidence import Floats, Ints, Mask
from sisframe.checker.intervals import FORMULA, Interval
from sisframe.checker.statement import Statement

MARGIN = 1e-10
"""A finite x is e^z with z less than 1000 past the origin, so it errs by 1000 ``FORMULA`` at most.
No formula has x in it more than twice, so this is seven times what it could need."""

TINY, HUGE = 1e-120, 1e120
"""Between these, products with parameters from 1e-40 to 1e40 neither underflow nor overflow."""

_NEWTON_STEPS, _SUBDIVISIONS, _PARTS = 12, 7, 8


class Curves(NamedTuple):
    """Spending is price s + curvature s^2, and z = log x = origin + beta log(1 + kappa s).

    Where beta is inf, z = origin + kappa s. Every field is taken as exact.
    """

    origin: Floats
    kappa: Floats
    beta: Floats
    price: Floats
    curvature: Floats
    floor: Floats
    cap: Floats

    @classmethod
    def around(cls, problem: Statement) -> tuple["Curves", "Curves"]:
        """Return curves on which each investment buys no more, and no less, than it truly does."""
        given = problem.breach
        baseline = given["vulnerability" if problem.family.startswith("gordon") else "baseline"]
        kappa = Interval(given["alpha" if problem.family.startswith("gordon") else "kappa"])
        if problem.family == "gordon_loeb_2":
            kappa = kappa * -Interval(baseline).apply(np.log)
        power = problem.family in ("power_law", "gordon_loeb_1")
        beta = given["beta"] if power else np.full(len(baseline), np.inf)
        origin = (Interval(problem.recovery_rate) / baseline).apply(np.log)
        rest = (beta, problem.price, problem.curvature, problem.floor, problem.cap)
        return cls(origin.low, kappa.low, *rest), cls(origin.high, kappa.high, *rest)

    @property
    def exponential(self) -> bool:
        return np.inf in self.beta[:1].tolist()

    def gain(self, s: Floats) -> Floats:
        """Return z less the origin."""
        return self.kappa * s if self.exponential else self.beta * np.log1p(self.kappa * s)

    def investment(self, gain: Floats) -> Floats:
        """Return the s within the limits that comes nearest to a gain."""
        stretched = gain if self.exponential else np.expm1(gain / self.beta)
        return np.minimum(np.maximum(stretched / self.kappa, self.floor), self.cap)

    def effort(self, s: Floats) -> Floats:
        """Return ds/dz."""
        return 1 / self.kappa if self.exponential else (1 / self.kappa + s) / self.beta

    def marginal(self, s: Floats) -> Floats:
        return self.price + 2 * self.curvature * s

    def resistance(self, s: Floats) -> Floats:
        return np.exp(self.origin + self.gain(s))

    def spending(self, s: Floats) -> Interval:
        return Interval((self.price + self.curvature * s) * s, error=FORMULA)

    def log_resistance(self, s: Floats) -> Interval:
        return Interval(self.gain(s), error=FORMULA) + self.origin

    def response(
        self, h: Floats, loss: Floats, crowd: Floats, guess: Floats
    ) -> tuple[Floats, Floats]:
        """Enclose every s that minimises spending + loss h / (crowd + x). Improves ``guess``.

        ``crowd`` is h, or 0 for a node that never saturates. Beyond the *knee*, where
        p = (1 + 1 / beta) / 2, this cost falls and then rises. So a point where it surely falls
        lies below the minimum there, and one where it surely rises lies above.
        """
        cost = _OwnCost(self, h, loss, crowd)
        odds = 1.0 if self.exponential else np.maximum(self.beta - 1, 0) / (self.beta + 1)
        knee = np.log(crowd * odds) - self.origin
        before, after = self.investment(knee - MARGIN), self.investment(knee + MARGIN)
        doubt = cost.newton(guess, np.maximum(self.gain(after), 1e-14))
        least, most = self.investment(guess - doubt), self.investment(guess + doubt)
        least = np.where(cost.falls(least, least) & (least > before), least, before)
        most = np.where(cost.rises(most, most) & (most >= after), most, self.cap)
        bent = np.nonzero(after > self.floor)
        if len(bent[0]):
            part = _OwnCost(self.at(bent[-1]), h[bent], loss[bent], crowd[bent])
            least[bent], most[bent] = part.cheapest(after[bent], least[bent], most[bent])
        return least, most

    def at(self, nodes: Ints) -> "Curves":
        return Curves._make(values[nodes] for values in self)


class _OwnCost(NamedTuple):
    """One node's cost. It falls where the benefit of more z passes omega, the cost of more z."""

    curves: Curves
    h: Floats
    loss: Floats
    crowd: Floats

    def benefit(self, s: Floats) -> Floats:
        x = self.curves.resistance(s)
        return self.loss * self.h / (self.crowd + x) / (1 + self.crowd / x)

    def omega(self, s: Floats) -> Floats:
        return self.curves.marginal(s) * self.curves.effort(s)

    def falls(self, a: Floats, b: Floats) -> Mask:
        """Tell where it surely falls from a to b: one point, or a stretch before the knee."""
        return self.benefit(a) * (1 - MARGIN) > self.omega(b) + TINY

    def rises(self, a: Floats, b: Floats) -> Mask:
        return self.benefit(b) * (1 + MARGIN) + TINY < self.omega(a)

    def newton(self, gain: Floats, lowest: Floats) -> Floats:
        """Move a gain in place towards the last minimum, and guess its error. Proves nothing."""
        curves = self.curves
        highest = np.minimum(curves.gain(curves.cap), 400 - curves.origin)
        gain[...] = np.fmin(np.fmax(gain, lowest), highest)
        for _ in range(_NEWTON_STEPS):
            s, x = curves.investment(gain), np.exp(curves.origin + gain)
            bend = 1 / curves.beta + 2 * curves.curvature * curves.effort(s) / curves.marginal(s)
            slope = np.fmax((x - self.crowd) / (x + self.crowd) + bend, 1e-9)
            incentive = np.log(self.benefit(s) / self.omega(s))
            moved = np.fmin(np.fmax(gain + incentive / slope, lowest), highest)
            error, gain[...] = (moved - gain) ** 2 * (1 + slope**2), moved
            if error.max() < 1e-8:
                break
        rising = (gain <= lowest) & (incentive < -4 * MARGIN)
        return np.where(rising, MARGIN, (error + 4 * MARGIN) / slope)

    def cheapest(self, knee: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Compare the last minimum with the floor, and with any that lies before the knee."""
        curves, everyone = self.curves, np.arange(len(knee))
        stays = everyone[~self.falls(curves.floor, curves.floor)]
        ranges: list[tuple[Ints, Floats, Floats]] = [
            (everyone, least, most),
            (stays, curves.floor[stays], curves.floor[stays]),
        ]
        if curves.curvature.any():  # under linear spending the cost is concave before the knee
            ranges.append(self._stationary(everyone, curves.floor, knee))
        owner, a, b = map(np.concatenate, zip(*ranges, strict=True))
        own = self._at(owner)
        ceiling = np.full(len(knee), np.inf)
        np.minimum.at(ceiling, owner, own._value(a, a) * (1 + MARGIN) + TINY)
        kept = ~(own._value(a, b) * (1 - MARGIN) > ceiling[owner])
        least, most = np.full(len(knee), np.inf), np.zeros(len(knee))
        np.minimum.at(least, owner[kept], a[kept])
        np.maximum.at(most, owner[kept], b[kept])
        return least, most

    def _stationary(self, owner: Ints, a: Floats, b: Floats) -> tuple[Ints, Floats, Floats]:
        """Subdivide stretches before the knee, and keep the parts where the slope may be 0."""
        for _ in range(_SUBDIVISIONS):
            cuts = np.clip(a + (b - a) * np.linspace(0, 1, _PARTS + 1)[:, None], a, b)
            cuts[-1] = b
            own = self._at(owner)
            part, k = np.nonzero(
                ~(own.falls(cuts[:-1], cuts[1:]) | own.rises(cuts[:-1], cuts[1:]))
                & (cuts[:-1] < cuts[1:])
            )
            owner, a, b = owner[k], cuts[part, k], cuts[part + 1, k]
            if len(owner) > _PARTS**2 * len(self.h):
                break
        return owner, a, b

    def _value(self, a: Floats, b: Floats) -> Floats:
        """Return the spending beyond the floor at a, plus the loss at b."""
        curves = self.curves
        spent = (a - curves.floor) * (curves.price + curves.curvature * (a + curves.floor))
        return spent + self.loss * self.h / (self.crowd + curves.resistance(b))

    def _at(self, entries: Ints) -> "_OwnCost":
        h, loss, crowd = self.h[entries], self.loss[entries], self.crowd[entries]
        return _OwnCost(self.curves.at(entries), h, loss, crowd)
