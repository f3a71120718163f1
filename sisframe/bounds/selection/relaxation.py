"""The convex relaxation of a case, and the cut that any dual point gives.

With u = log p, an infected node has  log h(u, y) + log(1 - e^u) - u = z.  Only the second term is
not convex, and its chord a - b u over the range of u takes its place, unless the node's loss is
known. A node that some set may leave clean has no such range, and is left out.
"""

from typing import NamedTuple

import numpy as np

from sisframe.arrays import Floats, Mask
from sisframe.bounds import rounding, tuning
from sisframe.bounds.curves.pieces import curves_at
from sisframe.bounds.selection.ranges import Ranges
from sisframe.bounds.selection.rules import Case, Rules
from sisframe.bounds.selection.terms import Spending, Terms, sums


class Objective(NamedTuple):
    """``constant + cost @ y``, plus the versions' costs under weights up to ``most_weight``."""

    constant: float
    cost: Floats
    most_weight: Floats
    rules: Rules


class Guess(NamedTuple):
    """A point of the relaxation, with multipliers. Any values give a true cut.

    Attributes:
        tau: The multiplier of each node's equation, in its version alone.
        weights: Those of the versions.
        mu: The multipliers of the rules' rows.
    """

    y: Floats
    p: Floats
    z: Floats
    tau: Floats
    weights: Floats
    mu: Floats


class Cut(NamedTuple):
    """No plan of the case costs less than ``constant + slope @ y``.

    Attributes:
        flow: The multiplier of each term's log: the cost that passes through it.
        weights: Those of the versions.
    """

    constant: float
    slope: Floats
    flow: Floats
    weights: Floats

    def least(self, case: Case) -> float:
        """Return a bound on a case that lies within the cut's own."""
        return self.constant + float(
            self.slope @ np.where(self.slope < 0, case.allowed, case.bought)
        )


class Relaxation:
    """One case with the chords in place, and each factor of 0 replaced by a small one.

    Attributes:
        live: The nodes that every set of the case leaves infected.
        a, b: The chords. Where p may be 1 there is none, and ``a`` is -inf.
        known_loss: The nodes with a chord whose loss no undecided control changes.
        log_small: The log of the factor that stands for 0 on each term.
        rebate: The most that this factor adds to a loss, or to the log of a pressure. It is taken
            off again for each such control that is bought.
    """

    def __init__(self, terms: Terms, spending: Spending, case: Case, ranges: Ranges) -> None:
        self.terms, self.spending, self.case, self.ranges = terms, spending, case, ranges
        p_high, u_low = ranges.ends.p_high, ranges.ends.u_low
        self.live: Mask = u_low > -np.inf
        self.u_low = np.where(self.live, u_low, 0.0)
        self.u_high = np.where(self.live, np.log(p_high) * (1 - rounding.FORMULA), 0.0)
        self.a, self.b = _chords(self.u_low, self.u_high)
        self.size = len(u_low)
        kept = self.live[terms.node] & np.append(self.live, True)[terms.source]
        kept &= ranges.worst > -np.inf
        self._base = np.where(kept, terms.log_low, -np.inf)
        self.most = np.where(kept, np.exp(ranges.worst) * np.append(p_high, 1)[terms.source], 0)
        self.known_loss: Mask = self.live & (self.a > -np.inf) & ~(terms.on_losses @ case.undecided)
        self.log_small = self.rebate = np.zeros(len(kept))
        if (cuttable := kept & np.isinf(ranges.best)).any():
            self._replace_zeros(cuttable)

    def _replace_zeros(self, cuttable: Mask) -> None:
        terms, u_low = self.terms, self.ranges.ends.u_low
        most = np.where(cuttable, np.maximum(self.most, rounding.TINY), 0)
        node = terms.node[terms.pressures]
        together = sums(node, most[terms.pressures], self.size)[node]
        # No pressure is less than its greatest term.
        least = np.full(self.size, -np.inf)
        np.maximum.at(
            least, node, (self.ranges.best + np.append(u_low, 0)[terms.source])[: len(node)]
        )
        least -= rounding.TOTAL * (1 + np.abs(least))
        log_share = np.minimum(np.log(tuning.REBATE), np.log(together) - least[node])
        log_small, rebate = np.full(len(most), np.log(tuning.REBATE)), tuning.REBATE * most
        log_small[terms.pressures] = log_share + least[node] - np.log(together)
        rebate[terms.pressures] = np.exp(log_share) * most[terms.pressures] / together
        self.log_small = np.where(cuttable, log_small, 0)
        self.rebate = np.where(cuttable, rebate * (1 + rounding.LOOSE), 0)

    def at(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the log of each term and its rebate. Both are linear in y."""
        zeros = self.terms.zeros @ y
        return self._base + self.terms.logs @ y + self.log_small * zeros, self.rebate * zeros

    def slope(self, flow: Floats, tau: Floats, weights: Floats) -> Floats:
        """Return the derivative by y of the terms' logs and rebates under these multipliers."""
        terms, (logs, zeros) = self.terms, self.terms.by_control
        weight = weights[terms.version]
        flow = flow * weight[terms.node]
        if not zeros.nnz:
            return logs @ flow
        rebated = np.concatenate([(tau * weight)[terms.node[terms.pressures]], weight])
        return logs @ flow + zeros @ (self.log_small * flow - self.rebate * rebated)

    def cut(self, objective: Objective, guess: Guess) -> Cut:
        """Return the Lagrangian at a guess, minimised over everything but y."""
        terms, size = self.terms, self.size
        node, source = terms.node[terms.pressures], terms.source[terms.pressures]
        y, p = _finite(guess.y, 0, 1), _finite(guess.p, 0, 1)
        value = (np.exp(self.at(y)[0]) * np.append(p, 1)[terms.source])[terms.pressures]
        share = _finite(value / sums(node, value, size)[node], 0, 1)
        flow = share * np.where(self.a > -np.inf, _finite(guess.tau, 0, rounding.HUGE), 0)[node]
        tau, outflow = sums(node, flow, size), sums(source, flow, size + 1)[:size]

        # An open loss is replaced by its tangent in u, with the slope that balances the flows.
        inflow = (1 + self.b) * tau
        least_loss = np.exp(self.ranges.best[terms.losses] + self.ranges.ends.u_low)
        own = np.minimum(np.maximum(inflow - outflow, least_loss), self.most[terms.losses])
        own[self.known_loss] = 0
        imbalance, flow = outflow + own - inflow, np.concatenate([flow, own])
        scale = np.concatenate([tau[node], np.full(size, np.e)])
        logs = np.where(flow > 0, [self._base, np.log(scale), -np.log(flow)], 0)
        spent, spent_size = self._least_spent(tau, guess.z)
        chord = np.where(tau > 0, tau * self.a, 0)
        by_chord = chord + np.minimum(imbalance * self.u_low, imbalance * self.u_high)
        exact, exact_size = self._least_in_u(tau, outflow - tau)
        by_node = spent + sums(terms.node, flow * logs.sum(axis=0), size)
        by_node += np.where(self.known_loss, exact, by_chord)

        # What rounding can have cost, in the constant and in the slopes.
        effects = terms.raising.sum(axis=1) - terms.lowering.sum(axis=1)
        effects += terms.zeros.sum(axis=1) * (self.rebate - self.log_small)
        sizes = flow * (1 + np.abs(logs).sum(axis=0) + effects)
        magnitude = spent_size + np.abs(chord) + sums(terms.node, sizes, size)
        magnitude += (outflow + own + inflow) * -self.u_low + self.rebate[terms.losses]
        magnitude += np.where(self.known_loss, exact_size, 0)
        by_node -= (rounding.TOTAL + rounding.PER_TERM * len(flow)) * magnitude

        weights = _finite(guess.weights, 0, objective.most_weight)
        weights /= max(weights.sum(), 1)
        mu, rules = _finite(guess.mu, 0, rounding.HUGE), objective.rules
        slope = objective.cost + mu @ rules.rows + self.slope(flow, tau, weights)
        total = np.sum(weights[terms.version] * by_node)
        parts = np.array([objective.constant, -mu @ rules.limits, total])
        linear = (objective.cost + mu @ np.abs(rules.rows)) @ self.case.allowed
        constant = float(parts.sum() - rounding.TOTAL * (np.abs(parts).sum() + linear))
        if not np.isfinite([constant, *slope]).all():
            return Cut(0.0, np.zeros(len(y)), np.zeros(len(flow)), np.zeros(len(weights)))
        return Cut(constant, slope, flow * weights[terms.version][terms.node], weights)

    def _least_in_u(self, tau: Floats, r: Floats) -> tuple[Floats, Floats]:
        """Return the least of c p + tau log(1 - p) + r u over each range, and its terms' size.

        It is at an end, or at the smaller root of a quadratic.
        """
        c = np.exp(self.ranges.best[self.terms.losses])
        scale = c + tau + np.abs(r)  # so that no square overflows or underflows
        b, product = (c - tau - r) / scale, (c / scale) * (r / scale)
        root = np.log(-2 * (r / scale) / (b + np.sqrt(np.maximum(b * b + 4 * product, 0))))
        u = np.array([self.u_low, self.u_high, _finite(root, self.u_low, self.u_high)])
        log_healthy = np.log(-np.expm1(u))
        values = c * np.exp(u) + tau * log_healthy + r * u
        return values.min(axis=0), c * np.exp(self.u_high) + tau * (1 - log_healthy[1])

    def _least_spent(self, tau: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Bound the least of weight W - tau z by its tangents on either side of a guess.

        Also returns the size of the numbers that went into it.
        """
        problem = self.spending.subproblem
        low, high = problem.low, problem.high
        z = _finite(z, low, high)
        left = np.maximum(z - tuning.BRACKET, low)
        right = np.minimum(z + tuning.BRACKET, high)
        spent, slope = (problem.weight * part for part in curves_at(problem.pieces, left))
        beyond, steeper = (problem.weight * part for part in curves_at(problem.pieces, right))
        error = rounding.SLOPE_GROWTH * rounding.EXP_LOG * (2 + np.abs(right))
        falls = np.minimum((slope - tau) * (low - left), (slope - tau) * (right - left))
        least = np.minimum(
            spent - tau * left + falls,
            beyond - tau * right + np.minimum(steeper * (1 - error) - tau, 0) * (high - right),
        )
        return least, beyond + (tau + steeper) * (1 + np.abs(low) + np.abs(right))


def _chords(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return a line a - b u that is below log(1 - e^u) at both ends, and so between them."""
    first, last = np.log(-np.expm1(low)), np.log(-np.expm1(high))
    narrow = high - low < tuning.NARROWEST
    b = _finite(np.where(narrow, 1 / np.expm1(-high), (first - last) / (high - low)), 0, np.inf)
    a = np.minimum(first + b * low, last + b * high)
    return a - rounding.FORMULA * (1 - last - b * low), b


def _finite(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return np.clip(np.where(np.isfinite(values), values, 0), low, high)
