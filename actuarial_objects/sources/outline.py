"""The tables of a grid as a reader sees them: pages joined, sections parted, and each with its title."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from ..intake.column_roles import TIMES
from ..intake.headings import means
from .blocks import Block
from .grid import Area, Grid, filled, is_filled
from .labels import content, edge_kind, is_code, label
from .parts import with_parts_joined
from .search import find_blocks

#: Words that say what the rows or columns are, or in what unit, and not what the table holds.
_CAPTION = re.compile(
    r"(?:(?:accident|origin|loss|policy|underwriting|uw|treaty|report|calendar|balance|valuation|evaluation"
    r"|dev(?:elopment)?|lag|age|maturity|delay|years?|quarters?|months?|periods?|dates?|as|of|at|in|the|after|end(?:ed)?"
    r"|ann[ée]es?|exercices?|de|d|survenance|souscription|bilan|d[ée]veloppement|a[ñn]os?|desarrollo"
    r"|\w*jahre?|ay|uy|eur|usd|gbp|millions?|thousands?|figures|omitted|000s?|\d\d?)(?:\W+|$)|\W)+",
    re.IGNORECASE,
)
#: A title is not further above its table than this.
_MOST_TITLE_ROWS = 12


def outline(grid: Grid) -> list[Block]:
    """The tables, from the top left."""
    blocks = [_under_first_heading(block) for block in find_blocks(grid)]
    for block in blocks:
        _give_title(block, blocks)
    whole: list[Block] = []
    for block in blocks:
        if not any(_join(earlier, block) for earlier in whole[:-9:-1]):
            whole.append(block)
    return with_parts_joined([section for block in whole for section in _sections(block)])


def is_caption(text: Any) -> bool:
    known = means(text, "origin", "period", *TIMES)
    return known or (len(str(text)) < 80 and bool(_CAPTION.fullmatch(str(text))))


def _under_first_heading(block: Block) -> Block:
    """Numbers under a row such as "Year, 6, 18, 42" have that row as their headings, though its steps are uneven."""
    if block.head or block.edge is None or label(block.grid.at(block.body[0], block.edge)):
        return block
    return replace(block, head=block.body[:1], body=block.body[1:], stub=[], edge=None)


def _line(cells: list[Any]) -> str:
    shown = (f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in filled(cells))
    return " ".join(" ".join(shown).split())


def _give_title(block: Block, blocks: list[Block]) -> None:
    """The title is the nearest line above that is more than a caption, or else the words in the corner."""
    grid, area = block.grid, block.area
    near = [b.area for b in blocks if b is not block and b.area.bottom >= area.top - _MOST_TITLE_ROWS]
    beside = [other for other in near if other.top <= area.bottom and other.bottom >= area.top]
    left = max((other.right + 1 for other in beside if other.right < area.left), default=0)
    right = min((other.left - 1 for other in beside if other.left > area.right), default=grid.width)
    for row in range(area.top - 1, max(-1, area.top - 1 - _MOST_TITLE_ROWS), -1):
        if any(other.shared_with(Area(row, left, row, min(right, area.right))) for other in near):
            break
        cells = filled(grid.rows[row][left : right + 1])
        block.lines[:0] = [_line(cells)] * bool(cells)
        if block.times and row >= area.top - 2 and not block.caption:
            over = filled(grid.across(row, range(block.times[0], block.times[-1] + 1)))
            block.caption = _line(over) if len(over) == 1 and is_caption(over[0]) else ""
        if not block.title:
            block.title = _line([cell for cell in cells if content(cell) == "word" and not is_caption(cell)] and cells)
    if block.times and (first := label(grid.at(block.head[0], block.times[0]))):
        block.title = block.title or first.measure
    corner = [grid.at(row, column) for row in block.head for column in block.stub if column >= area.left]
    if not block.title and not _member_columns(block):
        block.title = _line([cell for cell in corner if content(cell) == "word" and not is_caption(cell)])


def _member_columns(block: Block) -> list[int]:
    """The columns of a cross table, other than its edge, that name something in most rows."""
    others = (column for column in block.columns if column not in block.times and column != block.edge)

    def is_name(cell: Any, column: int) -> bool:
        """A word, or a number before the origins that is repeated, as a company's code is."""
        if content(cell) == "amount" and block.edge is not None and column < block.edge:
            return block.grid.down(block.body[:50], column).count(cell) > 1 or len(block.body) > 50
        return content(cell) == "word" and not is_code(cell)

    return [
        column
        for column in (others if block.times else ())
        if sum(is_name(cell, column) for cell in block.grid.down(block.body, column)) * 2 > len(block.body)
    ]


def _join(earlier: Block, later: Block) -> bool:
    """Extend a table by one that only continues it: its next page, or more of its columns."""
    first, second = earlier.area, later.area
    if second.top > first.bottom:
        same_place = first.left <= second.left and second.right <= first.right
        if later.head:
            same_headings = same_place and _has_headings_of(later, earlier)
            continues = same_headings and not _repeats_rows(earlier, later)
        else:
            continues = same_place and bool(earlier.head) and not earlier.times and _is_like(earlier, later)
        if not continues:
            return False
        # Titles between the pages of a list are kept for its reader to judge, since they may hold data.
        between = range(first.bottom + 1, later.body[0]) if not earlier.times else ()
        earlier.body = [*earlier.body, *between, *later.body]
    elif (
        earlier.times
        or later.times
        or not earlier.head
        or earlier.head != later.head
        or len({*earlier.body} & {*later.body}) < 0.6 * len({*earlier.body, *later.body})
        or set(earlier.headings()) & set(later.headings())
    ):
        return False
    else:
        earlier.body = sorted({*earlier.body, *later.body})
    earlier.area = Area(first.top, min(first.left, second.left), earlier.body[-1], max(first.right, second.right))
    return True


def _has_headings_of(later: Block, earlier: Block) -> bool:
    """Whether the headings are the same. A later page of a list may lack some at either end."""
    if earlier.times or not earlier.head or len(later.headings()) < 3:
        return later.headings() == earlier.headings()
    first, second = (filled(block.grid.across(block.head[-1], later.columns)) for block in (earlier, later))
    return first == second


def _is_like(earlier: Block, later: Block) -> bool:
    """Whether rows with no headings hold the same kinds of thing as the list above."""
    first, second = (
        [content(cell) for cell in block.grid.across(block.body[0], earlier.columns)] for block in (earlier, later)
    )
    return sum(a == b or "blank" in (a, b) for a, b in zip(first, second, strict=True)) * 2 > len(first)


def _repeats_rows(earlier: Block, later: Block) -> bool:
    """Whether two tables with the same headings give figures for the same things, as paid and incurred do."""
    if not earlier.times and later.title in ("", earlier.title):
        return False
    grid, sample = earlier.grid, earlier.body[:200]
    columns = [
        column
        for column in earlier.columns
        if column not in earlier.times
        and (cells := grid.down(sample, column))
        and (
            sum(content(cell) == "amount" for cell in cells) * 2 < len(cells)
            or edge_kind(cells)
            or (column == earlier.area.left and not earlier.times)
            or len(set(cells)) * 2 <= len(cells)
        )
    ]
    known = {tuple(grid.across(row, columns)) for row in earlier.body}
    rows = [row for row in later.body if earlier.edge is None or label(grid.at(row, earlier.edge))]
    if earlier.times and not _member_columns(earlier) and later.title not in ("", earlier.title):
        return True
    return sum(tuple(grid.across(row, columns)) in known for row in rows) * 2 >= len(rows)


def _sections(block: Block) -> list[Block]:
    """Part a cross table where its origins or ages begin again under the same headings."""
    grid, edge = block.grid, block.edge
    if edge is None or not block.times or _member_columns(block):
        return [block]
    runs: list[list[int]] = []
    for row in block.body:
        if label(grid.at(row, edge)):
            runs += [[]] * (not runs or runs[-1][-1] < row - 1)
            runs[-1].append(row)
    starts, seen, last = list[int](), set[float](), None
    for run in runs:
        labels = [found for row in run if (found := label(grid.at(row, edge))) and found.kind != "prior"]
        places = {found.at for found in labels}
        if not starts or places & seen or (last and labels and last.kind == "later" and labels[0].at < last.at):
            starts.append(run[0])
            seen = set()
        seen, last = seen | places, labels[-1] if labels else last
    names = [column for column in block.stub if column != edge and filled(grid.down(block.head, column))]
    if len(starts) < 2 or any(all(is_filled(grid.at(row, column)) for row in starts) for column in names):
        return [block]
    sections = []
    for start, end in zip(starts, [*starts[1:], block.area.bottom + 1], strict=True):
        rows = [row for row in block.body if start <= row < end]
        while not label(grid.at(rows[-1], edge)) and not re.search(r"\d{4}", str(grid.at(rows[-1], edge))[:6]):
            rows.pop()
        above = [row for row in block.body if start - 3 <= row < start and not label(grid.at(row, edge))]
        named = [_line([c for c in grid.across(row, block.columns) if content(c) == "word"]) for row in above]
        title = next(filter(None, named[::-1]), block.title if start == starts[0] else "")
        area = block.area._replace(top=start, bottom=rows[-1])
        sections.append(replace(block, area=area, body=rows, title=title, lines=[*block.lines, title]))
    return sections
