"""``ShiftedTrend``: an exponential trend, kept apart from one-off changes of level."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.arrays import Floats, Mask, divide
from ...core.dates import month_end
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...core.periods import Axis
from ...core.record import Record
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...model.vector import Vector

if TYPE_CHECKING:
    import pandas as pd


class LevelShift(Record):
    """A lasting change of level, from a date or from the start of a period."""

    model_config = ConfigDict(allow_inf_nan=False)

    effective: int | dt.date | str
    #: 0.9 for a saving of 10%. None to estimate it.
    factor: float | None = Field(default=None, gt=0)


class ShiftedTrendResult(Result):
    """A trend and the level shifts estimated with it."""

    #: The values with the shifts divided out.
    adjusted: Vector
    #: Each period's value, trended to the target and with the shifts in force there applied once.
    projected: Vector
    #: A row for each segment: the trend, each shift's factor, their standard errors, and the mean of ``projected``.
    estimates: Table

    def summary(self) -> pd.DataFrame:
        """A row for each segment and period."""
        frame: pd.DataFrame = self.inputs["values"].to_frame()
        return frame.assign(adjusted=self.adjusted.block.ravel(), projected=self.projected.block.ravel())

    def totals(self) -> pd.DataFrame:
        """A row for each segment."""
        return self.estimates.to_frame()

    def _shown(self) -> str:
        return self.totals().to_string(index=False, max_rows=30)


class ShiftedTrend(Method):
    """value = level x (1 + rate)^t x the shifts in force, after Brown and Stoeberl.

    A trend measured across a saving holds that saving, and to apply both counts it twice. Here whatever is not given,
    of the rate and the shifts' factors, is estimated together by least squares on logarithms. A period that a shift
    enters part way, for a share w of it, has 1 - w + w x factor.

    >>> costs = Vector.from_values([100, 110, 121 * 0.8, 133.1 * 0.8], first_origin=2020)
    >>> ShiftedTrend(shifts=[LevelShift(effective=2022)]).fit(costs).totals()[["trend", "shift_2022"]].round(6)
       trend  shift_2022
    0    0.1         0.8
    """

    shifts: tuple[LevelShift, ...] = ()
    #: The trend for a year. None to estimate it.
    rate: float | None = Field(default=None, gt=-1, lt=1)
    #: The period to project to; by default the one after the last.
    to: int | dt.date | str | None = None
    #: With "end_points", the trend runs from the first known period to the last.
    estimator: Literal["least_squares", "end_points"] = "least_squares"
    #: How many of the latest periods make the mean projection; by default all.
    average_last: int | None = Field(default=None, ge=1)
    #: How many of the latest periods are used at all; by default all.
    last: int | None = Field(default=None, ge=2)

    @model_validator(mode="after")
    def _can_be_estimated(self) -> Self:
        if self.estimator == "end_points" and any(shift.factor is None for shift in self.shifts):
            raise ValueError("two end points cannot give a shift too; state each factor, or use least squares")
        if len({str(shift.effective) for shift in self.shifts}) < len(self.shifts):
            raise ValueError("two shifts have the same date; give one, with the product of their factors")
        return self

    def fit(self, values: Vector, weights: Vector | None = None) -> ShiftedTrendResult:
        """``weights``, such as exposures, act on the regression and on the mean projection."""
        require(self, "input", values, Vector)
        if values.along == "age":
            raise DataError("A trend needs a vector by period, and this one is by age.")
        axis, notes = values.axis, Notes(values.segments, values.notes)
        starts = np.append(axis.array, max(axis.keys) + axis.months if self.to is None else axis.key(self.to))
        years = (starts - starts[-1]) / 12
        months = [_month(axis, shift.effective) for shift in self.shifts]
        if len(set(months)) < len(months):
            raise DataError("Two shifts begin on the same day; give one, with the product of their factors.")
        within = np.array([(starts + axis.months - month) / axis.months for month in months])
        within = within.clip(0, 1).reshape(len(self.shifts), len(starts))
        for shift, part in zip(self.shifts, within, strict=True):
            if part.min() == part.max():
                notes.add(
                    warning(
                        f"The shift of {shift.effective} changes nothing: it is in every period alike, or in none.",
                        Concern.ASSUMPTION,
                    )
                )
        weight = np.where(np.isnan(values.block), 0, _weights(values, weights))
        recent = np.isin(axis.array, np.sort(axis.array)[-(self.last or len(axis)) :])
        weight = weight * recent
        usable = (weight > 0) & (values.block > 0)
        notes.flag(
            "Periods that are unknown or have no weight are left out",
            recent & (weight == 0),
            lambda _, p: str(axis.labels[p]),
        )

        given = [None if self.rate is None else 1 + self.rate, *(shift.factor for shift in self.shifts)]
        free = np.array([value is None for value in given])
        logs = np.tile(np.log([value or 1.0 for value in given]), (len(weight), 1))
        errors = np.full(logs.shape, np.nan)
        names = ["trend", *(f"shift_{shift.effective}" for shift in self.shifts)]
        if free.any():
            notes.warn(
                "Values of zero or less have no logarithm, so they count in the mean but not in the fit",
                (weight > 0) & ~usable,
                lambda _, p: str(axis.labels[p]),
            )
            fitted = np.where(usable, weight, 0) if self.estimator == "least_squares" else _ends(usable, axis.array)
            y = np.log(np.where(usable, values.block, 1))
            logs[:, free], errors[:, free] = _least_squares(y, fitted, years[:-1], within[:, :-1], logs, free)
            if (failed := np.isnan(logs).any(axis=1)).all():
                raise DataError(
                    f"These periods cannot determine {listing(np.array(names)[free])}. A shift needs known values "
                    "before and after it, and each estimate needs a period of its own; state rate= or a factor."
                )
            notes.warn("Too few periods to estimate, so the projection is unknown", failed)

        levels = _levels(logs, within).prod(axis=1)
        adjusted = values.block / levels[:, :-1]
        projected = adjusted * np.exp(-logs[:, :1] * years[:-1]) * levels[:, -1:]
        weight = weight * np.isin(axis.array, np.sort(axis.array)[-(self.average_last or len(axis)) :])
        columns: dict[str, Any] = {}
        for place, name in enumerate(names):
            columns[name] = np.exp(logs[:, place]) - (place == 0)
            if free[place]:
                columns[f"{name}_std_error"] = np.exp(logs[:, place]) * errors[:, place]
        columns["to"] = axis.label(int(starts[-1]))
        columns["projected"] = divide(np.where(weight > 0, weight * projected, 0).sum(axis=1), weight.sum(axis=1))
        return ShiftedTrendResult(
            method=self,
            inputs={"values": values, "weights": weights},
            adjusted=Vector(adjusted, axis, values.classification, values.segments),
            projected=Vector(projected, axis, values.classification, values.segments),
            estimates=Table(values.segments.to_frame().assign(**columns)),
            **notes.fields(),
        )


def _month(axis: Axis, label: Any) -> float:
    """When a date or period begins, in the axis's months."""
    span = axis.read(label, "effective")
    if not axis.dated:
        return span.start * axis.months
    return span.start + max(span.day - 1, 0) / month_end(span.start + 1).day


def matched(vector: Vector, to: Vector, what: str) -> Floats:
    """A vector's values for another's segments and periods. One that it lacks is an error."""
    if not isinstance(vector, Vector):
        raise DataError(f"{what} must be a Vector, not a {type(vector).__name__}.")
    to.axis.check_matches(vector.axis)
    positions = vector.axis.locate(to.axis.array)
    if (positions < 0).any():
        raise DataError(f"{what} has no value for {listing(np.array(to.labels)[positions < 0])}.")
    return vector.block[vector.segments._covering(to.segments, what)][:, positions]


def _weights(values: Vector, weights: Vector | None) -> Any:
    if weights is None:
        return 1.0
    block = matched(weights, values, "The vector of weights")
    if (~(block >= 0) & ~np.isnan(values.block)).any():
        raise DataError("Weights must be known, and zero or more, wherever there is a value.")
    return block


def _ends(usable: Mask, keys: Any) -> Floats:
    first, last = np.where(usable, keys, keys.max()).min(axis=1), np.where(usable, keys, keys.min()).max(axis=1)
    return np.asarray(usable & ((keys == first[:, None]) | (keys == last[:, None])), dtype=np.float64)


def _levels(logs: Floats, within: Floats) -> Floats:
    """(segments, shifts, periods)"""
    return np.asarray(1 + within * np.expm1(logs[:, 1:, None]))


def _least_squares(
    y: Floats, weight: Floats, years: Floats, within: Floats, logs: Floats, free: Mask
) -> tuple[Floats, Floats]:
    """The free logarithms and their standard errors, by Gauss-Newton. One step is exact if no shift is part way."""
    logs, root = logs.copy(), np.sqrt(weight)
    moving = np.ones(len(y), dtype=bool)
    for _ in range(200):
        levels = _levels(logs, within)
        slopes = np.concatenate([np.broadcast_to(years, y.shape)[:, None], 1 - (1 - within) / levels], axis=1)
        design = (np.concatenate([np.ones_like(y)[:, None], slopes[:, free]], axis=1) * root[:, None]).swapaxes(1, 2)
        target = root * (y - logs[:, :1] * years - np.log(levels).sum(axis=1))
        inverse = np.linalg.pinv(design)
        step = (inverse * target[:, None]).sum(axis=2)
        logs[:, free] = (logs[:, free] + step[:, 1:].clip(-1, 1) * moving[:, None]).clip(-30, 30)
        moving &= np.abs(step[:, 1:]).max(axis=1) > 1e-11
        if not moving.any():
            break
    spare = np.count_nonzero(weight, axis=1) - design.shape[2]
    variance = divide(((target - (design * step[:, None]).sum(axis=2)) ** 2).sum(axis=1), np.maximum(spare, 0))
    errors = np.sqrt(variance[:, None] * (inverse[:, 1:] ** 2).sum(axis=2))
    failed = (moving | (np.linalg.matrix_rank(design) < design.shape[2]))[:, None]
    return np.where(failed, np.nan, logs[:, free]), np.where(failed, np.nan, errors)
