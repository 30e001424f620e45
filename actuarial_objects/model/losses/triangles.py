"""Adds up the claims of successive runs into the diagonals of a triangle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.classification import Classification
from ...core.dates import month_end
from ...core.errors import DataError, IncompatibleError, check_choice, check_type, listing
from ...core.layout import Layout
from ...core.periods import Axis, check_year_end, grain_months, period_start
from ...core.segments import Segments, as_names
from ...core.storable import Storable, mark_derived
from ...core.warnings import Concern, warning
from ...intake.columns import Columns, simplified
from ...intake.headings import with_basis
from ...intake.members import warn_of_look_alikes
from ...intake.origins import LONGEST_GAP
from ...intake.valuations import choose_diagonals, with_nil_lead
from ..triangle import Triangle
from .claim_rows import ClaimRows, gathered_notes
from .grouping import check_members
from .measures import COUNTS, Measure
from .options import TriangleOptions
from .tallies import Request, Tally, origins_of, tally_of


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
    by = as_names(options.get("by"))
    tallies = [tally_of(run, Request(measure, origin, months, year_end, at, by, where)) for at, run in chosen.items()]
    notes += (note for tally in tallies for note in tally.notes)
    notes += _spellings(tallies, (*by, *where))
    origins = _axis(used, tallies, months, origin)
    segments, position = Segments._group(by, (row for tally in tallies for row in tally.members))
    members = np.split(position, np.cumsum([len(tally.members) for tally in tallies])[:-1])
    if any(tally.is_shared for tally in tallies):
        text = "An occurrence with claims in several segments counts in each, so their sum is more than the whole."
        notes.append(warning(text, Concern.DATA))
    if origins.keys[-1] + months < valuations[-1]:
        notes.append(
            f"No claim has its {origin} after {month_end(int(origins.keys[-1]) + months)}, so the origins end there."
        )
    layout = Layout.covering(origins, valuations, step)
    layout.check_size(len(segments))

    cells = np.full((len(segments), layout.size), np.nan)
    diagonals = {diagonal.valuation: number for number, diagonal in enumerate(layout.diagonals)}
    for valuation, tally, segment in zip(chosen, tallies, members, strict=True):
        if (number := diagonals.get(valuation)) is not None:
            diagonal = cells[:, layout.span(number)]
            diagonal[:] = 0
            diagonal[segment[tally.segment], (tally.start - origins.keys[0]) // months] = tally.amount
    if (valuations[0] - step - year_end) % months and len(valuations) > 1:  # That date would fall within an origin.
        request = Request(Measure("reported_count"), origin, 1, 12, valuations[0], by, where)
        cells, layout = with_nil_lead(cells, layout, _first_months(used[0], request, segments), notes)
    currency = None if name in COUNTS else _currency(used, tallies, segments.dimensions)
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
    rows &= origins_of(run, origin, rows, months, year_end, measure.per) == start
    shown = [field for field in ("claim_id", "accident_date", "status") if field in run.fields]
    columns = {field: run.column(field).to_numpy()[rows] for field in shown}
    return pd.DataFrame(columns).assign(amount=measure.of(run)[rows])


def valuation_of(run: ClaimRows) -> int:
    """The month end that a run stands for. One as of 1 January shows the position at the close of December."""
    return run.valued_at.year * 12 + run.valued_at.month - (run.valued_at.day == 1)


def _diagonals(
    runs: Sequence[ClaimRows], months: int, step: int, year_end: int, notes: list[str]
) -> tuple[list[int], dict[int, ClaimRows]]:
    """The valuations of the diagonals, and the run at each one that has a run."""
    found: dict[int, ClaimRows] = {}
    for run in runs:
        valuation = valuation_of(run)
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


def _first_months(run: ClaimRows, request: Request, segments: Segments) -> Ints:
    """The month of each segment's first claim in a run. If the origins are not dates, that is taken as long ago."""
    try:
        tally = tally_of(run, request)
    except DataError:
        return np.zeros(len(segments), dtype=np.intp)
    begins = np.full(len(segments), request.valuation)
    position = Segments._group(request.by, [*tally.members, *segments.rows])[1]
    np.minimum.at(begins, position[tally.segment], tally.start)
    return begins


def _spellings(tallies: Sequence[Tally], names: Sequence[str]) -> Iterator[str]:
    for name in names:
        counts: Counter[Any] = Counter()
        for tally in tallies:
            counts.update(dict(tally.spellings[name]))
        yield from warn_of_look_alikes(name, dict(counts.most_common()), "; the repair Recode joins them")


def _currency(runs: Sequence[ClaimRows], tallies: Sequence[Tally], by: Sequence[str]) -> str | None:
    """The currency that was stated, or that a column gives. Amounts in several are not added."""
    held = {run.currency for run in runs if run.currency}
    for name, codes in (column for tally in tallies for column in tally.currencies.items()):
        held.update(codes)
        if len(held) > 1 and simplified(name) not in map(simplified, by):
            raise IncompatibleError(
                f"The claims are in {listing(sorted(held))}; pass by={name!r} or where= to keep them apart. "
                "If the amounts are converted already, pass currency= when reading."
            )
    return held.pop() if len(held) == 1 else None


def _axis(runs: Sequence[ClaimRows], tallies: Sequence[Tally], months: int, origin: str) -> Axis:
    """From the first origin with a claim to the last."""
    held = np.unique(np.concatenate([tally.start for tally in tallies]))
    if not len(held):
        raise DataError("There are no claims to make a triangle of.")
    if len(held) > 1 and held[1] - held[0] > LONGEST_GAP * 12:
        run, tally = next(pair for pair in zip(runs, tallies, strict=True) if held[0] in pair[1].start)
        raise DataError(
            f"{run._describe(tally.first_row)}: the {origin} is more than {LONGEST_GAP} years before the "
            "rest, so must be a slip. Mend the source, or use the repair CorrectClaim."
        )
    return Axis.periods("origin", int(held[0]), int(held[-1] - held[0]) // months + 1, months)
