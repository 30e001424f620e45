"""Reads a column of valuation dates, and decides which diagonals they make."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import listing
from ..core.layout import Layout, diagonal_dates
from ..core.periods import GRAINS, Axis, period_start
from .columns import Columns
from .origins import check_no_stray, widest_step


def read_valuations(columns: Columns, column: Any, origins: Axis, year_end: int | None) -> Ints:
    """Each row's valuation. A year or a month stands for its end."""
    if not origins.dated:
        periods = columns.numbers(column)
        problem = "origins are numbered without a calendar, so a valuation must be the number of a period"
        columns.refuse(~((periods >= 0) & (periods <= origins.keys[-1] / origins.months + 150)), problem, column)
        return ((periods + 1) * origins.months).round().astype(np.intp)
    coded = columns.spans(column, year_end or (origins.year_end if origins.months == 12 else None))
    if all(span.precision == "number" for span in coded.spans):
        columns.fail("these are ages or lags, not dates; name the column with age= instead", column=column)
    check_no_stray(columns, column, coded)
    return coded.rows(columns.month_ends(coded))


def choose_diagonals(columns: Columns, origins: Axis, found: list[int], stated: int | None) -> tuple[list[int], int]:
    """The valuations of the diagonals, missing ones included, and the step between them."""
    if stated and stated > origins.months:
        columns.fail(f"development by {GRAINS[stated]} needs origins at least as wide, not {origins.grain}s")
    step = stated or _infer_step(origins, found)
    latest, grid = found[-1], diagonal_dates(origins, found, step)

    def dates(valuations: set[int]) -> str:
        return listing(map(origins.valuation_label, sorted(valuations)), 4)

    if missing := set(grid).difference(found):
        if not stated and len(missing) > len(found) - 2 and len(missing) > 1:
            # A wider grain is advised only where it keeps three or more of the periods' ends and leaves no gap.
            grids = {wider: diagonal_dates(origins, found, wider) for wider in GRAINS if step < wider <= origins.months}
            advice = [
                f", or pass development_grain={GRAINS[wider]!r} to keep only {dates(set(kept))}"
                for wider, kept in grids.items()
                if set(kept) <= set(found) and len(kept) > 2 and not (kept[0] - origins.keys[0]) % wider
            ]
            columns.fail(
                f"the valuations ({dates(set(found[-4:]))} are the last) are not evenly spaced by {GRAINS[step]}; "
                f"check that the ages or dates are right, and mend any that is not{''.join(advice[-1:])}"
            )
        columns.warn(f"There is no data at {dates(missing)}.")
    if dropped := set(found).difference(grid):
        text = f"Valuations that are not a whole {GRAINS[step]} apart were left out: {dates(dropped)}."
        (columns.notes.append if stated else columns.warn)(text)
    if len(grid) > 1 and (latest - grid[0]) % step:
        columns.notes.append(f"The last diagonal, at {dates({latest})}, is short of a full {GRAINS[step]}.")
    elif not stated and step != origins.months:
        columns.notes.append(f"Development was read as by {GRAINS[step]}; development_grain= states this.")
    return grid, step


def with_nil_lead(cells: Floats, layout: Layout, begins: Ints, notes: list[str]) -> tuple[Floats, Layout]:
    """Claims valued at some dates, with the earlier diagonals at which a segment is known to have had none.

    ``begins`` is the month of each segment's first claim. One that begins in August had nothing that June, though no
    run says so. Its transactions would show that zero, and a link ratio starts from it.
    """
    origins, before = layout.origins, layout.diagonals[0].valuation - layout.step
    nil, starts = begins >= before, period_start(begins, origins.months, origins.keys[0])
    if len(layout.diagonals) == 1 or not (nil & (starts < before)).any():
        return cells, layout
    earlier = range(before, int(starts[nil].min()), -layout.step)[::-1]
    wider = Layout.covering(origins, [*earlier, *layout.valuations.tolist()], layout.step)
    wider.check_size(len(cells))
    text = f"No claim had occurred by {origins.valuation_label(before)}{' in some segments' * (not nil.all())}"
    notes.append(f"{text}, so the amounts then are nil, and a volume average counts the growth from them.")
    return np.hstack([np.where(nil, 0, np.nan)[:, None].repeat(wider.size - layout.size, axis=1), cells]), wider


def _infer_step(origins: Axis, found: list[int]) -> int:
    gaps = np.diff(found).tolist()
    if len(gaps) > 1 or (gaps and (found[0] - origins.keys[0]) % origins.months == 0):
        return widest_step(gaps[:-1], origins.months)  # the last gap may be short
    return widest_step(gaps, origins.months)
