"""The families with a power tail, whose higher moments are infinite."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import PositiveFloat

from ..core.arrays import Floats
from .families import Parametric, log_of, special


def _beta_cdf(a: Any, b: Any, logit: Floats) -> Any:
    """The regularised incomplete beta function, from a logit so that neither end rounds away."""
    near = special().expit(-np.abs(logit))
    return np.where(logit <= 0, special().betainc(a, b, near), special().betaincc(b, a, near))


def _beta_logit(a: Any, b: Any, level: Floats) -> Any:
    """The inverse of ``_beta_cdf``."""
    return np.log(special().betaincinv(a, b, level)) - np.log(special().betainccinv(b, a, level))


def _divergent_beta(a: float, b: float, logit: float) -> float:
    """The incomplete beta integral for b <= 0, which scipy does not offer."""
    from scipy.integrate import quad

    if np.isinf(logit):
        return max(logit, 0.0)

    def integrand(t: float) -> float:
        return float(np.exp(-a * np.logaddexp(0, -t) - b * np.logaddexp(0, t)))

    pieces = [(-np.inf, min(logit, 0)), (0, max(logit, 0))]
    return sum(quad(integrand, start, stop, epsabs=0, epsrel=1e-11)[0] for start, stop in pieces)


class BetaOfPower(Parametric):
    """The families in which y / (1 + y) has a beta distribution, where y = (x / scale)^power."""

    @abstractmethod
    def _form(self) -> tuple[float, float, float, float]:
        """The beta's two parameters, the power and the scale."""

    def _logit(self, x: Floats) -> Any:
        _, _, power, scale = self._form()
        return power * log_of(x / scale)

    def _cdf(self, x: Floats) -> Any:
        a, b, _, _ = self._form()
        return _beta_cdf(a, b, self._logit(x))

    def _survival(self, x: Floats) -> Any:
        a, b, _, _ = self._form()
        return _beta_cdf(b, a, -self._logit(x))

    def _log_density(self, x: Floats) -> Any:
        a, b, power, scale = self._form()
        logs = special().xlogy(a * power - 1, x / scale) - (a + b) * np.logaddexp(0, self._logit(x))
        return np.where((x >= 0) & (x < np.inf), logs + np.log(power / scale) - special().betaln(a, b), -np.inf)

    def _quantile(self, level: Floats) -> Any:
        a, b, power, scale = self._form()
        return scale * np.exp(_beta_logit(a, b, level) / power)

    def _inverse_survival(self, tail: Floats) -> Any:
        a, b, power, scale = self._form()
        return scale * np.exp(-_beta_logit(b, a, tail) / power)

    def _tilted(self, order: int) -> tuple[float, float, float]:
        """The beta's parameters once weighted by x^order, and the logarithm of the constant before its integral."""
        a, b, power, scale = self._form()
        return a + order / power, b - order / power, order * np.log(scale) - special().betaln(a, b)

    def _moment_below(self, x: Floats, order: int) -> Any:
        a, b, constant = self._tilted(order)
        if b > 0:
            return np.exp(constant + special().betaln(a, b)) * _beta_cdf(a, b, self._logit(x))
        logits, position = np.unique(self._logit(x), return_inverse=True)
        return np.exp(constant) * np.array([_divergent_beta(a, b, logit) for logit in logits])[position]

    def _moment_above(self, x: Floats, order: int) -> Any:
        a, b, constant = self._tilted(order)
        if b > 0:
            return np.exp(constant + special().betaln(a, b)) * _beta_cdf(b, a, -self._logit(x))
        return np.where(x == np.inf, 0, np.inf)


class TransformedBeta(BetaOfPower):
    """F(x) = I(y / (1 + y); tau, alpha), where y = (x / scale)^gamma and I is the regularised incomplete beta function.

    Moments exist below the order alpha times gamma. With tau = 1 it is the Burr; with alpha = 1 too, the loglogistic.
    """

    alpha: PositiveFloat
    gamma: PositiveFloat
    tau: PositiveFloat
    scale: PositiveFloat

    @classmethod
    def _start(cls, values: Floats) -> Self:
        logs = np.log(values)
        return cls(alpha=1, gamma=np.pi / np.sqrt(3) / max(logs.std(), 0.05), tau=1, scale=np.exp(logs.mean()))

    def _form(self) -> tuple[float, float, float, float]:
        return self.tau, self.alpha, self.gamma, self.scale

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        odds = generator.standard_gamma(self.tau, size) / generator.standard_gamma(self.alpha, size)
        return np.asarray(self.scale * odds ** (1 / self.gamma))


class Pareto(BetaOfPower):
    """F(x) = 1 - (scale / (x + scale))^shape, from zero: the two-parameter Pareto, or Lomax."""

    shape: PositiveFloat
    scale: PositiveFloat

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(shape=2, scale=np.median(values) / (np.sqrt(2) - 1))

    def _form(self) -> tuple[float, float, float, float]:
        return 1, self.shape, 1, self.scale

    def _cdf(self, x: Floats) -> Any:
        return -np.expm1(-self.shape * np.log1p(np.maximum(x, 0) / self.scale))

    def _survival(self, x: Floats) -> Any:
        return np.exp(-self.shape * np.log1p(np.maximum(x, 0) / self.scale))

    def _quantile(self, level: Floats) -> Any:
        return self.scale * np.expm1(-np.log1p(-level) / self.shape)

    def _inverse_survival(self, tail: Floats) -> Any:
        return self.scale * np.expm1(-np.log(tail) / self.shape)


class SingleParameterPareto(Parametric):
    """F(x) = 1 - (minimum / x)^shape, from ``minimum``, which a fit leaves as it is."""

    shape: PositiveFloat
    minimum: PositiveFloat
    _held: ClassVar[tuple[str, ...]] = ("minimum",)

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(shape=1.5, minimum=values.min())

    def _span(self, x: Floats) -> Floats:
        return np.log(np.maximum(x / self.minimum, 1))

    def _cdf(self, x: Floats) -> Any:
        return -np.expm1(-self.shape * self._span(x))

    def _survival(self, x: Floats) -> Any:
        return np.exp(-self.shape * self._span(x))

    def _log_density(self, x: Floats) -> Any:
        logs = np.log(self.shape / self.minimum) - (self.shape + 1) * self._span(x)
        return np.where(x >= self.minimum, logs, -np.inf)

    def _quantile(self, level: Floats) -> Any:
        return self._inverse_survival(1 - level)

    def _inverse_survival(self, tail: Floats) -> Any:
        return self.minimum * tail ** (-1 / self.shape)

    def _moment_below(self, x: Floats, order: int) -> Any:
        gap, span = order - self.shape, self._span(x)
        return self.shape * self.minimum**order * (np.expm1(gap * span) / gap if gap else span)

    def _moment_above(self, x: Floats, order: int) -> Any:
        if (gap := self.shape - order) <= 0:
            return np.where(x == np.inf, 0, np.inf)
        return self.shape * self.minimum**order * np.exp(-gap * self._span(x)) / gap

    def _scaled(self, factor: float) -> Self:
        return self.replace(minimum=self.minimum * factor)
