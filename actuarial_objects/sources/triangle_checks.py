"""Finds the figures of a cross table that do not have the shape which its headings promise."""

from __future__ import annotations

from itertools import pairwise

from ..core.errors import DataError
from ..core.warnings import Concern, warning
from .cross_tables import CrossTable
from .labels import amount


def check_shape(table: CrossTable, is_dated: bool) -> list[str]:
    """The warnings. ``is_dated`` says that the caller gave the valuation date, and so the end of the past."""
    origins = table.across if table.is_turned else table.down
    if len({own.at for own in origins.values()}) < len(origins) or len(table.lines) < 3:
        return []
    if (table.down_kind if table.is_turned else table.across_kind) in ("age", "later"):
        _refuse_growing_rows(table)
    if is_dated or not _is_filled_in(table.figures):
        return []
    text = (
        "The amounts after the last diagonal look projected or carried forward, and were read as real ones, "
        "which leaves no reserve; valued_at= leaves them out."
    )
    return [warning(text, Concern.DATA)]


def _refuse_growing_rows(table: CrossTable) -> None:
    """By age, a newer origin neither begins later than an older one nor goes on for longer."""
    used = [[place for place, cell in enumerate(line) if amount(cell)] for line in table.lines]
    if not all(used):
        return
    starts, ends = [own[0] for own in used], [own[-1] for own in used]
    for same, growing in ((starts, ends), (ends, starts)):
        if len(set(same)) == 1 and all(a < b for a, b in pairwise(growing)):
            raise DataError(
                f"{table.grid.source}: the newest origin in {table.block.area} reaches the last age, so the amounts do "
                "not stand by age. Head them with their valuation dates, or begin every origin at the first age."
            )


def _is_filled_in(rows: list[list[float]]) -> bool:
    """Whether a square's link ratios vary above the diagonal, and at each age are all the same below it."""
    width = len(rows[0])
    if any(len(row) != width or not all(row) for row in rows):
        return False

    def agree(part: list[list[float]], age: int) -> bool:
        # Each amount may have been rounded to a whole number.
        bounds = [((row[age + 1] - 1) / row[age], (row[age + 1] + 1) / row[age]) for row in part]
        return max(map(min, bounds)) <= min(map(max, bounds))

    ages = range(1, min(width, len(rows)) - 1)
    past, future = ([agree(rows[-age - 1 :] if own else rows[: -age - 1], age) for age in ages] for own in (0, 1))
    return all(future) and past.count(False) > 1
