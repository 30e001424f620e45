"""The Cantor layout: which cells a triangle has, ordered by valuation and then by origin, oldest first."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .arrays import MAX_CELLS, Ints, Mask, seal
from .averages import Ragged
from .errors import DataError, IncompatibleError
from .periods import GRAINS, Axis


class Run(NamedTuple):
    """One diagonal: its valuation, the position of its first origin, and how many origins it holds."""

    valuation: int
    first: int
    length: int


class Links(NamedTuple):
    """The pairs of cells that are one full step apart, ordered by age and then by origin."""

    current: Ints
    following: Ints
    #: The pairs in columns, one for each step of ``Layout.grid``.
    steps: Ragged


@dataclass(frozen=True)
class Layout:
    """The shape of a triangle. Get one from ``of`` or ``covering``, so that equal layouts share index arrays.

    Diagonals are ``step`` months apart, except that the last may come sooner: it is then short.
    """

    origins: Axis
    diagonals: tuple[Run, ...]
    step: int

    @staticmethod
    def of(origins: Axis, diagonals: Iterable[Run], step: int) -> Layout:
        """The layout with these diagonals. Origins before or after all of them are dropped."""
        runs = [run for run in diagonals if run.length > 0]
        if not runs:
            raise DataError("The triangle would have no cells: no origin begins before its valuation date.")
        low, high = min(run.first for run in runs), max(run.first + run.length for run in runs)
        shifted = tuple(Run(int(valuation), int(first - low), int(length)) for valuation, first, length in runs)
        return _shared(origins.with_keys(origins.keys[low:high]), shifted, int(step))

    @staticmethod
    def covering(origins: Axis, valuations: Iterable[int], step: int, max_age: int | None = None) -> Layout:
        """Every cell of these origins at these valuations, up to an age."""
        start, months = origins.keys[0], origins.months
        runs = []
        for valuation in valuations:
            first = 0 if max_age is None else max(0, -((start + max_age - valuation) // months))
            runs.append(Run(valuation, first, min(len(origins), -((start - valuation) // months)) - first))
        return Layout.of(origins, runs, step)

    def check_size(self, segments: int) -> None:
        """Refuse a triangle too large to be meant, before any array is made for it."""
        if segments * self.size > MAX_CELLS:
            labels = self.origins.labels
            raise DataError(
                f"{segments:,} segments with origins from {labels[0]} to {labels[-1]} make {segments * self.size:,} "
                f"cells, and the limit is {MAX_CELLS:,}. Check the dates, or use fewer segments or a wider grain."
            )

    @cached_property
    def size(self) -> int:
        return sum(run.length for run in self.diagonals)

    @cached_property
    def valuations(self) -> Ints:
        return seal(np.array([run.valuation for run in self.diagonals], dtype=np.intp))

    @property
    def valuation(self) -> int:
        """The latest valuation."""
        return self.diagonals[-1].valuation

    @property
    def is_short(self) -> bool:
        return (self.valuation - self.diagonals[0].valuation) % self.step != 0

    @cached_property
    def offsets(self) -> Ints:
        """Where each diagonal begins among the cells, and then where the last ends."""
        return seal(np.cumsum([0, *(run.length for run in self.diagonals)], dtype=np.intp))

    def span(self, diagonal: int) -> slice:
        """The cells of one diagonal."""
        position = range(len(self.diagonals))[diagonal]
        return slice(int(self.offsets[position]), int(self.offsets[position + 1]))

    def valued(self, cells: Any) -> Mask:
        """The diagonals on which any segment has a known amount."""
        return np.asarray(np.logical_or.reduceat(~np.isnan(cells).all(axis=0), self.offsets[:-1]))

    @cached_property
    def cell_diagonal(self) -> Ints:
        return seal(np.repeat(np.arange(len(self.diagonals)), np.diff(self.offsets)))

    @cached_property
    def cell_origin(self) -> Ints:
        """Each cell's position in ``origins``."""
        return seal(np.concatenate([np.arange(run.first, run.first + run.length) for run in self.diagonals]))

    @cached_property
    def cell_start(self) -> Ints:
        return seal(self.origins.array[self.cell_origin])

    @cached_property
    def cell_valuation(self) -> Ints:
        return seal(self.valuations[self.cell_diagonal])

    @cached_property
    def cell_age(self) -> Ints:
        return seal(self.cell_valuation - self.cell_start)

    @cached_property
    def grid(self) -> tuple[int, ...]:
        """The ages, a step apart, over which link ratios run. A short diagonal's ages fall between them."""
        ages = self.cell_age[: self.offsets[-2]] if self.is_short else self.cell_age
        return tuple(range(int(ages.min()), int(ages.max()) + 1, self.step))

    @cached_property
    def ages(self) -> Axis:
        return Axis("age", tuple(sorted({*self.grid, *np.unique(self.cell_age).tolist()})))

    @cached_property
    def cell_column(self) -> Ints:
        """Each cell's position in ``ages``."""
        return seal(self.ages.locate(self.cell_age))

    @cached_property
    def calendar(self) -> Axis:
        """The calendar period in which each diagonal's development falls."""
        ends = self.valuations + (self.diagonals[0].valuation - self.valuations) % self.step
        return Axis("calendar", tuple((ends - self.step).tolist()), self.step, self.origins.dated)

    @cached_property
    def earlier_valuation(self) -> Ints:
        """For each cell, when its period of development began."""
        return seal(self.calendar.array[self.cell_diagonal])

    @cached_property
    def previous(self) -> Ints:
        """Each cell's predecessor in its origin, or -1."""
        return seal(self.locate(self.cell_start, self.earlier_valuation))

    @cached_property
    def opens_origin(self) -> Mask:
        """The cells before which their origin had nothing, as opposed to something unknown."""
        return seal(self.cell_start >= self.earlier_valuation)

    @cached_property
    def last_cell(self) -> Ints:
        """Each origin's last cell, or -1."""
        last = np.full(len(self.origins), -1, dtype=np.intp)
        np.maximum.at(last, self.cell_origin, np.arange(self.size))
        return seal(last)

    @cached_property
    def links(self) -> Links:
        following = self.locate(self.cell_start, self.cell_valuation + self.step)
        current = np.flatnonzero(following >= 0)
        current = current[np.argsort(self.cell_age[current], kind="stable")]
        column = (self.cell_age[current] - self.grid[0]) // self.step
        return Links(seal(current), seal(following[current]), Ragged(seal(column), len(self.grid) - 1))

    def locate(self, starts: Ints, valuations: Ints) -> Ints:
        """The position of the cell of each origin (by its first month) at each valuation, or -1."""
        diagonal = np.searchsorted(self.valuations, valuations).clip(max=len(self.diagonals) - 1)
        first = np.array([run.first for run in self.diagonals])[diagonal]
        within = (starts - self.origins.keys[0]) // self.origins.months - first
        exists = (self.valuations[diagonal] == valuations) & (within >= 0) & (within < np.diff(self.offsets)[diagonal])
        return np.where(exists, self.offsets[diagonal] + within, -1)

    def diagonal_at(self, valuation: Any, argument: str) -> int:
        """The position of the diagonal at a caller's date or period."""
        found = np.flatnonzero(self.valuations == self.origins.exact_boundary(valuation, argument))
        if not len(found):
            first, last = (self.origins.valuation_label(self.diagonals[end].valuation) for end in (0, -1))
            raise DataError(f"{argument}: no diagonal is valued at {valuation}; they run from {first} to {last}.")
        return int(found[0])

    def part(self, diagonals: slice) -> Layout:
        return Layout.of(self.origins, self.diagonals[diagonals], self.step)

    def union(self, others: Sequence[Layout]) -> Layout:
        """The smallest layout with our step that holds our cells and theirs."""
        layouts = [self, *others]
        for other in others:
            self.origins.check_matches(other.origins)
        months = self.origins.months
        start = min(layout.origins.keys[0] for layout in layouts)
        count = (max(layout.origins.keys[-1] for layout in layouts) - start) // months + 1
        bounds: dict[int, tuple[int, int]] = {}
        for layout in layouts:
            shift = (layout.origins.keys[0] - start) // months
            for valuation, first, length in layout.diagonals:
                low, high = bounds.get(valuation, (count, 0))
                bounds[valuation] = min(low, first + shift), max(high, first + shift + length)
        if any((valuation - min(bounds)) % self.step for valuation in sorted(bounds)[:-1]):
            raise IncompatibleError(
                f"The triangles' earlier valuation dates differ, so they are not a {GRAINS[self.step]} apart."
            )
        runs = (Run(valuation, low, high - low) for valuation, (low, high) in sorted(bounds.items()))
        return Layout.of(Axis.periods("origin", start, count, months, self.origins.dated), runs, self.step)

    def to_state(self) -> dict[str, Any]:
        return {"origins": self.origins.to_state(), "diagonals": tuple(map(tuple, self.diagonals)), "step": self.step}

    @staticmethod
    def from_state(state: Mapping[str, Any]) -> Layout:
        runs = tuple(Run(*run) for run in state["diagonals"])
        return _shared(Axis.from_state(state["origins"]), runs, state["step"])


_shared = lru_cache(maxsize=256)(Layout)


def diagonal_dates(origins: Axis, found: Sequence[int], step: int) -> list[int]:
    """The valuations of the diagonals that data at these dates make, with any that are missing.

    They count back from the latest, as those of transactions do. Only where the data lack some of those dates, and
    hold more of the periods' ends, are the ends the diagonals and the latest short.
    """
    *earlier, latest = found
    counted_back = [date for date in earlier if (latest - date) % step == 0]
    period_ends = [date for date in earlier if (date - origins.keys[0]) % step == 0]
    if len({date % step for date in earlier}) == 1:
        period_ends = earlier
    is_whole = len(counted_back) == (latest - found[0]) // step > 0
    kept = counted_back if is_whole or len(counted_back) >= len(period_ends) else period_ends
    if not kept and earlier and latest - found[0] > step:
        kept = [date for date in earlier if (earlier[-1] - date) % step == 0]
    return [*range(kept[0], latest, step), latest] if kept else [latest]
