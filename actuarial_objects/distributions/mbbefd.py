"""``MBBEFD``: the share of a property risk that a loss destroys, after Bernegger (1997)."""

from __future__ import annotations

from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..core.arrays import Floats
from ..core.errors import DataError
from .distribution import Distribution, number


class MBBEFD(Distribution):
    """The share x of a risk that a loss destroys. A loss is total with chance 1 / g, and below that

        P(X > x) = (1 - b) / ((g - 1) b^(1 - x) + 1 - g b).

    Where b = 1 or g b = 1, the formulas take their limits. Where b = 0 or g = 1, every loss is total.

    >>> curve = MBBEFD.swiss_re(3)
    >>> round(curve.mean(), 5), round(curve.exposure_curve(0.5), 4)
    (0.08718, 0.7769)
    """

    b: NonNegativeFloat
    g: float = Field(ge=1)
    #: The size of the risk. At 1 a loss is a share, and otherwise it is an amount.
    size: PositiveFloat = 1.0

    @classmethod
    def swiss_re(cls, c: float) -> Self:
        """The one-parameter family. The Swiss Re curves have c = 1.5, 2, 3 and 4, and the Lloyd's curve has c = 5."""
        if not 0 <= (c := number(c, "c")) <= 20:
            raise DataError(f"A Swiss Re curve has c from 0 to 20, such as 3, and not {c:g}.")
        return cls(b=np.exp(3.1 - 0.15 * c * (1 + c)), g=np.exp(c * (0.78 + 0.12 * c)))

    def exposure_curve(self, x: Any) -> Any:
        """G(x): the share of expected losses that lies below ``x``."""
        return self.limited_mean(x) / self.mean()

    @property
    def _always_total(self) -> bool:
        return self.b == 0 or self.g == 1

    def _share(self, x: Floats) -> Floats:
        return np.clip(x / self.size, 0, 1)

    def _odds(self, share: Floats) -> Any:
        """P(X <= x) / P(X > x), short of a total loss."""
        return np.zeros(share.shape) if self._always_total else (self.g - 1) * _ramp(share, -np.log(self.b))

    def _survival(self, x: Floats) -> Any:
        return np.where(x < self.size, 1 / (1 + self._odds(self._share(x))), 0)

    def _cdf(self, x: Floats) -> Any:
        odds = self._odds(self._share(x))
        return np.where(x < self.size, odds / (1 + odds), 1)

    def _log_density(self, x: Floats) -> Any:
        if self._always_total:
            return np.full(x.shape, -np.inf)
        share, rate = self._share(x), -np.log(self.b)
        slope = (self.g - 1) * np.exp(rate * share) / _exprel(rate) / self.size
        return np.where((x >= 0) & (x < self.size), np.log(slope) - 2 * np.log1p(self._odds(share)), -np.inf)

    def _log_mass(self, x: Floats) -> Any:
        return np.where(x == self.size, 0 if self._always_total else -np.log(self.g), -np.inf)

    def _jumps(self) -> Floats:
        return np.array([self.size])

    def _at_odds(self, odds: Floats) -> Any:
        if self._always_total:
            return np.full(odds.shape, self.size)
        ramp, rate = np.minimum(odds / (self.g - 1), 1), -np.log(self.b)
        share = np.log1p(ramp * np.expm1(rate)) / rate if rate else ramp
        return self.size * np.where(ramp == 1, 1, np.minimum(share, 1))

    def _quantile(self, level: Floats) -> Any:
        return self._at_odds(level / (1 - level))

    def _inverse_survival(self, tail: Floats) -> Any:
        return self._at_odds((1 - tail) / tail)

    def _limited_moment(self, limit: Floats, order: int) -> Any:
        share = self._share(limit)
        if self._always_total:
            return (self.size * share) ** order
        if order > 1:
            return self.size**order * self._integrated(share, order)
        # Bernegger's G(x) is ln(1 + (g b - 1) u) / ln(g b), where u = (1 - b^x) / (1 - b).
        rate, excess = np.log(self.b), self.g * self.b - 1
        u = _ramp(share, rate)
        if excess < -0.5:
            scaled = np.log(self.b**share * _ramp(1 - share, rate) + self.g * self.b * u) / excess
        else:
            scaled = np.log1p(excess * u) / excess if excess else u
        return self.size * _exprel(rate) * scaled

    def _integrated(self, share: Floats, order: int) -> Any:
        """Higher moments have no elementary form."""
        t, weights = _quadrature()
        distinct, position = np.unique(share, return_inverse=True)
        areas = [x**order * (order * weights * t ** (order - 1) / (1 + self._odds(x * t))).sum() for x in distinct]
        return np.array(areas)[position]

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._limited_moment(x, order) - (self.size * self._share(x)) ** order * self._survival(x)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._limited_moment(np.array([self.size]), order) - self._moment_below(x, order)

    def _layer_cost(self, attachment: Floats, limit: Floats) -> Any:
        return np.maximum(self._limited_moment(attachment + limit, 1) - self._limited_moment(attachment, 1), 0)

    def _scaled(self, factor: float) -> Self:
        return self.replace(size=self.size * factor)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Points and weights from 0 to 1. The panels shrink towards zero, where the curve is steep."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    ends = np.r_[0, np.geomspace(1e-14, 0.1, 27), np.linspace(0.2, 1, 9)]
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def _exprel(rate: float) -> float:
    return float(np.expm1(rate) / rate) if rate else 1.0


def _ramp(share: Floats, rate: float) -> Floats:
    """(e^(rate x) - 1) / (e^rate - 1), which rises from 0 to 1, and is x itself where the rate is zero."""
    return np.asarray(np.expm1(rate * share) / np.expm1(rate)) if rate else share
