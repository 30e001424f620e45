"""``Trend``: from each past period to the period being priced, in one step or two."""

from __future__ import annotations

from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field, field_validator, model_validator

from ...core.arrays import Floats, divide
from ...core.classification import RATIO
from ...core.errors import DataError
from ...core.notes import Notes
from ...core.record import Record
from ...core.segments import Segments
from ...model.vector import Vector
from ...reserving.levels import LevelChange, When, _as_changes, average_levels, suspect_rates
from ..applications.shifted_trend import ShiftedTrend
from .assumptions import Amount, Rate, by_segment
from .timeline import Side, Timeline, as_day


class AppliedTrend(NamedTuple):
    """Rates are by segment, and factors by segment and period."""

    #: Unknown where the first step goes to the ``latest`` average.
    rate: Floats
    latest: Floats
    future_rate: Floats
    #: In months. With one step, it ends at the future date.
    step_ends: float
    shift: Floats
    factor: Floats


class Trend(Record):
    """An annual trend, stated or fitted, whose dates the method that holds it works out.

    The first step is one of ``rate``, ``last`` and ``latest``. With ``future_rate`` or ``future_last`` it ends at
    ``until``, and a second step goes on from there.

    >>> Trend(rate=-0.005, future_rate=0.005).rate
    -0.005
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: A stated rate, such as 0.04.
    rate: Rate | None = None
    #: Fit the rate to this many of the latest ``values``, by least squares on their logarithms.
    last: int | None = Field(default=None, ge=2)
    #: Take every period's average for a unit of exposure to this amount; or if True, to the latest of ``values``.
    latest: bool | Amount = False
    #: The second step's rate.
    future_rate: Rate | None = None
    #: Or fit it to this many of the latest ``values``.
    future_last: int | None = Field(default=None, ge=2)
    #: Averages by period, such as written premium at current rates for each car. By default, the experience's own.
    values: Vector | None = None
    #: A day, or a period for its middle. By default, the middle of the latest of ``values``.
    until: When | None = None
    #: One-off changes of the level of losses, such as a benefit reform. They are taken out of ``values`` before a fit.
    shifts: tuple[LevelChange, ...] = ()
    #: Tells apart trends that multiply, such as "frequency" and "severity".
    name: str = ""

    _bare = field_validator("shifts", mode="before")(_as_changes)

    @model_validator(mode="after")
    def _one_way_for_each_step(self) -> Self:
        to_latest = self.latest is not False
        if (self.rate is not None) + (self.last is not None) + to_latest != 1:
            raise ValueError("give one of rate, last (to fit a rate) and latest")
        if self.future_rate is not None and self.future_last is not None:
            raise ValueError("give future_rate or future_last, not both")
        if not self._has_two_steps and (to_latest or self.until is not None):
            raise ValueError("latest and until end the first of two steps, so give future_rate or future_last")
        if to_latest and self.latest is not True and self.until is None and self.values is None:
            raise ValueError("say by until= which date or period the latest average is for")
        if to_latest and self.shifts:
            raise ValueError("the latest average already holds any past shifts; give a rate in its place")
        return self

    def __repr_args__(self) -> Any:
        fields = type(self).model_fields
        shown = {name: value for name, value in self.to_state().items() if value != fields[name].default}
        return list((shown | ({"values": ...} if self.values is not None else {})).items())

    @property
    def _has_two_steps(self) -> bool:
        return self.future_rate is not None or self.future_last is not None

    @property
    def _needs_own_averages(self) -> bool:
        return self.latest is not False or (self.values is None and bool(self.last or self.future_last))

    def _apply(
        self, label: str, side: Side, dates: Timeline, segments: Segments, averages: Floats | None, notes: Notes
    ) -> AppliedTrend:
        """``averages`` are the experience's own amounts for a unit of exposure."""
        if averages is None and self._needs_own_averages:
            raise DataError(f"The {label} rests on averages for a unit of exposure; pass exposure=, or state a rate.")
        if self.shifts and side == "premium":
            raise DataError("Shifts are for losses. Give a change in the level of premium among the rate_changes.")
        past, future = dates.past(side), dates.future(side)
        series, newest = self.values, float(past.max())
        if series is not None:
            if series.along == "age" or not series.axis.dated:
                raise DataError(f"The values of the {label} must be by periods on the calendar.")
            newest = max(series.axis.keys) + series.axis.months / 2
        elif averages is not None:
            series = Vector(averages, dates.axis, RATIO, segments)
        ends = future if not self._has_two_steps else newest
        if self.until is not None:
            ends = dates.middle_of(self.until, "until")
        if ends > future:
            raise DataError(
                f"The first step of the {label} ends at {as_day(ends)}, after its target, {as_day(future)}."
            )

        def rate_of(stated: Any, last: int | None) -> Floats:
            if last is None or series is None:
                return by_segment(stated, f"The {label}", segments, notes)
            return self._fitted(series, last, label, dates, segments, notes)

        rate = latest = np.full(len(segments), np.nan)
        if self.latest is False:
            rate = rate_of(self.rate, self.last)
            first = (1 + rate[:, None]) ** ((ends - past) / 12)
        else:
            assert series is not None and averages is not None
            if self.latest is True:
                rows = series.segments._covering(segments, f"The values of the {label}")
                latest = series.block[rows, series.axis.array.argmax()]
            else:
                latest = by_segment(self.latest, f"The {label}", segments, notes)
            first = divide(latest[:, None] * np.ones(averages.shape), averages)
            notes.warn(
                f"The latest average of the {label} is under half or over twice a period's own; is it in the same unit",
                (first < 0.5) | (first > 2),
            )
        later = rate_of(self.future_rate, self.future_last) if self._has_two_steps else rate
        shift = self._shift(dates, segments)
        notes.extend(suspect_rates(*(each.change for each in self.shifts)), {})
        by_way = f", by way of {as_day(ends)}" * self._has_two_steps
        notes.add(f"The {label} runs to {as_day(future)}{by_way}.")
        factor = first * (1 + later[:, None]) ** ((future - ends) / 12) * shift
        return AppliedTrend(rate, latest, later, ends, shift, factor)

    def _fitted(
        self, series: Vector, last: int, label: str, dates: Timeline, segments: Segments, notes: Notes
    ) -> Floats:
        axis = series.axis
        if last > len(axis):
            raise DataError(f"The {label} is to be fitted to {last} points, and there are only {len(axis)}.")
        term = dates.term * (dates.by_policy and self.values is None)
        values = series.block[series.segments._covering(segments, f"The values of the {label}")] / average_levels(
            self.shifts, axis, segments, axis.array, [axis.months] * len(axis), [term] * len(axis)
        )
        fit = ShiftedTrend(last=last).fit(Vector(values, axis, RATIO, segments))
        notes.extend([*series.notes, *fit.notes], fit.flags, label.capitalize())
        rate, error = (fit.totals()[name].to_numpy() for name in ("trend", "trend_std_error"))
        found = f": {rate[0]:.2%} a year" * (len(segments) == 1)
        notes.add(f"The {label} was fitted to the last {last} points{found}.")
        notes.warn(f"The fitted {label} has a standard error of over 5 points a year", error > 0.05)
        return np.asarray(rate)

    def _shift(self, dates: Timeline, segments: Segments) -> Floats:
        axis = dates.axis
        months = [axis.months] * len(axis) + [dates.length]
        terms = [dates.term * dates.by_policy] * len(axis) + [dates.term * dates.future_by_policy]
        levels = average_levels(self.shifts, axis, segments, np.append(axis.array, dates.effective), months, terms)
        return np.asarray(levels[:, -1:] / levels[:, :-1])


def as_trends(given: Any) -> Any:
    """A rate, a trend, its settings, or a list of these."""
    if given is None:
        return None

    def one(each: Any) -> Any:
        is_settings = isinstance(each, dict) and (set(each) & set(Trend.model_fields))
        return each if isinstance(each, Trend) or is_settings else {"rate": each}

    return [one(each) for each in (given if isinstance(given, tuple | list) else [given])]


def apply_trends(
    trends: tuple[Trend, ...], side: Side, dates: Timeline, segments: Segments, averages: Floats | None, notes: Notes
) -> dict[str, AppliedTrend]:
    """Each of some trends that multiply, by its label."""
    if len(trends) > 1 and any(trend._needs_own_averages for trend in trends):
        raise DataError(f"Several {side} trends multiply, so each needs its own rate, or values to fit it to.")
    names = [trend.name or (side if len(trends) == 1 else f"{side} {n}") for n, trend in enumerate(trends, 1)]
    if len(set(names)) < len(names):
        raise DataError(f"Two {side} trends have the same name.")
    return {
        f"{name} trend": trend._apply(f"{name} trend", side, dates, segments, averages, notes)
        for name, trend in zip(names, trends, strict=True)
    }


def product_of(trends: dict[str, AppliedTrend], shape: tuple[int, ...]) -> Floats:
    return np.asarray(np.prod([np.ones(shape), *(trend.factor for trend in trends.values())], axis=0))
