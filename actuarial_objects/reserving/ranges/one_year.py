"""``MerzWuthrich``: how far the chain ladder's ultimate may move in the next year, and in each year after.

The formulas are the linear approximations of M. Merz and M. Wüthrich (2008, and 2014 for the run-off), rearranged so
that they hold for any shape of triangle.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from ...core.arrays import Floats, divide, seal
from ...core.errors import DataError
from ...core.method import Method, require
from ...core.notes import Notes
from ...core.warnings import derived
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..development import Development, averages_in
from ..earning import Covers
from ..projection import earned_part, months_passed
from ..sigmas import LastSigma
from ..tails import Tail
from .moments import Family
from .odp import pairs_in_use, row_sums
from .results import RangeResult, Spread, by_moments, untested_record

if TYPE_CHECKING:
    import pandas as pd

    from ..mack import Mack, MackResult


class MerzWuthrichResult(RangeResult):
    """The standard errors and quantiles are those of next year's payments plus the reserve at its end."""

    std_error: Vector
    pattern: Pattern
    #: The same reserves, with their errors to ultimate.
    mack: RangeResult
    #: (segments, origins, years): the standard error of each future year's change in the ultimate.
    yearly_std_error: InstanceOf[np.ndarray[Any, Any]]
    #: Each (segments, years): the same for the total, and the total reserve expected at the start of the year.
    total_yearly_std_error: InstanceOf[np.ndarray[Any, Any]]
    opening_reserve: InstanceOf[np.ndarray[Any, Any]]

    def _spread(self, by_origin: bool = False) -> Spread:
        return by_moments(self, cast(MerzWuthrich, self.method).distribution, by_origin)

    @derived
    def track_record(self) -> str | None:
        return untested_record("these one-year")

    def _is_one_year(self) -> bool:
        return True

    def run_off(self) -> pd.DataFrame:
        """A row for each segment and future year: the opening reserve, that year's error, and all that remains."""
        from ...model.frames import build_frame

        errors = self.total_yearly_std_error
        count, years = errors.shape
        columns = {
            "year": np.tile(np.arange(1, years + 1), count),
            "reserve": self.opening_reserve.flatten(),
            "std_error": errors.flatten(),
            "remaining_std_error": np.sqrt(np.cumsum(errors[:, ::-1] ** 2, axis=1))[:, ::-1].flatten(),
        }
        return build_frame({**self.reserve.segments._columns(years), **columns})


class MerzWuthrich(Method):
    """Mack's variance, shared among the years in which it will come to light.

    In a year, amounts E pass through a step whose factor has variance v. Their surprise has variance V = sigma^2 E +
    v E^2, and moves the factor by g = v E / V for each unit. With amounts W still waiting for that step, the total
    ultimate has variance V (1 + g W)^2, carried on by the later factors, and v falls to v (1 - g E).

    >>> from actuarial_objects.samples import taylor_ashe
    >>> run_off = MerzWuthrich().fit(taylor_ashe()).run_off()
    >>> run_off[["std_error", "remaining_std_error"]].round().values[0].tolist()
    [1778968.0, 2447095.0]
    """

    #: How the factors are estimated, which must be by volume averages of each segment's own ratios.
    development: Development = Field(default_factory=Development)
    #: A factor, or a method that gives one.
    tail: Tail | None = None
    #: How sigma is found for an age with one ratio, as in ``Mack``.
    last_sigma: LastSigma = "mack"
    #: The standard error of the tail factor. It is extrapolated unless given.
    tail_std_error: float | None = Field(default=None, ge=0)
    #: The tail's sigma. It is extrapolated unless given.
    tail_sigma: float | None = Field(default=None, ge=0)
    #: The distribution from which quantiles are read.
    distribution: Family = "lognormal"
    #: For an origin period that is still running: the whole period, or the part earned.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _updates_by_volume(self) -> Self:
        if averages_in(self.development) != {"volume"} or self.development.pool_by is not None:
            raise ValueError("the one-year result needs volume averages of each segment's own ratios")
        self._mack()
        return self

    def _mack(self) -> Mack:
        from ..mack import Mack  # which itself imports this package

        return Mack(**self.to_state())

    def fit(self, triangle: Triangle) -> MerzWuthrichResult:
        require(self, "input", triangle, Triangle)
        refuse_short_diagonal(triangle)
        mack, notes = self._mack().fit(triangle), Notes(triangle.segments)
        notes.include(mack)
        pairs = pairs_in_use(triangle, mack.development)
        earned = earned_part(pairs.triangle, notes) if self.covers == "earned" else np.ones(mack.latest.block.shape)
        by_origin, total, opening = _variances_by_year(mack, pairs.triangle, earned)
        by_origin[np.isnan(mack.std_error.block)] = np.nan
        total[np.isnan(mack.total_std_error)] = np.nan
        notes.add("The standard errors are for one year; run_off() gives the later years' and Mack's.")
        if self.development.replace(exclude=(), exclude_diagonals=()) != Development():
            notes.add("Each new link ratio is taken to join those now in use, and to move the factor by its weight.")
        if self.tail is not None:
            notes.add("The tail is taken to come to light in one step after the last age.")
        return MerzWuthrichResult(
            method=self,
            inputs={"triangle": triangle},
            latest=mack.latest,
            ultimate=mack.ultimate,
            reserve=mack.reserve,
            std_error=pairs.triangle._origin_vector(np.sqrt(by_origin[:, :, 0]), "std_error"),
            total_std_error=np.sqrt(total[:, 0]),
            pattern=mack.pattern,
            mack=mack,
            yearly_std_error=seal(np.sqrt(by_origin)),
            total_yearly_std_error=seal(np.sqrt(total)),
            opening_reserve=opening,
            **notes.fields(),
        )


def refuse_short_diagonal(triangle: Triangle) -> None:
    if triangle.layout.is_short:
        raise DataError(
            f"The last diagonal, {triangle.valuations[-1]}, is short, so no diagonal will fall a year after it. "
            f"Use as_of({str(triangle.valuations[-2])!r}), or data at a finer grain."
        )


def _variances_by_year(mack: MackResult, triangle: Triangle, earned: Floats) -> tuple[Floats, Floats, Floats]:
    """Variances by (segment, origin, year) and by (segment, year), and the opening reserves by (segment, year)."""
    layout, pattern = triangle.layout, mack.pattern
    latest, cell = triangle._last_known()
    ages, passed, factors = layout.cell_age[cell], months_passed(triangle), pattern.block
    onward = np.pad(pattern._factors_to_ultimate(pattern.ages)[:, 1:], ((0, 0), (0, 1)), constant_values=1)
    steps = len(pattern.ages) - (cast("Mack", mack.method).tail is None)
    # A segment's tail follows its own last age, however old the other segments are.
    ends = np.minimum(pattern.ages, np.array(pattern.last_ages or pattern.ages[-1:])[:, None]) + layout.step
    ends[:, :-1] = pattern.ages[1:]
    last = int((ends[:, :steps].max(initial=0) - np.where(cell >= 0, passed, ends.max()).min() - 1) // 12)
    by_origin = np.zeros((*latest.shape, max(last, 0) + 1))
    total, opening = np.zeros((2, len(latest), by_origin.shape[2]))

    # The factors learn from whole periods, while only the part earned of each counts in the result.
    whole = divide(mack.ultimate.block, earned) - latest
    reserved = np.where(earned < 1, np.nan_to_num(divide(mack.reserve.block, whole)), 1)
    amounts = np.zeros_like(latest)
    for step in range(steps):
        amounts = np.where((cell >= 0) & (ages == pattern.ages[step]), latest, amounts)
        # An unknown sigma makes Mack's error unknown just where it matters, and the caller copies that.
        process, parameter = (np.nan_to_num(root[:, step]) ** 2 for root in (mack.sigma, mack.factor_std_error))
        carried, when = onward[:, step] ** 2, ((ends[:, step, None] - passed - 1) // 12).clip(min=0)
        for year in range(int(np.where(amounts != 0, when, 0).max()) + 1):
            now, later = amounts * (when == year), amounts * (when > year)
            passing, waiting = row_sums(now), row_sums(later * earned)
            surprise = process * row_sums(np.abs(now)) + parameter * passing**2
            gain = np.nan_to_num(divide(parameter * passing, surprise))
            learnt = parameter * np.minimum(gain * passing, 1)
            own = process[:, None] * np.abs(now) + parameter[:, None] * now**2 + learnt[:, None] * later**2
            by_origin[:, :, year] += carried[:, None] * own * earned**2
            effect = earned + (gain * waiting)[:, None]
            moved = process * row_sums(np.abs(now) * effect**2) + parameter * row_sums(now * effect) ** 2
            total[:, year] += carried * moved
            opening[:, year] += row_sums((now + later) * reserved) * (factors[:, step] - 1)
            parameter = parameter - learnt
        amounts = amounts * factors[:, step, None]
    opening[(cell < 0).all(axis=1)] = np.nan
    return by_origin, total, opening
