"""Finds the tables in a grid.

The grid is searched from the top. A table begins at a row of headings, which are ages or dates in a *cross table* such
as a triangle, and words in a *list*. It runs down, past blank rows, until other headings begin. Numbers that are left
over are a table with no headings, and words that are left over are titles or footnotes.
"""

from __future__ import annotations

from .blocks import Block
from .cross_search import cross_tables_at
from .grid import Grid
from .list_search import bare_tables_at, lists_at
from .scan import Scan

#: The search ends after so many rows in which no table begins.
_MOST_SEARCHED_ROWS = 2000


def find_blocks(grid: Grid) -> list[Block]:
    """The tables, from the top left. They have no titles yet."""
    scan, found = Scan(grid), list[Block]()
    row = fruitless = 0
    while row < len(grid.rows) and fruitless < _MOST_SEARCHED_ROWS:
        scan.taken = [area for area in scan.taken if area.bottom >= row]
        end = min((area.bottom + 1 for area in scan.taken), default=len(grid.rows))
        row = _next_row(scan, row, end)
        if row < end:
            fruitless += 1
            for search in (cross_tables_at, lists_at, bare_tables_at):
                for block in search(scan, row):
                    scan.taken.append(block.area)
                    found.append(block)
                    fruitless = 0
            row += 1
    return sorted(found, key=lambda block: block.area)


def _next_row(scan: Scan, start: int, end: int) -> int:
    """The first row that holds something outside the tables, or else ``end``."""
    edges = [-1, *(side for area in sorted(scan.taken, key=lambda a: a.left) for side in (area.left, area.right))]
    spans = [(a + 1, b - 1) for a, b in zip(edges[::2], [*edges[1::2], scan.grid.width], strict=True) if b - a > 1]
    rows = range(start, end) if spans else ()
    return next((row for row in rows if any(scan.grid.holds(row, *span) for span in spans)), end)
