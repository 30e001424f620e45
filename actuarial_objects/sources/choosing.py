"""Chooses the table to read: the one that ``cells=`` names, or the only one that the reader could want."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from ..core.errors import DataError, listing
from ..core.warnings import Concern, warning
from ..intake.columns import simplified
from ..intake.total_rows import says_total
from .blocks import Block
from .cross_tables import as_cross_table
from .files import File
from .grid import Area, Grid, filled
from .labels import content, label
from .outline import outline
from .table_kinds import increments_and_sums, kinds

#: An error lists no more tables than this.
_MOST_LISTED = 20


@dataclass
class Wanted:
    """What a reader is looking for."""

    #: Whether a cell is a heading that the reader knows, and the headings that its caller named.
    expected: Callable[[Any], bool] | None = None
    named: Sequence[Any] = ()
    #: Whether a cell is a heading that only the wanted kind of table has, such as a loss run's date of loss.
    telling: Callable[[Any], bool] | None = None
    triangle: bool = False
    cumulative: bool | None = None
    #: The name of a triangle's amounts, which may be a title or a measure as well as a heading.
    value: Any = None

    def is_named_in(self, block: Block) -> bool:
        names = {*map(simplified, block.names())}
        if self.value is not None and (table := as_cross_table(block)) and table.named(self.value):
            names.add(simplified(self.value))
        return bool(self.named) and {*map(simplified, self.named)} <= names


@dataclass
class Choice:
    """``grid`` holds what is to be read and nothing else. ``block`` is its table, if just one was made out."""

    grid: Grid
    block: Block | None = None
    notes: list[str] = field(default_factory=list)
    #: The lines above the table that ``grid`` no longer holds.
    titles: list[str] = field(default_factory=list)
    cumulative: bool | None = None


def choose(file: File, cells: str | None, wanted: Wanted) -> Choice:
    grids = file.grids()
    if cells is not None and len(grids) == 1:
        choice = _in_cells(grids[0], cells, wanted)
    else:
        blocks = [block for grid in grids for block in outline(grid)]
        grids = [grid for grid in grids if _has_figures(grid, blocks)] or grids
        if cells is not None:
            grids = [block.grid for block in blocks if str(block.area) == str(cells).upper()] or grids
            choice = _in_cells(grids[0], cells, wanted) if len(grids) == 1 else _refuse(file.source, grids, blocks)
        else:
            choice = _among(file.source, grids, blocks, wanted)
    for error in file.unread:
        reason = str(error).removeprefix(f"{file.source}, ")
        choice.notes.append(warning(f"A sheet was passed over: {reason}", Concern.DATA))
    return choice


def _has_figures(grid: Grid, blocks: list[Block]) -> bool:
    """A cover or a sheet of remarks has fewer than two numbers."""
    numbers = (cell for row in grid.rows[:2000] for cell in filled(row) if content(cell) == "amount")
    return any(block.grid is grid for block in blocks) or len(list(zip(range(2), numbers, strict=False))) > 1


def _among(source: str, grids: list[Grid], blocks: list[Block], wanted: Wanted) -> Choice:
    if len(grids) == 1 and len(blocks) < 2:
        # If the table that was made out lacks a column that was named, the column lies beyond it.
        is_whole = blocks and (not wanted.named or wanted.is_named_in(blocks[0]) or not blocks[0].head)
        return Choice(grids[0], blocks[0] if is_whole else None)
    fitting, cumulative = _fitting(blocks, wanted), None
    if not fitting and len(grids) == 1 and all(_is_preamble(block, blocks[-1]) for block in blocks[:-1]):
        fitting = blocks[-1:]
    if wanted.triangle and (pair := increments_and_sums(fitting)):
        cumulative = wanted.cumulative is not False
        fitting = [pair[cumulative]]
    # Claims on another sheet may be more of the same under other headings, so a guess does not settle the sheet.
    if len(fitting) != 1 or (len(grids) > 1 and not (wanted.triangle or wanted.is_named_in(fitting[0]))):
        _refuse(source, grids, blocks, fitting)
    block = fitting[0]
    if (row := _row_astray(block, blocks)) is not None:
        raise DataError(
            f"{block.grid.source}: row {row + 1} looks like more of the table in {block.area}, but lies apart from "
            f"it; move it up to the rest, or pass cells={str(block.area)!r} to leave it out."
        )
    others = listing((_described(other, len(grids) > 1) for other in blocks if other is not block), 4)
    note = f"The table in {_described(block, len(grids) > 1)} was read" + f", and not {others}" * bool(others)
    return replace(_alone(block), notes=[f"{note}; cells= states this."], cumulative=cumulative)


def _is_preamble(block: Block, table: Block) -> bool:
    """Whether a table is only a few lines above another, such as the name of the insured and a policy number."""
    return block.area.bottom < table.area.top and len(block.body) < min(6, len(table.body))


def _row_astray(block: Block, blocks: list[Block]) -> int | None:
    """A row further down that holds the same kinds of thing as a table's own, and is under no other headings."""
    grid, columns = block.grid, block.columns

    def kinds_in(row: int) -> list[str]:
        return [
            "period" if (own := label(cell)) and own.months else content(cell) for cell in grid.across(row, columns)
        ]

    def is_headed(other: Block) -> bool:
        return as_cross_table(other) is not None or bool(other.times) or {*map(content, other.headings())} == {"word"}

    def belongs(row: int, other: Block) -> bool:
        if not other.area.shared_with(block.area._replace(top=row, bottom=row)):
            return False
        leading = [[*map(content, grid.across(own, other.columns[:2]))] for own in (row, *other.body[:3])]
        return row in other.head or other.area.left > block.area.left or leading[0] in leading[1:]

    others = [other for other in blocks if other.grid is grid and other is not block and is_headed(other)]
    usual = {tuple(kinds) for kinds in map(kinds_in, block.body[:50] + block.body[-50:]) if {"period"} & {*kinds}}
    for row in range(block.area.bottom + 1, min(len(grid.rows), block.area.bottom + 5000)):
        if tuple(kinds_in(row)) in usual and not any(belongs(row, other) for other in others):
            return row
    return None


def _fitting(blocks: list[Block], wanted: Wanted) -> list[Block]:
    """The tables that the reader could want."""
    found = [(block, kind) for block, kind in zip(blocks, kinds(blocks), strict=True)]
    found = [(block, kind) for block, kind in found if wanted.is_named_in(block)] or found
    if wanted.triangle:
        triangles = [block for block, kind in found if kind == "triangle"]
        return triangles or [block for block, _ in found if wanted.is_named_in(block)]
    if wanted.telling and (told := [block for block, _ in found if any(map(wanted.telling, block.headings()))]):
        return told
    if wanted.expected is None:
        return [block for block, _ in found] if len(found) < len(blocks) else []
    counts = [sum(map(wanted.expected, block.names())) + block.has_periods_across for block, _ in found]
    # A summary beside a loss run shares a heading or two with it.
    enough = max(2, max(counts, default=0) - 1)
    return [block for (block, _), count in zip(found, counts, strict=True) if count >= enough or len(found) == 1]


def _alone(block: Block) -> Choice:
    return Choice(block.grid.only([*block.head, *block.body], block.columns), block, titles=block.lines)


def _in_cells(grid: Grid, cells: str, wanted: Wanted) -> Choice:
    area, blocks = grid.area(cells), outline(grid)
    touched = [block for block in blocks if block.area.shared_with(area)]
    if len(touched) == 1 and touched[0].body and grid.area(str(touched[0].area)) == area:
        choice = _alone(touched[0])
        if wanted.triangle and kinds(blocks)[blocks.index(touched[0])] == "projection":
            text = f"The cells {area} are another triangle with its future filled in; valued_at= leaves that out."
            choice.notes.append(warning(text, Concern.DATA))
        return choice
    part = grid.only(area.rows, area.columns)
    inside = outline(part)
    if len(touched) == 1 and (whole := touched[0]).head and _lacks_labels(whole, area):
        choice = _alone(_cut(whole, area))
        choice.notes.append(f"The cells {area} were read with the headings of the table in {whole.area}.")
    else:
        choice = _among(grid.source, [part], inside, wanted)
    if len(touched) == 1:
        choice.titles = choice.titles or touched[0].lines
        if choice.block:
            choice.block.title = choice.block.title or touched[0].title
            choice.block.caption = choice.block.caption or touched[0].caption
        if _stops_short(touched[0], area):
            text = f"The cells {area} are only part of the table in {touched[0].area}; the rest was left out."
            choice.notes.append(warning(text, Concern.DATA))
    return choice


def _lacks_labels(block: Block, area: Area) -> bool:
    """Whether a range takes some rows of a table without its headings, or its amounts without their origins."""
    if not any(row in area.rows for row in block.body):
        return False
    if block.times and not any(column in area.columns for column in block.times):
        return False
    return area.top > block.head[-1] or (block.edge is not None and block.edge not in area.columns)


def _cut(block: Block, area: Area) -> Block:
    body = [row for row in block.body if row in area.rows]
    times = [column for column in block.times if column in area.columns]
    return replace(block, area=block.area.shared_with(area) or area, body=body, times=times, parts=[])


def _stops_short(block: Block, area: Area) -> bool:
    """Whether data goes on after a range, as it does when the range was written for last quarter's file."""
    if block.parts:
        return area.bottom < block.area.bottom
    if area.right in block.times[:-1]:
        return any(content(cell) == "amount" for cell in block.grid.down(block.body, area.right + 1))
    for row in [row for row in block.body if row > area.bottom][:1]:
        if block.edge is not None:
            return label(block.grid.at(row, block.edge)) is not None
        cells = filled(block.grid.across(row, block.columns))
        is_total = any(map(says_total, cells))
        return not is_total and len(cells) * 2 > len(block.columns)
    return False


def _described(block: Block, with_sheet: bool) -> str:
    title = block.title if len(block.title) <= 70 else f"{block.title[:67]}..."
    return f"sheet {block.grid.sheet!r}, " * with_sheet + str(block.area) + f" ({title})" * bool(title)


def _refuse(source: str, grids: list[Grid], blocks: list[Block], fitting: Sequence[Block] = ()) -> NoReturn:
    several = len(grids) > 1
    blocks = [block for block in blocks if any(block.grid is grid for grid in grids)]
    if several:
        names = listing(grid.sheet for grid in grids)
        both = len({id(block.grid) for block in blocks}) < len(blocks)
        problem = f"{source}: {len(grids)} sheets hold data ({names}); pass sheet={' and cells=' * both} to choose one"
    else:
        problem = f"{grids[0].source}: there are {len(blocks)} tables; pass cells= to choose one"
    listed = (fitting if len(blocks) > _MOST_LISTED / 2 and fitting else blocks)[:_MOST_LISTED]
    lines = [f"\n  {_described(block, several)}" for block in listed]
    if len(listed) < len(blocks):
        lines.append(f"\n  and {len(blocks) - len(listed)} more, which find_tables and `actuarial tables` list")
    raise DataError(f"{problem}{':' if lines else '.'}{''.join(lines)}")
