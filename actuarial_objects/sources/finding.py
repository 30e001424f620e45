"""``find_tables``: where the tables of a file are."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FoundTable:
    """Pass ``sheet`` and ``cells`` to any reader to read this table."""

    #: None in a text file.
    sheet: str | None
    #: Such as "A8:D11". In a text file, rows and columns are counted as a spreadsheet would show them.
    cells: str
    #: The words above the table or in its corner; empty if there are none.
    title: str
    #: A "projection" is another table's triangle with its future filled in. A "table" is anything else.
    kind: Literal["triangle", "ratios", "projection", "table"]


def find_tables(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> list[FoundTable]:
    """The tables of a workbook or a text file, sheet by sheet and from the top left.

    A sheet that cannot be read is passed over, unless it is named or no other has a table.
    """
    from .files import File
    from .outline import outline
    from .table_kinds import kinds

    file = File(path, sheet, encoding, separator)
    blocks = [block for grid in file.grids() for block in outline(grid)]
    if file.unread and not blocks:
        raise file.unread[0]
    return [
        FoundTable(block.grid.sheet, str(block.area), block.title, kind)
        for block, kind in zip(blocks, kinds(blocks), strict=True)
    ]
