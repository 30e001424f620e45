"""The parametric families of amounts and lags, in the parameters of Klugman, Panjer and Willmot's *Loss Models*."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import PositiveFloat

from ..core.arrays import Floats, Ints
from ..core.errors import DataError
from .distribution import Distribution, number


def special() -> Any:
    import scipy.special

    return scipy.special


def log_of(x: Floats) -> Floats:
    """The logarithm, with minus infinity for all that is not above zero."""
    return np.log(np.maximum(x, 0))


def check_moments(mean: float, std: float) -> None:
    if not (0 < number(mean, "mean") < np.inf and 0 < number(std, "std") < np.inf):
        raise DataError(f"The mean and standard deviation must be above zero and finite, not {mean} and {std}.")


class Parametric(Distribution):
    """A family whose fields are its parameters."""

    #: Parameters that may have either sign, and those that a fit leaves as they are. All others are positive.
    _signed: ClassVar[tuple[str, ...]] = ()
    _held: ClassVar[tuple[str, ...]] = ()

    @classmethod
    @abstractmethod
    def _start(cls, values: Floats) -> Self:
        """A rough fit to positive values, from which to search."""

    def parameters(self) -> dict[str, float]:
        return {name: value for name, value in self.to_state().items() if name not in self._held}

    def _scaled(self, factor: float) -> Self:
        return self.replace(scale=self.to_state()["scale"] * factor)

    def _free(self) -> list[float]:
        return [value if name in self._signed else float(np.log(value)) for name, value in self.parameters().items()]

    def _with_free(self, free: Floats) -> Self:
        names = zip(self.parameters(), free, strict=True)
        return self.model_copy(update={name: row if name in self._signed else np.exp(row) for name, row in names})

    def _take(self, index: Ints) -> Self:
        rows = {name: value[index] for name, value in self.__dict__.items() if isinstance(value, np.ndarray)}
        return self.model_copy(update=rows) if rows else self


def _spread(logs: Floats) -> float:
    return max(float(logs.std()), 0.05)


class Lognormal(Parametric):
    """The logarithm is normal, with mean ``mu`` and standard deviation ``sigma``."""

    mu: float
    sigma: PositiveFloat
    _signed: ClassVar[tuple[str, ...]] = ("mu",)

    @classmethod
    def from_moments(cls, *, mean: float, std: float) -> Self:
        check_moments(mean, std)
        square = np.log1p((std / mean) ** 2)
        return cls(mu=np.log(mean) - square / 2, sigma=np.sqrt(square))

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(mu=np.log(values).mean(), sigma=_spread(np.log(values)))

    def _score(self, x: Floats) -> Floats:
        return (log_of(x) - self.mu) / self.sigma

    def _cdf(self, x: Floats) -> Any:
        return special().ndtr(self._score(x))

    def _survival(self, x: Floats) -> Any:
        return special().ndtr(-self._score(x))

    def _log_density(self, x: Floats) -> Any:
        return np.where(x > 0, -(self._score(x) ** 2) / 2 - np.log(x * self.sigma * np.sqrt(2 * np.pi)), -np.inf)

    def _quantile(self, level: Floats) -> Any:
        return np.exp(self.mu + self.sigma * special().ndtri(level))

    def _inverse_survival(self, tail: Floats) -> Any:
        return np.exp(self.mu - self.sigma * special().ndtri(tail))

    def _partial(self, x: Floats, order: int, sign: int) -> Any:
        share = special().log_ndtr(sign * (self._score(x) - order * self.sigma))
        return np.exp(order * self.mu + (order * self.sigma) ** 2 / 2 + share)

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._partial(x, order, 1)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._partial(x, order, -1)

    def _scaled(self, factor: float) -> Self:
        return self.replace(mu=self.mu + np.log(factor))

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        logs = generator.standard_normal(size)
        logs *= self.sigma
        logs += self.mu
        return np.exp(logs, out=logs)


class Gamma(Parametric):
    """The mean is ``shape`` times ``scale``."""

    shape: PositiveFloat
    scale: PositiveFloat

    @classmethod
    def from_moments(cls, *, mean: float, std: float) -> Self:
        check_moments(mean, std)
        return cls(shape=(mean / std) ** 2, scale=std**2 / mean)

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls.from_moments(mean=values.mean(), std=max(values.std(), values.mean() / 20))

    def _cdf(self, x: Floats) -> Any:
        return self._moment_below(x, 0)

    def _survival(self, x: Floats) -> Any:
        return self._moment_above(x, 0)

    def _log_density(self, x: Floats) -> Any:
        y = x / self.scale
        logs = special().xlogy(self.shape - 1, y) - y - special().gammaln(self.shape) - np.log(self.scale)
        return np.where((x >= 0) & (x < np.inf), logs, -np.inf)

    def _quantile(self, level: Floats) -> Any:
        return self.scale * special().gammaincinv(self.shape, level)

    def _inverse_survival(self, tail: Floats) -> Any:
        return self.scale * special().gammainccinv(self.shape, tail)

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._whole(order) * special().gammainc(self.shape + order, np.maximum(x, 0) / self.scale)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._whole(order) * special().gammaincc(self.shape + order, np.maximum(x, 0) / self.scale)

    def _whole(self, order: int) -> Any:
        return self.scale**order * special().poch(self.shape, order)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.standard_gamma(self.shape, size) * self.scale


class PowerHazard(Parametric):
    """The families whose survival function is exp(-(x / unit)^power)."""

    @abstractmethod
    def _form(self) -> tuple[float, float]:
        """The power and the unit."""

    def _hazard(self, x: Floats) -> Floats:
        power, unit = self._form()
        hazard = np.maximum(x, 0)
        hazard /= unit
        hazard **= power
        return hazard

    def _at_hazard(self, hazard: Floats) -> Floats:
        """Overwrites its argument."""
        power, unit = self._form()
        hazard **= 1 / power
        hazard *= unit
        return hazard

    def _cdf(self, x: Floats) -> Any:
        return -np.expm1(-self._hazard(x))

    def _survival(self, x: Floats) -> Any:
        return np.exp(-self._hazard(x))

    def _log_density(self, x: Floats) -> Any:
        power, unit = self._form()
        logs = np.log(power / unit) + special().xlogy(power - 1, x / unit) - self._hazard(x)
        return np.where((x >= 0) & (x < np.inf), logs, -np.inf)

    def _quantile(self, level: Floats) -> Any:
        return self._at_hazard(-np.log1p(-level))

    def _inverse_survival(self, tail: Floats) -> Any:
        return self._at_hazard(-np.log(tail))

    def _partial(self, x: Floats, order: int, share: Any) -> Any:
        power, unit = self._form()
        return unit**order * special().gamma(1 + order / power) * share(1 + order / power, self._hazard(x))

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._partial(x, order, special().gammainc)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._partial(x, order, special().gammaincc)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return self._at_hazard(generator.standard_exponential(size))

    def _draw_between(self, generator: np.random.Generator, lower: Floats, upper: Floats) -> Floats:
        # The hazard still to come is exponential whatever has passed, so no bound is too far into the tail.
        passed = self._hazard(lower)
        if not len(upper) or upper.min() == np.inf:
            passed += generator.standard_exponential(len(lower))
            return self._at_hazard(passed)
        room = -np.expm1(passed - self._hazard(upper))
        self._check_room(room, lower, upper)
        return np.clip(self._at_hazard(passed - np.log1p(-room * generator.random(len(lower)))), lower, upper)


class Weibull(PowerHazard):
    """F(x) = 1 - exp(-(x / scale)^shape)."""

    shape: PositiveFloat
    scale: PositiveFloat

    @classmethod
    def _start(cls, values: Floats) -> Self:
        shape = min(np.pi / np.sqrt(6) / _spread(np.log(values)), 5)
        return cls(shape=shape, scale=values.max() * np.mean((values / values.max()) ** shape) ** (1 / shape))

    def _form(self) -> tuple[float, float]:
        return self.shape, self.scale


class Rayleigh(PowerHazard):
    """F(x) = 1 - exp(-x^2 / (2 scale^2))."""

    scale: PositiveFloat

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(scale=np.sqrt(np.mean(values**2) / 2))

    def _form(self) -> tuple[float, float]:
        return 2, self.scale * np.sqrt(2)


class Exponential(PowerHazard):
    """F(x) = 1 - exp(-x / scale). The scale is the mean."""

    scale: PositiveFloat

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(scale=values.mean())

    def _form(self) -> tuple[float, float]:
        return 1, self.scale
