"""What one run adds to a triangle. A run remembers it, and so does the store, so a close adds up only the new run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError
from ...core.periods import GRAINS, period_start
from ...core.segments import wanted_members
from ...core.storable import Storable, trail_of
from ...core.warnings import Concern, warning
from ...intake.columns import Columns
from ...intake.days import months_of
from ...intake.headings import surest
from .claim_rows import ClaimRows
from .grouping import BLANK, dense, occurrences_of, segments_of
from .measures import COUNTS, Measure

_UNKNOWN = np.iinfo(np.intp).max
#: A run remembers no more tallies than this, and none of more cells than this.
_MOST_TALLIES, _MOST_CELLS = 32, 50_000


class Request(NamedTuple):
    """All that a tally depends on, besides its run."""

    measure: Measure
    origin: str
    months: int
    year_end: int
    valuation: int
    by: tuple[str, ...]
    where: Mapping[str, Any]


class Tally(NamedTuple):
    #: The segments that the run's claims make.
    members: tuple[tuple[Any, ...], ...]
    #: For each cell with a claim: its position in ``members``, the first month of its origin, and its amount.
    segment: Ints
    start: Ints
    amount: Floats
    #: The first row of the earliest origin, or -1 if no claim counts.
    first_row: int
    notes: tuple[str, ...]
    #: Whether an occurrence counts in more than one segment.
    is_shared: bool
    #: For each column of ``by`` and ``where``, its members and how many rows have each.
    spellings: Mapping[str, tuple[tuple[Any, int], ...]]
    #: For each column of currencies, those of the claims that count.
    currencies: Mapping[str, tuple[str, ...]]


def tally_of(run: ClaimRows, request: Request) -> Tally:
    memos = trail_of(run).memos if isinstance(run, Storable) else {}
    key = repr((*request[:-1], [(name, list(wanted_members(wanted))) for name, wanted in request.where.items()]))
    if key in memos:
        return Tally(*memos[key])
    tally = _tally(run, request)
    if len(memos) < _MOST_TALLIES and len(tally.amount) + sum(map(len, tally.spellings.values())) <= _MOST_CELLS:
        memos[key] = tuple(tally)
    return tally


def _tally(run: ClaimRows, request: Request) -> Tally:
    measure, origin, months, year_end, valuation, by, where = request
    value, rows, notes = measure.of(run), run._matching(where), []
    start = origins_of(run, origin, rows, months, year_end, measure.per)
    if (later := rows & (start >= valuation)).any():
        text = (
            f"{run._describe(int(later.argmax()))}: the {origin} is in a period that had not begun at {run.valued_at}; "
            f"{later.sum():,} such, with {measure.name} of {np.nansum(value[later]):,.2f}, were left out."
        )
        notes.append(warning(text, Concern.DATA))
        rows &= ~later
    notes += _doubts(run, rows, value, measure.name)
    spellings = {name: _counts(run, name) for name in (*by, *where)}
    currencies = {} if measure.name in COUNTS or run.currency else _currencies(run, rows)
    if not rows.any():
        none = np.zeros(0, dtype=np.intp)
        return Tally((), none, none, np.zeros(0), -1, tuple(notes), False, spellings, currencies)

    segments, (segment,) = segments_of([run], [rows], by)
    is_shared = measure.name in COUNTS and measure.per == "occurrence" and _count_once(run, rows, segment, value)
    start = start[rows]
    first, width = int(start.min()), int(np.ptp(start)) // months + 1
    cell, places = dense(segment * width + (start - first) // months, len(segments) * width)
    cells = places // width, first + places % width * months, np.bincount(cell, value[rows]).astype(float)
    first_row = int(np.flatnonzero(rows)[start.argmin()])
    return Tally(segments.rows, *cells, first_row, tuple(notes), is_shared, spellings, currencies)


def origins_of(run: ClaimRows, origin: str, rows: Mask, months: int, year_end: int, per: str) -> Ints:
    """The first month of each claim's origin period. An occurrence's claims all take its earliest."""
    if origin == "policy_date" and origin not in run.fields:
        raise DataError(f"{run._describe()} has no policy_date; pass origin= with the column of policy years or dates.")
    column = run.column(origin)
    known = column.notna().to_numpy()
    starts = np.full(len(run), _UNKNOWN)
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype):
        starts[known] = period_start(months_of(column.to_numpy()[known]), months, year_end)
    elif known.any():
        labels = Columns(pd.DataFrame({origin: column.array}, run.source_rows)[known], run._describe())
        labels.settle_date_order([origin])
        coded = labels.spans(origin, year_end)
        for code, span in enumerate(coded.spans):
            if (
                span.precision == "number"
                or period_start(span.start, months, year_end) + months < span.start + span.months
            ):
                labels.fail(
                    f"this is not a date, or a period within one {GRAINS[months]}", coded.first_row(code), origin
                )
        starts[known] = coded.rows(period_start(span.start, months, year_end) for span in coded.spans)
    if per == "occurrence":
        group, size = occurrences_of(run)
        earliest = np.full(size, _UNKNOWN)
        np.minimum.at(earliest, group, starts)
        starts = earliest[group]
    if (missing := rows & (starts == _UNKNOWN)).any():
        raise DataError(
            f"{run._describe(int(missing.argmax()))}: the {origin} is missing ({missing.sum():,} such), so the claim "
            "has no place in the triangle. Mend the source, or use the repair CorrectClaim, CarryBack or RemoveClaims."
        )
    return starts


def _count_once(run: ClaimRows, rows: Mask, segment: Ints, value: Floats) -> bool:
    """Leave an occurrence's count on only one of its rows in each segment, and say whether any is in several."""
    group, size = occurrences_of(run)
    again = pd.Series(segment * size + group[rows]).duplicated().to_numpy()
    value[np.flatnonzero(rows)[again]] = 0
    return bool(np.bincount(group[rows], value[rows] != 0).max(initial=0) > 1)


def _doubts(run: ClaimRows, rows: Mask, value: Floats, name: str) -> list[str]:
    """What a reader of the triangle must know about one run's claims."""
    notes = []
    if (blank := rows & np.isnan(value)).any():
        notes.append(
            warning(
                f"{run._describe(int(blank.argmax()))}: the amount is missing ({blank.sum():,} such), so its cell is "
                "unknown; if blanks are nil, use the repair FillBlanks.",
                Concern.DATA,
            )
        )
    if (again := rows & run._repeated).any():
        notes.append(
            warning(
                f"{run._describe(int(again.argmax()))}: the claim_id is repeated ({again.sum():,} such), and every row "
                "was counted; if they are duplicates, use the repair DropDuplicates.",
                Concern.DATA,
            )
        )
    if name in COUNTS and "status" in run.fields and (run.column("status") == "incident").to_numpy()[rows].any():
        notes.append("Incidents count as reported, but as neither open nor closed.")
    return notes


def _counts(run: ClaimRows, name: str) -> tuple[tuple[Any, int], ...]:
    members, codes = run._members(name)
    return tuple(zip(members, np.bincount(codes).tolist(), strict=True))


def _currencies(run: ClaimRows, rows: Mask) -> dict[str, tuple[str, ...]]:
    columns = {name: run._members(name) for name in surest(run.dimensions, "currency")[1]}
    return {
        name: tuple(str(members[code]).upper() for code in np.unique(codes[rows]) if members[code] != BLANK)
        for name, (members, codes) in columns.items()
    }
