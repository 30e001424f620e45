"""Distributions that are stated outright and have nothing to fit: uniform, point mass and empirical."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from ..core.arrays import Floats
from .distribution import REACHED, Distribution, numbers


class Uniform(Distribution):
    """Every value from ``minimum`` to ``maximum`` is as likely as any other."""

    minimum: NonNegativeFloat
    maximum: float

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.maximum <= self.minimum:
            raise ValueError("maximum must be above minimum; for one value, use PointMass")
        return self

    def _share(self, lower: Any, upper: Any, order: int) -> Any:
        lower, upper = (np.clip(end, self.minimum, self.maximum) for end in (lower, upper))
        return (upper ** (order + 1) - lower ** (order + 1)) / (order + 1) / (self.maximum - self.minimum)

    def _cdf(self, x: Floats) -> Any:
        return self._moment_below(x, 0)

    def _survival(self, x: Floats) -> Any:
        return self._moment_above(x, 0)

    def _log_density(self, x: Floats) -> Any:
        return np.where((x >= self.minimum) & (x <= self.maximum), -np.log(self.maximum - self.minimum), -np.inf)

    def _quantile(self, level: Floats) -> Any:
        return self.minimum + level * (self.maximum - self.minimum)

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._share(self.minimum, x, order)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._share(x, self.maximum, order)

    def _scaled(self, factor: float) -> Self:
        return self.replace(minimum=self.minimum * factor, maximum=self.maximum * factor)


class Discrete(Distribution):
    """A distribution on separate points."""

    @abstractmethod
    def _atoms(self) -> tuple[Floats, Floats]:
        """The points in rising order, and their weights, which are above zero and need not add to 1."""

    def _jumps(self) -> Floats:
        return self._atoms()[0]

    def _cdf(self, x: Floats) -> Any:
        return self._moment_below(x, 0)

    def _survival(self, x: Floats) -> Any:
        return self._moment_above(x, 0)

    def _log_mass(self, x: Floats) -> Any:
        points, weights = self._atoms()
        at = np.minimum(points.searchsorted(x), len(points) - 1)
        return np.where(points[at] == x, np.log(weights[at] / weights.sum()), -np.inf)

    def _quantile(self, level: Floats) -> Any:
        points, weights = self._atoms()
        reached = weights.cumsum()
        return points[(reached / reached[-1]).searchsorted(level * REACHED)]

    def _moment_below(self, x: Floats, order: int) -> Any:
        points, weights = self._atoms()
        return np.r_[0, (weights * points**order).cumsum()][points.searchsorted(x, "right")] / weights.cumsum()[-1]

    def _moment_above(self, x: Floats, order: int) -> Any:
        points, weights = self._atoms()
        tails = np.r_[(weights * points**order)[::-1].cumsum()[::-1], 0]
        return tails[points.searchsorted(x, "right")] / weights[::-1].cumsum()[-1]

    def _draw_between(self, generator: np.random.Generator, lower: Floats, upper: Floats) -> Floats:
        points, weights = self._atoms()
        first, stop = points.searchsorted(lower, "right"), points.searchsorted(upper, "right")
        self._check_room((stop - first).astype(np.float64), lower, upper)
        reached = np.r_[0, weights.cumsum()]
        target = reached[first] + generator.random(len(lower)) * (reached[stop] - reached[first])
        return np.asarray(points[np.clip(reached.searchsorted(target, "right") - 1, first, stop - 1)])


class PointMass(Discrete):
    """Always ``value``: in a mixture, the claims that settle at a limit."""

    value: NonNegativeFloat

    def _atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.value]), np.ones(1)

    def _scaled(self, factor: float) -> Self:
        return self.replace(value=self.value * factor)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return np.full(size, self.value)


class Empirical(Discrete):
    """The ``values`` themselves, equally likely unless they have ``weights``. Both are kept sorted, with ties merged.

    >>> Empirical(values=[300, 100, 100, 500]).limited_mean(200)
    150.0
    """

    values: Any
    weights: Any = None

    @model_validator(mode="before")
    @classmethod
    def _merged(cls, given: Any) -> Any:
        values = numbers(given.get("values"), "values")
        weights = np.ones(values.shape) if given.get("weights") is None else numbers(given["weights"], "weights")
        if values.ndim != 1 or weights.shape != values.shape:
            raise ValueError("values must be a list of numbers, with one weight for each if there are weights")
        if not all(((array >= 0) & (array < np.inf)).all() for array in (values, weights)) or not weights.any():
            raise ValueError("values and weights must be known, finite and not negative, and there must be some")
        points, position = np.unique(values[weights > 0], return_inverse=True)
        return {**given, "values": points, "weights": np.bincount(position, weights[weights > 0])}

    def _atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.weights

    def _scaled(self, factor: float) -> Self:
        return self.replace(values=self.values * factor)

    def __repr__(self) -> str:
        return f"Empirical({len(self.values):,} values from {self.values[0]:,g} to {self.values[-1]:,g})"
