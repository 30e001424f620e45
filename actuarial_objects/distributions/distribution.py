"""``Distribution``: what every distribution of amounts, lags or counts can do, from a few kernels."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict

from ..core.arrays import Floats, Ints
from ..core.errors import DataError
from ..core.record import Record
from .from_cdf import KERNELS

#: Weights such as 0.1 and 0.7 add to a hair under 0.8, which must count as reaching that level.
REACHED = 1 - 5e-16


def numbers(values: Any, what: str) -> Floats:
    """A caller's number or numbers as floats. Infinity is allowed, since a limit may be infinite."""
    try:
        if values is None or np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise DataError(f"{what} must be a number or an array of numbers, not {values!r:.60}.") from None


def number(value: Any, what: str) -> float:
    array = numbers(value, what)
    if array.ndim:
        raise DataError(f"{what} must be one number, not {array.size:,}.")
    return float(array)


def _amounts(values: Any, what: str) -> Floats:
    array = numbers(values, what)
    if (array < 0).any():
        raise DataError(f"{what} cannot be negative, unlike {np.nanmin(array):,g}.")
    return array


def _evaluate(kernel: Callable[..., Any], *arguments: Floats) -> Any:
    """A kernel's value in the shape of its arguments: a float for numbers, and unknown where an argument is."""
    try:
        arrays = np.broadcast_arrays(*arguments)
    except ValueError:
        shapes = " and ".join(str(argument.shape) for argument in arguments)
        raise DataError(f"The arguments must be single numbers or match in shape, unlike {shapes}.") from None
    unknown = np.isnan(arrays).any(axis=0).ravel()
    with np.errstate(all="ignore"):
        values = kernel(*(np.where(unknown, 0.5, array.ravel()) for array in arrays))
    values = np.where(unknown, np.nan, values).reshape(arrays[0].shape)
    return values if values.ndim else float(values)


class Distribution(Record):
    """The distribution of a quantity that is never negative. Each method takes a number or an array.

    For a distribution of your own, write ``cdf`` for an array of amounts; quantiles, moments and draws follow from it
    numerically. Write ``scaled`` too if it is to be trended.

    >>> from actuarial_objects.distributions import Pareto
    >>> severity = Pareto(shape=3, scale=200)
    >>> [round(x, 6) for x in (severity.mean(), severity.limited_mean(200), severity.excess_ratio(200))]
    [100.0, 75.0, 0.25]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "cdf" in vars(cls) and getattr(cls._cdf, "__isabstractmethod__", False):
            for kernel in KERNELS:
                if getattr(cls, kernel.__name__) is getattr(Distribution, kernel.__name__):
                    setattr(cls, kernel.__name__, kernel)

    def cdf(self, x: Any) -> Any:
        """The probability of at most ``x``."""
        return _evaluate(self._cdf, numbers(x, "x"))

    def survival(self, x: Any) -> Any:
        """The probability of more than ``x``, which keeps its precision far into the tail."""
        return _evaluate(self._survival, numbers(x, "x"))

    def density(self, x: Any) -> Any:
        """The density of the continuous part."""
        return _evaluate(lambda x: np.exp(self._log_density(x)), numbers(x, "x"))

    def probability(self, x: Any) -> Any:
        """The probability of exactly ``x``, which is zero except for counts and point masses."""
        return _evaluate(lambda x: np.exp(self._log_mass(x)), numbers(x, "x"))

    def quantile(self, level: Any) -> Any:
        """The smallest value whose ``cdf`` reaches ``level``."""
        levels = numbers(level, "level")
        if ((levels < 0) | (levels > 1)).any():
            raise DataError("A probability level lies between 0 and 1, such as 0.95.")
        return _evaluate(self._quantile, levels)

    def moment(self, order: int) -> float:
        """E[X^order], which is infinite for a tail too heavy to have it."""
        return float(self.limited_moment(np.inf, order))

    def mean(self) -> float:
        return self.moment(1)

    def variance(self) -> float:
        second = self.moment(2)
        return max(second - self.mean() ** 2, 0.0) if np.isfinite(second) else np.inf

    def std(self) -> float:
        return float(np.sqrt(self.variance()))

    def limited_moment(self, limit: Any, order: int) -> Any:
        """E[min(X, limit)^order]."""
        if not (number(order, "order").is_integer() and order >= 1):
            raise DataError(f"The order of a moment is a whole number from 1, not {order}.")
        return _evaluate(lambda x: self._limited_moment(x, order), _amounts(limit, "A limit"))

    def limited_mean(self, limit: Any) -> Any:
        """E[min(X, limit)]: the limited expected value."""
        return self.limited_moment(limit, 1)

    def layer_cost(self, *, attachment: Any, limit: Any = np.inf) -> Any:
        """The expected cost, for each ground-up claim, of ``limit`` in excess of ``attachment``."""
        return _evaluate(self._layer_cost, _amounts(attachment, "An attachment"), _amounts(limit, "A limit"))

    def excess_ratio(self, limit: Any) -> Any:
        """The share of expected losses that lies above ``limit``."""
        if not 0 < (mean := self.mean()) < np.inf:
            raise DataError(f"{self!r} has a mean of {mean:g}, so it has no excess ratios; use layer_cost.")
        return self.layer_cost(attachment=_amounts(limit, "A limit")) / mean

    def scaled(self, factor: float) -> Self:
        """The distribution of ``factor`` times this quantity. Truncation points and point masses move too."""
        if not 0 < number(factor, "factor") < np.inf:
            raise DataError(f"A distribution is scaled by a factor above zero, not by {factor}.")
        return self._scaled(float(factor))

    def trended(self, rate: float, years: float) -> Self:
        """The distribution after ``years`` of trend at ``rate`` a year."""
        if not -1 < number(rate, "rate") < 1:
            raise DataError(f"A trend rate lies between -1 and 1, such as 0.05 for 5% a year, unlike {rate}.")
        with np.errstate(over="ignore"):
            return self.scaled(np.power(1.0 + rate, number(years, "years")))

    def sample(self, generator: np.random.Generator, size: int, *, above: Any = None, at_most: Any = None) -> Floats:
        """Random values, given that each is ``above`` and ``at_most`` its bounds: a number, or one for each value."""
        if not isinstance(generator, np.random.Generator):
            raise DataError("sample needs a generator first, such as numpy.random.default_rng(1), and then a size.")
        if not (number(size, "size").is_integer() and size >= 0):
            raise DataError(f"The size of a sample is a whole number, not {size}.")
        size = int(size)
        with np.errstate(all="ignore"):
            if above is None and at_most is None:
                return self._draw(generator, size)
            lower = numbers(-np.inf if above is None else above, "above")
            upper = numbers(np.inf if at_most is None else at_most, "at_most")
            if {lower.shape, upper.shape} - {(), (size,)} or not (lower < upper).all():
                raise DataError(f"above must lie below at_most, and each must be one number or {size:,} of them.")
            return self._draw_between(generator, np.broadcast_to(lower, size), np.broadcast_to(upper, size))

    def parameters(self) -> dict[str, float]:
        """The parameters that a fit estimates, by name."""
        return {}

    def __str__(self) -> str:
        return repr(self)

    # Kernels take 1-D arrays without NaN, and run with floating-point warnings off.

    @abstractmethod
    def _cdf(self, x: Floats) -> Any: ...

    @abstractmethod
    def _survival(self, x: Floats) -> Any: ...

    @abstractmethod
    def _quantile(self, level: Floats) -> Any: ...

    @abstractmethod
    def _moment_below(self, x: Floats, order: int) -> Any:
        """E[X^order; X <= x]."""

    @abstractmethod
    def _moment_above(self, x: Floats, order: int) -> Any:
        """E[X^order; X > x]."""

    @abstractmethod
    def _scaled(self, factor: float) -> Self: ...

    def _inverse_survival(self, tail: Floats) -> Any:
        return self._quantile(1 - tail)

    def _log_density(self, x: Floats) -> Any:
        return np.full(x.shape, -np.inf)

    def _log_mass(self, x: Floats) -> Any:
        return np.full(x.shape, -np.inf)

    def _jumps(self) -> Floats:
        """Every value that may have a chance of its own, in rising order."""
        return np.empty(0)

    def _between(self, lower: Floats, upper: Floats) -> Any:
        """P(lower < X <= upper), from whichever tail keeps the digits."""
        below = self._cdf(lower)
        direct = self._cdf(upper) - below
        if (below > 0.5).any():
            direct = np.where(below > 0.5, self._survival(lower) - self._survival(upper), direct)
        return np.maximum(direct, 0)

    def _moment_between(self, lower: Floats, upper: Floats, order: int) -> Any:
        below, above = self._moment_below(lower, order), self._moment_above(lower, order)
        direct = self._moment_below(upper, order) - below
        return np.where(lower < upper, np.where(above < below, above - self._moment_above(upper, order), direct), 0)

    def _limited_moment(self, limit: Floats, order: int) -> Any:
        return self._moment_below(limit, order) + np.where(np.isinf(limit), 0, limit**order * self._survival(limit))

    def _layer_cost(self, attachment: Floats, limit: Floats) -> Any:
        top = attachment + limit
        within = self._moment_between(attachment, top, 1) - attachment * self._between(attachment, top)
        through = np.where(np.isinf(limit), 0, limit * self._survival(top))
        return np.where(np.isinf(attachment), 0, np.maximum(within, 0) + through)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return np.asarray(self._quantile(generator.random(size)))

    def _draw_between(self, generator: np.random.Generator, lower: Floats, upper: Floats) -> Floats:
        """By inversion: of the cdf in the body, and of the survival function in the tail."""
        below, uniform, out = self._cdf(lower), generator.random(len(lower)), np.empty(len(lower))
        np.maximum(uniform, 2.0**-53, out=uniform)  # zero could give infinity
        if len(body := np.flatnonzero(below <= 0.5)):
            part = self._take(body)
            width = part._cdf(upper[body]) - below[body]
            self._check_room(width, lower[body], upper[body])
            out[body] = part._quantile(below[body] + uniform[body] * width)
        if len(tail := np.flatnonzero(~(below <= 0.5))):
            part = self._take(tail)
            beyond = part._survival(upper[tail])
            width = part._survival(lower[tail]) - beyond
            self._check_room(width, lower[tail], upper[tail])
            out[tail] = part._inverse_survival(beyond + uniform[tail] * width)
        return np.clip(out, lower, upper)

    def _check_room(self, chance: Floats, lower: Floats, upper: Floats) -> None:
        if len(empty := np.flatnonzero(~(chance > 0))):
            raise DataError(
                f"The {type(self).__name__} distribution gives no chance to a value above {lower[empty[0]]:,g} "
                f"and at most {upper[empty[0]]:,g}, so none can be drawn."
            )

    # A fit moves parameters on a free scale, where any real numbers are valid. A simulation of parameter uncertainty
    # passes a row of values for each parameter, and gets a batch: one object that stands for many distributions.

    def _free(self) -> list[float]:
        return []

    def _with_free(self, free: Floats) -> Self:
        return self

    def _take(self, index: Ints) -> Self:
        """Some members of a batch. A plain distribution stands for all of them."""
        return self
