"""The likelihood behind Clark's methods, on plain arrays and for all segments at once.

An origin's expected increment between two ages is its level times the growth G between them. Origins form groups that
share a level: each its own in the LDF method, and one for all in Cape Cod, where the exposure scales it. Given the
curve, the best level of a group is its losses over its sum of exposure x G, so only log omega and log theta are sought.

Whatever has derivatives is a stack of six: the value, its two slopes, and the second derivatives aa, ab and bb.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask

Curve = Literal["log-logistic", "weibull"]

#: The bounds of omega, and of theta in months. A best fit beyond them means that the data show no levelling off.
_LOWEST, _HIGHEST = np.log([[0.02], [1e-6]]), np.log([[50.0], [1e5]])


class Ages(NamedTuple):
    """For each age, from zero to the last: the share of the origin earned, and the average age of that part."""

    earned: Floats
    average: Floats


class Observed(NamedTuple):
    """Each segment's increments and latest values. What is left out of the fit has amount and weight zero."""

    #: (segments, cells): the increments, and the positions among the ages at which each starts and ends.
    amount: Floats
    start: Ints
    end: Ints
    #: (segments, groups, origins in a group): the latest values, the exposures and the positions of their ages.
    latest: Floats
    weight: Floats
    age: Ints

    def of(self, segments: Any) -> Observed:
        return Observed(*(part[segments] for part in self))


class Growth:
    """G at every age, for one curve for each segment."""

    def __init__(self, curve: Curve, parameters: Floats, ages: Ages) -> None:
        omega = np.exp(parameters[0])[:, None]
        inner = (ages.average > 0) & np.isfinite(ages.average)
        z = omega * (np.log(np.where(inner, ages.average, 1)) - parameters[1][:, None])
        power = np.exp(z.clip(-600, 600))
        if curve == "weibull":
            value, rest = -np.expm1(-power), np.exp(-power)
            first, bend = power * rest, 1 - power
        else:
            value, rest = power / (1 + power), 1 / (1 + power)
            first, bend = value * rest, rest - value
        first = first * inner
        second, limit = first * bend, ages.average > 0
        slopes = [first * z, -first * omega, (second * z + first) * z, -omega * (second * z + first), second * omega**2]
        self.stack = ages.earned * np.array([np.where(inner, value, limit), *slopes])
        self._rest = 1 - ages.earned + ages.earned * np.where(inner, rest, ~limit)

    def at(self, positions: Ints) -> Floats:
        return np.asarray(self.stack.reshape(6, -1).take(self._places(positions), axis=1))

    def between(self, start: Ints, end: Ints) -> Floats:
        """The growth from some ages to others. Late growth comes from what remains, which keeps its digits."""
        stack, start, end = self.stack.reshape(6, -1), self._places(start), self._places(end)
        before = stack.take(start, axis=1)
        growth = stack.take(end, axis=1) - before
        late = self._rest.take(start) - self._rest.take(end)
        growth[0] = np.where(before[0] > 0.5, late, growth[0])
        return np.asarray(growth)

    def _places(self, positions: Ints) -> Ints:
        segments, count = self._rest.shape
        if segments == 1:
            return positions
        return np.asarray(positions + count * np.arange(segments).reshape(-1, *[1] * (positions.ndim - 1)))


def _weighted_logs(amount: Floats, stack: Floats) -> Floats:
    """The sum along the last axis of amount x log(stack), with its derivatives."""
    value = np.where(amount == 0, 1, stack[0])
    a, b, aa, ab, bb = stack[1:] / value
    return np.asarray((amount * np.array([np.log(value), a, b, aa - a * a, ab - a * b, bb - b * b])).sum(axis=-1))


def log_likelihood(growth: Growth, data: Observed) -> Floats:
    """The Poisson log-likelihood at the best levels, less a constant, as a stack of (segments,)."""
    with np.errstate(all="ignore"):  # a trial curve may have no growth where there are losses
        used_up = (data.weight * growth.at(data.age)).sum(axis=-1)
        increments = _weighted_logs(data.amount, growth.between(data.start, data.end))
        stack = increments - _weighted_logs(data.latest.sum(axis=-1), used_up)
    stack[0, ~np.isfinite(stack).all(axis=0)] = -np.inf
    return stack


def maximise(curve: Curve, ages: Ages, data: Observed, wanted: Mask) -> Floats:
    """(2, segments): log omega and log theta, by Newton's method; NaN where there is no maximum.

    Each segment stops on its own, so its result does not depend on the others. Negative increments make the
    likelihood unbounded for very steep curves, so the search climbs from a curve that matches the mean delay.
    """
    found, active = np.full((2, len(wanted)), np.nan), np.flatnonzero(wanted)
    data = data.of(active)
    size = np.abs(data.amount).sum(axis=1)
    data = data._replace(amount=data.amount / size[:, None], latest=data.latest / size[:, None, None])
    delay = (data.amount.clip(min=0) * (ages.average[data.start] + ages.average[data.end]) / 2).sum(axis=1)
    point = np.array([np.zeros(len(active)), np.log(delay)])
    here, reach = log_likelihood(Growth(curve, point, ages), data), np.ones(len(active))
    for _ in range(200):
        if not len(active):
            break
        step, concave = _ascent(here)
        length = np.abs(step).max(axis=0)
        done = concave & (length < 1e-9)
        if (flat := np.abs(here[1:3]).max(axis=0) < 1e-12).any():
            done |= flat & _has_run_its_course(Growth(curve, point, ages), data)
        with np.errstate(all="ignore"):
            trial = point + np.nan_to_num(step * np.minimum(1, reach / length))
        there = log_likelihood(Growth(curve, trial, ages), data)
        better = (there[0] >= here[0] - 1e-14) & ~done
        point, here = np.where(better, trial, point), np.where(better, there, here)
        reach = np.where(better, np.minimum(2 * reach, 1), np.minimum(reach, length) / 4)
        found[:, active[done]] = point[:, done]
        going = ~done & ~(flat & ~concave) & ((point > _LOWEST) & (point < _HIGHEST)).all(axis=0) & (reach > 1e-12)
        if not going.all():
            active, point, here, reach, data = (
                active[going],
                point[:, going],
                here[:, going],
                reach[going],
                data.of(going),
            )
    return found


def _has_run_its_course(growth: Growth, data: Observed) -> Mask:
    """Where growth stops dead, the likelihood levels off without a peak, and any curve there will do.

    It is also level where the data say nothing. So the curve must have ended by the oldest age, and no origin may be
    younger than the first age from which growth was seen.
    """
    counted, never = data.weight > 0, np.iinfo(np.intp).max
    oldest, youngest = data.age.max(axis=(1, 2)), np.where(counted, data.age, never).min(axis=(1, 2))
    first = np.where(data.start > 0, data.start, never).min(axis=1)
    return np.asarray((growth.at(oldest[:, None])[0, :, 0] > 1 - 1e-6) & (youngest >= first))


def _ascent(stack: Floats) -> tuple[Floats, Mask]:
    """Newton's step, with the curvature shifted where it is not that of a peak; and where it is."""
    with np.errstate(all="ignore"):
        a, b, aa, ab, bb = stack[1], stack[2], *-stack[3:]
        middle, spread = (aa + bb) / 2, np.hypot((aa - bb) / 2, ab)
        least = middle - spread
        concave = least > 1e-13 * middle + 1e-14
        shift = np.where(concave, 0, 2 * np.abs(least) + 1e-9 * (np.abs(middle) + np.hypot(a, b)))
        aa, bb = aa + shift, bb + shift
        return np.array([bb * a - ab * b, aa * b - ab * a]) / (aa * bb - ab * ab), concave


def curve_variance(stack: Floats, slopes: Floats) -> Floats:
    """The variance, per unit of dispersion, that the curve gives to quantities with these (2, segments, n) slopes."""
    aa, ab, bb = -stack[3:, :, None]
    determinant = aa * bb - ab * ab
    with np.errstate(all="ignore"):
        variance = (bb * slopes[0] ** 2 - 2 * ab * slopes[0] * slopes[1] + aa * slopes[1] ** 2) / determinant
    return np.where((slopes == 0).all(axis=0), 0, np.where((determinant > 0) & (aa > 0), variance.clip(min=0), np.nan))
