"""``Mack``: the chain ladder with its standard error.

Sources: T. Mack, "Distribution-free calculation of the standard error of chain ladder reserve estimates", ASTIN
Bulletin 23 (1993); and for other averages and the tail, ASTIN Bulletin 29 (1999).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ..core.arrays import Floats, divide, seal
from ..core.method import Method, require
from ..model.triangle import Triangle
from ..model.vector import Vector
from .chain_ladder import ChainLadderResult
from .development import Development, averages_in
from .earning import Covers
from .projection import Projection
from .ranges.moments import Family
from .ranges.results import RangeResult, Spread, by_moments
from .results import total_of_known
from .sigmas import LastSigma, Variances, estimate_variances, tail_variances
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd

#: Each average is the best estimator when Var(y / x) is proportional to 1 / x^alpha.
_ALPHA = {"volume": 1.0, "simple": 0.0, "medial": 0.0, "regression": 2.0}


class MackResult(ChainLadderResult, RangeResult):
    """Ultimates with standard errors. Process and parameter error add in squares to the whole."""

    std_error: Vector
    process_error: Vector
    parameter_error: Vector
    #: Each (segments,).
    total_std_error: InstanceOf[np.ndarray[Any, Any]]
    total_process_error: InstanceOf[np.ndarray[Any, Any]]
    total_parameter_error: InstanceOf[np.ndarray[Any, Any]]
    #: Each (segments, ages), like ``pattern.block``: the last is the tail's.
    sigma: InstanceOf[np.ndarray[Any, Any]]
    factor_std_error: InstanceOf[np.ndarray[Any, Any]]

    def _spread(self, by_origin: bool = False) -> Spread:
        return by_moments(self, cast(Mack, self.method).distribution, by_origin)

    def errors(self) -> pd.DataFrame:
        """A row for each segment and origin, with process and parameter error apart."""
        names = ("reserve", "process_error", "parameter_error", "std_error")
        return self._by_origin({name: getattr(self, name) for name in names})

    def total_errors(self) -> pd.DataFrame:
        """A row for each segment, with process and parameter error apart."""
        names = ("process_error", "parameter_error", "std_error")
        return self._by_segment({name: getattr(self, f"total_{name}").copy() for name in names})


class Mack(Method):
    """Each future step k adds sigma_k^2 C of process variance and Var(f_k) C^2 of parameter variance.

    C is the projected amount at the start of the step, and both are carried to ultimate by the later factors.
    Origins share the factors, so in a total the amounts are added before the parameter term is squared.

    >>> from actuarial_objects.samples import raa
    >>> Mack().fit(raa()).totals()[["reserve", "std_error"]].round(2).values.tolist()
    [[52135.23, 26909.01]]
    """

    development: Development = Field(default_factory=Development)
    tail: Tail | None = None
    #: For an age with one ratio: Mack's min(s1^4 / s0^2, s0^2, s1^2) of the two before, or a log-linear fit.
    last_sigma: LastSigma = "mack"
    #: The standard error of the tail factor, and the tail's sigma. Each is extrapolated unless given.
    tail_std_error: float | None = Field(default=None, ge=0)
    tail_sigma: float | None = Field(default=None, ge=0)
    #: Mack's model gives only a mean and a standard error; quantiles come from this distribution with those moments.
    distribution: Family = "lognormal"
    #: For an origin period that is still running. The part earned has that share of the whole's ultimate and errors.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _has_a_variance_model(self) -> Self:
        averages = averages_in(self.development)
        if "geometric" in averages:
            raise ValueError("Mack's model has no variance for a geometric average; use ChainLadder or another average")
        if self.development.pool_by is not None and averages != {"volume"}:
            raise ValueError("a pooled sigma holds for each segment only under the volume average")
        if self.tail is None and (self.tail_std_error is not None or self.tail_sigma is not None):
            raise ValueError("tail_std_error and tail_sigma need a tail, such as ConstantTail(factor=1.05)")
        return self

    def fit(self, triangle: Triangle) -> MackResult:
        require(self, "input", triangle, Triangle)
        development, pairs = self.development._fit_pairs(triangle)
        projection = Projection(pairs.triangle, development, self.tail, self.covers)
        notes = projection.notes
        alpha = np.array(
            [*(_ALPHA[rule.average] for rule in self.development._rules(pairs)), _ALPHA[self.development.average]]
        )
        variances = estimate_variances(pairs, development.averages, alpha[:-1], self.last_sigma, notes)
        variances = self._with_tail(variances, projection)
        if self.development.selected:
            notes.add("Sigma is measured around the averages, not around the selected factors.")
        if self.development.exclude_high or self.development.exclude_low or self.development.average == "medial":
            notes.add("The high and low ratios are left out of sigma too, which lowers the standard error.")

        process, parameter, total_parameter = _prediction_variances(projection, variances, alpha)
        known = ~np.isnan(projection.latest)
        total_process = total_of_known(process, ~known)
        notes.flag(
            "The standard error is unknown where no sigma can be estimated for the development to come",
            known & np.isnan(process + parameter),
            projection.describe,
        )
        vector = projection.triangle._origin_vector
        return MackResult(
            method=self,
            inputs={"triangle": triangle},
            pattern=projection.pattern,
            development=development,
            std_error=vector(np.sqrt(process + parameter), "std_error"),
            process_error=vector(np.sqrt(process), "process_error"),
            parameter_error=vector(np.sqrt(parameter), "parameter_error"),
            total_std_error=np.sqrt(total_process + total_parameter),
            total_process_error=np.sqrt(total_process),
            total_parameter_error=np.sqrt(total_parameter),
            sigma=seal(np.sqrt(variances.process)),
            factor_std_error=seal(np.sqrt(variances.parameter)),
            **projection.fields(projection.latest * projection.to_ultimate),
        )

    def _with_tail(self, variances: Variances, projection: Projection) -> Variances:
        block = projection.pattern.block
        tail = [np.zeros((len(block), 1))] * 2
        if self.tail is not None:
            stated = (self.tail_sigma, self.tail_std_error)
            fitted = tail_variances(block[:, :-1], block[:, -1], variances)
            tail = [
                fit if given is None else np.full_like(fit, given**2) for fit, given in zip(fitted, stated, strict=True)
            ]
            if None in stated:
                projection.notes.add("The tail's error is extrapolated; tail_std_error= and tail_sigma= state it.")
        return Variances(*(np.concatenate(parts, axis=1) for parts in zip(variances, tail, strict=True)))


def _prediction_variances(projection: Projection, rates: Variances, alpha: Floats) -> tuple[Floats, Floats, Floats]:
    """Process and parameter variance by (segment, origin), and each segment's total parameter variance.

    The arrays here are (steps, segments), so that the recursions run over whole rows.
    """
    factors, grid = projection.pattern.block.T.copy(), np.array(projection.pattern.ages)
    steps, segments = factors.shape
    onward = np.ones_like(factors)  # from the end of each step to ultimate
    onward[:-1] = np.multiply.accumulate(factors[:0:-1])[::-1]
    process_rate, parameter_rate = (rate.T * onward**2 for rate in rates)

    # Each origin runs through what is left of its present step, which on a short diagonal is only a share of it,
    # and then through all the later steps with the amount that it has reached.
    latest, ages, earned = projection.latest, projection.ages, projection.earned
    step = ((ages - grid[0]) // projection.triangle.layout.step).clip(0, steps - 1)
    place = step * segments + np.arange(segments)[:, None]
    share: float | Floats = 1.0
    reached = latest * factors.take(place)
    if projection.triangle.layout.is_short:
        partial = (ages != grid[step]) & (ages < grid[-1])
        left = 1 - (ages - grid[step]) / projection.triangle.layout.step
        share = np.where(ages < grid[0], np.nan, np.where(partial, left, 1))
        interpolated = divide(latest * projection.to_ultimate, onward.take(place) * (1 if earned is None else earned))
        reached = np.where(partial & (onward.take(place) != 0), interpolated, reached)

    process = np.zeros(latest.shape)
    for power in set(2 - alpha):
        rate = np.where((2 - alpha == power)[:, None], process_rate, 0)
        process += _weighted(np.abs(latest) ** power * (latest != 0), share * rate.take(place))
        process += _weighted(
            np.abs(reached) ** power * (reached != 0), _later(rate, np.abs(factors) ** power).take(place)
        )
    exposed = _weighted(latest, share)
    if earned is not None:
        process, exposed, reached = process * earned**2, exposed * earned, reached * earned
    parameter = _weighted(exposed**2, parameter_rate.take(place))
    parameter += _weighted(reached**2, _later(parameter_rate, factors**2).take(place))

    known = ~np.isnan(latest)
    entering, leaving = (
        np.bincount(place[known], amounts[known], factors.size).reshape(factors.shape) for amounts in (exposed, reached)
    )
    carried = np.zeros(segments)
    for k in range(steps):
        entering[k] += carried
        carried = carried * factors[k] + leaving[k]
    # Summed by accumulate, whose order is the same for one segment as for many.
    total = np.add.accumulate(_weighted(entering**2, parameter_rate))[-1]
    total[~known.any(axis=1)] = np.nan
    return process, parameter, total


def _later(rate: Floats, growth: Floats) -> Floats:
    """For a unit at the end of each step, the variance that all the later steps add."""
    later = np.zeros_like(rate)
    for k in range(len(rate) - 1, 0, -1):
        later[k - 1] = rate[k] + growth[k] * later[k]
    return later


def _weighted(amount: Floats, rate: float | Floats) -> Floats:
    """An amount of zero has no variance, even where the rate is unknown."""
    product = amount * rate
    product[amount == 0] = 0
    return product
