"""Adds up the claims of successive runs into the diagonals of a triangle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from ...core.classification import Classification
from ...core.dates import month_end
from ...core.errors import DataError, IncompatibleError, check_choice, check_type, listing
from ...core.layout import Layout
from ...core.periods import GRAINS, Axis, check_year_end, grain_months, period_start
from ...core.segments import as_names
from ...core.storable import Storable, mark_derived
from ...core.warnings import Concern, warning
from ...intake.columns import Columns, simplified
from ...intake.days import months_of
from ...intake.headings import surest, with_basis
from ...intake.members import warn_of_look_alikes
from ...intake.origins import LONGEST_GAP
from ...intake.valuations import choose_diagonals
from ..triangle import Triangle
from .claim_rows import ClaimRows, gathered_notes
from .grouping import BLANK, check_members, occurrences_of, segments_of
from .measures import COUNTS, Measure
from .options import TriangleOptions

_UNKNOWN = np.iinfo(np.intp).max


def build_triangle(whole: Storable, runs: Sequence[ClaimRows], name: str, options: TriangleOptions) -> Triangle:
    if unknown := [keyword for keyword in options if keyword not in TriangleOptions.__annotations__]:
        raise DataError(
            f"There is no argument called {unknown[0]!r}; there are {', '.join(TriangleOptions.__annotations__)}."
        )
    layer = options.get("limit"), options.get("attachment", 0.0), options.get("per", "claim")
    measure = Measure(name, options.get("net", False), *layer)
    basis, year_end = options.get("basis", "accident"), options.get("year_end") or 12
    check_choice("basis", basis, ("accident", "report", "policy"))
    check_year_end(year_end)
    grain, where = options.get("origin_grain") or "year", options.get("where") or {}
    months = grain_months(grain, "origin_grain")
    step = grain_months(options.get("development_grain") or grain, "development_grain")
    check_type("where", where, Mapping, "a mapping, such as {'coverage': 'WC'}")
    check_members(runs, where)

    notes: list[str] = []
    valuations, chosen = _diagonals(runs, months, step, year_end, notes)
    used = list(chosen.values())
    origin = options.get("origin") or f"{basis}_date"
    values = [measure.of(run) for run in used]
    kept = [run._matching(where) for run in used]
    starts = [_origins(run, origin, rows, months, year_end, measure.per) for run, rows in zip(used, kept, strict=True)]
    for (valuation, run), rows, start, value in zip(chosen.items(), kept, starts, values, strict=True):
        if (later := rows & (start >= valuation)).any():
            notes.append(
                warning(
                    f"{run._describe(int(later.argmax()))}: the {origin} is in a period that had not begun at "
                    f"{run.valued_at}; {later.sum():,} such, with {name} of {np.nansum(value[later]):,.2f}, "
                    "were left out.",
                    Concern.DATA,
                )
            )
            rows &= ~later
        notes += _doubts(run, rows, value, name)
    notes += _spellings(used, (*as_names(options.get("by")), *where))
    origins = _axis(used, kept, starts, months, origin)
    segments, members = segments_of(used, kept, as_names(options.get("by")))
    if name in COUNTS and measure.per == "occurrence":
        notes += _count_each_once(used, kept, members, values)
    if origins.keys[-1] + months < valuations[-1]:
        notes.append(
            f"No claim has its {origin} after {month_end(int(origins.keys[-1]) + months)}, so the origins end there."
        )
    layout = Layout.covering(origins, valuations, step)
    layout.check_size(len(segments))

    cells = np.full((len(segments), layout.size), np.nan)
    positions = {diagonal.valuation: position for position, diagonal in enumerate(layout.diagonals)}
    for valuation, rows, start, value, segment in zip(chosen, kept, starts, values, members, strict=True):
        if (position := positions.get(valuation)) is not None:
            length = layout.diagonals[position].length
            place = segment * length + (start[rows] - origins.keys[0]) // months
            cells[:, layout.span(position)] = np.bincount(place, value[rows], len(segments) * length).reshape(
                -1, length
            )
    currency = None if name in COUNTS else _currency(used, kept, segments.dimensions)
    unit = "count" if name in COUNTS else "money"
    stated = {"basis": basis} if "basis" in options else {}
    meaning = Classification._stated(measure=name, unit=unit, currency=currency, cumulative=True, **stated)
    meaning = with_basis(notes, origin, meaning)
    notes = [*gathered_notes(tuple(used)), *measure.notes(), *notes]
    triangle = Triangle(cells, layout, meaning, segments, dict.fromkeys(notes), absent_is_zero=True)
    mark_derived(triangle, (whole,))
    return triangle


def claims_in_cell(
    runs: Sequence[ClaimRows],
    name: str,
    options: Mapping[str, Any],
    members: Mapping[str, Any],
    start: int,
    valuation: int,
) -> pd.DataFrame:
    """The claims that ``build_triangle`` adds into one cell of the segment with these members, with their amounts."""
    layer = options.get("limit"), options.get("attachment", 0.0), options.get("per", "claim")
    measure, year_end = Measure(name, options.get("net", False), *layer), options.get("year_end") or 12
    grain: Any = options.get("origin_grain") or "year"
    months, step = (grain_months(each, "grain") for each in (grain, options.get("development_grain") or grain))
    if (run := _diagonals(runs, months, step, year_end, [])[1].get(valuation)) is None:
        raise DataError(f"There is no run at {month_end(valuation)}.")
    rows = run._matching(options.get("where") or {}) & run._matching(members)
    origin = options.get("origin") or f"{options.get('basis', 'accident')}_date"
    rows &= _origins(run, origin, rows, months, year_end, measure.per) == start
    shown = [field for field in ("claim_id", "accident_date", "status") if field in run.fields]
    columns = {field: run.column(field).to_numpy()[rows] for field in shown}
    return pd.DataFrame(columns).assign(amount=measure.of(run)[rows])


def _diagonals(
    runs: Sequence[ClaimRows], months: int, step: int, year_end: int, notes: list[str]
) -> tuple[list[int], dict[int, ClaimRows]]:
    """The valuations of the diagonals, and the run at each one that has a run."""
    found: dict[int, ClaimRows] = {}
    for run in runs:
        date = run.valued_at
        # A run as of 1 January shows the position at the close of December.
        valuation = date.year * 12 + date.month - (date.day == 1)
        if valuation in found:
            left, right = sorted((found[valuation], run), key=lambda r: -abs(r.valued_at - month_end(valuation)))
            notes.append(f"The run at {left.valued_at} was left out for that at {right.valued_at}.")
            run = right
        found[valuation] = run
    if moved := [f"{run.valued_at} as {month_end(v)}" for v, run in found.items() if run.valued_at != month_end(v)]:
        notes.append(f"Valuations were taken as month ends: {listing(moved, 3)}.")
    report = Columns(pd.DataFrame({"valuation": list(found)}), "The loss runs")
    periods = Axis.periods("origin", period_start(min(found) - 1, months, year_end), 1, months)
    valuations, _ = choose_diagonals(report, periods, sorted(found), step)
    notes += report.notes
    return valuations, {valuation: found[valuation] for valuation in valuations if valuation in found}


def _origins(run: ClaimRows, origin: str, rows: Mask, months: int, year_end: int, per: str) -> Ints:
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


def _count_each_once(
    runs: Sequence[ClaimRows], kept: Sequence[Mask], members: Sequence[Ints], values: Sequence[Floats]
) -> Iterator[str]:
    """Leave an occurrence's count on only one of its rows in each segment."""
    for run, rows, segment, value in zip(runs, kept, members, values, strict=True):
        group, size = occurrences_of(run)
        again = pd.Series(segment * size + group[rows]).duplicated().to_numpy()
        value[np.flatnonzero(rows)[again]] = 0
        if np.bincount(group[rows], value[rows] != 0).max(initial=0) > 1:
            text = "An occurrence with claims in several segments counts in each, so their sum is more than the whole."
            yield warning(text, Concern.DATA)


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


def _spellings(runs: Sequence[ClaimRows], names: Sequence[str]) -> Iterator[str]:
    for name in names:
        counts: Counter[Any] = Counter()
        for members, codes in (run._members(name) for run in runs):
            counts.update(dict(zip(members, np.bincount(codes).tolist(), strict=True)))
        yield from warn_of_look_alikes(name, dict(counts.most_common()), "; the repair Recode joins them")


def _currency(runs: Sequence[ClaimRows], kept: Sequence[Mask], by: Sequence[str]) -> str | None:
    """The currency that was stated, or that a column gives. Amounts in several are not added."""
    held = {run.currency for run in runs if run.currency}
    for run, rows in zip(runs, kept, strict=True):
        for name in surest(run.dimensions, "currency")[1]:
            if not run.currency:
                members, codes = run._members(name)
                held.update(str(members[code]).upper() for code in np.unique(codes[rows]) if members[code] != BLANK)
                if len(held) > 1 and simplified(name) not in map(simplified, by):
                    raise IncompatibleError(
                        f"The claims are in {listing(sorted(held))}; pass by={name!r} or where= to keep them apart. "
                        "If the amounts are converted already, pass currency= when reading."
                    )
    return held.pop() if len(held) == 1 else None


def _axis(runs: Sequence[ClaimRows], kept: Sequence[Mask], starts: Sequence[Ints], months: int, origin: str) -> Axis:
    """From the first origin with a claim to the last."""
    held = np.unique(
        np.concatenate([np.flatnonzero(np.bincount(start[rows])) for start, rows in zip(starts, kept, strict=True)])
    )
    if not len(held):
        raise DataError("There are no claims to make a triangle of.")
    if len(held) > 1 and held[1] - held[0] > LONGEST_GAP * 12:
        for run, start, rows in zip(runs, starts, kept, strict=True):
            if (stray := rows & (start == held[0])).any():
                raise DataError(
                    f"{run._describe(int(stray.argmax()))}: the {origin} is more than {LONGEST_GAP} years before the "
                    "rest, so must be a slip. Mend the source, or use the repair CorrectClaim."
                )
    return Axis.periods("origin", int(held[0]), int(held[-1] - held[0]) // months + 1, months)
