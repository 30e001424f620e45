"""Restating amounts at one level: premium at current rates, and losses after trend and dated shifts."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field, field_validator

from ..core.arrays import Floats, Ints
from ..core.classification import RATIO
from ..core.dates import month_end
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.periods import Axis
from ..core.record import FrozenDict, Record
from ..core.segments import Segments
from ..core.warnings import Concern, warning
from ..model.triangle import Triangle
from ..model.vector import Vector
from .earning import earned_months, earned_share, policy_term

if TYPE_CHECKING:
    import pandas as pd

When = int | str | dt.date


class LevelChange(Record):
    """A change of level, such as 0.05 for 5% more, from the start of a day or a period."""

    model_config = ConfigDict(allow_inf_nan=False)

    date: When
    change: float = Field(gt=-1)
    #: The segments that it applies to, such as ``{"state": "CT"}``; all of them by default.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)
    reason: str = ""
    #: For premium: whether it also applies to the unexpired part of policies in force, as a change of law may.
    in_force: bool = False


class LevelResult(Result):
    """Amounts restated at one level."""

    #: By origin, or by calendar period.
    factors: Vector
    adjusted: Vector | Triangle

    def summary(self) -> pd.DataFrame:
        """A row for each segment and period: the factor, and for a vector the amounts before and after."""
        frame = self.factors.to_frame().rename(columns={"value": "factor"})
        if isinstance(self.adjusted, Vector):
            (given,) = self.inputs.values()
            frame["amount"], frame["adjusted"] = given.block.flatten(), self.adjusted.block.flatten()
        return frame


def suspect_rates(*rates: float | None) -> list[str]:
    """A warning if a rate looks like a percentage or a factor. It is not refused, since prices can double in a year."""
    largest = max((rate or 0 for rate in rates), default=0)
    text = f"A rate of {largest:g} means {largest:,.0%} more; 5% is written 0.05."
    return [warning(text, Concern.DATA)] if largest >= 1 else []


def _as_changes(changes: Any) -> Any:
    """A mapping of dates to changes, or bare (date, change) pairs, will do."""
    if isinstance(changes, Mapping):
        changes = list(changes.items())
    if not isinstance(changes, tuple | list):
        return changes
    return [{"date": c[0], "change": c[1]} if isinstance(c, tuple | list) and len(c) == 2 else c for c in changes]


class OnLevel(Method):
    """The parallelogram method: the current rate level over each period's average level.

    Policies are written evenly. The share of a period's premium at each level is an exact area, not a sum over days.

    >>> premium = Vector.from_values([100, 100, 100], first_origin=2021)
    >>> OnLevel(changes={"2021-07-01": 0.1}).fit(premium).factors.values.round(4).tolist()
    [1.0864, 1.0115, 1.0]
    """

    #: The changes of rate, as ``LevelChange`` objects or as a mapping of dates to changes.
    changes: tuple[LevelChange, ...]
    #: The months that a policy runs.
    term: int = Field(default=12, ge=1)
    #: Written premium, like that of a policy period, has the level of the day on which it was written.
    premium: Literal["earned", "written"] = "earned"
    #: Whether every change applies to policies in force. For only some, set ``in_force`` on those changes.
    in_force: bool = False

    _bare = field_validator("changes", mode="before")(_as_changes)

    def fit(self, exposure: Vector) -> LevelResult:
        require(self, "exposure", exposure, Vector)
        axis = _periods(self, exposure)
        factors = self._factors(axis, exposure.segments, exposure.classification.basis)
        vector = Vector(factors, axis, RATIO, exposure.segments)
        notes = (f"Policies are taken to run {self.term} months, and to be written evenly.", *self._suspect())
        return LevelResult(
            method=self, inputs={"exposure": exposure}, notes=notes, factors=vector, adjusted=exposure * vector
        )

    def _suspect(self) -> list[str]:
        return suspect_rates(*(each.change for each in self.changes))

    def _factors(self, axis: Axis, segments: Segments, basis: str | None, passed: Any = None) -> Floats:
        """(segments, periods). ``passed`` gives the months of each period that the premium covers, if not all."""
        written = self.premium == "written" or basis == "policy"
        months = axis.months if passed is None else passed
        # The level is that of the day of writing times that of the day of earning, and each is a sum of steps.
        long_ago = float(axis.array.min() - self.term)
        (renewal, at_renewal), (law, in_force) = (
            _steps([c for c in self.changes if (c.in_force or self.in_force) == kind], axis, segments, long_ago)
            for kind in (False, True)
        )
        average = np.zeros((len(segments), len(axis)))
        for (written_from, one), (earned_from, other) in product(at_renewal, in_force):
            # Written premium is earned up to a term later, and earned premium was written up to a term earlier.
            sharp, gradual = (written_from, earned_from - self.term) if written else (earned_from, written_from)
            start, lag = np.clip(sharp - axis.array, 0, months), axis.array - gradual
            share = (earned_months(lag + months, self.term) - earned_months(lag + start, self.term)) / months
            average += one * other * share
        return np.asarray(renewal * law / average)


class DatedTrend(Method):
    """Trend at annual rates that may change at dates, with one-off shifts such as a benefit reform.

    Trend runs from the middle of each period to the middle of ``to``. A period that a shift divides is at the
    average of the two levels.

    >>> losses = Vector.from_values([100, 100, 100], first_origin=2021)
    >>> DatedTrend(rate=0.1, shifts={"2023-01-01": -0.2}).fit(losses).adjusted.values.round(6).tolist()
    [96.8, 88.0, 100.0]
    """

    #: The annual rate, until the first of ``rates_from``.
    rate: float = Field(default=0, gt=-1)
    #: Other annual rates, each from a date on.
    rates_from: tuple[LevelChange, ...] = ()
    #: One-off changes of level, each for the losses from a date on.
    shifts: tuple[LevelChange, ...] = ()
    #: A period or a date; by default the latest period.
    to: When | None = None
    #: For a triangle: by origin, or by the calendar period of each increment.
    along: Literal["origin", "calendar"] = "origin"

    _bare = field_validator("rates_from", "shifts", mode="before")(_as_changes)

    def fit(self, amounts: Vector | Triangle) -> LevelResult:
        if not isinstance(amounts, Vector | Triangle):
            raise DataError(f"DatedTrend needs a Vector or a Triangle, not a {type(amounts).__name__}.")
        passed = None
        if isinstance(amounts, Vector):
            axis = _periods(self, amounts)
        elif self.along == "origin":
            axis = amounts.layout.origins
        else:
            axis = amounts.layout.calendar
            passed = amounts.layout.valuations - axis.array
        basis = amounts.classification.basis if axis.along == "origin" else None
        factors = Vector(self._factors(axis, amounts.segments, basis, passed), axis, RATIO, amounts.segments)
        if isinstance(amounts, Triangle) and self.along == "calendar" and amounts.is_cumulative:
            adjusted: Vector | Triangle = (amounts.incremental() * factors).cumulative()
        else:
            adjusted = amounts * factors
        notes = [f"Amounts are at the level of {axis.label(max(axis.keys)) if self.to is None else self.to}."]
        notes += self._suspect()
        if lost := np.count_nonzero(np.isnan(adjusted.block) & ~np.isnan(amounts.block)):
            text = f"{lost:,} restated cells are unknown, because the periods in which they arose are."
            notes.append(warning(text, Concern.DATA))
        return LevelResult(
            method=self, inputs={"amounts": amounts}, notes=tuple(notes), factors=factors, adjusted=adjusted
        )

    def _suspect(self) -> list[str]:
        return suspect_rates(self.rate, *(each.change for each in (*self.rates_from, *self.shifts)))

    def _factors(self, axis: Axis, segments: Segments, basis: str | None, passed: Any = None) -> Floats:
        """(segments, periods). ``passed`` gives the months of each period that the amounts cover, if not all."""
        term = policy_term(basis)
        starts: Any = axis.array
        months = np.broadcast_to(axis.months if passed is None else passed, len(axis))
        if self.to is None:
            start, length = starts.max(), months[starts.argmax()]
        else:
            start, length = _span(axis, self.to, "to")
        # The target goes last. As a day it has no length, and is a date of loss even for policy periods.
        starts, months = np.append(starts, start), np.append(months, length)
        terms = [term] * len(axis) + [term if length else 0]
        middle = starts + (months + terms) / 2
        if self.to is not None and not length and axis.read(self.to, "to").is_month_end:
            middle[-1] = np.ceil(start)  # so that whole months stay whole

        log_level = np.tile(np.log1p(self.rate) * (middle - middle[-1]) / 12, (len(segments), 1))
        rate = np.full((len(segments), 1), self.rate, dtype=np.float64)
        for date, chosen, change in _in_order(self.rates_from, axis, segments):
            log_level[chosen] += (np.log1p(change) - np.log1p(rate[chosen])) * np.maximum(middle - date, 0) / 12
            rate[chosen] = change
        index = np.exp(log_level) * average_levels(self.shifts, axis, segments, starts, months, terms)
        return np.asarray(index[:, -1:] / index[:, :-1])


def average_levels(
    shifts: Iterable[LevelChange], axis: Axis, segments: Segments, starts: Any, months: Any, terms: Any
) -> Floats:
    """(segments, periods): the average level of the losses of policies written in each period, with these terms.

    A term of zero makes it a period of accidents, and a length of zero makes it one day.
    """
    level, average = np.ones((len(segments), 1)), np.ones((len(segments), len(starts)))
    for date, chosen, change in _in_order(shifts, axis, segments):
        spans = zip(date - starts, months, terms, strict=True)
        before = np.array([earned_share(*span) if span[1] else span[0] > 0 for span in spans], dtype=np.float64)
        average[chosen] += level[chosen] * change * (1 - before)
        level[chosen] *= 1 + change
    return average


def _periods(method: Method, vector: Vector) -> Axis:
    if vector.along == "age":
        raise DataError(f"{type(method).__name__} needs a vector by origin or by calendar period, not by age.")
    return vector.axis


def _span(axis: Axis, when: When, argument: str) -> tuple[float, float]:
    """The start of a day or a period, in months, and its length. Every month counts as a twelfth of a year."""
    span = axis.read(when, argument)
    if not axis.dated:
        return span.start * axis.months, axis.months
    if span.precision == "day":
        return span.start + (span.day - 1) / month_end(span.start + 1).day, 0
    return span.start, span.months


def _in_order(changes: Iterable[LevelChange], axis: Axis, segments: Segments) -> list[tuple[float, Ints, float]]:
    dated = [(_span(axis, c.date, "date")[0], segments._matching(c.where), c.change) for c in changes]
    return sorted(dated, key=lambda entry: entry[0])


def _steps(
    changes: Iterable[LevelChange], axis: Axis, segments: Segments, long_ago: float
) -> tuple[Floats, list[tuple[float, Floats]]]:
    """The final level by segment, and the dated steps that add up to it, of which the first is 1 from ``long_ago``."""
    level = np.ones((len(segments), 1))
    steps = [(long_ago, level.copy())]
    for date, chosen, change in _in_order(changes, axis, segments):
        step = np.zeros_like(level)
        step[chosen] = level[chosen] * change
        level = level + step
        steps.append((date, step))
    return level, steps
