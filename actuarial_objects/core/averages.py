"""Averages of ratios down the columns of a ragged table, for all segments at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from .arrays import Floats, Ints, Mask, divide, rows_with
from .errors import DataError, check_choice

Average = Literal["volume", "simple", "regression", "geometric", "medial", "median"]


@dataclass(frozen=True, eq=False)
class Ragged:
    """Items laid end to end, column after column, oldest first within each. A column may be empty."""

    #: Each item's column, in ascending order.
    column: Ints
    count: int

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.column, np.arange(self.count))

    @cached_property
    def row(self) -> Ints:
        return np.arange(len(self.column)) - self.starts[self.column]

    @cached_property
    def _filled(self) -> Ints:
        return np.unique(self.column)

    def reduce(self, operation: np.ufunc, values: Any) -> Floats:
        """(segments, items) to (segments, columns); an empty column gives zero."""
        if len(self._filled) == self.count > 0:
            return np.asarray(operation.reduceat(values, self.starts, axis=1, dtype=np.float64))
        out = np.zeros((len(values), self.count))
        if len(self.column):
            out[:, self._filled] = operation.reduceat(values, self.starts[self._filled], axis=1, dtype=np.float64)
        return out

    @cached_property
    def _membership(self) -> Any:
        return (self.column[:, None] == np.arange(self.count)).astype(np.float32)

    def sum(self, values: Any) -> Floats:
        # A matrix product is much faster, but only for counts is it sure to give a segment the same bits alone.
        if values.dtype == bool and len(self.column) * self.count < 100_000:
            return np.asarray(values.astype(np.float32) @ self._membership, dtype=np.float64)
        return self.reduce(np.add, values)

    def last(self, available: Mask, count: Any) -> Mask:
        """The last ``count`` rows of each column, up to its last available one. ``count`` may vary by column."""
        newest = self.reduce(np.maximum, np.where(available, self.row, -1))
        return np.asarray(self.row > (newest - count)[:, self.column])


def check_average(average: str, last: int | None, exclude_high: int, exclude_low: int) -> None:
    check_choice("average", average, get_args(Average))
    if (last is not None and last < 1) or exclude_high < 0 or exclude_low < 0:
        raise DataError("last must be at least 1, and exclude_high and exclude_low at least 0.")


def extremes_to_drop(average: Average, exclude_high: int, exclude_low: int) -> tuple[int, int]:
    """A medial average is a simple one without at least the highest and the lowest."""
    return (max(exclude_high, 1), max(exclude_low, 1)) if average == "medial" else (exclude_high, exclude_low)


def find_extremes(ratios: Floats, ranked: Mask, columns: Ragged, high: Ints, low: Ints) -> tuple[Mask, Mask, Mask]:
    """Each column's highest and lowest among the ``ranked`` ratios, and the columns with too few to drop any.

    Ties go by position, so that the count dropped is exact: the newest is highest and the oldest is lowest.
    """
    highest, lowest = np.zeros_like(ranked), np.zeros_like(ranked)
    count = columns.sum(ranked)
    enough = count > high + low
    ends = [*columns.starts[1:], len(columns.column)]
    for column in np.flatnonzero(high + low):
        items = slice(columns.starts[column], ends[column])
        order = np.argsort(np.where(ranked[:, items], ratios[:, items], np.inf), axis=1, kind="stable")
        rank = np.argsort(order, axis=1)
        open_to_drop = ranked[:, items] & enough[:, column, None]
        lowest[:, items] = open_to_drop & (rank < low[column])
        highest[:, items] = open_to_drop & (rank >= count[:, column, None] - high[column])
    return highest, lowest, ~enough & (count > 0) & (high + low > 0)


def counts_in(average: Average, current: Floats, ratios: Floats) -> Mask:
    """Which pairs an average can use. Only the volume average has a use for a pair that starts from zero."""
    if average == "volume":
        return np.ones(current.shape, dtype=bool)
    return ratios > 0 if average == "geometric" else current != 0


def average_ratios(
    average: Average, current: Floats, following: Floats, used: Mask, columns: Ragged, weights: Floats | None = None
) -> Floats:
    """Each column's average of following over current; NaN where the column holds no information.

    ``weights`` says how much each pair counts, beyond the weight that the kind of average gives it.
    """
    if average == "median":
        return _medians(divide(following, current), used, columns)

    def total_of(values: Any) -> Floats:
        return columns.sum(values if weights is None else values * weights)

    if average in ("volume", "regression"):
        x, y = (current, following) if used.all() else (np.where(used, current, 0), np.where(used, following, 0))
        if average == "regression":
            return divide(total_of(x * y), total_of(x * x))
        total = total_of(x)
        if len(mixed := rows_with(x < 0)):  # amounts that cancel leave rounding error, which is no base for a factor
            sizes = np.abs(x[mixed]) * (1 if weights is None else np.broadcast_to(weights, x.shape)[mixed])
            total[mixed] *= np.abs(total[mixed]) > 1e-12 * columns.sum(sizes)
        return divide(total_of(y), total)
    ratios = divide(following, current)
    if average == "geometric":
        return np.exp(divide(total_of(np.log(np.where(used, ratios, 1))), total_of(used)))
    return divide(total_of(np.where(used, ratios, 0)), total_of(used))


def _medians(ratios: Floats, used: Mask, columns: Ragged) -> Floats:
    table = np.full((len(ratios), columns.count, int(columns.row.max(initial=0)) + 1), np.nan)
    table[:, columns.column, columns.row] = np.where(used, ratios, np.nan)
    table.sort(axis=2)
    count = np.count_nonzero(~np.isnan(table), axis=2, keepdims=True)
    lower, upper = (np.take_along_axis(table, middle.clip(min=0), axis=2) for middle in ((count - 1) // 2, count // 2))
    return np.asarray((lower + upper)[:, :, 0] / 2)


def rounded(values: Floats, decimals: int | None) -> Floats:
    """Rounded as exhibits and spreadsheets do, with a half going away from zero; unchanged if ``decimals`` is None.

    >>> rounded(np.array([1.0005, 2.5, -1.2345]), 3).tolist()
    [1.001, 2.5, -1.235]
    """
    if decimals is None:
        return values
    scale = 10.0 ** abs(decimals)
    size = np.abs(values) * scale if decimals >= 0 else np.abs(values) / scale
    # A decimal half is often stored as a little less than a half.
    whole = np.copysign(np.floor(size + 0.5 + np.minimum(size * 1e-15, 1e-3)), values) + 0.0
    return np.asarray(whole / scale if decimals >= 0 else whole * scale)
