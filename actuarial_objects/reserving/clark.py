"""Clark's growth curves: a smooth pattern by maximum likelihood, and reserves with their errors.

Source: D. Clark, "LDF Curve-Fitting and Stochastic Reserving: A Maximum Likelihood Approach", CAS Forum (2003).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, InstanceOf

from ..core.arrays import Floats, Mask, divide
from ..core.errors import DataError
from ..core.method import Method, require
from ..core.notes import Notes
from ..model.claim_free import before_first_claim
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .development import Development
from .earning import Covers, earned_months, earned_share, policy_term
from .growth import Ages, Curve, Growth, Observed, curve_variance, log_likelihood, maximise
from .other_inputs import exposure_for, ratios_by_origin, with_claim_free_origins
from .patterns import PatternMethod, PatternResult
from .projection import Projection, earned_part, note_running_exposure
from .results import ReserveResult, total_of_known

if TYPE_CHECKING:
    import pandas as pd


class ClarkDevelopmentResult(PatternResult):
    """A fitted growth curve. The parameters are (segments,), and unknown where no curve fits."""

    omega: InstanceOf[np.ndarray[Any, Any]]
    #: In months from the average date of loss.
    theta: InstanceOf[np.ndarray[Any, Any]]


class ClarkResult(ReserveResult):
    """Ultimates with standard errors, and the curve that gave them."""

    pattern: Pattern
    #: Process and parameter error add in squares to the standard error.
    process_error: Vector
    parameter_error: Vector
    total_process_error: InstanceOf[np.ndarray[Any, Any]]
    total_parameter_error: InstanceOf[np.ndarray[Any, Any]]
    #: Each (segments,). Theta is in months from the average date of loss.
    omega: InstanceOf[np.ndarray[Any, Any]]
    theta: InstanceOf[np.ndarray[Any, Any]]
    #: The ratio of an increment's variance to its mean.
    dispersion: InstanceOf[np.ndarray[Any, Any]]
    #: For Cape Cod: the loss ratio up to ``max_age``.
    loss_ratio: Vector | None = None

    def parameters(self) -> pd.DataFrame:
        """A row for each segment."""
        return self._by_segment({name: getattr(self, name).copy() for name in ("omega", "theta", "dispersion")})


class _GrowthMethod(Method):
    #: With x the average age of the losses: x^omega / (x^omega + theta^omega), or 1 - exp(-(x / theta)^omega).
    curve: Curve = "log-logistic"
    #: The age in months at which development stops. The log-logistic tail is very long without one.
    max_age: int | None = Field(default=None, ge=1)


class ClarkDevelopment(_GrowthMethod, PatternMethod):
    """The curve of ``ClarkLDF`` as a pattern, tail included, for any method's ``development``."""

    def fit(self, triangle: Triangle) -> ClarkDevelopmentResult:
        require(self, "input", triangle, Triangle)
        fit = _Fit(self, triangle, None)
        fit.notes.warn("No growth curve fits, so the volume-weighted factors are used, with no tail", fit.failed)
        return ClarkDevelopmentResult(
            method=self, inputs={"triangle": triangle}, pattern=fit.pattern(), **fit.shape(), **fit.notes.fields()
        )


class ClarkLDF(_GrowthMethod):
    """Increments are over-dispersed Poisson around each origin's own ultimate times the growth of one curve.

    The process variance is the dispersion times the reserve. The parameter variance comes from the information matrix.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> (ClarkLDF(max_age=240).fit(taylor_ashe()).totals()[["reserve", "std_error"]] / 1e6).round(1).values.tolist()
    [[28.9, 4.9]]
    """

    covers: Covers = "whole"

    def fit(self, triangle: Triangle) -> ClarkResult:
        require(self, "input", triangle, Triangle)
        fit = _Fit(self, triangle, None, self.covers)
        return ClarkResult(method=self, inputs={"triangle": triangle}, **fit.reserves())


class ClarkCapeCod(_GrowthMethod):
    """As ``ClarkLDF``, but each origin's expected ultimate is its exposure times one loss ratio."""

    covers: Covers = "whole"

    @with_claim_free_origins
    def fit(self, triangle: Triangle, exposure: Vector) -> ClarkResult:
        require(self, "input", triangle, Triangle)
        require(self, "exposure", exposure, Vector)
        fit = _Fit(self, triangle, exposure, self.covers)
        return ClarkResult(method=self, inputs={"triangle": triangle, "exposure": exposure}, **fit.reserves())


class _Fit:
    """One curve for each segment. Ages are held as positions: zero, the triangle's ages, and the age of ultimate."""

    def __init__(
        self, method: _GrowthMethod, triangle: Triangle, exposure: Vector | None, covers: Covers = "whole"
    ) -> None:
        self.triangle, self.covers, self.pooled = triangle.cumulative(), covers, exposure is not None
        layout, self.notes = triangle.layout, Notes(triangle.segments, triangle.notes)
        self.latest, cell = self.triangle._last_known()
        self.age = layout.cell_column[cell] + 1
        self.earned = earned_part(self.triangle, self.notes) if covers == "earned" else np.ones(cell.shape)
        self.weight, self.unit = np.ones(cell.shape), exposure.classification.unit if exposure else None
        if exposure is not None:
            self.weight = divide(exposure_for(method, triangle, exposure, self.notes).block, self.earned)
        counted = ~np.isnan(self.latest) & (self.weight > 0) if self.pooled else self.latest > 0
        self.data, self.observed = self._observations(counted)
        self.notes.flag(
            f"An origin whose {'exposure' if self.pooled else 'latest value'} is not above zero is left out of the fit",
            ~counted & ((np.nan_to_num(self.latest) != 0) | (self.pooled & ~np.isnan(self.latest))),
            self.describe,
        )
        self.method, ages = method, _ages(self.triangle, method.max_age)
        # Two parameters need two steps of growth. Without exposures, an origin's first value shows only its level.
        telling = self.observed if self.pooled else self.data.start > 0
        ends = np.zeros((len(cell), len(ages.earned)), dtype=bool)
        ends[np.nonzero(telling)[0], self.data.end[telling]] = True
        wanted = (ends.sum(axis=1) >= 2 + self.pooled) & (self.data.latest.sum(axis=(1, 2)) > 0)
        self.parameters = maximise(method.curve, ages, self.data, wanted)
        self.failed: Mask = np.isnan(self.parameters[0])
        self.growth = Growth(method.curve, np.nan_to_num(self.parameters), ages)
        self.failed |= ~(self.growth.stack[0, :, 1] > 1e-12)
        self.parameters[:, self.failed] = np.nan

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.triangle.origins[origin]}"

    def _grouped(self, values: Any) -> Any:
        return values[..., None, :] if self.pooled else values[..., None]

    def _observations(self, counted: Mask) -> tuple[Observed, Mask]:
        """An increment runs from the origin's last known cell, so that a gap loses nothing."""
        layout, cells = self.triangle.layout, self.triangle.block
        observed = ~np.isnan(cells) & counted.take(layout.cell_origin, axis=1)
        end = np.tile(layout.cell_column + 1, (len(cells), 1))
        amount, start = np.zeros(cells.shape), np.zeros_like(end)
        value, age = np.zeros(counted.shape), np.zeros(counted.shape, dtype=np.intp)
        for position, run in enumerate(layout.diagonals):
            span, origins = layout.span(position), slice(run.first, run.first + run.length)
            seen = observed[:, span]
            amount[:, span] = np.where(seen, cells[:, span] - value[:, origins], 0)
            start[:, span] = seen * age[:, origins]
            np.copyto(value[:, origins], cells[:, span], where=seen)
            np.copyto(age[:, origins], end[:, span], where=seen)
        by_origin = value, np.where(counted, self.weight, 0), age
        return Observed(amount, start, end, *map(self._grouped, by_origin)), observed

    def shape(self) -> dict[str, Any]:
        return dict(zip(("omega", "theta"), np.exp(self.parameters), strict=True))

    def pattern(self) -> Pattern:
        """At every age of the triangle, so that a short diagonal needs no interpolation."""
        layout, share = self.triangle.layout, self.growth.stack[0, :, 1:]
        block = divide(share[:, 1:], share[:, :-1])
        if self.failed.any():
            plain = Development().fit(self.triangle).pattern
            to_ultimate = plain._factors_to_ultimate(layout.ages.array)
            onward = np.pad(to_ultimate[:, 1:], ((0, 0), (0, 1)), constant_values=1)
            factors = np.nan_to_num(divide(to_ultimate, onward), nan=1) if layout.is_short else plain.block
            block[self.failed] = factors[self.failed]
        # A young segment's tail starts at its own last age, however old the others are.
        ends = np.where(np.isnan(self.latest) | before_first_claim(self.triangle), 0, self.age - 1).max(axis=1)
        later = np.arange(block.shape[1]) >= ends[:, None]
        tail = np.multiply.accumulate(np.where(later, block, 1), axis=1)[:, -1]
        pattern = Pattern(
            ages=layout.ages.keys,
            block=np.column_stack([np.where(later, 1, block)[:, :-1], tail]),
            segments=self.triangle.segments,
            origin_months=layout.origins.months,
            last_ages=tuple(layout.ages.array[ends].tolist()) if later[:, :-1].any() else None,
        )
        return self._timed(pattern)

    def _timed(self, pattern: Pattern) -> Pattern:
        """With the tail emerging along the curve, year by year, up to ``max_age`` or for a century."""
        ends, last = pattern._ends(), self.method.max_age
        months = np.arange(12, 1201, 12) if last is None else np.arange(12, last - ends.min(), 12)
        if last is not None:
            months = np.union1d(months, last - ends[ends < last])
        if not len(months):
            return pattern
        ages, position = np.unique(np.minimum(ends[:, None] + months, last or np.inf), return_inverse=True)
        onward = _ages(self.triangle, last, ages.tolist())
        share = Growth(self.method.curve, np.nan_to_num(self.parameters), onward).stack[0, :, 1:]
        remaining = divide(share[:, -1:], np.take_along_axis(share, position.reshape(len(ends), -1), axis=1))
        return pattern._with_timed_tail(pattern.block, months, np.where(self.failed[:, None], 1, remaining))

    def reserves(self) -> dict[str, Any]:
        """The fields of a ``ClarkResult``, but for its method and inputs."""
        pattern, data = self.pattern(), self.data
        projection = Projection(self.triangle, pattern, None, self.covers)
        notes, known = projection.notes, ~np.isnan(self.latest)
        notes.extend(**self.notes.fields())
        if self.pooled:
            note_running_exposure(self.triangle, self.covers, notes)
        now, last = self.growth.at(self.age), np.full_like(self.age, self.growth.stack.shape[2] - 1)
        to_come = self.growth.between(self.age, last)[:3] - (1 - self.earned) * self.growth.at(last)[:3]
        # An origin that is left out of the LDF fit is still developed by the curve.
        losses = data.latest.sum(axis=2) if self.pooled else self.latest
        used_up = (data.weight * self._grouped(now[:3])).sum(axis=3) if self.pooled else now[:3]
        level = np.where(self.failed[:, None], np.nan, divide(losses, used_up[0]))
        reserve = np.where(known, level * self.weight * to_come[0], np.nan)
        slopes = level * self.weight * to_come[1:] - reserve * divide(used_up[1:], used_up[0])
        if not self.pooled:  # whatever the curve, nil stays nil
            reserve[self.latest == 0], slopes[:, self.latest == 0] = 0, 0
        unknown = np.isnan(reserve)
        reserve[~unknown & (np.abs(reserve) < 1e-9 * np.abs(self.latest))] = 0
        slopes[:, reserve == 0] = 0

        stack, dispersion = log_likelihood(self.growth, data), self._dispersion(level * self.weight)
        total = total_of_known(reserve, unknown)[:, None]
        of_level = np.where(reserve == 0, 0, divide(reserve**2, np.abs(losses)))
        total_of_level = divide(total**2, losses) if self.pooled else total_of_known(of_level, unknown)[:, None]
        total_slopes = np.array([total_of_known(slope, unknown)[:, None] for slope in slopes])
        process, parameter, total_process, total_parameter = (
            np.where(variance == 0, 0, variance * dispersion[:, None])
            for variance in (
                np.abs(reserve),
                of_level + curve_variance(stack, slopes),
                total_of_known(np.abs(reserve), unknown)[:, None],
                total_of_level + curve_variance(stack, total_slopes),
            )
        )
        notes.warn(
            "No growth curve fits, as the data are too few or do not level off, so the ultimates are unknown",
            self.failed & (known & unknown).any(axis=1),
        )
        notes.warn("The ultimate is unknown where the exposure is", known & np.isnan(self.weight), self.describe)
        notes.flag(
            "The standard error is unknown where the data do not determine the curve or the dispersion",
            ~unknown & np.isnan(process + parameter),
            self.describe,
        )
        notes.warn(
            "The curve more than doubles the losses after the last age; max_age= limits it",
            ~self.failed & (pattern.block[:, -1] > 2),
        )
        variances = {
            "process_error": (process, total_process),
            "parameter_error": (parameter, total_parameter),
            "std_error": (process + parameter, total_process + total_parameter),
        }
        ratio = np.broadcast_to(level * self.growth.at(last)[0], reserve.shape)
        return {
            "pattern": pattern,
            "dispersion": dispersion,
            "loss_ratio": ratios_by_origin(self.triangle, ratio, "loss_ratio", self.unit) if self.pooled else None,
            **self.shape(),
            **{name: self.triangle._origin_vector(np.sqrt(each), name) for name, (each, _) in variances.items()},
            **{f"total_{name}": np.sqrt(whole[:, 0]) for name, (_, whole) in variances.items()},
            **projection.fields(self.latest + reserve),
        }

    def _dispersion(self, scale: Floats) -> Floats:
        """Pearson's chi-square over its degrees of freedom."""
        data = self.data
        mean = scale.take(self.triangle.layout.cell_origin, axis=1) * self.growth.between(data.start, data.end)[0]
        with np.errstate(all="ignore"):
            terms = np.where(data.amount == 0, mean, (data.amount - mean) ** 2 / mean)
            chi_square = np.where(self.observed, terms, 0).sum(axis=1)
        freedom = self.observed.sum(axis=1) - 2 - (data.weight.sum(axis=2) > 0).sum(axis=1)
        return np.where(self.failed | np.isinf(chi_square), np.nan, divide(chi_square, freedom.clip(min=0)))


def _ages(triangle: Triangle, max_age: int | None, ages_wanted: list[float] | None = None) -> Ages:
    """Zero, the triangle's ages or those wanted, and the age of ultimate."""
    if max_age is not None and max_age < triangle.ages[-1]:
        raise DataError(
            f"max_age={max_age} is before the triangle's last age, {triangle.ages[-1]}; ages are in months."
        )
    months, term = triangle.layout.origins.months, policy_term(triangle.classification.basis)
    ages = np.array([0, *(ages_wanted or triangle.ages), max_age or 10**4])
    earned = earned_share(ages, months, term)
    average = np.nan_to_num(divide(earned_months(ages, months, term), earned))
    average[-1] = average[-1] if max_age else np.inf
    return Ages(earned, average)
