"""``Triangle``: one measure by origin and age, for any number of segments."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import numpy as np

from ..core.arrays import Floats, Ints, rows_with, take
from ..core.classification import Classification, Meaning
from ..core.errors import DataError, IncompatibleError, check_type
from ..core.periods import GRAINS, Grain, grain_months
from ..core.segments import as_names
from ..core.storable import mark_read
from ..core.warnings import Concern, warning
from ..intake.options import Decimal
from ..intake.requests import Request
from .diagonal import Diagonal, Valued
from .matrix import Matrix
from .reshaping import appended, regrained
from .trend import index_factors, trend_factors
from .vector import Accumulation, Vector, accumulator

if TYPE_CHECKING:
    from ..core.dates import DateOrder
    from ..intake.options import TableOptions
    from .link_ratios import LinkRatios


class Triangle(Valued):
    """Losses, counts or ratios by origin and age, held in Cantor order.

    >>> paid = Triangle.from_rows([[100, 150, 180], [110, 165], [120]], first_origin=2021)
    >>> paid.cells.tolist(), paid.ages, str(paid.valued_at)
    ([100.0, 150.0, 110.0, 180.0, 165.0, 120.0], (12, 24, 36), '2023-12-31')
    >>> paid.as_of("2022-12-31").append(paid.latest()) == paid
    True
    """

    __slots__ = ()

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Iterable[float | None]],
        *,
        first_origin: Any = 1,
        origin_grain: Grain | None = None,
        development_grain: Grain | None = None,
        year_end: int | None = None,
        valued_at: Any = None,
        cumulative: bool = True,
        **meaning: Unpack[Meaning],
    ) -> Self:
        """From one list for each origin, oldest first, each starting at its first age. ``None`` is unknown.

        Rows that shorten by four are years by quarters, and so on. ``valued_at`` gives ages such as 6, 18, 30.
        """
        from ..intake.triangle_rows import row_fields

        classification = Classification._stated(cumulative=cumulative, **meaning)
        return cls(
            *row_fields(rows, first_origin, origin_grain, development_grain, year_end, valued_at, classification)
        )

    @classmethod
    def from_frame(cls, frame: Any, *, connection: Any = None, **options: Unpack[TableOptions]) -> Self:
        """From a table of cells: long, with ``origin``, ``value`` and ``valuation`` or ``age``; or wide.

        ``TableOptions`` lists the keywords. Whatever is inferred is in the triangle's ``notes``.
        With ``connection``, ``frame`` is a database's table or query.
        """
        from ..intake.columns import columns_of
        from ..intake.triangles import table_fields

        columns = columns_of(frame, connection, options.get("date_order"), options.get("decimal"))
        return mark_read(cls(*table_fields(columns, options)), columns.read_from)

    @classmethod
    def from_transactions(
        cls,
        frame: Any,
        *,
        origin: str,
        date: str,
        value: str,
        by: str | Sequence[str] | None = None,
        claim_id: str | None = None,
        limit: float | None = None,
        origin_grain: Grain = "year",
        development_grain: Grain | None = None,
        year_end: int = 12,
        valued_at: Any = None,
        date_order: DateOrder | None = None,
        decimal: Decimal | None = None,
        connection: Any = None,
        **meaning: Unpack[Meaning],
    ) -> Self:
        """An incremental triangle from dated amounts. A cell with no transaction is zero.

        ``frame`` is a pandas, Polars, Arrow, DuckDB or Spark frame; or with ``connection``, a SQLAlchemy table or
        query. The grouping runs where the rows are. ``valued_at`` defaults to the end of the last transaction's month.
        ``limit`` caps the running total of each claim, which ``claim_id`` names.
        """
        from ..intake.transactions import transaction_fields, transaction_rows

        months = grain_months(origin_grain, "origin_grain")
        step = grain_months(development_grain or origin_grain, "development_grain")
        request = Request(origin, date, value, as_names(by), months, step, year_end, valued_at, date_order, decimal)
        classification = Classification._stated(cumulative=False, **meaning)
        rows = transaction_rows(frame, connection, request, claim_id, limit)
        return mark_read(cls(*transaction_fields(rows, classification)), rows.columns.read_from)

    @classmethod
    def from_snapshots(
        cls,
        frame: Any,
        *,
        origin: str,
        valuation: str,
        value: str | None,
        by: str | Sequence[str] | None = None,
        claim_id: str | None = None,
        limit: float | None = None,
        origin_grain: Grain = "year",
        development_grain: Grain | None = None,
        year_end: int = 12,
        valued_at: Any = None,
        date_order: DateOrder | None = None,
        decimal: Decimal | None = None,
        connection: Any = None,
        **meaning: Unpack[Meaning],
    ) -> Self:
        """A cumulative triangle from loss runs stacked in one table, in any engine that ``from_transactions`` takes.

        ``value=None`` counts the claims. ``limit`` caps each one. With ``claim_id``, a claim listed twice at one
        valuation is refused. ``valued_at`` leaves out the later valuations.
        """
        from ..intake.dated_rows import dated_rows
        from ..intake.snapshots import snapshot_fields

        months = grain_months(origin_grain, "origin_grain")
        step = grain_months(development_grain, "development_grain") if development_grain else None
        request = Request(
            origin,
            valuation,
            value,
            as_names(by),
            months,
            step,
            year_end,
            valued_at,
            date_order,
            decimal,
            True,
            claim_id,
            limit,
        )
        if value is None:
            meaning.setdefault("unit", "count")
        classification = Classification._stated(cumulative=True, **meaning)
        rows = dated_rows(frame, connection, request)
        return mark_read(cls(*snapshot_fields(rows, classification)), rows.columns.read_from)

    @property
    def ages(self) -> tuple[int, ...]:
        """The columns of ``to_matrix``, in months from the start of the origin period."""
        return self._shape.ages.keys

    @property
    def development_grain(self) -> Grain:
        return GRAINS[self._shape.step]

    @property
    def valuations(self) -> tuple[Any, ...]:
        """Each diagonal's date; or without a calendar, the number of the period that it closes."""
        return tuple(self._headings("calendar"))

    def cumulative(self) -> Self:
        """Running totals. A total is unknown from the first unknown increment on."""
        return self if self._state("made cumulative") else self.accumulate()

    def incremental(self) -> Self:
        """Differences along each origin. The first cell after missing diagonals has no known increment."""
        if not self._state("made incremental"):
            return self
        before = take(self._cells, self._shape.previous, 1)
        before[:, self._shape.opens_origin] = 0
        return self._like(self._cells - before, classification=self._classification._changed(cumulative=False))

    def _state(self, wanted: str) -> bool:
        if self.is_cumulative is None:
            raise IncompatibleError(f"These values are neither cumulative nor incremental, so cannot be {wanted}.")
        return self.is_cumulative

    def accumulate(self, by: Accumulation = "sum", *, from_end: bool = False) -> Self:
        """Running sums or products along each origin, from its first age or from its last."""
        operation, layout = accumulator(by, self._classification), self._shape
        if by == "sum" and self.is_cumulative:
            raise IncompatibleError("The triangle is cumulative already; call incremental() first.")
        cells = self._cells.copy()
        diagonals = range(len(layout.diagonals))
        for span in map(layout.span, reversed(diagonals) if from_end else diagonals):
            cell, previous = np.arange(span.start, span.stop), layout.previous[span]
            linked = previous >= 0
            target, source = (previous[linked], cell[linked]) if from_end else (cell[linked], previous[linked])
            cells[:, target] = operation(cells[:, source], cells[:, target])
            if not from_end:
                cells[:, cell[~linked & ~layout.opens_origin[span]]] = np.nan
        state = True if by == "sum" and not from_end and self.is_cumulative is False else None
        return self._like(cells, classification=self._classification._changed(cumulative=state))

    def shift(self, by: int) -> Self:
        """Move the values ``by`` steps to later ages, or to earlier ones if negative. Cells left empty are unknown."""
        check_type("by", by, numbers.Integral, "a whole number")
        layout = self._shape
        source = layout.locate(layout.cell_start, layout.cell_valuation - by * layout.step)
        return self._like(take(self._cells, source, 1), absent_is_zero=False)

    def age_to_age(self) -> LinkRatios:
        """Each cumulative value's ratio to the one before, labelled by the age at which it starts."""
        from .link_ratios import LinkRatios

        return LinkRatios._of(self)

    def latest(self) -> Diagonal:
        """The last diagonal."""
        return self._diagonal(len(self._shape.diagonals) - 1)

    def diagonal(self, valuation: Any) -> Diagonal:
        """The diagonal at a date or a period's end; or by position from the end, with -1 for the latest."""
        count = len(self._shape.diagonals)
        if isinstance(valuation, int) and -count <= valuation < 0:
            return self._diagonal(count + valuation)
        return self._diagonal(self._shape.diagonal_at(valuation, "valuation"))

    def _diagonal(self, position: int) -> Diagonal:
        layout = self._shape.part(slice(position, position + 1))
        return self._make(Diagonal, self._cells[:, self._shape.span(position)], shape=layout)

    def latest_known(self) -> Vector:
        """Each origin's last known value, which for a full square or a trapezoid may precede the last diagonal."""
        return self._origin_vector(self._last_known()[0])

    def _last_known(self) -> tuple[Floats, Ints]:
        """Each origin's last known value and its cell, both (segments, origins). The cell is -1 if there is none."""
        layout = self._shape
        cell = layout.last_cell[None].repeat(len(self._cells), axis=0)
        values = take(self._cells, layout.last_cell, 1)
        if len(gappy := rows_with(np.isnan(values))):
            found = np.full((len(gappy), len(layout.origins)), -1)
            for position, run in enumerate(layout.diagonals):
                span, origins = layout.span(position), slice(run.first, run.first + run.length)
                known = ~np.isnan(self._cells[gappy, span])
                found[:, origins] = np.where(known, np.arange(span.start, span.stop), found[:, origins])
            cell[gappy] = found
            values[gappy] = np.where(found < 0, np.nan, self._cells[gappy[:, None], found])
        return values, cell

    def _origin_vector(self, values: Floats, measure: str | None = None) -> Vector:
        """A vector with this triangle's origins, segments and unit, around a method's (segments, origins) array."""
        if values.shape != (len(self._segments), len(self._shape.origins)):
            raise DataError(f"Expected one value for each segment and origin, not an array {values.shape}.")
        classification = self._classification._changed(cumulative=None, measure=measure or self._classification.measure)
        cells = np.array(values, dtype=np.float64)
        return self._vector(
            Vector, cells, self._shape.origins, classification=classification, notes=(), absent_is_zero=False
        )

    def as_of(self, valuation: Any) -> Self:
        """The triangle as it stood at a date or at a period's end: the diagonals up to then."""
        layout = self._shape
        count = int(np.searchsorted(layout.valuations, layout.origins.boundary(valuation, "as_of"), side="right"))
        if not count:
            raise DataError(f"The first valuation is {self.valuations[0]}, which is after {valuation}.")
        return self._like(self._cells[:, : layout.offsets[count]], shape=layout.part(slice(count)))

    def append(self, diagonal: Diagonal) -> Self:
        """With one more diagonal. One that comes less than a full step after the last is short."""
        if not isinstance(diagonal, Diagonal):
            raise DataError(f"append takes a Diagonal, such as latest() gives, not a {type(diagonal).__name__}.")
        return appended(self, diagonal)

    def with_grain(
        self, *, origin_grain: Grain | None = None, development_grain: Grain | None = None, year_end: int | None = None
    ) -> Self:
        """At a wider grain. Valuations count back from the latest, so years valued in June have ages 6, 18, 30."""
        return regrained(self, origin_grain, development_grain, year_end)

    def diagonals_to_rows(self) -> Matrix:
        """A matrix with a row for each valuation and a column for each age."""
        return self._make(Matrix, self._cells, view=("calendar", "age"))

    def diagonals_to_columns(self) -> Matrix:
        """A matrix with a row for each origin and a column for each valuation."""
        return self._make(Matrix, self._cells, view=("origin", "calendar"))

    def trend(self, rate: float, *, along: Literal["origin", "calendar"] = "origin", to: Any = None) -> Self:
        """Trend at an annual rate, from the middle of each origin or calendar period to the middle of ``to``.

        ``to`` is a period or a date, and defaults to the latest period. Calendar trend acts on the increments.
        """
        factors = trend_factors(self._shape, rate, along, to)
        return self._like(self._cells * factors) if along == "origin" else self._scale_increments(factors)

    def inflate(self, index: Vector, *, to: Any = None) -> Self:
        """Restate each calendar period's increments at the prices of period ``to``, by default the latest."""
        if not isinstance(index, Vector) or index.along == "age":
            raise IncompatibleError(
                "An index is a Vector by calendar period: Vector.from_values(..., first_period=2021)."
            )
        index = index._along_periods("calendar")
        return self._scale_increments(index_factors(self, index, None if to is None else index[to]), index)

    def _scale_increments(self, factors: Floats, *also_from: Matrix) -> Self:
        increments = self.incremental()
        scaled = increments._like(increments.block * factors, also_from)
        if not self.is_cumulative:
            return scaled
        scaled = scaled.cumulative()
        if lost := np.count_nonzero(np.isnan(scaled.block) & ~np.isnan(self._cells)):
            text = f"{lost:,} restated cells are unknown, because the periods in which their amounts arose are."
            return scaled._like(scaled.block, notes=(*scaled.notes, warning(text, Concern.DATA)))
        return scaled
