"""``Mack``: the chain ladder with its standard error.

Sources: T. Mack, "Distribution-free calculation of the standard error of chain ladder reserve estimates", ASTIN
Bulletin 23 (1993); and "The standard error of chain ladder reserve estimates: recursive calculation and inclusion of
a tail factor", ASTIN Bulletin 29 (1999).

C[i, k] is the cumulative amount of origin i at age k, and F[i, k] = C[i, k + 1] / C[i, k]. The model is

    E(F[i, k]) = f[k]                               1993, (1); 1999, (CL1)
    Var(F[i, k]) = sigma[k]^2 / C[i, k]^alpha       1993, (3), where alpha is 1; 1999, (CL2)

with independent origins (1993, (2)). ``sigmas.py`` estimates sigma[k] and s.e.(f[k]), and the two recursions here turn
them into standard errors. The functions after ``Mack`` fit tails, short diagonals and gaps to those recursions.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ..core.arrays import Floats, Ints, Mask, divide, products_to_end, seal
from ..core.method import Method, require
from ..core.warnings import derived
from ..model.pairs import Use
from ..model.triangle import Triangle
from ..model.vector import Vector
from .chain_ladder import ChainLadderResult
from .development import Development, averages_in
from .earning import Covers
from .projection import Projection
from .ranges.moments import Family
from .ranges.results import RangeResult, Spread, by_moments, track_record
from .results import total_of_known
from .sigmas import LastSigma, Variances, estimate_variances, tail_variances
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd

#: Each average is the best estimator when Var(y / x) is proportional to 1 / x^alpha.
_ALPHA = {"volume": 1.0, "simple": 0.0, "medial": 0.0, "regression": 2.0}


class Steps(NamedTuple):
    """The parameters of each step k from one age to the next, as (steps, segments). The last step is the tail."""

    f: Floats
    sigma_squared: Floats
    #: The square of s.e.(f).
    f_variance: Floats
    #: One for each step.
    alpha: Floats


def origin_variances(latest: Floats, first_step: Ints, steps: Steps) -> tuple[Floats, Floats]:
    """The process and the parameter variance of each origin's ultimate. These arrays are (origins, segments).

    This is the recursion of 1999, which for alpha = 1 adds up to Theorem 3 of 1993. It starts from no error at the
    latest amount, and its two terms in brackets are kept apart:

        s.e.(C[i, k + 1])^2 = C[i, k]^2 (s.e.(F[i, k])^2 + s.e.(f[k])^2) + s.e.(C[i, k])^2 f[k]^2
    """
    amount, process, parameter = np.zeros((3, *latest.shape))
    for k, (f, sigma_squared, f_variance, alpha, growth) in enumerate(zip(*steps, steps.f**2, strict=True)):
        np.copyto(amount, latest, where=first_step == k)
        process = _size(amount, 2 - alpha) * sigma_squared + process * growth
        parameter = amount * amount * f_variance + parameter * growth
        amount *= f
    return process, parameter


def total_parameter_variance(amounts: Floats, steps: Steps) -> Floats:
    """The parameter variance of each segment's total: the 1999 recursion for the total, or the Corollary of 1993.

    Origins share the factors, so ``amounts`` is their sum at the start of each step. Their process variances just add.
    """
    parameter = np.zeros(amounts.shape[1])
    for added, growth in zip(amounts**2 * steps.f_variance, steps.f**2, strict=True):
        parameter = added + parameter * growth
    return parameter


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

    @derived
    def track_record(self) -> str | None:
        return track_record("Mack's", 69)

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

    #: How the link ratios are chosen and averaged. The volume average has alpha 1, the simple 0 and regression 2.
    development: Development = Field(default_factory=Development)
    #: Development after the last age, which is one more step of the recursion.
    tail: Tail | None = None
    #: For an age with one ratio: Mack's min(s1^4 / s0^2, s0^2, s1^2) of the two before, or a log-linear fit.
    last_sigma: LastSigma = "mack"
    #: The standard error of the tail factor. It is extrapolated unless given.
    tail_std_error: float | None = Field(default=None, ge=0)
    #: The tail's sigma. It is extrapolated unless given.
    tail_sigma: float | None = Field(default=None, ge=0)
    #: Mack's model gives only a mean and a standard error; quantiles come from this distribution with those moments.
    distribution: Family = "lognormal"
    #: For an origin period that is still running. The part earned has that share of the whole's ultimate and errors.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _has_a_variance_model(self) -> Self:
        averages = averages_in(self.development)
        if kinds := averages & {"geometric", "median", "decayed"}:
            raise ValueError(
                f"Mack's model has no variance for a {min(kinds)} average; use ChainLadder or another average"
            )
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
        if (
            self.development.exclude_high
            or self.development.exclude_low
            or self.development.average == "medial"
            or ((development.use == Use.HIGH.value) | (development.use == Use.LOW.value)).any()
        ):
            notes.warn("The high and low ratios are left out of sigma too, which lowers the standard error.")

        process, parameter, total_parameter = _prediction_variances(projection, variances, alpha)
        known = ~np.isnan(projection.latest)
        total_process = total_of_known(process, ~known)
        notes.warn(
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
        """The variances with one more step for the tail, as in the 1999 paper. Without a tail it adds nothing."""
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
    """Process and parameter variance by (segment, origin), and each segment's total parameter variance."""
    steps = Steps(projection.pattern.block.T.copy(), rates.process.T.copy(), rates.parameter.T.copy(), alpha)
    layout, latest = projection.triangle.layout, projection.latest.T.copy()
    known = ~np.isnan(latest)
    step = (projection.ages.T.copy() - projection.pattern.ages[0]) // layout.step
    step = np.minimum(np.maximum(step, 0), len(alpha) - 1)
    rest = _rest_of_step(projection, step, steps) if layout.is_short else None
    latest, first_step = (rest.amount, rest.next_step) if rest else (latest, step)

    filled = _without_gaps(steps)
    process, parameter = origin_variances(latest, first_step, filled)
    if filled is not steps:
        unknown = _meets_gap(latest, first_step, steps)
        process[unknown[0]] = parameter[unknown[1]] = np.nan
    if rest:
        process, parameter = process + rest.process, parameter + rest.parameter

    # The part earned of a period that is still running has that share of the whole period's amounts and errors.
    earned = 1.0 if projection.earned is None else projection.earned.T
    if projection.earned is not None:
        latest, process, parameter = latest * earned, process * earned**2, parameter * earned**2
    amounts = _by_step(latest, first_step, known, steps)
    for k in range(1, len(amounts)):
        amounts[k] += amounts[k - 1] * steps.f[k - 1]
    if rest:
        amounts += _by_step(rest.exposed * earned, step, known, steps)
    total = total_parameter_variance(amounts, filled)
    total[(known & np.isnan(parameter)).any(axis=0) | ~known.any(axis=0)] = np.nan
    return process.T.copy(), parameter.T.copy(), total


def _without_gaps(steps: Steps) -> Steps:
    """With no variance at a step that has too few ratios to give one. ``_meets_gap`` finds the origins affected."""
    gaps = np.isnan(steps.sigma_squared), np.isnan(steps.f_variance)
    if not (gaps[0].any() or gaps[1].any()):
        return steps
    return steps._replace(
        sigma_squared=np.where(gaps[0], 0, steps.sigma_squared), f_variance=np.where(gaps[1], 0, steps.f_variance)
    )


def _meets_gap(latest: Floats, first_step: Ints, steps: Steps) -> Mask:
    """The origins that take an amount through a step whose sigma is unknown; and the same for its s.e.(f).

    An amount of zero has no variance.
    """
    ahead, goes_on = np.array([np.isnan(steps.sigma_squared), np.isnan(steps.f_variance)]), steps.f != 0
    for k in range(len(goes_on) - 2, -1, -1):
        ahead[:, k] |= ahead[:, k + 1] & goes_on[k]
    return np.asarray(ahead.reshape(2, -1).take(_places(first_step), axis=1) & (latest != 0))


def _places(step: Ints) -> Ints:
    """Where each origin's step lies in a flattened array of (steps, segments)."""
    return np.asarray(step * step.shape[1] + np.arange(step.shape[1]))


class _RestOfStep(NamedTuple):
    """What takes the origins of a short diagonal to the next age of the pattern, each (origins, segments)."""

    #: The amount reached, and the step with which the recursion goes on from there.
    amount: Floats
    next_step: Ints
    #: The latest amount, times the share of the step that is left.
    exposed: Floats
    #: The variances that the rest of the step adds to the ultimate.
    process: Floats
    parameter: Floats


def _rest_of_step(projection: Projection, step: Ints, steps: Steps) -> _RestOfStep:
    """An origin part of the way through a step bears the share that is left of sigma^2 and of the error in f.

    Before the pattern's first age there is no sigma, so the error is unknown.
    """
    latest, ages, grid = projection.latest.T, projection.ages.T, np.array(projection.pattern.ages)
    within = (ages != grid[step]) & (ages < grid[-1])
    left = np.where(ages < grid[0], np.nan, 1 - (ages - grid[step]) / projection.triangle.layout.step)
    onward = np.ones_like(steps.f)  # from the end of each step to ultimate
    onward[:-1] = products_to_end(steps.f[1:].T).T
    f, sigma_squared, f_variance, onward = (np.take_along_axis(values, step, 0) for values in (*steps[:3], onward))

    whole_period = projection.to_ultimate / (1 if projection.earned is None else projection.earned)
    reached = np.where(onward != 0, divide(latest * whole_period.T, onward), latest * f)
    developing = np.where(within, latest, 0)
    exposed = _variance(developing, left)
    return _RestOfStep(
        amount=np.where(within, reached, latest),
        next_step=np.minimum(step + within, len(grid) - 1),
        exposed=exposed,
        process=_variance(_size(developing, 2 - steps.alpha[step]), left * sigma_squared * onward**2),
        parameter=_variance(exposed**2, f_variance * onward**2),
    )


def _by_step(amounts: Floats, step: Ints, known: Mask, steps: Steps) -> Floats:
    """The amounts of the known origins that stand at each step, added, as (steps, segments)."""
    sums = np.bincount(_places(step).ravel(), np.where(known, amounts, 0).ravel(), steps.f.size)
    return np.asarray(sums, dtype=np.float64).reshape(steps.f.shape)


def _size(amount: Floats, power: Any) -> Floats:
    """C^(2 - alpha). A negative amount has the variance of its size, and an amount of zero has none."""
    size = np.abs(amount)
    return size if isinstance(power, float) and power == 1 else np.asarray(size**power * (size != 0))


def _variance(size: Floats, rate: Floats) -> Floats:
    """Their product. An amount of zero has no variance, even where the rate is unknown."""
    product = size * rate
    product[size == 0] = 0
    return product
