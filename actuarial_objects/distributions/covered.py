"""``Covered``: the distribution of what a policy or treaty pays, or of what it leaves."""

from __future__ import annotations

from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat

from ..core.arrays import Floats
from ..policies.cover import Cover
from ..policies.payoff import Payoff, ceded_by
from .distribution import Distribution

#: An amount worked out in two ways may differ in its last digits, and must still count as the same point.
SLACK = 1 + 1e-13


class Covered(Distribution):
    """The ``part`` of each amount that a ``cover`` pays, or that is left net of it.

    The amount is settled as one occurrence, all of it indemnity, within the cover's dates. It may be one claim, or a
    period's total. An amount on which nothing is paid counts as zero.

    >>> from actuarial_objects.distributions import Uniform
    >>> from actuarial_objects.policies import ExcessOfLoss
    >>> layer = Covered(distribution=Uniform(minimum=0, maximum=100), cover=ExcessOfLoss(attachment=50, limit=25))
    >>> layer.mean(), layer.probability(0), round(layer.probability(25), 9)
    (9.375, 0.5, 0.25)
    """

    distribution: Distribution
    cover: Cover
    part: Literal["ceded", "net"] = "ceded"
    #: Multiplies the part after the cover has applied. To inflate the claims instead, scale ``distribution``.
    factor: PositiveFloat = 1.0

    if not TYPE_CHECKING:
        # In a validator, the reason for refusing a cover would be wrapped in pydantic's error.
        def __init__(self, **fields):
            super().__init__(**fields)
            ceded_by(self.cover)

    @cached_property
    def _payoff(self) -> Payoff:
        payoff = ceded_by(self.cover) if self.part == "ceded" else ceded_by(self.cover).rest()
        return Payoff(payoff.starts, payoff.slopes * self.factor)

    def _amount_at(self, x: Floats) -> Floats:
        return self._payoff.last_at_most(x * SLACK)

    def _cdf(self, x: Floats) -> Any:
        return self.distribution._cdf(self._amount_at(x))

    def _survival(self, x: Floats) -> Any:
        return self.distribution._survival(self._amount_at(x))

    def _quantile(self, level: Floats) -> Any:
        return self._payoff.at(self.distribution._quantile(level))

    def _inverse_survival(self, tail: Floats) -> Any:
        return self._payoff.at(self.distribution._inverse_survival(tail))

    def _log_density(self, x: Floats) -> Any:
        amount = self._payoff.last_at_most(x)
        slope = self._payoff.slopes[self._payoff.starts.searchsorted(amount, "right") - 1]
        return np.where((x >= 0) & (slope > 0), self.distribution._log_density(amount) - np.log(slope), -np.inf)

    def _jumps(self) -> Floats:
        flat = self._payoff.values[self._payoff.slopes == 0]
        return np.union1d(flat, self._payoff.at(self.distribution._jumps()))

    def _log_mass(self, x: Floats) -> Any:
        jumps = np.append(self._jumps(), np.inf)
        on_one = np.isfinite(x) & (jumps[jumps.searchsorted(x / SLACK)] <= x * SLACK)
        below = np.where(x > 0, self._payoff.last_at_most(x / SLACK), -1)
        return np.where(on_one, np.log(self.distribution._between(below, self._amount_at(x))), -np.inf)

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._moment_between(np.full(x.shape, -1.0), x, order)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._moment_between(x, np.full(x.shape, np.inf), order)

    def _moment_between(self, lower: Floats, upper: Floats, order: int) -> Any:
        payoff, total = self._payoff, 0.0
        lower, upper = self._amount_at(lower), self._amount_at(upper)
        ends = np.append(payoff.starts[1:], np.inf)
        for start, end, value, slope in zip(payoff.starts, ends, payoff.values, payoff.slopes, strict=True):
            if value or slope:
                within = np.clip(lower, start, end), np.clip(upper, start, end)
                total = total + linear_moment(self.distribution, *within, value - slope * start, slope, order)
        return np.maximum(total, np.zeros(np.broadcast(lower, upper).shape))

    def _layer_cost(self, attachment: Floats, limit: Floats) -> Any:
        """A layer of what is paid is made of layers of the amount, which are far quicker than its moments."""
        payoff, total = self._payoff, np.zeros(np.broadcast(attachment, limit).shape)
        lower, upper = payoff.last_at_most(attachment), payoff.last_at_most(attachment + limit)
        for start, end, slope in zip(payoff.starts, np.append(payoff.starts[1:], np.inf), payoff.slopes, strict=True):
            if slope:
                bottom, top = np.clip(lower, start, end), np.clip(upper, start, end)
                total += slope * self.distribution._layer_cost(bottom, np.where(top > bottom, top - bottom, 0))
        return total

    def _limited_moment(self, limit: Floats, order: int) -> Any:
        return self._layer_cost(np.zeros(limit.shape), limit) if order == 1 else super()._limited_moment(limit, order)

    def _scaled(self, factor: float) -> Self:
        return self.replace(factor=self.factor * factor)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return self._payoff.at(self.distribution._draw(generator, size))


def linear_moment(law: Distribution, lower: Floats, upper: Floats, shift: float, slope: float, order: int) -> Any:
    """E[(shift + slope X)^order; lower < X <= upper]."""
    total = shift**order * law._between(lower, upper)
    for power in range(1, order + 1) if slope else ():
        moment = law._moment_between(lower, upper, power)
        weight = comb(order, power) * shift ** (order - power) * slope**power
        total = np.where(np.isinf(moment), np.inf, total + weight * moment)
    return total
