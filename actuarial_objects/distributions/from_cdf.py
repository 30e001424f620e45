"""The kernels of a user's own distribution, worked out numerically from the public ``cdf`` that it writes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import DataError


def first_float(holds: Callable[[Floats], Any], ends: Floats) -> Floats:
    """The first float between the least and greatest of ``ends`` where a condition holds.

    Bisecting the bit patterns, which are in the floats' order, lands exactly on a point mass.
    """
    low, high = np.abs(ends.min(axis=0)).view(np.int64), np.abs(ends.max(axis=0)).view(np.int64)
    while (low < high).any():
        middle = low + (high - low) // 2
        reached = holds(middle.view(np.float64))
        low, high = np.where(reached, low, np.minimum(middle + 1, high)), np.where(reached, middle, high)
    return np.asarray(high.view(np.float64))


def _within(function: Callable[[Floats], Any], x: Floats, below: float) -> Floats:
    """The user's function is asked only about finite amounts from zero."""
    inside = (x >= 0) & np.isfinite(x)
    return np.where(inside, function(np.where(inside, x, 1)), np.where(x < 0, below, 1 - below))


def _cdf(self: Any, x: Floats) -> Floats:
    return _within(self.cdf, x, 0)


def _survival(self: Any, x: Floats) -> Floats:
    return _within(self.survival, x, 1) if _writes(self, "survival") else 1 - _cdf(self, x)


def _writes(self: Any, name: str) -> bool:
    return not getattr(type(self), name).__module__.startswith("actuarial_objects.")


def _quantile(self: Any, level: Floats) -> Floats:
    ends = np.array([np.zeros(len(level)), np.full(len(level), np.inf)])
    return first_float(lambda x: _cdf(self, x) >= np.maximum(level, 1e-300), ends)


def _integral(self: Any, lower: float, upper: float, order: int) -> float:
    """Of order x^(order - 1) S(x), in pieces between quantiles, so that no scale of money is stepped over."""
    from scipy.integrate import quad

    marks = _quantile(self, np.r_[0, 0.01, np.arange(1, 10) / 10, 1 - 10.0 ** -np.arange(2, 14)])
    top = marks[np.isfinite(marks)].max()

    def part(start: float, end: float) -> float:
        def height(x: float) -> float:
            return float(order * x ** (order - 1) * _survival(self, np.array([x]))[0])

        return float(quad(height, start, end, epsabs=0, epsrel=1e-9, full_output=1)[0])

    edges = np.unique(np.clip(np.r_[0, marks, min(upper, 2 * top)], lower, max(lower, min(upper, 2 * top))))
    total = sum(map(part, edges[:-1], edges[1:]))
    beyond = top**order * _survival(self, np.array([top]))[0]
    if upper > 2 * top and beyond > 1e-4 * sum(map(part, np.r_[0, marks[:-1]], marks)):
        raise DataError(
            f"The tail of {type(self).__name__} is too heavy for its moment of order {order} to be found from its "
            "cdf. Use a limit."
        )
    return float(total)


def _edge(self: Any, x: Floats, order: int) -> Floats:
    return np.where(np.isinf(x) | (x < 0), 0, x**order * _survival(self, x))


def _moment_below(self: Any, x: Floats, order: int) -> Any:
    if not order:
        return _cdf(self, x)
    return np.array([_integral(self, 0, max(each, 0), order) for each in x]) - _edge(self, x, order)


def _moment_above(self: Any, x: Floats, order: int) -> Any:
    if not order:
        return _survival(self, x)
    rest = [0 if each == np.inf else _integral(self, max(each, 0), np.inf, order) for each in x]
    return np.array(rest) + _edge(self, x, order)


def _moment_between(self: Any, lower: Floats, upper: Floats, order: int) -> Floats:
    return np.where(lower < upper, _moment_below(self, upper, order) - _moment_below(self, lower, order), 0)


def _log_density(self: Any, x: Floats) -> Floats:
    if _writes(self, "density"):
        return np.asarray(np.log(self.density(x)))
    raise DataError(f"{type(self).__name__} has no density; write its method density(x).")


def _scaled(self: Any, factor: float) -> Any:
    if _writes(self, "scaled"):
        return self.scaled(factor)
    raise DataError(f"{type(self).__name__} cannot be scaled or trended; write its method scaled(factor).")


KERNELS = (_cdf, _survival, _quantile, _moment_below, _moment_above, _moment_between, _log_density, _scaled)
