"""Minimises one node's W(z) + C p, where p = h / (h + e^z), over a curve of pieces."""

import math
from typing import NamedTuple

from sisframe.arrays import Floats
from sisframe.bounds.curves.pieces import BEND, SHAPE, SLOPE, X, Z, curve_at, piece_at, stretch
from sisframe.bounds.rounding import COMPLEMENT, EXP_LOG, LOOSE, ROOT, TIE
from sisframe.compiled import inlined, subroutine

_NEWTON_STEPS = 200


class _Condition(NamedTuple):
    """One node's stationarity condition on one piece, and how closely to solve it."""

    origin: float
    slope: float
    shape: float
    bend: float
    log_h: float
    log_loss: float
    accuracy: float


@subroutine
def respond(
    pieces: Floats, i: int, low: float, high: float, h: float, loss: float, side: float
) -> float:
    """Return the z in [low, high] that minimises W(z) + loss h / (h + e^z), for h, loss > 0.

    Rounding and ties go to the smaller z if ``side`` is 1, and to the larger if it is -1.
    """
    log_h, log_loss, accuracy = _logarithms(h, loss, pieces[i, 0, Z], side)
    count = pieces.shape[1]
    if count == 1:
        return _respond_on_piece(pieces, i, 0, low, high, log_h, log_loss, accuracy, side)

    best, least = low, _cost(pieces, i, low, log_h, log_loss)
    k, last = piece_at(pieces, i, low), piece_at(pieces, i, high)
    stride = max(count // 4, 1)
    while k <= last:
        # Gallop over runs of pieces on which the cost only falls or only rises.
        end = min(k + stride, last + 1, count - 1)
        falls = False
        if end > k:
            left, right = _benefit(h, pieces[i, k, X]), _benefit(h, pieces[i, end, X])
            peak = 0.25 if pieces[i, k, X] <= h <= pieces[i, end, X] else max(left, right)
            falls = loss * min(left, right) > pieces[i, end, SLOPE] * (1 + LOOSE)
            rises = loss * peak < pieces[i, k, SLOPE] * (1 - LOOSE)
            if rises or (falls and end <= last):
                k, stride = end, 2 * stride
                continue
            if not falls and end - k > 1:
                stride = (end - k) // 2
                continue
        elif _benefit(h, max(h, pieces[i, k, X])) * loss < pieces[i, k, SLOPE] * (1 - LOOSE):
            break
        if falls:
            z, k = high, last
        else:
            start = max(low, pieces[i, k, Z])
            stop = high if k == last else pieces[i, k + 1, Z]
            z = _respond_on_piece(pieces, i, k, start, stop, log_h, log_loss, accuracy, side)
        cost = _cost(pieces, i, z, log_h, log_loss)
        if cost < least - side * TIE * abs(least):
            best, least = z, cost
        k += 1
    return best


@subroutine
def next_stationary(
    pieces: Floats, i: int, z: float, end: float, h: float, loss: float, side: float
) -> float:
    """Return where the same cost stops falling on the way from z to ``end``."""
    log_h, log_loss, accuracy = _logarithms(h, loss, pieces[i, 0, Z], side)
    k = piece_at(pieces, i, z)
    while z != end:
        if end > z:
            while k + 1 < pieces.shape[1] and pieces[i, k + 1, Z] <= z:
                k += 1
            stop = min(pieces[i, k + 1, Z], end) if k + 1 < pieces.shape[1] else end
        else:
            while k > 0 and pieces[i, k, Z] >= z:
                k -= 1
            stop = max(pieces[i, k, Z], end)
        if min(z, stop) < log_h < max(z, stop):
            stop = log_h
        origin, slope = pieces[i, k, Z], pieces[i, k, SLOPE]
        shape, bend = pieces[i, k, SHAPE], pieces[i, k, BEND]
        z = _descend(_Condition(origin, slope, shape, bend, log_h, log_loss, accuracy), z, stop)
        if z != stop:
            break
    return z


@inlined
def _logarithms(h: float, loss: float, origin: float, side: float) -> tuple[float, float, float]:
    """Shift the loss by more than a root's error, so that the root is exact on the safe side."""
    log_h, log_loss = math.log(h), math.log(loss)
    accuracy = ROOT * (1 + abs(log_loss) + abs(log_h) + abs(origin))
    return log_h, log_loss - 4 * side * accuracy, accuracy


@inlined
def _benefit(h: float, x: float) -> float:
    """Return p (1 - p)."""
    return h / (h + x) * (x / (h + x))


@inlined
def _cost(pieces: Floats, i: int, z: float, log_h: float, log_loss: float) -> float:
    return curve_at(pieces, i, z)[0] + math.exp(log_loss) / (1 + math.exp(z - log_h))


@subroutine
def _respond_on_piece(
    pieces: Floats,
    i: int,
    k: int,
    low: float,
    high: float,
    log_h: float,
    log_loss: float,
    accuracy: float,
    side: float,
) -> float:
    """A piece has at most two local minima: find the last, then the first, and compare them."""
    if high <= low:
        return low
    origin, slope = pieces[i, k, Z], pieces[i, k, SLOPE]
    shape, bend = pieces[i, k, SHAPE], pieces[i, k, BEND]
    condition = _Condition(origin, slope, shape, bend, log_h, log_loss, accuracy)
    half = min(max(log_h, low), high)  # where p is 1/2; beyond it there is one minimum at most
    # Since p (1 - p) < h / x, the cost rises from here on.
    start = (log_loss + log_h - math.log(slope) + shape * origin) / (1 + shape) + LOOSE
    last = _descend(condition, min(max(start, half), high), half)
    if last == half > low:
        last = _descend(condition, half, low)
    if half == low or last == low or shape >= 1:
        return last
    first = _descend(condition, low, min(half, last))
    if first >= min(half, last):
        return last
    least = _cost(pieces, i, first, log_h, log_loss)
    better = _cost(pieces, i, last, log_h, log_loss) < least - side * TIE * abs(least)
    return last if better else first


@inlined
def _incentive(condition: _Condition, z: float) -> tuple[float, float]:
    """Return phi = log(loss p (1 - p) / omega), positive where the cost falls, and phi'."""
    origin, slope, shape, bend, log_h, log_loss, _ = condition
    distance = z - log_h
    odds = math.exp(-abs(distance))
    marginal, steepening = slope, 0.0
    if bend > 0:
        g = stretch(shape, z - origin)
        marginal += 2 * bend * g
        steepening = 2 * bend * (1 + shape * g) / marginal
    phi = log_loss - abs(distance) - math.log((1 + odds) ** 2 * marginal) - shape * (z - origin)
    return phi, -math.copysign((1 - odds) / (1 + odds), distance) - shape - steepening


@subroutine
def _descend(condition: _Condition, z: float, end: float) -> float:
    """Return the first minimum on the way from z to ``end``, both on one side of p = 1/2.

    Where p > 1/2, phi is convex and then concave, so Newton's steps cannot pass two roots.
    """
    direction = 1.0 if end > z else -1.0
    phi, rate = _incentive(condition, z)
    if end == z or phi * direction <= 0:
        return z
    near, far, crossed = z, end, False
    for _ in range(_NEWTON_STEPS):
        if math.isinf(phi) and not crossed:  # spending starts with no slope at all
            trial = z + direction * EXP_LOG * (1 + abs(z))
        else:
            trial = z - phi / rate if rate < 0 else far
        if abs(trial - z) <= COMPLEMENT * abs(z) and trial != far:
            return z
        if not (trial - near) * direction > 0 or not (far - trial) * direction > 0:
            trial = (near + far) / 2 if crossed else far
            if crossed and trial in (near, far):
                return trial
        z = trial
        phi, rate = _incentive(condition, z)
        if abs(phi) <= condition.accuracy:
            return z
        if phi * direction < 0:
            far, crossed = z, True
        elif z == end:
            return end
        else:
            near = z
    return near
