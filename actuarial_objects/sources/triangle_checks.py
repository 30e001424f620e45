"""Finds the figures of a cross table that do not have the shape which its headings promise."""

from __future__ import annotations

from itertools import pairwise

from ..core.errors import DataError
from ..intake.total_rows import says_total
from .cross_tables import CrossTable
from .grid import address
from .labels import amount, is_exposure, label


def check_shape(table: CrossTable, is_dated: bool) -> None:
    """``is_dated`` says that the caller gave the valuation date, and so the end of the past."""
    origins = table.across if table.is_turned else table.down
    if len({own.at for own in origins.values()}) < len(origins) or len(table.lines) < 3:
        return
    if table.block.edge is not None and table.heading_row is not None and not table.measures:
        _Neighbours(table, table.block.edge, table.heading_row).refuse_any_that_fit(is_dated)
    if table.is_by_age:
        _refuse_growing_rows(table)


class _Neighbours:
    """The rows and columns next to a triangle. One that completes its shape is a part of it under an unusual name."""

    def __init__(self, table: CrossTable, edge: int, head: int) -> None:
        self.table, block = table, table.block
        rows, columns = (sorted(own, key=lambda place: own[place].at) for own in (table.down, table.across))
        sides = [(rows, block.body, head), (columns, [c for c in block.area.columns if c != edge], edge)]
        #: For the origins and for the ages: their places in order, all places that way, and that of the others' labels.
        self.origins, self.times = sides[::-1] if table.is_turned else sides

    def _cell(self, origin: int, time: int) -> tuple[int, int]:
        return (time, origin) if self.table.is_turned else (origin, time)

    def _amounts(self, origins: list[int], times: list[int]) -> list[float]:
        cells = (self.table.grid.at(*self._cell(origin, time)) for origin in origins for time in times)
        return [abs(found) for found in map(amount, cells) if found]

    def refuse_any_that_fit(self, is_dated: bool) -> None:
        (origins, all_origins, top), (times, all_times, side) = self.origins, self.times
        newest, at_last = self._amounts(origins[-1:], times), self._amounts(origins, times[-1:])
        by_age = self.table.is_by_age
        for place in _next_to(times, all_times, 0 if by_age else -1):
            if not newest and not is_dated and len(self._amounts(origins, [place])) == len(origins):
                self._refuse("an age or a date", top, place)
        for place in _next_to(times, all_times, -1):
            own = self._amounts(origins[:1], [place])
            if by_age and own == self._amounts(origins, [place]) and len(at_last) > 1 and _is_like(own, at_last):
                self._refuse("an age or a date", top, place)
        for place in _next_to(origins, all_origins, -1):
            if len(own := self._amounts([place], times)) == 1 < len(newest) and _is_like(own, newest):
                self._refuse("an origin", place, side)
        for place in _next_to(origins, all_origins, 0):
            own = self._amounts([place], times)
            if not at_last and len(own) == len(times) and _is_like(own, self._amounts(origins[:1], times)):
                self._refuse("an origin", place, side)

    def _refuse(self, what: str, origin: int, time: int) -> None:
        cell = self._cell(origin, time)
        text = self.table.grid.at(*cell)
        is_prior = (own := label(text)) and own.kind == "prior"
        if not (is_exposure(text) or says_total(text) or is_prior):
            raise DataError(
                f"{self.table.grid.source}: {text!r} in {address(*cell)} is not {what} like the others, but its "
                "amounts complete the triangle. If it is one, name it so; if not, leave it out with cells=."
            )


def _next_to(places: list[int], among: list[int], end: int) -> list[int]:
    """The place just beyond the first or the last of some, if there is one."""
    if places[end] not in among:
        return []
    beyond = among.index(places[end]) + (1 if places[end] == max(places) else -1)
    return [place for place in among[max(beyond, 0) : beyond + 1] if place not in places]


def _is_like(amounts: list[float], others: list[float]) -> bool:
    return bool(amounts and others) and 0.1 < max(amounts) / max(others) < 10


def _refuse_growing_rows(table: CrossTable) -> None:
    """By age, a newer origin neither begins later than an older one nor goes on for longer."""
    used = [[place for place, cell in enumerate(line) if amount(cell)] for line in table.lines]
    if not all(used):
        return
    starts, ends = [own[0] for own in used], [own[-1] for own in used]
    for same, growing in ((starts, ends), (ends, starts)):
        if len(set(same)) == 1 and all(a < b for a, b in pairwise(growing)):
            raise DataError(
                f"{table.grid.source}: the newest origin in {table.block.area} reaches the last age, so the amounts do "
                "not stand by age. Head them with their valuation dates, or begin every origin at the first age."
            )
