"""What the studies of closed claims share: their settings, their input and their size bands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from ...core.arrays import Floats, Ints
from ...core.errors import DataError, check_type
from ...core.segments import Segments, as_names

if TYPE_CHECKING:
    import pandas as pd

    from .columns import ClaimColumns


def _rising(bounds: tuple[Any, ...]) -> tuple[Any, ...]:
    if any(low >= high for low, high in pairwise((0, *bounds))):
        raise ValueError("the bounds must be above zero and in rising order")
    return bounds


#: Column names, of which a caller may give one bare.
Names = Annotated[tuple[str, ...], BeforeValidator(as_names)]
#: The amounts at which a new size band starts: (2000, 5000) makes under 2,000; 2,000 to under 5,000; and the rest.
Bands = Annotated[tuple[float, ...], AfterValidator(_rising)]
Maturities = Annotated[tuple[int, ...], AfterValidator(_rising)]


def band_of(bands: Sequence[float], sizes: Floats) -> Ints:
    return np.searchsorted(np.array(bands, dtype=np.float64), sizes, side="right")


def band_columns(bands: Sequence[float], top: float | None = None) -> dict[str, Floats]:
    return {"lower": np.array([0.0, *bands]), "upper": np.array([*bands, top or np.inf])}


def read_claims(claims: Any) -> ClaimColumns:
    """A loss run's or a frame's columns. pandas is imported here, and not before."""
    from .columns import ClaimColumns

    return ClaimColumns.of(claims)


class Amounts(NamedTuple):
    """Closed claims, or cells of them, row by row."""

    columns: ClaimColumns
    #: 1 for a claim.
    counts: Floats
    totals: Floats

    @property
    def sizes(self) -> Floats:
        return self.totals / self.counts


def closed_amounts(columns: ClaimColumns, value: str | None, count: str | None, paid_only: bool) -> Amounts:
    """Keep the closed claims, or the cells that hold any, and read their counts and amounts."""
    columns.keep_closed()
    counts = np.ones(len(columns)) if count is None else columns.quantities(count)
    columns.refuse(counts < 0, "a number of claims cannot be negative", count)
    if value is None:
        columns.keep(counts > 0)
        return Amounts(columns, counts[counts > 0], np.full(len(columns), np.nan))
    totals = columns.numbers(columns.find(value))
    columns.refuse((counts == 0) & (np.nan_to_num(totals) != 0), "a cell with no claims cannot have an amount", value)
    columns.refuse((counts > 0) & np.isnan(totals), "the amount is missing; enter 0 where nothing was paid", value)
    keep = counts > 0
    if unpaid := counts[keep & (totals <= 0)].sum():
        if paid_only:
            keep &= totals > 0
            if not keep.any():
                columns.fail("no closed claim has an amount above zero", column=value)
            columns.notes.append(f"Left out {unpaid:,.0f} closed claims whose {value} is not above zero.")
        else:
            columns.notes.append(
                f"Kept {unpaid:,.0f} closed claims whose {value} is not above zero; paid_only=True leaves them out."
            )
    columns.keep(keep)
    return Amounts(columns, counts[keep], totals[keep])


def logarithms(columns: ClaimColumns, amounts: Floats, value: str) -> Floats:
    if (amounts <= 0).any():
        row = int((amounts <= 0).argmax())
        columns.fail(f"{amounts[row]:g} has no logarithm; paid_only=True leaves such claims out", row, value)
    return np.log(amounts)


def within_cells(amounts: Amounts, sum_of_squares: float | None, count: str | None) -> float:
    """The squared deviations of claims from their own row's mean, which only cells have."""
    if count is None:
        if sum_of_squares is not None:
            raise DataError("sum_of_squares is for cell totals; set count= to the column of their numbers of claims.")
        return 0.0
    if sum_of_squares is None:
        raise DataError(
            "Cell totals do not show the spread of their claims; pass sum_of_squares= to fit: "
            "the sum of every claim's squared amount."
        )
    check_type("sum_of_squares", sum_of_squares, int | float | np.number, "a number")
    least = float(amounts.totals @ amounts.sizes)
    if not least * (1 - 1e-12) <= sum_of_squares < np.inf:
        raise DataError(
            f"sum_of_squares={sum_of_squares:,} is impossible: these cells alone give {least:,.0f}. "
            "It is the sum of the claims' squared amounts, not of their deviations."
        )
    return max(sum_of_squares - least, 0.0)


class Groups:
    """The groups that ``by`` makes. Each is studied alone, and their tables are stacked."""

    def __init__(self, columns: ClaimColumns, by: Sequence[str]) -> None:
        self._by, self._notes = by, columns.notes
        self._segments, self._position = columns.segments(by, blank="(blank)", as_dimensions=False)
        self._current = 0
        self._flagged: dict[str, list[int]] = {}

    def __iter__(self) -> Iterator[Ints]:
        """Each group's rows."""
        order = np.argsort(self._position, kind="stable")
        for current, rows in enumerate(np.split(order, np.cumsum(np.bincount(self._position))[:-1])):
            self._current = current
            yield rows

    @property
    def members(self) -> dict[str, Any]:
        """Those of the group in hand."""
        return dict(zip(self._by, self._segments.rows[self._current], strict=True))

    def note(self, text: str) -> None:
        """Note something about the group in hand."""
        self._flagged.setdefault(text, []).append(self._current)

    def notes(self) -> tuple[str, ...]:
        """The notes on the data, and one line for each kind of note on groups."""
        lines = list(self._notes)
        for text, groups in self._flagged.items():
            first = ", ".join(f"{n}={m}" for n, m in zip(self._by, self._segments.rows[groups[0]], strict=True))
            more = f" and {len(set(groups)) - 1:,} more" if len(set(groups)) > 1 else ""
            lines.append(f"{text} ({first}{more})." if self._by else f"{text}.")
        return tuple(dict.fromkeys(lines))

    def stack(self, tables: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """One frame from each group's columns, with the group's members first."""
        import pandas as pd

        parts = {name: [np.atleast_1d(table[name]) for table in tables] for name in tables[0]}
        if clash := [name for name in self._by if name in parts]:
            raise DataError(f"by={clash[0]!r} is also a column of the result; rename it.")
        lengths = list(map(len, next(iter(parts.values()))))
        members = pd.DataFrame(list(self._segments.rows), columns=list(self._by), index=range(len(tables)))
        members = members.apply(lambda column: column.astype(str) if column.dtype == object else column)
        labels = {name: members[name].repeat(lengths).to_numpy() for name in self._by}
        return pd.DataFrame(labels | {name: np.concatenate(part) for name, part in parts.items()})


def one_group(frame: pd.DataFrame, by: Sequence[str], members: Mapping[str, Any]) -> int:
    """The row of a frame that has these members of ``by``."""
    rows = Segments(tuple(by), tuple(map(tuple, frame[list(by)].to_numpy(dtype=object))))._matching(members)
    if len(rows) > 1:
        raise DataError(f"There are {len(rows):,} groups; name one, such as {by[0]}={frame[by[0]].tolist()[0]!r}.")
    return int(rows[0])
