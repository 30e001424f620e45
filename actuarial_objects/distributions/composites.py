"""Distributions made from others: mixtures and truncation."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ..core.arrays import Floats, Ints
from .counts import CountDistribution
from .distribution import REACHED, Distribution
from .from_cdf import first_float


def choose(generator: np.random.Generator, weights: Sequence[Any], size: int) -> list[Ints]:
    """For each choice, the positions that drew it. A weight is a number or one for each position; they add to 1."""
    uniform, reached, left, chosen = generator.random(size), 0.0, None, []
    for weight in weights[:-1]:
        reached = reached + weight
        beyond = uniform >= reached
        chosen.append(np.flatnonzero(~beyond if left is None else left ^ beyond))
        left = beyond
    return [*chosen, np.arange(size) if left is None else np.flatnonzero(left)]


class Mixture(Distribution):
    """A claim comes from one of the ``components``, with chances ``weights`` that add to 1.

    >>> from actuarial_objects.distributions import Exponential, PointMass
    >>> Mixture(components=[Exponential(scale=100), PointMass(value=1000)], weights=[0.9, 0.1]).mean()
    190.0
    """

    components: tuple[Distribution, ...] = Field(min_length=1)
    weights: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _weights_add_to_one(self) -> Self:
        if len(self.weights) != len(self.components):
            raise ValueError(f"there are {len(self.components)} components and {len(self.weights)} weights")
        if abs(sum(self.weights) - 1) > 1e-9:
            raise ValueError(f"the weights add to {sum(self.weights):.10g}, not to 1")
        return self

    def parameters(self) -> dict[str, float]:
        named: dict[str, float] = {}
        for number, (weight, part) in enumerate(zip(self.weights, self.components, strict=True), 1):
            named |= {f"{name}_{number}": value for name, value in {"weight": weight, **part.parameters()}.items()}
        return named

    def _weighted(self, of: Callable[[Distribution], Any]) -> list[Any]:
        return [weight * of(part) for weight, part in zip(self.weights, self.components, strict=True)]

    def _log_sum(self, of: Callable[[Distribution], Any]) -> Any:
        terms = [np.log(weight) + of(part) for weight, part in zip(self.weights, self.components, strict=True)]
        top = np.max(terms, axis=0)
        return np.where(np.isinf(top), top, top + np.log(sum(np.exp(term - top) for term in terms)))

    def _cdf(self, x: Floats) -> Any:
        return sum(self._weighted(lambda part: part._cdf(x))) / sum(self.weights)

    def _survival(self, x: Floats) -> Any:
        return sum(self._weighted(lambda part: part._survival(x))) / sum(self.weights)

    def _log_density(self, x: Floats) -> Any:
        return self._log_sum(lambda part: part._log_density(x))

    def _log_mass(self, x: Floats) -> Any:
        return self._log_sum(lambda part: part._log_mass(x))

    def _jumps(self) -> Floats:
        return np.unique(np.concatenate([part._jumps() for part in self.components]))

    def _moment_below(self, x: Floats, order: int) -> Any:
        return sum(self._weighted(lambda part: part._moment_below(x, order)))

    def _moment_above(self, x: Floats, order: int) -> Any:
        return sum(self._weighted(lambda part: part._moment_above(x, order)))

    def _moment_between(self, lower: Floats, upper: Floats, order: int) -> Any:
        return sum(self._weighted(lambda part: part._moment_between(lower, upper, order)))

    def _layer_cost(self, attachment: Floats, limit: Floats) -> Any:
        return sum(self._weighted(lambda part: part._layer_cost(attachment, limit)))

    def _quantile(self, level: Floats) -> Any:
        ends = np.array([part._quantile(level) for part in self.components])
        found = first_float(lambda x: self._cdf(x) >= level * REACHED, ends)
        return np.where(level == 1, ends.max(axis=0), found)

    def _inverse_survival(self, tail: Floats) -> Any:
        ends = np.array([part._inverse_survival(tail) for part in self.components])
        return np.where(tail == 0, ends.max(axis=0), first_float(lambda x: self._survival(x) <= tail, ends))

    def _scaled(self, factor: float) -> Self:
        return self.replace(components=[part._scaled(factor) for part in self.components])

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        out = np.empty(size)
        for part, index in zip(self.components, choose(generator, self.weights, size), strict=True):
            out[index] = part._take(index)._draw(generator, len(index))
        return out

    def _draw_between(self, generator: np.random.Generator, lower: Floats, upper: Floats) -> Floats:
        # The bounds are evidence about the component: a claim known to be large is unlikely to be a small one.
        chances, out = self._weighted(lambda part: part._between(lower, upper)), np.empty(len(lower))
        self._check_room(total := np.sum(chances, axis=0), lower, upper)
        chosen = choose(generator, [chance / total for chance in chances], len(lower))
        for part, index in zip(self.components, chosen, strict=True):
            if len(index):
                out[index] = part._take(index)._draw_between(generator, lower[index], upper[index])
        return out

    def _free(self) -> list[float]:
        odds = [float(np.log(weight / self.weights[0])) for weight in self.weights[1:]]
        return odds + [value for part in self.components for value in part._free()]

    def _with_free(self, free: Floats) -> Self:
        used, parts = len(self.weights) - 1, []
        odds = np.exp(np.concatenate([np.zeros((1, *free.shape[1:])), free[:used]]))
        for part in self.components:
            parts.append(part._with_free(free[used : (used := used + len(part._free()))]))
        return self.model_copy(update={"components": tuple(parts), "weights": tuple(odds / odds.sum(axis=0))})

    def _take(self, index: Ints) -> Self:
        parts = tuple(part._take(index) for part in self.components)
        weights: tuple[Any, ...] = self.weights
        if isinstance(weights[0], np.ndarray):
            weights = tuple(weight.take(index) for weight in weights)
        elif all(map(operator.is_, parts, self.components)):
            return self
        return self.model_copy(update={"components": parts, "weights": weights})


class Truncated(Distribution):
    """A ``distribution`` given that its value is ``above`` one point and ``at_most`` another.

    Values outside do not occur. That differs from a cap, under which they count at the limit: see ``limited_mean``.
    """

    distribution: Distribution
    above: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _keeps_something(self) -> Self:
        with np.errstate(all="ignore"):
            if not self._kept()[0] > 0:
                raise ValueError(f"{self.distribution!r} has no values above {self.above} and at most {self.at_most}")
        return self

    def parameters(self) -> dict[str, float]:
        return self.distribution.parameters()

    def _ends(self) -> tuple[Floats, Floats]:
        lower, upper = -np.inf if self.above is None else self.above, np.inf if self.at_most is None else self.at_most
        return np.array([lower]), np.array([upper])

    def _kept(self) -> Any:
        return self.distribution._between(*self._ends())

    def _within(self, x: Floats) -> Floats:
        return np.clip(x, *self._ends())

    def _between(self, lower: Floats, upper: Floats) -> Any:
        return self.distribution._between(self._within(lower), self._within(upper)) / self._kept()

    def _cdf(self, x: Floats) -> Any:
        return self._between(self._ends()[0], x)

    def _survival(self, x: Floats) -> Any:
        return self._between(x, self._ends()[1])

    def _log_density(self, x: Floats) -> Any:
        return np.where(self._within(x) == x, self.distribution._log_density(x) - np.log(self._kept()), -np.inf)

    def _log_mass(self, x: Floats) -> Any:
        lower, upper = self._ends()
        return np.where((x > lower) & (x <= upper), self.distribution._log_mass(x) - np.log(self._kept()), -np.inf)

    def _jumps(self) -> Floats:
        return self.distribution._jumps()

    def _inverse_survival(self, tail: Floats) -> Any:
        upper = self._ends()[1]
        far = self.distribution._inverse_survival(tail * self._kept() / 2) if upper[0] == np.inf else upper
        ends = np.array(np.broadcast_arrays(self._quantile(np.zeros(1)), far, tail)[:2])
        return np.where(tail == 0, self._quantile(np.ones(1)), first_float(lambda x: self._survival(x) <= tail, ends))

    def _quantile(self, level: Floats) -> Any:
        lower, upper = self._ends()
        ends = np.array([np.full(level.shape, max(end, 0.0)) for end in (lower[0], upper[0])])
        ends[0] = np.maximum(ends[0], self.distribution._quantile(np.zeros(1)))
        ends[1] = np.minimum(ends[1], self.distribution._quantile(np.ones(1)))
        return np.where(level == 1, ends[1], first_float(lambda x: self._cdf(x) >= level * REACHED, ends))

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self.distribution._moment_between(self._ends()[0], self._within(x), order) / self._kept()

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self.distribution._moment_between(self._within(x), self._ends()[1], order) / self._kept()

    def _scaled(self, factor: float) -> Self:
        if isinstance(self.distribution, CountDistribution):  # more exposure does not move the bounds of a count
            return self.replace(distribution=self.distribution._scaled(factor))
        ends = {name: end * factor for name in ("above", "at_most") if (end := getattr(self, name)) is not None}
        return self.replace(distribution=self.distribution._scaled(factor), **ends)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        # Most plain draws are usually inside, and are far quicker than inversion. Only the rest are drawn again.
        lower, upper = self._ends()
        out = self.distribution._draw(generator, size)
        outside = np.flatnonzero((out <= lower[0]) | (out > upper[0]))
        if len(outside):
            bounds = lower.repeat(len(outside)), upper.repeat(len(outside))
            out[outside] = self.distribution._take(outside)._draw_between(generator, *bounds)
        return out

    def _draw_between(self, generator: np.random.Generator, lower: Floats, upper: Floats) -> Floats:
        self._check_room(self._within(upper) - self._within(lower), lower, upper)
        return self.distribution._draw_between(generator, self._within(lower), self._within(upper))

    def _free(self) -> list[float]:
        return self.distribution._free()

    def _with_free(self, free: Floats) -> Self:
        return self.model_copy(update={"distribution": self.distribution._with_free(free)})

    def _take(self, index: Ints) -> Self:
        inner = self.distribution._take(index)
        return self if inner is self.distribution else self.model_copy(update={"distribution": inner})
