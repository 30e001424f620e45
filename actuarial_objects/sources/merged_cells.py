"""Gives each row the label that is merged over it."""

from __future__ import annotations

from ..core.errors import listing
from ..core.warnings import Concern, warning
from .blocks import Block
from .grid import Grid, filled
from .labels import content, label


def spread_merged(grid: Grid, first_row: int, block: Block | None = None) -> list[str]:
    """Repeat what is merged down the rows from ``first_row`` on, within any ``block``, and return the notes.

    An amount is not repeated, since it would then count several times. A number is a label if it is in the table's
    first column, or if its column holds only years.
    """
    areas = [area for area in grid.merged if first_row <= area.top < area.bottom]
    areas = [area for area in areas if filled([grid.at(area.top, area.left)])]
    areas = [area for area in areas if block is None or area.shared_with(block.area)]
    if not areas:
        return []
    body = block.body if block else range(first_row, len(grid.rows))
    first_column = next(
        column for column in (block.columns if block else range(grid.width)) if filled(grid.down(body, column))
    )
    are_labels = {first_column: True}
    for column in {area.left for area in areas} - {first_column}:
        cells = [cell for cell in grid.down(body, column) if content(cell) == "amount"]
        are_labels[column] = len(set(cells)) > 1 and all((own := label(cell)) and own.months == 12 for cell in cells)
    spread, numbers = [], []
    for area in areas:
        cell = grid.at(area.top, area.left)
        rows = [row for row in range(area.top + 1, min(area.bottom + 1, len(grid.rows))) if filled(grid.rows[row])]
        if rows and content(cell) == "amount" and not are_labels[area.left]:
            numbers.append(area)
        elif rows:
            spread.append(area)
            for row in rows:
                grid.rows[row] += [""] * (area.left + 1 - len(grid.rows[row]))
                grid.rows[row][area.left] = cell
    notes = [f"Merged cells were read as holding for each of their rows: {listing(spread, 4)}."] * bool(spread)
    if numbers:
        text = (
            f"A number merged over several rows was given to the first, and the rest are blank: {listing(numbers, 4)}."
        )
        notes.append(warning(text, Concern.DATA))
    return notes
