"""Amounts by calendar period: those that a caller states, and those that a triangle or a pattern implies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, sum_rows, take
from ..core.errors import DataError, IncompatibleError
from ..core.periods import Axis
from ..core.segments import Segments
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector

#: A vector by calendar period, or a plain mapping such as ``{2022: 410_000, 2023: 436_000}``.
ByPeriod = Vector | Mapping[int | str, float]


def by_period(amounts: ByPeriod, triangle: Triangle, setting: str) -> Vector:
    """A setting as a vector along calendar periods, oldest first. A bare year ends when the triangle's origins do."""
    origins = triangle.layout.origins
    if not isinstance(amounts, Vector):
        if not amounts:
            raise DataError(f"{setting} is empty; give an amount for each year, such as {{2023: 436000}}.")
        year_end = origins.year_end if origins.months == 12 and origins.dated else None
        first = Vector.from_values([None], first_period=next(iter(amounts)), year_end=year_end)
        amounts = first.with_values(amounts)
    if amounts.along == "age" or amounts.axis.dated != origins.dated:
        raise IncompatibleError(f"{setting} must be by calendar period, named as the origins are: {origins.labels[0]}.")
    currencies = {amounts.classification.currency, triangle.classification.currency} - {None}
    if len(currencies) > 1:
        raise IncompatibleError(f"{setting} is in {amounts.classification.currency} and the claims are not.")
    axis = replace(amounts.axis, along="calendar", keys=tuple(sorted(amounts.axis.keys)))
    return Vector(amounts.block[:, amounts.axis.locate(axis.array)], axis, amounts.classification, amounts.segments)


def stated_in(amounts: Vector, periods: Axis, pools: Segments, setting: str) -> Floats:
    """(pools, periods): a caller's amounts, added up into the pools. A period that they lack is unknown."""
    amounts.axis.check_matches(periods)
    if missing := [name for name in pools.dimensions if name not in amounts.dimensions]:
        raise IncompatibleError(f"expense_paid is split by {missing[0]}, so {setting} must be too.")
    totals = amounts.sum(pools.dimensions)
    return take(totals.block[totals.segments._covering(pools, setting)], amounts.axis.locate(periods.array), 1)


def standing_at(triangle: Triangle, dates: Ints) -> Floats:
    """(segments, origins, dates): the cumulative amounts at some month ends; unknown where the triangle has none."""
    layout = triangle.layout
    starts, valuations = np.broadcast_arrays(layout.origins.array[:, None], dates)
    cells = take(triangle.cumulative().block, layout.locate(starts.ravel(), valuations.ravel()), 1)
    return np.where(starts >= valuations, 0, cells.reshape(-1, *starts.shape))


def arising_in(triangle: Triangle, periods: Axis) -> Floats:
    """(segments, periods): how much the total over all origins rose in each period."""
    rise = standing_at(triangle, periods.array + periods.months) - standing_at(triangle, periods.array)
    return np.asarray(rise.sum(axis=1))


def expected_in(ultimates: Floats, pattern: Pattern, triangle: Triangle, periods: Axis) -> Floats:
    """(segments, periods): the payments that a pattern expects of (segments, origins) ultimates."""
    origins = triangle.layout.origins
    if pattern.origin_months != origins.months:
        raise IncompatibleError(f"The pattern is not for origins by {origins.grain}, as the claims are.")
    segment = pattern.segments._covering(triangle.segments, "The pattern")

    def paid_by(dates: Ints) -> Floats:
        ages = dates - origins.array[:, None]
        shares = 1 / pattern._factors_to_ultimate(ages.clip(min=1).ravel())[segment].reshape(-1, *ages.shape)
        return np.asarray(np.where(ages > 0, shares * ultimates[:, :, None], 0).sum(axis=1))

    return paid_by(periods.array + periods.months) - paid_by(periods.array)


def pooled(values: Floats, pools: Segments, segments: Segments) -> Floats:
    """The segments' rows, added up into the pools that cover them."""
    return sum_rows(values, pools._covering(segments, "expense_paid"), len(pools))
