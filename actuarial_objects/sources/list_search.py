"""Finds the lists that begin at a row, which are headed by words, and the tables with no headings."""

from __future__ import annotations

from typing import Any

from .blocks import Block
from .grid import Area, filled, is_filled
from .labels import content, edge_kind, is_unit, label
from .scan import MOST_BLANK_COLUMNS, Scan


def lists_at(scan: Scan, row: int) -> list[Block]:
    cells = scan.free_cells(row)
    if "word" not in scan.contents(row, cells):
        return []
    groups: list[list[int]] = []
    for group in _groups(scan, row, scan.sample(row, cells[0], cells[-1])[:3]):
        if _is_title_of_cross_table(scan, row, group):
            continue
        if groups and not _stands_alone(scan, row, group, groups[-1]):
            groups[-1] = list(range(groups[-1][0], group[-1] + 1))
        else:
            groups.append(group)
    return [block for group in groups if (block := _list(scan, row, group))]


def _groups(scan: Scan, row: int, sample: list[int]) -> list[list[int]]:
    """The free cells of a row, with the columns beside them that the rows below use, split at blank columns."""
    cells, groups = set(scan.free_cells(row)), list[list[int]]()
    for column in range(scan.grid.width if cells else 0):
        if column in cells or scan.is_used(sample, column):
            if not groups or groups[-1][-1] < column - 1:
                groups.append([])
            groups[-1].append(column)
    return [group for group in groups if cells.intersection(group)]


def _is_title_of_cross_table(scan: Scan, row: int, group: list[int]) -> bool:
    """Whether these columns hold only a title here, beside a list's headings, and ages or dates just below."""
    if len(group) < 3 or len(filled(scan.grid.across(row, group))) > 1:
        return False
    below = next(scan.below(row, group[0], group[-1]), None)
    return below is not None and bool(scan.runs(below, [c for c in group if is_filled(scan.grid.at(below, c))]))


def _stands_alone(scan: Scan, row: int, group: list[int], before: list[int]) -> bool:
    """Whether the columns after a blank one are another table, and not more of the same."""
    if group[0] - before[-1] - 1 > MOST_BLANK_COLUMNS or not all(map(scan.is_free, range(before[-1], group[0]))):
        return True
    sample = scan.sample(row, group[0], group[-1])
    if not sample or not scan.sample(row, before[0], before[-1]):
        return len(group) > 1 or not is_filled(scan.grid.at(row, group[0]))
    is_repeated = scan.grid.at(row, group[0]) in filled(scan.grid.across(row, before))
    periods = [label(cell) for cell in scan.grid.down(sample, group[0])]
    has_origins = len(before) > 1 and all(found and found.months > 1 for found in periods)
    return len(group) > 1 and (is_repeated or has_origins)


def _list(scan: Scan, row: int, columns: list[int]) -> Block | None:
    area, kinds = Area(row, columns[0], row, columns[-1]), scan.contents(row, columns)
    if kinds.count("word") * 2 <= len(kinds):
        return None
    rows = scan.below(row, area.left, area.right)
    head, first = [row], next(rows, None)
    if first == row + 1 and set(lower := scan.contents(first, columns)) == {"word"} and len(lower) > 1:
        if len(kinds) < 2:
            return None  # a title
        head, first = [row, first], next(rows, None)
    if first is not None and all(
        is_unit(c) or content(c) in ("blank", "filler") for c in scan.grid.across(first, columns)
    ):
        first = next(rows, None)  # a row of units
    if first is not None and len(scan.contents(first, columns)) == 1 and not scan.has_figures(first, columns):
        first = next(rows, None)  # the name of the first section
    if first is None or not scan.has_figures(first, columns) or (len(kinds) < 2 and len(columns) != 2):
        return None
    used = [column for column in columns if is_filled(scan.grid.at(first, column))]
    headed = [column for column in used if filled(scan.grid.down(head, column))]
    if len(used) < 2 or (scan.runs(first, used[1:] if len(used) > 3 else []) and scan.is_cross(first, used)):
        return None
    is_early = all(column - 1 not in used and filled(scan.grid.down(head, column - 1)) for column in used)
    if len(headed) * 3 < len(used) * 2 and headed != used[1:] and not is_early:
        return None
    body, is_apart = list[int](), False
    for below in scan.below(head[-1], area.left, area.right):
        cells = scan.grid.rows[below][area.left : area.right + 1]
        is_lone = len(cells) - cells.count("") == 1
        if is_apart := below > first and (is_apart or below > body[-1] + 1):
            own = [column for column in columns if is_filled(scan.grid.at(below, column))]
            if scan.heads(below, area) or scan.is_cross(below, own) or _is_wider(scan, below, first, area):
                break
        body.append(below)
        is_apart = is_lone or (is_apart and not scan.has_figures(below, columns))
    while body[-1] > first and not scan.has_figures(body[-1], columns):
        body.pop()
    return Block(scan.grid, area._replace(bottom=body[-1]), head, body)


def _is_wider(scan: Scan, row: int, first: int, area: Area) -> bool:
    """Whether a row after a gap runs on well past the right of a list, and so begins another table."""
    beyond = range(area.right + 1, area.right + 5)
    if any(scan.is_used([area.top, first], column) for column in beyond):
        return False
    return sum(scan.is_used([row], column) for column in beyond) > (area.right - area.left > 1)


def bare_tables_at(scan: Scan, row: int) -> list[Block]:
    blocks = []
    for group in _groups(scan, row, [row + 1]):
        kinds = scan.contents(row, group)
        if len(group) < 2 or "amount" not in kinds or kinds.count("word") * 2 >= len(kinds):
            continue
        if scan.is_above_headings(row, [c for c in group if content(scan.grid.at(row, c)) == "amount"]):
            continue
        area, body = Area(row, group[0], row, group[-1]), [row]
        edge = group[0] if edge_kind(scan.grid.down([row, *scan.sample(row, group[0], group[0])], group[0])) else None
        for below in scan.below(row, area.left, area.right):
            follows = edge is not None and _follows(scan.grid.at(body[-1], edge), scan.grid.at(below, edge))
            is_end = below > body[-1] + 1 or not scan.has_figures(below, group)
            if not follows and (is_end or _is_headed_by_ages(scan, below, group)):
                break
            body.append(below)
        if len(body) > 1:
            stub = [] if edge is None else [edge]
            blocks.append(Block(scan.grid, area._replace(bottom=body[-1]), [], body, [], stub, edge))
    return blocks


def _is_headed_by_ages(scan: Scan, row: int, columns: list[int]) -> bool:
    return content(scan.grid.at(row, columns[0])) != "amount" and scan.is_cross(row, columns)


def _follows(earlier: Any, later: Any) -> bool:
    first, second = label(earlier), label(later)
    return bool(first and second and first.kind == second.kind and 0 < second.at - first.at <= 12)
