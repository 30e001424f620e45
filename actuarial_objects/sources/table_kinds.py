"""Tells triangles from the ratios and results that are worked from them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import isclose
from statistics import median
from typing import Literal

from ..intake.amount_names import FACTOR, RATIO
from ..intake.column_roles import TIMES
from ..intake.headings import means
from .blocks import Block
from .cross_tables import CrossTable, as_cross_table
from .labels import edge_kind, label

Kind = Literal["triangle", "ratios", "projection", "table"]

_RATIOS = re.compile(
    rf"{RATIO}|{FACTOR}|\b[lc]dfs?\b|\bata\b|age.to.age|\blink(?!ed)|per ?cent|%|facteur|faktor|fator|coeff?ici"
    "|cadence|pattern",
    re.IGNORECASE,
)
_Figures = list[list[float]]


def kinds(blocks: list[Block]) -> list[Kind]:
    """What each table is, judged beside the others."""
    tables = [as_cross_table(block) for block in blocks]
    amounts = [table for table in tables if table and not _has_ratios(table)]
    found: list[Kind] = []
    for block, table in zip(blocks, tables, strict=True):
        others = [other.figures for other in amounts if other is not table]
        if table is None:
            is_links = any((own := label(cell)) and own.kind == "link" for cell in block.headings())
            found.append("ratios" if block.times and is_links else "triangle" if _is_long(block) else "table")
        elif _has_ratios(table) or any(_are_link_ratios(table.figures, other) for other in others):
            found.append("ratios")
        elif any(_extends(table.figures, other) for other in others):
            found.append("projection")
        else:
            found.append("triangle" if len(table.down) > 1 or len(blocks) == 1 else "table")
    return found


def _is_long(block: Block) -> bool:
    """Whether a list has a row for each origin and age, in which case its origins repeat."""
    headings = block.headings()
    if block.times or len(headings) < 3:
        return False
    columns = [block.grid.down(block.body[:500], column) for column in block.columns]
    periods = [cells for cells in columns if len(set(cells)) < len(cells) and edge_kind(cells)]
    is_named = all(any(means(cell, *roles) for cell in headings) for roles in (("origin", "period"), TIMES))
    return len(periods) > 1 or bool(periods and is_named)


def _has_ratios(table: CrossTable) -> bool:
    """Whether the headings say so, or the title does and the figures are small enough."""
    values = [abs(value) for row in table.figures for value in row if value]
    if table.across_kind == "link" or not values:
        return table.across_kind == "link"
    is_small = median(values) < 5 or (median(values) < 200 and bool(re.search("%|per ?cent", table.block.title)))
    in_per_cent = any(str(cell).endswith("%") for cell in table.grid.across(min(table.down), table.across))
    return in_per_cent or (is_small and bool(_RATIOS.search(table.block.title)))


def _agree(first: _Figures, second: Iterable[Iterable[float]], within: float) -> bool:
    """Whether two tables have the same figures, as far as both go. Most pairs differ at once, so this stops early."""
    count = 0
    for rows in zip(first, second, strict=False):
        for a, b in zip(*rows, strict=False):
            if not isclose(a, b, rel_tol=within):
                return False
            count += 1
    return count > 2


def _are_link_ratios(ratios: _Figures, amounts: _Figures) -> bool:
    def worked(row: Iterable[float]) -> Iterable[float]:
        return (b / a if a else 0.0 for a, b in pairwise(row))

    return any(_agree(ratios, map(worked, rows), 0.006) for rows in _as_given_and_summed(amounts))


def _extends(square: _Figures, triangle: _Figures) -> bool:
    """Whether a table is a triangle with its future filled in."""
    if len(square) != len(triangle) or not any(_agree(square, rows, 1e-4) for rows in _as_given_and_summed(triangle)):
        return False
    return len({len(row) for row in square}) == 1 and len({len(row) for row in triangle}) > 1


def _as_given_and_summed(figures: _Figures) -> list[Iterable[Iterable[float]]]:
    return [figures, map(accumulate, figures)]


def increments_and_sums(blocks: list[Block]) -> tuple[Block, Block] | None:
    """Two triangles in that order, if the second only adds up the first."""
    tables = [table for block in blocks if (table := as_cross_table(block))]
    for first, second in (tables, tables[::-1]) if len(tables) == len(blocks) == 2 else ():
        sums = [[*accumulate(row)] for row in first.figures]
        same_ends = len(sums) == len(second.figures) and all(
            a[-1:] == b[-1:] or (a and b and isclose(a[-1], b[-1], rel_tol=1e-4))
            for a, b in zip(sums, second.figures, strict=True)
        )
        if same_ends and _agree(sums, second.figures, 1e-4):
            return first.block, second.block
    return None
