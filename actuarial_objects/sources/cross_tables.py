"""Reads the layout of a cross table: which way its origins run, what its ages are, and which cells are its figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from ..core.dates import from_1904
from ..intake.columns import simplified
from ..intake.headings import means
from .blocks import Block
from .grid import filled, is_filled
from .labels import Label, amount, content, edge_kind, is_code, is_crossed_out, label, labels_along


@dataclass
class CrossTable:
    block: Block
    #: Which of several measures under each age is read.
    measure: str | None = None

    def __post_init__(self) -> None:
        self.grid = self.block.grid

    def _labels(self, places: Sequence[int], cells: list[Any]) -> dict[int, Label]:
        found = labels_along(cells)
        dated = labels_along([*map(from_1904, cells)]) if self.grid.from_1904 else found
        return {place: a._replace(at=b.at) for place, a, b in zip(places, found, dated, strict=True) if a and b}

    @cached_property
    def down(self) -> dict[int, Label]:
        """The labels of the rows that have one. A table with no edge has its rows numbered."""
        block = self.block
        if block.edge is None:
            return {row: Label("age", number, number) for number, row in enumerate(block.body, 1)}
        cells = self.grid.down(block.body, block.edge)
        kinds, found = (edge_kind(cells), "prior"), self._labels(block.body, cells)
        if block.body[0] not in found:  # "Prior" may stand in the column of N-9 to N, beside that of the years.
            for own in filter(None, map(label, self.grid.across(block.body[0], block.stub))):
                found = {block.body[0]: own, **found} if own.kind == "prior" else found
        return {row: own for row, own in found.items() if own.kind in kinds}

    @cached_property
    def heading_row(self) -> int | None:
        """Of several rows of headings, the one that says most: dates where the figures lie under them, or months."""
        block = self.block
        rows = {row: self._labels_in(row) for row in block.head}
        rows = {row: labels for row, labels in rows.items() if len(labels) * 2 > len(block.times)}
        starts = {next((c for c in block.times if amount(self.grid.at(row, c))), None) for row in self.down} - {None}
        wants_dates = len(starts) > 1 or self.down_kind in ("later", "age")

        def merit(row: int) -> tuple[bool, float]:
            labels = [*rows[row].values()]
            return (labels[0].kind == "date") == wants_dates, labels[-1].at - labels[0].at

        return max(reversed(rows), key=merit, default=None)

    def _labels_in(self, row: int) -> dict[int, Label]:
        columns = [column for column in self.block.stub[-1:] if column != self.block.edge] + self.block.times
        found = self._labels(columns, self.grid.across(row, columns))
        return {c: own for c, own in found.items() if c in self.block.times or own[:2] in (("later", 0), ("age", 0))}

    @cached_property
    def measures(self) -> dict[str, list[int]]:
        """The columns of each measure, where several stand under each age."""
        block = self.block
        for row in (*block.head, block.head[0] - 1) if block.head and len(block.times) > 1 else ():
            named: dict[str, list[int]] = {}
            for column in block.columns:
                cell = self.grid.at(row, column)
                if name := own.measure if (own := label(cell)) else content(cell) == "word" and str(cell).strip():
                    named.setdefault(name, []).append(column)
            if len(found := {name: own for name, own in named.items() if len(own) == len(block.times)}) > 1:
                return found
        return {}

    @cached_property
    def across(self) -> dict[int, Label]:
        """The labels of the columns of figures. A table with no headings has its columns numbered."""
        block = self.block
        if self.heading_row is None:
            columns = [column for column in block.columns if column != block.edge]
            return {column: Label("age", number, number) for number, column in enumerate(columns, 1)}
        labels = self._labels_in(self.heading_row)
        if self.measures:
            columns = self.measures[self.measure or next(iter(self.measures))]
            return {own: labels[time] for own, time in zip(columns, block.times, strict=True) if time in labels}
        # Headings may each lie a column early: in R's files, and where each is merged over two columns.
        is_early = block.edge in labels or all(
            {*map(content, self.grid.down(self.down, column))} == {"blank"} and column + 1 not in labels
            for column in labels
        )
        return {column + is_early: own for column, own in labels.items()}

    @property
    def down_kind(self) -> str:
        return next((own.kind for own in self.down.values() if own.kind != "prior"), "")

    @property
    def across_kind(self) -> str:
        return next((own.kind for own in self.across.values()), "")

    @property
    def is_by_age(self) -> bool:
        return (self.down_kind if self.is_turned else self.across_kind) in ("age", "later")

    @cached_property
    def corner(self) -> str:
        """The heading of the edge, which may be spread over the rows of headings or lie to the left of a gap."""
        block = self.block
        for column in [] if block.edge is None else [c for c in block.stub[::-1] if c <= block.edge]:
            cells = self.grid.down(block.head or [block.area.top - 1], column)
            words = [" ".join(cell.split()) for cell in cells if isinstance(cell, str) and content(cell) == "word"]
            if words and (column == block.edge or len(filled(self.grid.down(self.down, column))) < 2):
                return " ".join(dict.fromkeys(words))
        return ""

    @cached_property
    def is_turned(self) -> bool:
        """Whether the origins run across, with ages or valuations down."""
        down, across = self.down_kind, self.across_kind
        if self.block.edge is None or self.heading_row is None:
            return self.heading_row is not None and across == "date"
        if down == "later" or (down == "age" and across in ("date", "relative")):
            return True
        if down == across == "age":
            steps = [{b.at - a.at for a, b in pairwise(labels.values())} for labels in (self.down, self.across)]
            # A corner such as "Lag \ Origin" names the rows and then the columns.
            side, _, top = self.corner.replace("/", "\\").partition("\\")
            is_named = means(top or self.block.caption, "origin") and means(side, "development", "age")
            return steps[1] == {1} and (steps[0] in ({3}, {6}, {12}) or is_named)
        if down != across:
            return False
        # No origin has an amount before it begins.
        pairs = [(self.down[row], self.across[column]) for row, column in self._nonzero()]
        pairs = [(side, top) for side, top in pairs if side.kind != "prior"]
        before_side = any(top.at + max(top.months, 1) <= side.at for side, top in pairs)
        before_top = any(side.at + max(side.months, 1) <= top.at for side, top in pairs)
        return before_side and not before_top

    def _nonzero(self) -> list[tuple[int, int]]:
        return [(row, column) for row in self.down for column in self.across if amount(self.grid.at(row, column))]

    @cached_property
    def is_regulatory(self) -> bool:
        """Whether this has the marks of a return such as Schedule P or Solvency II's S.19.01."""
        cells = (cell for row in (*self.block.head, *self.block.body) for cell in self.grid.rows[row])
        return self.down_kind == "relative" or any(is_code(cell) or is_crossed_out(cell) for cell in cells)

    @cached_property
    def is_by_period_number(self) -> bool:
        """Whether 1, 2, 3 across the top count calendar periods: each origin then begins under its own number."""
        origins = [own.at for own in self.down.values()]
        if self.down_kind != "age" or len(origins) < 3 or origins != sorted(own.at for own in self.across.values()):
            return False
        used = [[place for place, cell in enumerate(line) if amount(cell)] for line in self.lines]
        return all(own and own[0] >= place for place, own in enumerate(used)) and not self.is_turned

    @cached_property
    def lines(self) -> list[list[Any]]:
        """Each origin's cells, from the oldest origin and the first age."""
        down, across = (
            sorted((place for place in own if own[place].kind != "prior"), key=lambda place: own[place].at)
            for own in (self.down, self.across)
        )
        if self.is_turned:
            return [self.grid.down(down, column) for column in across]
        return [self.grid.across(row, across) for row in down]

    @cached_property
    def figures(self) -> list[list[float]]:
        """Roughly each origin's amounts from its first to its last that is not zero, for comparing tables."""
        figures = []
        for line in self.lines:
            used = [place for place, cell in enumerate(line) if amount(cell)]
            figures.append([amount(cell) or 0.0 for cell in line[used[0] : used[-1] + 1]] if used else [])
        return figures

    @property
    def is_staircase(self) -> bool:
        """Whether the rows begin together, and each ends no later than the one above."""
        cells = [self.grid.across(row, self.across) for row in self.down]
        for holds in (lambda cell: content(cell) == "amount", amount):
            ends = [max((place for place, cell in enumerate(row) if holds(cell)), default=-1) for row in cells]
            ends = ends if self.block.edge is None else [end for _, end in sorted(zip(self._places, ends, strict=True))]
            if len(set(ends)) > 1:
                return ends == sorted(ends, reverse=True) and all(is_filled(row[0]) for row in cells)
        return False

    @property
    def _places(self) -> list[float]:
        return [own.at for own in self.down.values()]

    def named(self, name: Any) -> CrossTable | None:
        """The table of the measure that has this name under each age, or as its title."""
        for measure in self.measures or [self.block.title]:
            if simplified(measure) == simplified(name):
                return replace(self, measure=measure) if self.measures else self
        return None


def as_cross_table(block: Block) -> CrossTable | None:
    """The block as amounts by origin and by age or valuation, if it is laid out so."""
    table = CrossTable(block)
    if block.times and block.edge is not None:
        return table if table.down_kind and table.heading_row is not None else None
    if block.head and not block.times:
        return None
    if any(content(cell) == "word" for row in table.down for cell in block.grid.across(row, table.across)):
        return None
    # What lies just to the left may be the origins, in a form that was not made out.
    if any(
        filled(block.grid.down([*block.head, *block.body], column))
        for column in (block.area.left - 1, *block.stub)
        if column != block.edge
    ):
        return None
    if block.times and not filled(block.grid.down(block.body, block.times[-1])):
        # The first row is the longest, so it is small counts that only look like ages.
        return as_cross_table(replace(block, head=[], body=[*block.head, *block.body], times=[]))
    is_repeated = len({own.at for own in table.down.values()}) < len(table.down)
    return table if not is_repeated and table.is_staircase else None


def periods_down(block: Block, named: Sequence[Any]) -> pd.DataFrame | None:
    """A table whose periods run across as one with a row for each; None if they do not, or one of them is ``named``.

    Each row of figures becomes a column, unless the heading over the rows' names is named: they are then members.
    """
    grid, names, row = block.grid, {*map(simplified, named)}, block.head[0] if block.head else 0
    periods = [own.plain if (own := label(cell)) else cell for cell in grid.across(row, block.times)]
    is_row_named = block.has_dates_across and names & {*map(simplified, block.names())} - {
        *map(simplified, block.headings())
    }
    if not (block.has_periods_across or is_row_named) or names & {*map(simplified, periods)}:
        return None
    rows = [r for r in block.body if "amount" in map(content, grid.across(r, block.times))]
    rows = [r for r in rows if block.edge is None or not label(grid.at(r, block.edge))]
    if not rows:
        return None
    corners = {column: " ".join(str(grid.at(row, column)).split()) for column in block.stub}
    period = next((text for text in (*corners.values(), block.caption) if means(text, "origin")), "Year")
    if members := [
        c for c, text in corners.items() if simplified(text) in names and not means(text, "origin", "period")
    ]:
        cells = [
            (own, grid.at(r, c), *grid.across(r, members))
            for r in rows
            for own, c in zip(periods, block.times, strict=True)
        ]
        index = pd.Index([r + 1 for r in rows for _ in periods])
        return pd.DataFrame(cells, index, [period, "Amount", *(corners[column] for column in members)], dtype=object)
    headings = [" ".join(" ".join(map(str, grid.across(r, block.stub[-1:]))).split()) or f"(row {r + 1})" for r in rows]
    cells = [*zip(periods, *(grid.across(r, block.times) for r in rows), strict=True)]
    index = pd.Index([rows[0] + 1 if len(rows) == 1 else row + 1] * len(periods))
    return pd.DataFrame(cells, index, [period, *headings], dtype=object)
