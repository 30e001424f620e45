"""Finds the cross tables that begin at a row: those headed by ages or dates, as a triangle is."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

from ..intake.column_roles import TIMES
from ..intake.headings import means
from .blocks import Block
from .grid import Area, filled, is_filled
from .labels import content, edge_kind, is_code, label
from .scan import MOST_BLANK_COLUMNS, Scan


def cross_tables_at(scan: Scan, row: int) -> list[Block]:
    blocks: list[Block] = []
    for times in scan.runs(row, scan.free_cells(row)):
        if len(times) < 3 and scan.is_above_headings(row, times):
            continue
        head = _head(scan, row, times)
        sample = scan.sample(head[-1], times[0], times[-1] + 1)
        if not sample or sample[0] > head[-1] + 4 or _heads_list(scan, head[-1], sample[0], times):
            continue
        stub, edge = _stub(scan, head, sample, times[0], blocks[-1].times[-1] + 1 if blocks else 0)
        if edge is None and not stub and edge_kind(scan.grid.down(sample, times[0])) == "date":
            stub, edge = [times[0]], times[0]  # the headings begin a column too early
        area = Area(row, min(stub, default=times[0]), row, times[-1])
        if edge is None and (edge := _edge_after(scan, head, sample, times)) is not None:
            stub = [*stub, edge]
        if edge is None and blocks and blocks[-1].edge is not None:
            stub, edge, area = blocks[-1].stub, blocks[-1].edge, area._replace(left=times[0])
        side = [] if edge is None else filter(None, map(label, scan.grid.down(sample, edge)))
        if (first := label(scan.grid.at(row, times[0]))) and first.measure and all(own.months < 2 for own in side):
            continue  # "Payment 1" and "Payment 2" in a list of claims
        blocks.append(Block(scan.grid, area, head, sample, times, stub, edge))
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        limit = following.area.left if following else scan.grid.width
        block.area = block.area._replace(right=_right_end(scan, block, limit))
        block.body = _cross_body(scan, block)
    return [replace(b, area=b.area._replace(bottom=b.body[-1])) for b in blocks if b.body]


def _head(scan: Scan, row: int, times: list[int]) -> list[int]:
    """With a row of ages or dates go further ones directly below it, and rows of units or codes."""
    head, span = [row], range(max(0, times[0] - 3), times[-1] + 1)
    for below in range(row + 1, min(row + 3, len(scan.grid.rows))):
        cells = filled(scan.grid.across(below, range(times[0], times[-1] + 1)))
        words = len(cells) > 1 and all(content(cell) == "word" for cell in cells)
        runs = scan.runs(below, [c for c in span if scan.is_free(c) and is_filled(scan.grid.at(below, c))])
        again = any(run[0] == times[0] and len(run) * 2 > len(times) and len(run) > 2 for run in runs)
        repeats = len(set(cells)) * 2 <= len(cells) + 1 or all(len(str(cell).strip()) == 2 for cell in cells)
        again = again and not any(map(label, scan.grid.across(below, range(span[0], times[0]))))
        numbers = [scan.grid.at(below, column) for column in times]
        is_numbering = all(re.fullmatch(r"\(\d\d?\)", str(cell).strip()) for cell in numbers)
        if not (again or is_numbering or (words and (repeats or all(map(is_code, cells))))):
            break
        head.append(below)
    return head


def _heads_list(scan: Scan, row: int, first: int, times: list[int]) -> bool:
    """Whether words head the figures below, so that the ages or dates above them are only part of a title."""
    return any(scan.contents(between, times).count("word") > 1 for between in range(row + 1, first + 1))


def _stub(scan: Scan, head: list[int], sample: list[int], start: int, limit: int) -> tuple[list[int], int | None]:
    """The columns before the first age, and the one that labels the rows."""
    stub: list[int] = []
    kinds: dict[int, str] = {}
    for column in range(start - 1, limit - 1, -1):
        gap = (stub[-1] if stub else start) - column - 1
        if not scan.is_free(column) or gap > MOST_BLANK_COLUMNS + 1:
            break
        if kinds and gap and scan.is_used(sample, column) and not _names_rows(scan, head, sample, column):
            break
        if scan.is_used(sample, column) or (scan.is_used(head, column) and not (kinds and gap > 1)):
            stub.append(column)
            if kind := edge_kind(scan.grid.down(sample, column)):
                kinds[column] = kind

    def doubt(column: int) -> tuple[bool, bool, bool, int]:
        """A usual heading settles it. Otherwise years come before line numbers and a premium such as 2010."""
        headings = [cell for cell in scan.grid.down(head, column) if not means(cell, "age")]
        named = (any(means(cell, role) for cell in headings) for role in ("origin", "period"))
        return not next(named), not next(named), kinds[column] == "age", column

    return stub[::-1], min(kinds, key=doubt, default=None)


def _edge_after(scan: Scan, head: list[int], sample: list[int], times: list[int]) -> int | None:
    """The column that labels the rows, where it stands to the right of the figures."""
    first = label(scan.grid.at(head[0], times[0]))
    has_origins_across = first is not None and first.kind in ("date", "relative")
    roles = ("origin", "period", *(TIMES if has_origins_across else ()))
    previous = times[-1]
    for column in (c for c in range(times[-1] + 1, scan.grid.width) if scan.is_used(sample, c)):
        gap, is_last = column - previous - 1, not scan.is_used(sample, column + 1)
        if gap > MOST_BLANK_COLUMNS or (gap and not is_last):
            break
        cells, previous = scan.grid.down(sample, column), column
        # With ages or dates to its right, a column is the edge of the next table.
        if not (kind := edge_kind(cells)) or any(map(label, scan.grid.down(head, column + 1))):
            continue
        # With no usual heading, only a last column in even steps is told from a total or a premium.
        steps = {later.at - earlier.at for earlier, later in pairwise(filter(None, map(label, cells)))}
        is_plain = len(steps) == 1 and (kind in ("age", "later")) == has_origins_across
        is_named = any(means(cell, *roles) for cell in scan.grid.down(head, column))
        if is_named or (is_plain and is_last):
            return column
    return None


def _names_rows(scan: Scan, head: list[int], sample: list[int], column: int) -> bool:
    """Whether a column that stands by itself has a heading, and a name in each row."""
    is_alone = not scan.is_used([*head, *sample], column - 1)
    return is_alone and scan.is_used(head, column) and {*map(content, scan.grid.down(sample, column))} == {"word"}


def _right_end(scan: Scan, block: Block, limit: int) -> int:
    """Totals, premiums and the like belong to a table, unless they have origins of their own."""
    right = max(block.times[-1], block.edge or 0)
    for column in range(right + 1, limit):
        if not scan.is_free(column) or column - right - 1 > MOST_BLANK_COLUMNS:
            break
        if not scan.is_used([*block.head, *block.body], column):
            continue
        cells = filled(scan.grid.down(block.body, column))
        is_words = any(content(cell) == "word" and not is_code(cell) for cell in cells)
        is_headed = bool(filled(scan.grid.down([block.area.top - 1, *block.head], column)))
        if len(cells) > 1 and edge_kind(cells) and scan.is_used(block.body, column + 1):
            origins = [] if block.edge is None else scan.grid.down(block.body, block.edge)
            if edge_kind(cells) != "age" or cells[:2] == origins[:2]:
                break
        if column > right + 1 and (is_words or not cells or not (is_headed or is_code(cells[0]))):
            break
        right = column
    return right


def _cross_body(scan: Scan, block: Block) -> list[int]:
    area, body = block.area, list[int]()
    values = range(block.times[0], area.right + 1)
    for row in scan.below(block.head[-1], area.left, area.right):
        own = None if block.edge is None else label(scan.grid.at(row, block.edge))
        if not own or (own.kind == "age" and body and row > body[-1] + 1):
            cells = [column for column in scan.free_cells(row) if column >= area.left]
            is_apart = bool(body) and (row > body[-1] + 1 or not scan.has_figures(body[-1], values))
            has_ages = any(run[0] <= area.right for run in scan.runs(row, cells))
            has_ages = has_ages and bool(scan.sample(row, area.left, area.right))
            if body and (is_apart or block.stub) and (has_ages or scan.heads(row, area)):
                break
            if is_apart and not block.stub:
                break
        body.append(row)
    while body and not scan.has_figures(body[-1], values):
        if block.edge is not None and label(scan.grid.at(body[-1], block.edge)):
            break
        body.pop()
    return body
