"""Gives each row of a triangle its whole label, where a pivot table writes it once or over two columns."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from ..intake.column_roles import TIMES
from ..intake.columns import simplified
from ..intake.headings import means, plain
from .blocks import Block
from .grid import is_filled, letters
from .labels import content, label


def with_whole_labels(block: Block, named: Collection[str], notes: list[str]) -> Block:
    """The block, with its grid filled in. A column that the caller ``named`` keeps its own role."""
    if not block.head or not (inner := _inner_column(block)):
        return block
    grid = block.grid
    rows = [row for row in block.body if is_filled(grid.at(row, inner))]
    for column in (column for column in block.columns if column < inner):
        cells, keys = grid.down(rows, column), grid.down(rows, inner)
        is_origin = column == block.edge or means(grid.at(block.head[-1], column), "origin", "period")
        if not is_origin and any(content(cell) == "amount" for cell in cells):
            continue
        starts = [place for place, cell in enumerate(cells) if is_filled(cell)]
        groups = [range(*ends) for ends in pairwise([*starts, len(rows)])]
        # A label that is missing by mistake is among others that are written in every row.
        is_once = len({cells[start] for start in starts}) > 1 and all(cells[a] != cells[b] for a, b in pairwise(starts))
        if is_once and starts[0] == 0 and len({*keys}) < len(keys) and sum(len(group) > 1 for group in groups) > 1:
            notes.append(f"The labels in column {letters(column)} were taken to hold for the rows below them.")
            for group in groups:
                for place in group:
                    grid.rows[rows[place]][column] = cells[group[0]]
    is_named = any(simplified(grid.at(block.head[-1], column)) in named for column in (inner, inner - 1))
    return block if is_named or block.edge != inner - 1 else _with_part_of_year(block, rows, inner, notes)


def _inner_column(block: Block) -> int | None:
    """The column that tells the rows of one origin apart: a measure or a quarter, or in a long table the age."""
    if block.times:
        return block.stub[-1] if block.edge is not None and block.edge < block.stub[-1] else None
    return next((c for c in block.columns if means(block.grid.at(block.head[-1], c), *TIMES)), None)


def _with_part_of_year(block: Block, rows: list[int], column: int, notes: list[str]) -> Block:
    """A year with its half, quarter or month beside it is one origin."""
    grid = block.grid
    heading = re.fullmatch(
        "(?:accident|origin)?(q|quarter|qtr|month|half(?:year)?)", plain(grid.at(block.head[-1], column), True)
    )
    joined = {}
    for row in rows:
        year, cell = label(grid.at(row, column - 1)), grid.at(row, column)
        part = re.fullmatch(r"(q|qtr|quarter|t|h|)\s?(\d\d?)(?:\.0)?", str(cell).strip().lower())
        if part and (name := part[1] or (heading and heading[1])) and year and year.months == 12:
            joined[row] = f"{int(year.at) // 12}{name[0].upper()}{int(part[2])}"
        elif year or content(cell) != "word":
            return block
    if len({origin[4:] for origin in joined.values()}) < 2 or not all(map(label, joined.values())):
        return block
    for row, origin in joined.items():
        grid.rows[row][column - 1] = origin
    notes.append(f"The years in column {letters(column - 1)} and the periods beside them were read as one origin.")
    return replace(block, skipped=[column])
