"""``Matrix``: labelled, segmented, classified numbers, and the base of triangles, diagonals and vectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NoReturn, Self, TypeVar, Unpack, cast

import numpy as np

from ..core.arrays import Floats, Ints, as_floats, frozen, seal, sum_rows
from ..core.averages import Average, Ragged, average_ratios, check_average, counts_in, extremes_to_drop, find_extremes
from ..core.classification import Classification, HeadedClassification, Meaning
from ..core.errors import DataError, IncompatibleError, listing
from ..core.layout import Layout
from ..core.periods import Along, Axis
from ..core.segments import RESERVED, UNSEGMENTED, Segments, as_names
from ..core.storable import Storable, mark_derived
from ..core.warnings import Concern, derived, warning, warnings_in
from .arithmetic import combine, equal, with_number
from .cells import View
from .display import show, show_html

if TYPE_CHECKING:
    import pandas as pd

    from .hierarchy import Hierarchy
    from .triangle import Triangle
    from .vector import Vector

M = TypeVar("M", bound="Matrix")

_SLOTS = ("_cells", "_shape", "_segments", "_classification", "_notes", "_absent_is_zero", "_view")
#: What a derived object takes over unless it is given another, by keyword and by slot.
_CARRIED = [(slot[1:], slot) for slot in _SLOTS[1:]]


class Matrix(Storable):
    """Immutable numbers that know their labels, their segments and what they measure.

    A plain ``Matrix`` is a triangle seen with its diagonals as rows or as columns. The cells keep their Cantor order;
    only the view differs.
    """

    __slots__ = ("_absent_is_zero", "_cells", "_classification", "_notes", "_segments", "_shape", "_trail", "_view")
    # Makes numpy hand `array * matrix` to us, rather than multiply cell by cell without regard to labels.
    __array_ufunc__: ClassVar[None] = None
    #: A diagonal does not combine with a triangle, even with one that has a single valuation.
    _is_diagonal: ClassVar[bool] = False

    _cells: Floats
    _shape: Any
    _segments: Segments
    _classification: Classification
    _notes: tuple[str, ...]
    #: Whether an origin or segment that the object lacks is nil. After select(), that holds only for "origins".
    _absent_is_zero: bool | Literal["origins"]
    _view: View

    def __init__(
        self,
        cells: Any,
        shape: Layout | Axis,
        classification: Classification,
        segments: Segments = UNSEGMENTED,
        notes: Iterable[str] = (),
        absent_is_zero: bool = False,
    ) -> None:
        """From cells already in order. Most callers want one of the ``from_`` constructors."""
        size = shape.size if isinstance(shape, Layout) else len(shape)
        array = np.atleast_2d(as_floats(cells, "The cells"))
        if array.shape != (len(segments), size):
            raise DataError(f"Expected {size} cells for each of {len(segments)} segments, not an array {array.shape}.")
        self._fill(seal(array), shape, segments, classification, tuple(notes), absent_is_zero, ("origin", "age"))

    def _fill(self, *parts: Any) -> None:
        for slot, part in zip(_SLOTS, parts, strict=True):
            object.__setattr__(self, slot, part)
        if taken := RESERVED.intersection(self._segments.dimensions):
            raise DataError(f"A dimension cannot be called {min(taken)!r}, which results use as a column; rename it.")

    def _make(self, cls: type[M], cells: Floats, also_from: Sequence[Matrix] = (), **changes: Any) -> M:
        """An object like this one around new cells, which it takes over without a copy."""
        made = object.__new__(cls)
        cells = seal(np.ascontiguousarray(cells)) if cells.flags.writeable else cells
        made._fill(cells, *[changes.get(name, getattr(self, slot)) for name, slot in _CARRIED])
        if cls is type(self) and hasattr(self, "__dict__"):
            vars(made).update(self._attributes())
        mark_derived(made, (self, *also_from))
        return made

    def _like(self, cells: Floats, also_from: Sequence[Matrix] = (), **changes: Any) -> Self:
        return self._make(type(self), cells, also_from, **changes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} cannot be changed; its methods return new objects.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    @property
    def cells(self) -> Floats:
        """Read-only and in Cantor order: (cells,), or (segments, cells) where there are dimensions."""
        return self._public(self._cells)

    @property
    def block(self) -> Floats:
        """The cells as (segments, cells) even where there are no dimensions, which is what a kernel wants."""
        return self._cells

    def _public(self, array: Floats) -> Floats:
        return array if self._segments.dimensions else array[0]

    @property
    def segments(self) -> Segments:
        return self._segments

    @property
    def dimensions(self) -> tuple[str, ...]:
        return self._segments.dimensions

    @property
    def classification(self) -> Classification:
        return self._classification

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred or left out in making this object. Equality ignores them."""
        return self._notes

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    def classify(self, **meaning: Unpack[Meaning]) -> Self:
        """The same numbers under another ``measure``, ``unit``, ``currency`` or ``basis``."""
        fields = dict(self._classification)
        if meaning.get("unit", fields["unit"]) != fields["unit"]:
            fields.update(ratio_of=None, currency=None)
        stated = Classification._stated(**{**fields, **meaning})
        headed = isinstance(self._classification, HeadedClassification) and "basis" not in meaning
        return self._like(self._cells, classification=stated._headed(fields["basis"]) if headed else stated)

    def fill_unknown(self, value: float) -> Self:
        """With ``value`` in every unknown cell."""
        return self._like(np.where(np.isnan(self._cells), as_floats(value, "The value"), self._cells))

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> Self:
        """The segments with these members: ``select(LOB="wkcomp", state=["CT", "NY"])``. The dimensions stay."""
        positions = self._segments._matching({**(where or {}), **members})
        segments, nil = self._segments._subset(positions), self._absent_is_zero and "origins"
        return self._like(self._cells[positions], segments=segments, absent_is_zero=nil)

    def with_members(self, **members: Any) -> Self:
        """With new dimensions that say what the whole object covers: ``with_members(state="CT")``."""
        rows = ((*row, *members.values()) for row in self._segments.rows)
        return self._like(self._cells, segments=Segments._group((*self.dimensions, *members), rows)[0])

    def sum(self, by: str | Sequence[str] | None = None, hierarchy: Hierarchy | None = None) -> Self:
        """Add across segments, keeping the dimensions (or the hierarchy's generations) in ``by``.

        A sum with an unknown part is unknown.
        """
        if self._classification.unit == "ratio":
            raise IncompatibleError("Ratios cannot be added across segments; sum the amounts, and then divide.")
        if (self._classification.measure or "").endswith("_error"):
            raise IncompatibleError("Standard errors do not add across segments; fit the total, or simulate jointly.")
        names = as_names(by)
        known = hierarchy._extend(self._segments) if hierarchy else self._segments
        segments, group = Segments._group(names, known._project(names))
        cells, notes = sum_rows(self._cells, group, len(segments)), self._notes
        if hidden := np.count_nonzero(
            np.isnan(cells) & (sum_rows(np.nan_to_num(self._cells), group, len(segments)) != 0)
        ):
            text = f"{hidden:,} sums are unknown because a segment's cell is; if those are nil, fill_unknown(0) first."
            notes += (warning(text, Concern.DATA),)
        made = self._like(cells, segments=segments, notes=notes)
        if hierarchy:
            mark_derived(made, (self, hierarchy))
        return made

    def _axis(self, along: Along) -> tuple[Axis, Ints]:
        """The labels along one direction, and each cell's position among them."""
        layout: Layout = self._shape
        if along == "origin":
            return layout.origins, layout.cell_origin
        if along == "age":
            return layout.ages, layout.cell_column
        return layout.calendar, layout.cell_diagonal

    def _headings(self, along: Along) -> Sequence[Any]:
        if along == "calendar":
            return [self._shape.origins.valuation_label(run.valuation) for run in self._shape.diagonals]
        return self._axis(along)[0].labels

    def to_matrix(self) -> Floats:
        """A new array of (rows, columns), or (segments, rows, columns), with NaN where there is no cell."""
        (rows, row), (columns, column) = map(self._axis, self._view)
        out = np.full((len(self._segments), len(rows), len(columns)), np.nan)
        out[:, row, column] = self._cells
        return self._public(out)

    def to_frame(self, wide: bool = False) -> pd.DataFrame:
        """A row for each cell; or if ``wide``, a column for each age."""
        from .frames import long_frame, wide_frame

        return wide_frame(self) if wide else long_frame(self)

    def rows_to_diagonals(self) -> Triangle:
        """Undo ``Triangle.diagonals_to_rows``."""
        return self._as_triangle(("calendar", "age"), "rows")

    def columns_to_diagonals(self) -> Triangle:
        """Undo ``Triangle.diagonals_to_columns``."""
        return self._as_triangle(("origin", "calendar"), "columns")

    def _as_triangle(self, view: View, lines: str) -> Triangle:
        from .triangle import Triangle

        if self._view != view:
            raise IncompatibleError(f"The {lines} of this {type(self).__name__} are not diagonals.")
        return self._make(Triangle, self._cells, view=("origin", "age"))

    def average(
        self, average: Average = "simple", *, last: int | None = None, exclude_high: int = 0, exclude_low: int = 0
    ) -> Vector:
        """The simple, geometric or medial average of each column's known cells, over its ``last`` rows."""
        from .vector import Vector

        check_average(average, last, exclude_high, exclude_low)
        if average in ("volume", "regression"):
            raise DataError(f"A {average} average needs the amounts behind the ratios: use age_to_age().average().")
        axis, column = self._axis(self._view[1])
        order = np.argsort(column, kind="stable")
        columns, values = Ragged(column[order], len(axis)), self._cells[:, order]
        ones, used, notes = np.ones_like(values), ~np.isnan(values), self._notes
        if last:
            used &= columns.last(used, last)
        if (used & ~counts_in(average, ones, values)).any():
            raise DataError("A geometric average needs values above zero.")
        high, low = (np.full(len(axis), count) for count in extremes_to_drop(average, exclude_high, exclude_low))
        highest, lowest, too_few = find_extremes(values, used, columns, high, low)
        if too_few.any():
            labels = (axis.labels[position] for position in np.flatnonzero(too_few.any(axis=0)))
            notes += (f"Too few values to drop the high and low, so none were dropped, at {listing(labels)}.",)
        means = average_ratios(average, ones, values, used & ~highest & ~lowest, columns)
        return self._vector(Vector, means, axis, notes=notes)

    def _vector(self, cls: type[M], values: Floats, axis: Axis, **changes: Any) -> M:
        classification = changes.pop("classification", self._classification)
        if classification.cumulative is not None:
            classification = classification._changed(cumulative=None)
        return self._make(cls, values, shape=axis, classification=classification, view=("origin", "age"), **changes)

    def multiply_by_vector(self, vector: Vector, along: Along | None = None) -> Self:
        """Multiply each cell by the vector's value for its origin, age or calendar period.

        The vector knows which it runs along; ``along`` reads its periods as origins or as calendar periods instead.
        """
        return self._arithmetic("*", vector._along_periods(along) if along else vector)

    def _arithmetic(self, operator: str, other: Matrix | float, reflected: bool = False) -> Self:
        if isinstance(other, Matrix):
            return cast(Self, combine(operator, self, other))
        return with_number(operator, self, other, reflected)

    def __add__(self, other: Matrix | float) -> Self:
        return self._arithmetic("+", other)

    def __radd__(self, other: float) -> Self:
        return self._arithmetic("+", other, reflected=True)

    def __sub__(self, other: Matrix | float) -> Self:
        return self._arithmetic("-", other)

    def __rsub__(self, other: float) -> Self:
        return self._arithmetic("-", other, reflected=True)

    def __mul__(self, other: Matrix | float) -> Self:
        return self._arithmetic("*", other)

    def __rmul__(self, other: float) -> Self:
        return self._arithmetic("*", other, reflected=True)

    def __truediv__(self, other: Matrix | float) -> Self:
        return self._arithmetic("/", other)

    def __rtruediv__(self, other: float) -> Self:
        return self._arithmetic("/", other, reflected=True)

    def __neg__(self) -> Self:
        return self * -1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and type(other) is type(self) and equal(self, other)

    def __hash__(self) -> int:
        return hash((type(self), self._classification, self._segments))

    def __repr__(self) -> str:
        return show(self)

    def _repr_html_(self) -> str:
        return show_html(self)

    def _attributes(self) -> dict[str, Any]:
        """What a subclass keeps beside the cells."""
        extra = getattr(self, "__dict__", {})
        return {k: v for k, v in extra.items() if not isinstance(getattr(type(self), k, None), cached_property)}

    def to_state(self) -> dict[str, Any]:
        return {
            "cells": self._cells,
            "layout" if isinstance(self._shape, Layout) else "axis": self._shape.to_state(),
            "segments": self._segments,
            "classification": dict(self._classification),
            "notes": self._notes,
            "absent_is_zero": self._absent_is_zero,
            "view": self._view,
            "attributes": self._attributes(),
            **({"basis_from_heading": True} if isinstance(self._classification, HeadedClassification) else {}),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        made = object.__new__(cls)
        made._fill(
            frozen(state["cells"]),
            Layout.from_state(state["layout"]) if "layout" in state else Axis.from_state(state["axis"]),
            state["segments"],
            (HeadedClassification if state.get("basis_from_heading") else Classification)(**state["classification"]),
            tuple(state["notes"]),
            state["absent_is_zero"],
            tuple(state["view"]),
        )
        if hasattr(made, "__dict__"):
            vars(made).update(state["attributes"])
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_state, (self.to_state(),)
