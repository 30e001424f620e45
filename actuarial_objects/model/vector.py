"""``Vector``: one value for each origin, age or calendar period."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import numpy as np

from ..core.arrays import Floats, Ints, as_floats, divide, take
from ..core.averages import check_average, rounded
from ..core.classification import RATIO, Classification, Meaning
from ..core.errors import DataError, IncompatibleError, check_choice, check_type, listing
from ..core.layout import Layout
from ..core.periods import Along, Axis, Grain, Label
from ..core.storable import mark_read
from .matrix import Matrix
from .reshaping import wider_periods

if TYPE_CHECKING:
    from ..core.dates import DateOrder
    from ..intake.options import Decimal
    from .diagonal import Diagonal
    from .triangle import Triangle

Accumulation = Literal["sum", "product"]


def accumulator(by: Accumulation, classification: Classification) -> np.ufunc:
    """The operation behind ``accumulate``, if it makes sense for these numbers."""
    check_choice("by", by, ("sum", "product"))
    if by == "product" and (classification.unit != "ratio" or classification.ratio_of):
        raise IncompatibleError(f"Only factors accumulate by product, and this holds {classification._unit_name}.")
    return np.add if by == "sum" else np.multiply


def _power(base: Any, power: Any) -> Floats:
    """A power that has no real, finite value is unknown, as is any power of an unknown."""
    with np.errstate(all="ignore"):
        values = np.power(base, power, dtype=np.float64)
    return np.where(np.isfinite(values) & ~np.isnan(base + power), values, np.nan)


class Vector(Matrix):
    """Premium or ultimates by origin, factors by age, or an index by calendar period.

    >>> Vector.from_values([200, 210], first_origin=2021).labels
    (2021, 2022)
    """

    __slots__ = ()
    _shape: Axis

    @classmethod
    def from_values(
        cls,
        values: Iterable[float | None],
        *,
        first_origin: Any = None,
        first_period: Any = None,
        ages: Iterable[int] | None = None,
        grain: Grain | None = None,
        year_end: int | None = None,
        **meaning: Unpack[Meaning],
    ) -> Self:
        """Along origins from ``first_origin``, along calendar periods from ``first_period``, or along ``ages``."""
        if isinstance(values, Mapping):
            raise DataError("Give the values alone, in order; for labelled values use Vector.from_frame.")
        check_type("values", values, Iterable, "a list of numbers")
        array = as_floats(list(values), "A vector's values")
        if array.ndim != 1 or not len(array):
            raise DataError("A vector needs one flat list with at least one value.")
        if sum(given is not None for given in (first_origin, first_period, ages)) != 1:
            raise DataError("Pass exactly one of first_origin, first_period and ages.")
        if ages is not None:
            axis = Axis.of_ages(ages)
        elif first_origin is not None:
            axis = Axis.starting("origin", first_origin, len(array), grain, year_end)
        else:
            axis = Axis.starting("calendar", first_period, len(array), grain, year_end)
        return cls(array, axis, Classification._stated(**meaning))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        value: str | None = None,
        origin: str | None = None,
        calendar: str | None = None,
        age: str | None = None,
        by: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        add: bool = False,
        grain: Grain | None = None,
        year_end: int | None = None,
        date_order: DateOrder | None = None,
        decimal: Decimal | None = None,
        connection: Any = None,
        **meaning: Unpack[Meaning],
    ) -> Self:
        """From a long table with a column of origins, of calendar periods or of ages in months.

        Rows may repeat a value, as a triangle's table repeats premium at every age, but may not contradict one another.
        With ``add``, they are summed instead. A table of origins and one other column needs no keywords.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ..intake.columns import columns_of
        from ..intake.vectors import vector_fields

        labels: dict[Along, str | None] = {"origin": origin, "calendar": calendar, "age": age}
        columns = columns_of(frame, connection, date_order, decimal)
        fields = vector_fields(
            columns, labels, value, by, where, grain, year_end, Classification._stated(**meaning), add
        )
        return mark_read(cls(*fields), columns.read_from)

    @property
    def values(self) -> Floats:
        """(labels,), or (segments, labels) where there are dimensions."""
        return self.cells

    @property
    def axis(self) -> Axis:
        return self._shape

    @property
    def along(self) -> Along:
        return self._shape.along

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._shape.labels

    def __getitem__(self, label: Any) -> Any:
        """The value at one label, or an array of them by segment. ``[2019:2021]`` is a vector of those three years."""
        if isinstance(label, slice):
            return self._between(label)
        key = self._shape.key(label)
        if key not in self._shape.keys:
            raise DataError(f"There is no {self.along} {label!r}; the vector has {listing(self.labels)}.")
        return self.values[..., self._shape.keys.index(key)][()]

    def _between(self, span: slice) -> Self:
        axis = self._shape
        if span.step is not None:
            raise DataError("A vector is sliced by its first and last labels alone, as in [2019:2021].")
        kept = np.ones(len(axis), dtype=bool)
        if span.start is not None:
            kept &= axis.array + max(axis.months, 1) > self._months_of(span.start)[0]
        if span.stop is not None:
            kept &= axis.array <= self._months_of(span.stop)[-1]
        if not kept.any():
            raise DataError(f"No {self.along} is in that span; the vector has {listing(self.labels)}.")
        return self._like(self._cells[:, kept], shape=axis.with_keys(axis.array[kept]), absent_is_zero=False)

    def _months_of(self, label: Any) -> range:
        """The keys that a label spans. A year spans all its quarters."""
        if self._shape.dated:
            span = self._shape.read(label, self.along)
            return range(span.start, span.start + max(span.months, 1))
        return range(key := self._shape.key(label), key + 1)

    # Without this, Python would iterate by asking for the labels 0, 1, 2.
    __iter__ = None

    def _axis(self, along: Along) -> tuple[Axis, Ints]:
        raise IncompatibleError("A Vector has one direction only; use its values.")

    def to_matrix(self) -> Floats:
        return self.values.copy()

    def total(self) -> Any:
        """The sum over all origins, periods or ages: a number, or an array by segment. ``sum`` adds segments instead.

        A total with an unknown part is unknown.

        >>> Vector.from_values([200, 210, 230], first_origin=2021)[2022:].total()
        440.0
        """
        self._check_adds()
        return self._by_segment(self._cells.sum(axis=1))

    def mean(self, *, exclude_high: int = 0, exclude_low: int = 0) -> Any:
        """The simple average of the known values, without the highest and lowest few: a number, or one by segment."""
        check_average("simple", None, exclude_high, exclude_low)
        values, count = np.sort(self._cells, axis=1), np.count_nonzero(~np.isnan(self._cells), axis=1, keepdims=True)
        if ((count > 0) & (count <= exclude_high + exclude_low)).any():
            raise DataError("There are too few values to leave any after dropping the high and the low.")
        used = (np.arange(len(self._shape)) >= exclude_low) & (np.arange(len(self._shape)) < count - exclude_high)
        return self._by_segment(divide(np.where(used, values, 0).sum(axis=1), used.sum(axis=1)))

    def _by_segment(self, values: Floats) -> Any:
        return values if self.dimensions else float(values[0])

    def _check_adds(self) -> None:
        if self._classification.unit == "ratio":
            raise IncompatibleError("Ratios and severities do not add up; total the amounts, and then divide.")
        if (self._classification.measure or "").endswith("_error"):
            raise IncompatibleError("Standard errors do not add up; a result's totals() has that of the total.")

    def round(self, decimals: int = 0) -> Self:
        """Rounded as an exhibit is, with a half going away from zero. -3 rounds to thousands."""
        check_type("decimals", decimals, numbers.Integral, "a whole number")
        check_choice("decimals", decimals, range(-15, 16))
        return self._like(rounded(self._cells, decimals))

    def __pow__(self, power: float) -> Self:
        check_type("The power", power, numbers.Real, "a number")
        if self._classification.unit != "ratio" or self._classification.ratio_of:
            raise IncompatibleError(
                f"Only factors have powers, and this holds {self._classification._unit_name}; give it unit='ratio'."
            )
        return self._like(_power(self._cells, power), absent_is_zero=False)

    def __rpow__(self, factor: float) -> Self:
        """``1.05 ** years`` gives trend factors."""
        check_type("The base of a power", factor, numbers.Real, "a number")
        return self._like(_power(factor, self._cells), classification=RATIO, absent_is_zero=False)

    def with_grain(self, grain: Grain, *, year_end: int | None = None) -> Self:
        """Added up into wider periods. One that the vector covers only in part is unknown, unless nil is implied.

        >>> Vector.from_values([1, 2, 3, 4], first_origin="2021Q1").with_grain("half").values.tolist()
        [3.0, 7.0]
        """
        if self.along == "age":
            raise IncompatibleError("A vector along age has no grain; only periods can be grouped.")
        self._check_adds()
        own = self._shape
        wide = replace(wider_periods(own.with_keys(sorted(own.keys)), grain, year_end), along=own.along)
        parts = np.arange(wide.keys[0], wide.keys[-1] + wide.months, own.months)
        cells = take(self._cells, own.locate(parts), 1, 0 if self._absent_is_zero else np.nan)
        notes = self._notes
        if len(parts) > len(own) and not self._absent_is_zero:
            lacking = np.unique(np.flatnonzero(own.locate(parts) < 0) * own.months // wide.months)
            notes += (f"The vector covers only part of {listing(wide.labels[k] for k in lacking)}, which is unknown.",)
        return self._like(cells.reshape(len(cells), len(wide), -1).sum(axis=2), shape=wide, notes=notes)

    def reverse(self) -> Self:
        """Last first. Each value keeps its label."""
        return self._like(self._cells[:, ::-1].copy(), shape=self._shape.with_keys(self._shape.keys[::-1]))

    def accumulate(self, by: Accumulation = "sum", *, from_end: bool = False) -> Self:
        """Running sums or products, from the first label or from the last."""
        order = slice(None, None, -1 if from_end else 1)
        return self._like(accumulator(by, self._classification).accumulate(self._cells[:, order], axis=1)[:, order])

    def shift(self, by: int) -> Self:
        """Move the values ``by`` labels later, or earlier if negative. The labels left empty are unknown."""
        check_type("by", by, numbers.Integral, "a whole number")
        source = np.arange(len(self._shape)) - by
        return self._like(take(self._cells, np.where((source >= 0) & (source < len(source)), source, -1), 1))

    def with_values(self, values: Mapping[Any, float | None]) -> Self:
        """With the caller's values at some labels, old or new, in every segment."""
        keys = [self._shape.key(label) for label in values]
        known = set(keys) <= set(self._shape.keys)
        axis = self._shape if known else self._shape.with_keys(sorted({*self._shape.keys, *keys}))
        cells = take(self._cells, self._shape.locate(axis.array), 1)
        cells[:, axis.locate(np.array(keys, dtype=np.intp))] = as_floats(list(values.values()), "The values")
        return self._like(cells, shape=axis)

    def _along_periods(self, along: Along) -> Self:
        """The same periods, read as origins or as calendar periods."""
        check_choice("along", along, ("origin", "age", "calendar"))
        if (along == "age") != (self.along == "age"):
            raise IncompatibleError(f"A vector along {self.along} cannot be read along {along}.")
        return self._like(self._cells, shape=replace(self._shape, along=along))

    def _for_origins_of(self, triangle: Triangle, what: str = "The vector") -> Floats:
        """The values as (the triangle's segments, its origins), matched by label. A missing one is an error."""
        origins = triangle.layout.origins
        self._shape.check_matches(origins)
        triangle.classification._agree(self._classification)
        positions = self._shape.locate(origins.array)
        if (positions < 0).any():
            missing = (label for label, position in zip(origins.labels, positions, strict=True) if position < 0)
            raise IncompatibleError(f"{what} has no value for origin {listing(missing)}.")
        return self._cells[self._segments._covering(triangle.segments, what)][:, positions]

    def to_diagonal(self, valued_at: Any, *, cumulative: bool = True) -> Diagonal:
        """These values by origin, as they stood at one date."""
        from .diagonal import Diagonal

        if self.along != "origin":
            raise IncompatibleError(f"Only a vector along origin can be a diagonal, and this runs along {self.along}.")
        own = self._shape
        origins = own.with_keys(range(min(own.keys), max(own.keys) + 1, own.months))
        valuation = origins.exact_boundary(valued_at, "valued_at")
        if valuation <= origins.keys[-1]:
            raise DataError(f"valued_at={valued_at!r} is before origin {origins.labels[-1]} begins.")
        return self._make(
            Diagonal,
            take(self._cells, own.locate(origins.array), 1),
            shape=Layout.covering(origins, [valuation], own.months),
            classification=self._classification._changed(cumulative=cumulative),
        )
