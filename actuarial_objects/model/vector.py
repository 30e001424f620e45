"""``Vector``: one value for each origin, age or calendar period."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import numpy as np

from ..core.arrays import Floats, Ints, as_floats, take
from ..core.classification import Classification, Meaning
from ..core.errors import DataError, IncompatibleError, check_choice, check_type, listing
from ..core.layout import Layout
from ..core.periods import Along, Axis, Grain, Label
from .matrix import Matrix

if TYPE_CHECKING:
    import pandas as pd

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
        frame: pd.DataFrame,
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
        **meaning: Unpack[Meaning],
    ) -> Self:
        """From a long table with a column of origins, of calendar periods or of ages in months.

        Rows may repeat a value, as a triangle's table repeats premium at every age, but may not contradict one another.
        With ``add``, they are summed instead. A table of origins and one other column needs no keywords.
        """
        from ..intake.columns import Columns
        from ..intake.vectors import vector_fields

        labels: dict[Along, str | None] = {"origin": origin, "calendar": calendar, "age": age}
        columns = Columns(frame, date_order=date_order, decimal=decimal)
        return cls(
            *vector_fields(columns, labels, value, by, where, grain, year_end, Classification._stated(**meaning), add)
        )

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
        """The value at one label, or an array of them by segment."""
        key = self._shape.key(label)
        if key not in self._shape.keys:
            raise DataError(f"There is no {self.along} {label!r}; the vector has {listing(self.labels)}.")
        return self.values[..., self._shape.keys.index(key)][()]

    # Without this, Python would iterate by asking for the labels 0, 1, 2.
    __iter__ = None

    def _axis(self, along: Along) -> tuple[Axis, Ints]:
        raise IncompatibleError("A Vector has one direction only; use its values.")

    def to_matrix(self) -> Floats:
        return self.values.copy()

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
