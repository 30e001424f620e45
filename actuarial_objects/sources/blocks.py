"""Finds the tables in a grid.

The grid is searched from the top. A table begins at a row of headings, which are ages or dates in a *cross table* such
as a triangle, and words in a *list*. It runs down, past blank rows, until other headings begin. Numbers that are left
over are a table with no headings, and words that are left over are titles or footnotes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import Any

from ..intake.column_roles import TIMES
from ..intake.headings import means
from .grid import Area, Grid, filled, is_filled
from .labels import Label, are_steps, content, edge_kind, is_code, is_unit, label

#: A table does not go on after more blank rows than this, nor across more blank columns than the second.
_MOST_BLANK_ROWS, _MOST_BLANK_COLUMNS = 1000, 2
#: The search ends after so many rows in which no table begins.
_MOST_SEARCHED_ROWS = 2000
#: How many rows are looked at to tell what a column holds.
_SAMPLE = 12


@dataclass(eq=False)
class Block:
    """A table in a grid. Its headings and its edge may lie outside ``area``, where it shares them with another."""

    grid: Grid
    area: Area
    #: The rows of headings, and the rows below them that are not blank.
    head: list[int]
    body: list[int]
    #: In a cross table: the columns headed by ages or dates, the columns before them, and of those the one that labels
    #: the rows with origins or ages.
    times: list[int] = field(default_factory=list)
    stub: list[int] = field(default_factory=list)
    edge: int | None = None
    #: The lines of text above it, top first, and those of them that name it.
    lines: list[str] = field(default_factory=list)
    title: str = ""
    #: The words over the ages or dates that say what they are, such as "Underwriting year".
    caption: str = ""

    @property
    def columns(self) -> list[int]:
        return sorted({*self.stub, *self.area.columns})

    def headings(self) -> list[Any]:
        """Every cell of the headings."""
        return filled(self.grid.at(row, column) for row in self.head for column in self.columns)

    @property
    def has_periods_across(self) -> bool:
        """Whether dates head the columns, and each row is a measure such as premium."""
        first = label(self.grid.at(self.head[0], self.times[0])) if self.times else None
        side = None if self.edge is None else edge_kind(self.grid.down(self.body, self.edge))
        return side in (None, "later") and first is not None and first.kind == "date"

    def names(self) -> list[Any]:
        """The cells by which a caller could name the table's figures."""
        sides = [self.grid.down(self.body, column) for column in self.stub] if self.has_periods_across else []
        return [*self.headings(), *(cell for cells in sides for cell in filled(cells))]


def find_blocks(grid: Grid) -> list[Block]:
    """The tables, from the top left. They have no titles yet."""
    return _Search(grid).blocks()


class _Search:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        #: The areas of the tables that reach the row being searched.
        self.taken: list[Area] = []

    def blocks(self) -> list[Block]:
        found: list[Block] = []
        row = fruitless = 0
        while row < len(self.grid.rows) and fruitless < _MOST_SEARCHED_ROWS:
            self.taken = [area for area in self.taken if area.bottom >= row]
            end = min((area.bottom + 1 for area in self.taken), default=len(self.grid.rows))
            row = self._next_row(row, end)
            if row < end:
                fruitless += 1
                for search in (self._cross_tables, self._lists, self._bare_tables):
                    for block in search(row):
                        self.taken.append(block.area)
                        found.append(block)
                        fruitless = 0
                row += 1
        return sorted(found, key=lambda block: block.area)

    def _next_row(self, start: int, end: int) -> int:
        """The first row that holds something outside the tables, or else ``end``."""
        edges = [-1, *(side for area in sorted(self.taken, key=lambda a: a.left) for side in (area.left, area.right))]
        spans = [(a + 1, b - 1) for a, b in zip(edges[::2], [*edges[1::2], self.grid.width], strict=True) if b - a > 1]
        rows = range(start, end) if spans else ()
        return next((row for row in rows if any(self.grid.holds(row, *span) for span in spans)), end)

    def _is_free(self, column: int) -> bool:
        return 0 <= column < self.grid.width and not any(area.left <= column <= area.right for area in self.taken)

    def _free_cells(self, row: int) -> list[int]:
        return [c for c, cell in enumerate(self.grid.rows[row]) if is_filled(cell) and self._is_free(c)]

    def _below(self, row: int, left: int, right: int) -> Iterator[int]:
        """The rows under one that hold something between two columns."""
        last = row
        for below in range(row + 1, len(self.grid.rows)):
            if below - last > _MOST_BLANK_ROWS:
                return
            if self.grid.holds(below, left, right):
                yield (last := below)

    def _contents(self, row: int, columns: range | list[int]) -> list[str]:
        return [kind for kind in map(content, self.grid.across(row, columns)) if kind != "blank"]

    def _has_figures(self, row: int, columns: range | list[int]) -> bool:
        return any(content(self.grid.at(row, column)) in ("amount", "date", "filler") for column in columns)

    def _is_used(self, rows: list[int], column: int) -> bool:
        return self._is_free(column) and bool(filled(self.grid.down(rows, column)))

    def _sample(self, row: int, left: int, right: int) -> list[int]:
        """The first rows of figures under a heading, as far as a gap or other headings."""
        rows: list[int] = []
        for below in islice(self._below(row, left, right), _SAMPLE + 4):
            figures = self._has_figures(below, range(left, right + 1))
            if len(rows) > 1 and (not figures or below - rows[-1] > rows[1] - rows[0]):
                break
            rows += [below] * figures
        return rows

    def _runs(self, row: int, columns: list[int]) -> list[list[int]]:
        """The runs of ages or dates among some cells of a row, unless they are a row of amounts."""
        runs: list[list[tuple[int, Label]]] = []
        for column in columns:
            found = label(self.grid.at(row, column))
            if found is None or found.kind == "prior":
                continue
            run = runs[-1] if runs else []
            apart = bool(run) and column - run[-1][0] > 1
            turned = len(run) > 1 and (found.at - run[-1][1].at) * (run[1][1].at - run[0][1].at) <= 0
            if len(run) == 1 and run[0][1][:2] == ("relative", 0) and found[:2] == ("age", 1):
                runs[-1] = run = [(run[0][0], Label("age", 0, 0))]  # N, N+1, N+2
            if not run or found.kind != run[0][1].kind or (turned and (apart or found.at == run[0][1].at)):
                runs.append([])
            runs[-1].append((column, found))
        kept: list[list[int]] = []
        steps = [[found.at for _, found in run] for run in runs]
        for run in runs:
            places, labels = [column for column, _ in run], [found for _, found in run]
            before = [c for c in columns if (kept[-1][-1] if kept else -1) < c < places[0]][-3:]
            is_repeated = len(run) > 1 and steps.count([found.at for found in labels]) > 1
            if are_steps(labels) and not self._is_data(row, before, places, labels, is_repeated):
                kept.append(places)
        return kept

    def _is_data(self, row: int, before: list[int], places: list[int], labels: list[Label], is_repeated: bool) -> bool:
        """Whether numbers that could be ages or years are rather the amounts of an origin."""
        if any(content(cell) != "amount" for cell in self.grid.across(row, places)) and labels[0].kind != "date":
            return False
        is_headed = any(means(cell, "origin", "period") for cell in self.grid.across(row, before))
        if labels[0].kind == "age" and labels[0].at > 24 and len(labels) < 4 and not is_headed:
            return True
        amounts = self._contents(row, range(places[0], places[-1] + 3)).count("amount")
        if amounts > len(places) + 1 and not is_repeated:
            return True
        is_usual = len(labels) > 2 and [found.at for found in labels[:3]] == [12, 24, 36]
        for column in before:
            own, next_one = label(self.grid.at(row, column)), label(self.grid.at(row + 1, column))
            if own and own.kind == "prior" and not (next_one and next_one.kind in ("date", "relative")):
                continue
            if own and not is_usual and (not next_one or own.kind != "date" or own.months == next_one.months):
                return True
        return False

    def _cross_tables(self, row: int) -> list[Block]:
        blocks: list[Block] = []
        for times in self._runs(row, self._free_cells(row)):
            if len(times) < 3 and self._is_above_headings(row, times):
                continue
            head = self._head(row, times)
            sample = self._sample(head[-1], times[0], times[-1] + 1)
            if not sample or sample[0] > head[-1] + 4 or self._heads_list(head[-1], sample[0], times):
                continue
            stub, edge = self._stub(head, sample, times[0], blocks[-1].times[-1] + 1 if blocks else 0)
            if edge is None and not stub and edge_kind(self.grid.down(sample, times[0])) == "date":
                stub, edge = [times[0]], times[0]  # the headings begin a column too early
            area = Area(row, min(stub, default=times[0]), row, times[-1])
            if edge is None and (edge := self._edge_after(head, sample, times)) is not None:
                stub = [*stub, edge]
            if edge is None and blocks and blocks[-1].edge is not None:
                stub, edge, area = blocks[-1].stub, blocks[-1].edge, area._replace(left=times[0])
            blocks.append(Block(self.grid, area, head, sample, times, stub, edge))
        for block, following in zip(blocks, [*blocks[1:], None], strict=False):
            limit = following.area.left if following else self.grid.width
            block.area = block.area._replace(right=self._right_end(block, limit))
            block.body = self._cross_body(block)
        return [replace(b, area=b.area._replace(bottom=b.body[-1])) for b in blocks if b.body]

    def _is_above_headings(self, row: int, columns: list[int]) -> bool:
        """Whether a few numbers only number the last columns of a table, as 11 and 12 do in Schedule P."""
        runs = self._runs(row + 1, self._free_cells(row + 1)) if row + 1 < len(self.grid.rows) else []
        return any(len(run) > 2 and run[0] < columns[0] <= run[-1] + 1 for run in runs)

    def _head(self, row: int, times: list[int]) -> list[int]:
        """With a row of ages or dates go further ones directly below it, and rows of units or codes."""
        head, span = [row], range(max(0, times[0] - 3), times[-1] + 1)
        for below in range(row + 1, min(row + 3, len(self.grid.rows))):
            cells = filled(self.grid.across(below, range(times[0], times[-1] + 1)))
            words = len(cells) > 1 and all(content(cell) == "word" for cell in cells)
            runs = self._runs(below, [c for c in span if self._is_free(c) and is_filled(self.grid.at(below, c))])
            again = any(run[0] == times[0] and len(run) * 2 > len(times) and len(run) > 2 for run in runs)
            repeats = len(set(cells)) * 2 <= len(cells) or all(len(str(cell).strip()) == 2 for cell in cells)
            again = again and not any(map(label, self.grid.across(below, range(span[0], times[0]))))
            numbers = [self.grid.at(below, column) for column in times]
            is_numbering = all(re.fullmatch(r"\(\d\d?\)", str(cell).strip()) for cell in numbers)
            if not (again or is_numbering or (words and (repeats or all(map(is_code, cells))))):
                break
            head.append(below)
        return head

    def _heads_list(self, row: int, first: int, times: list[int]) -> bool:
        """Whether words head the figures below, so that the ages or dates above them are only part of a title."""
        return any(self._contents(between, times).count("word") > 1 for between in range(row + 1, first + 1))

    def _stub(self, head: list[int], sample: list[int], start: int, limit: int) -> tuple[list[int], int | None]:
        """The columns before the first age, and the one that labels the rows."""
        stub: list[int] = []
        kinds: dict[int, str] = {}
        for column in range(start - 1, limit - 1, -1):
            gap = (stub[-1] if stub else start) - column - 1
            if not self._is_free(column) or gap > _MOST_BLANK_COLUMNS + 1:
                break
            if kinds and gap and self._is_used(sample, column) and not self._names_rows(head, sample, column):
                break
            if self._is_used(sample, column) or (self._is_used(head, column) and not (kinds and gap > 1)):
                stub.append(column)
                if kind := edge_kind(self.grid.down(sample, column)):
                    kinds[column] = kind

        def doubt(column: int) -> tuple[bool, bool, bool, int]:
            """A usual heading settles it. Otherwise years come before line numbers and a premium such as 2010."""
            headings = self.grid.down(head, column)
            named = (any(means(cell, role) for cell in headings) for role in ("origin", "period"))
            return not next(named), not next(named), kinds[column] == "age", column

        return stub[::-1], min(kinds, key=doubt, default=None)

    def _edge_after(self, head: list[int], sample: list[int], times: list[int]) -> int | None:
        """The column that labels the rows, where it stands to the right of the figures."""
        first = label(self.grid.at(head[0], times[0]))
        has_origins_across = first is not None and first.kind in ("date", "relative")
        roles = ("origin", "period", *(TIMES if has_origins_across else ()))
        previous = times[-1]
        for column in (c for c in range(times[-1] + 1, self.grid.width) if self._is_used(sample, c)):
            gap, is_last = column - previous - 1, not self._is_used(sample, column + 1)
            if gap > _MOST_BLANK_COLUMNS or (gap and not is_last):
                break
            cells, previous = self.grid.down(sample, column), column
            # With ages or dates to its right, a column is the edge of the next table.
            if not (kind := edge_kind(cells)) or any(map(label, self.grid.down(head, column + 1))):
                continue
            # With no usual heading, only a last column in even steps is told from a total or a premium.
            steps = {later.at - earlier.at for earlier, later in pairwise(filter(None, map(label, cells)))}
            is_plain = len(steps) == 1 and (kind in ("age", "later")) == has_origins_across
            is_named = any(means(cell, *roles) for cell in self.grid.down(head, column))
            if is_named or (is_plain and is_last):
                return column
        return None

    def _names_rows(self, head: list[int], sample: list[int], column: int) -> bool:
        """Whether a column that stands by itself has a heading, and a name in each row."""
        is_alone = not self._is_used([*head, *sample], column - 1)
        return is_alone and self._is_used(head, column) and {*map(content, self.grid.down(sample, column))} == {"word"}

    def _right_end(self, block: Block, limit: int) -> int:
        """Totals, premiums and the like belong to a table, unless they have origins of their own."""
        right = max(block.times[-1], block.edge or 0)
        for column in range(right + 1, limit):
            if not self._is_free(column) or column - right - 1 > _MOST_BLANK_COLUMNS:
                break
            if not self._is_used([*block.head, *block.body], column):
                continue
            cells = filled(self.grid.down(block.body, column))
            is_words = any(content(cell) == "word" and not is_code(cell) for cell in cells)
            is_headed = bool(filled(self.grid.down([block.area.top - 1, *block.head], column)))
            if len(cells) > 1 and edge_kind(cells) and self._is_used(block.body, column + 1):
                origins = [] if block.edge is None else self.grid.down(block.body, block.edge)
                if edge_kind(cells) != "age" or cells[:2] == origins[:2]:
                    break
            if column > right + 1 and (is_words or not cells or not (is_headed or is_code(cells[0]))):
                break
            right = column
        return right

    def _cross_body(self, block: Block) -> list[int]:
        area, body = block.area, list[int]()
        values = range(block.times[0], area.right + 1)
        for row in self._below(block.head[-1], area.left, area.right):
            own = None if block.edge is None else label(self.grid.at(row, block.edge))
            if not own or (own.kind == "age" and body and row > body[-1] + 1):
                cells = [column for column in self._free_cells(row) if column >= area.left]
                is_apart = bool(body) and (row > body[-1] + 1 or not self._has_figures(body[-1], values))
                has_ages = any(run[0] <= area.right for run in self._runs(row, cells))
                has_ages = has_ages and bool(self._sample(row, area.left, area.right))
                if body and (is_apart or block.stub) and (has_ages or self._heads(row, area)):
                    break
                if is_apart and not block.stub:
                    break
            body.append(row)
        while body and not self._has_figures(body[-1], values):
            if block.edge is not None and label(self.grid.at(body[-1], block.edge)):
                break
            body.pop()
        return body

    def _heads(self, row: int, area: Area) -> bool:
        """Whether a row is words, with one over each figure of the next row but perhaps the first."""
        kinds = self._contents(row, area.columns)
        if len(kinds) < 2 or kinds.count("word") < max(2, len(kinds) - 1) or kinds[0] == "amount":
            return False
        for below in islice(self._below(row, area.left, area.right), 3):
            if self._has_figures(below, area.columns):
                used = [column for column in area.columns if is_filled(self.grid.at(below, column))]
                return len(used) > 1 and all(filled(self.grid.down(range(row, below), c)) for c in used[1:])
        return False

    def _groups(self, row: int, sample: list[int]) -> list[list[int]]:
        """The free cells of a row, with the columns beside them that the rows below use, split at blank columns."""
        cells, groups = set(self._free_cells(row)), list[list[int]]()
        for column in range(self.grid.width if cells else 0):
            if column in cells or self._is_used(sample, column):
                if not groups or groups[-1][-1] < column - 1:
                    groups.append([])
                groups[-1].append(column)
        return [group for group in groups if cells.intersection(group)]

    def _lists(self, row: int) -> list[Block]:
        cells = self._free_cells(row)
        if "word" not in self._contents(row, cells):
            return []
        groups: list[list[int]] = []
        for group in self._groups(row, self._sample(row, cells[0], cells[-1])[:3]):
            if groups and not self._stands_alone(row, group, groups[-1]):
                groups[-1] = list(range(groups[-1][0], group[-1] + 1))
            else:
                groups.append(group)
        return [block for group in groups if (block := self._list(row, group))]

    def _stands_alone(self, row: int, group: list[int], before: list[int]) -> bool:
        """Whether the columns after a blank one are another table, and not more of the same."""
        if group[0] - before[-1] - 1 > _MOST_BLANK_COLUMNS or not all(map(self._is_free, range(before[-1], group[0]))):
            return True
        sample = self._sample(row, group[0], group[-1])
        if not sample or not self._sample(row, before[0], before[-1]):
            return len(group) > 1 or not is_filled(self.grid.at(row, group[0]))
        is_repeated = self.grid.at(row, group[0]) in filled(self.grid.across(row, before))
        periods = [label(cell) for cell in self.grid.down(sample, group[0])]
        has_origins = len(before) > 1 and all(found and found.months > 1 for found in periods)
        return len(group) > 1 and (is_repeated or has_origins)

    def _list(self, row: int, columns: list[int]) -> Block | None:
        area, kinds = Area(row, columns[0], row, columns[-1]), self._contents(row, columns)
        if kinds.count("word") * 2 <= len(kinds):
            return None
        rows = self._below(row, area.left, area.right)
        head, first = [row], next(rows, None)
        if first == row + 1 and set(lower := self._contents(first, columns)) == {"word"} and len(lower) > 1:
            if len(kinds) < 2:
                return None  # a title
            head, first = [row, first], next(rows, None)
        if first is not None and all(
            is_unit(c) or content(c) in ("blank", "filler") for c in self.grid.across(first, columns)
        ):
            first = next(rows, None)  # a row of units
        if first is not None and len(self._contents(first, columns)) == 1 and not self._has_figures(first, columns):
            first = next(rows, None)  # the name of the first section
        if first is None or not self._has_figures(first, columns) or (len(kinds) < 2 and len(columns) != 2):
            return None
        used = [column for column in columns if is_filled(self.grid.at(first, column))]
        headed = [column for column in used if filled(self.grid.down(head, column))]
        if len(used) < 2 or (self._runs(first, used[1:] if len(used) > 3 else []) and self._is_cross(first, used)):
            return None
        is_early = all(column - 1 not in used and filled(self.grid.down(head, column - 1)) for column in used)
        if len(headed) * 3 < len(used) * 2 and headed != used[1:] and not is_early:
            return None
        body, is_apart = list[int](), False
        for below in self._below(head[-1], area.left, area.right):
            cells = self.grid.rows[below][area.left : area.right + 1]
            is_lone = len(cells) - cells.count("") == 1
            if is_apart := below > first and (is_apart or below > body[-1] + 1):
                own = [column for column in columns if is_filled(self.grid.at(below, column))]
                if self._heads(below, area) or self._is_cross(below, own) or self._is_wider(below, first, area):
                    break
            body.append(below)
            is_apart = is_lone or (is_apart and not self._has_figures(below, columns))
        while body[-1] > first and not self._has_figures(body[-1], columns):
            body.pop()
        return Block(self.grid, area._replace(bottom=body[-1]), head, body)

    def _is_wider(self, row: int, first: int, area: Area) -> bool:
        """Whether a row after a gap runs on well past the right of a list, and so begins another table."""
        beyond = range(area.right + 1, area.right + 5)
        if any(self._is_used([area.top, first], column) for column in beyond):
            return False
        return sum(self._is_used([row], column) for column in beyond) > (area.right - area.left > 1)

    def _is_cross(self, row: int, cells: list[int]) -> bool:
        """Whether a row that could be data of a list is the heading of a cross table."""
        wider = [column for column in self._free_cells(row) if column >= cells[0]]
        for times in self._runs(row, wider)[:1]:
            others = self._contents(row, [column for column in cells if column not in times])
            return "amount" not in others and (len(times) > 2 or (len(others) < 2 and times[-1] == cells[-1]))
        return False

    def _bare_tables(self, row: int) -> list[Block]:
        blocks = []
        for group in self._groups(row, [row + 1]):
            kinds = self._contents(row, group)
            if len(group) < 2 or "amount" not in kinds or kinds.count("word") * 2 >= len(kinds):
                continue
            if self._is_above_headings(row, [c for c in group if content(self.grid.at(row, c)) == "amount"]):
                continue
            area, body = Area(row, group[0], row, group[-1]), [row]
            edge = (
                group[0] if edge_kind(self.grid.down([row, *self._sample(row, group[0], group[0])], group[0])) else None
            )
            for below in self._below(row, area.left, area.right):
                follows = edge is not None and self._follows(self.grid.at(body[-1], edge), self.grid.at(below, edge))
                if not follows and (below > body[-1] + 1 or not self._has_figures(below, group)):
                    break
                body.append(below)
            if len(body) > 1:
                stub = [] if edge is None else [edge]
                blocks.append(Block(self.grid, area._replace(bottom=body[-1]), [], body, [], stub, edge))
        return blocks

    @staticmethod
    def _follows(earlier: Any, later: Any) -> bool:
        first, second = label(earlier), label(later)
        return bool(first and second and first.kind == second.kind and 0 < second.at - first.at <= 12)
