"""``TrendByAge``: how fast a triangle's values grow from origin to origin, at each age."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from ...core.arrays import divide
from ...core.classification import RATIO
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..sigmas import fit_line

if TYPE_CHECKING:
    import pandas as pd


class TrendByAgeResult(Result):
    """By age. Both are unknown at an age with fewer than two values above zero."""

    #: The annual rate, such as 0.05.
    rate: Vector
    #: The share of the variance of the logarithms that the trend explains.
    r_squared: Vector

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age."""
        return self.rate.to_frame().rename(columns={"value": "rate"}).assign(r_squared=self.r_squared.block.flatten())


class TrendByAge(Method):
    """Fit an exponential curve down each column, by least squares on the logarithms.

    Average case reserves that grow much faster than average payments are the sign of a change in case adequacy.

    >>> severity = Triangle.from_rows([[100, 200], [110, 240], [121]], first_origin=2021, unit="ratio")
    >>> TrendByAge().fit(severity).rate.values.round(6).tolist()
    [0.1, 0.2]
    """

    #: At each age, use the last so many origins.
    last: int | None = Field(default=None, ge=2)

    def fit(self, triangle: Triangle) -> TrendByAgeResult:
        require(self, "input", triangle, Triangle)
        layout, notes = triangle.layout, Notes(triangle.segments, triangle.notes)
        shape = len(triangle.segments), len(layout.origins), len(layout.ages)
        values = triangle.to_matrix().reshape(shape).swapaxes(1, 2).reshape(-1, shape[1])
        known, position = ~np.isnan(values), np.arange(shape[1])
        if self.last:
            known &= position > np.where(known, position, -1).max(axis=1, keepdims=True) - self.last
        used = known & (values > 0)
        notes.flag("Values that are not above zero are left out of the trend", known & ~used)
        years, logs = position * layout.origins.months / 12, np.log(np.where(used, values, 1))
        intercept, slope = fit_line(years, logs, used)
        mean = divide(logs.sum(axis=1), used.sum(axis=1))[:, None]
        left, whole = (np.where(used, (logs - line) ** 2, 0).sum(axis=1) for line in (intercept + slope * years, mean))
        rate, r_squared = (
            Vector(each.reshape(shape[0], -1), layout.ages, RATIO, triangle.segments)
            for each in (np.expm1(slope), 1 - divide(left, np.where(whole > 1e-24, whole, 0)))
        )
        return TrendByAgeResult(
            method=self, inputs={"triangle": triangle}, rate=rate, r_squared=r_squared, **notes.fields()
        )
