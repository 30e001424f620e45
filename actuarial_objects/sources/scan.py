"""What the search for tables asks of the cells that no table has taken yet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from ..intake.headings import means
from .grid import Area, Grid, filled, is_filled
from .labels import Label, are_steps, content, label

#: A table does not go on after more blank rows than this, nor across more blank columns than the second.
_MOST_BLANK_ROWS, MOST_BLANK_COLUMNS = 1000, 2
#: How many rows are looked at to tell what a column holds.
_SAMPLE = 12


class Scan:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        #: The areas of the tables that reach the row being searched.
        self.taken: list[Area] = []

    def is_free(self, column: int) -> bool:
        return 0 <= column < self.grid.width and not any(area.left <= column <= area.right for area in self.taken)

    def free_cells(self, row: int) -> list[int]:
        return [c for c, cell in enumerate(self.grid.rows[row]) if is_filled(cell) and self.is_free(c)]

    def below(self, row: int, left: int, right: int) -> Iterator[int]:
        """The rows under one that hold something between two columns."""
        last = row
        for below in range(row + 1, len(self.grid.rows)):
            if below - last > _MOST_BLANK_ROWS:
                return
            if self.grid.holds(below, left, right):
                yield (last := below)

    def contents(self, row: int, columns: range | list[int]) -> list[str]:
        return [kind for kind in map(content, self.grid.across(row, columns)) if kind != "blank"]

    def has_figures(self, row: int, columns: range | list[int]) -> bool:
        return any(content(self.grid.at(row, column)) in ("amount", "date", "filler") for column in columns)

    def is_used(self, rows: list[int], column: int) -> bool:
        return self.is_free(column) and bool(filled(self.grid.down(rows, column)))

    def sample(self, row: int, left: int, right: int) -> list[int]:
        """The first rows of figures under a heading, as far as a gap or other headings."""
        rows: list[int] = []
        for below in islice(self.below(row, left, right), _SAMPLE + 4):
            figures = self.has_figures(below, range(left, right + 1))
            if len(rows) > 1 and (not figures or below - rows[-1] > rows[1] - rows[0]):
                break
            rows += [below] * figures
        return rows

    def runs(self, row: int, columns: list[int]) -> list[list[int]]:
        """The runs of ages or dates among some cells of a row, unless they are a row of amounts."""
        runs: list[list[tuple[int, Label]]] = []
        columns = self._once_each(row, columns)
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

    def _repeats_age(self, row: int, column: int) -> bool:
        """Whether a heading is the one before it again, for another measure: 12, 12 over Paid, Incurred."""
        before, own = map(label, self.grid.across(row, (column - 1, column)))
        if not (before and own and before[:2] == own[:2]):
            return False
        pairs = (self.grid.across(near, (column - 1, column)) for near in (row - 1, row + 1))
        return own.measure != before.measure or any(a != b and content(a) == content(b) == "word" for a, b in pairs)

    def _once_each(self, row: int, columns: Iterable[int]) -> list[int]:
        return [column for column in columns if not self._repeats_age(row, column)]

    def _is_data(self, row: int, before: list[int], places: list[int], labels: list[Label], is_repeated: bool) -> bool:
        """Whether numbers that could be ages or years are rather the amounts of an origin."""
        if any(content(cell) != "amount" for cell in self.grid.across(row, places)) and labels[0].kind != "date":
            return False
        is_headed = any(means(cell, "origin", "period") for cell in self.grid.across(row, before))
        if labels[0].kind == "age" and labels[0].at > 24 and len(labels) < 4 and not is_headed:
            return True
        amounts = self.contents(row, self._once_each(row, range(places[0], places[-1] + 3))).count("amount")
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

    def is_above_headings(self, row: int, columns: list[int]) -> bool:
        """Whether a few numbers only number the last columns of a table, as 11 and 12 do in Schedule P."""
        runs = self.runs(row + 1, self.free_cells(row + 1)) if row + 1 < len(self.grid.rows) else []
        return any(len(run) > 2 and run[0] < columns[0] <= run[-1] + 1 for run in runs)

    def heads(self, row: int, area: Area) -> bool:
        """Whether a row is words, with one over each figure of the next row but perhaps the first."""
        kinds = self.contents(row, area.columns)
        if len(kinds) < 2 or kinds.count("word") < max(2, len(kinds) - 1) or kinds[0] == "amount":
            return False
        for below in islice(self.below(row, area.left, area.right), 3):
            if self.has_figures(below, area.columns):
                used = [column for column in area.columns if is_filled(self.grid.at(below, column))]
                return len(used) > 1 and all(filled(self.grid.down(range(row, below), c)) for c in used[1:])
        return False

    def is_cross(self, row: int, cells: list[int]) -> bool:
        """Whether a row that could be data of a list is the heading of a cross table."""
        wider = [column for column in self.free_cells(row) if column >= cells[0]]
        for times in self.runs(row, wider)[:1]:
            others = self.contents(row, [column for column in self._once_each(row, cells) if column not in times])
            return "amount" not in others and (len(times) > 2 or (len(others) < 2 and times[-1] == cells[-1]))
        return False
