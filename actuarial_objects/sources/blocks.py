"""A table in a grid: where its headings, its edge and its rows are."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .grid import Area, Grid, filled
from .labels import edge_kind, label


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
    #: Columns whose cells have been joined to the edge.
    skipped: list[int] = field(default_factory=list)
    #: The parts below that hold a cross table's later ages, where it was too wide for the page.
    parts: list[Block] = field(default_factory=list)

    @property
    def columns(self) -> list[int]:
        return sorted({*self.stub, *self.area.columns}.difference(self.skipped))

    def headings(self) -> list[Any]:
        """Every cell of the headings."""
        return filled(self.grid.at(row, column) for row in self.head for column in self.columns)

    @property
    def has_dates_across(self) -> bool:
        first = label(self.grid.at(self.head[0], self.times[0])) if self.times else None
        return first is not None and first.kind == "date"

    @property
    def has_periods_across(self) -> bool:
        """Whether dates head the columns, and each row is a measure such as premium."""
        side = None if self.edge is None else edge_kind(self.grid.down(self.body, self.edge))
        return side in (None, "later") and self.has_dates_across

    def names(self) -> list[Any]:
        """The cells by which a caller could name the table's figures."""
        sides = [self.grid.down(self.body, column) for column in self.stub] if self.has_periods_across else []
        if not sides and self.has_dates_across and self.edge is not None:  # a row of premium above the ages
            sides = [[cell for cell in self.grid.down(self.body, self.edge) if not label(cell)]]
        return [*self.headings(), *(cell for cells in sides for cell in filled(cells))]
