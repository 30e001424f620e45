"""The over-dispersed Poisson model behind any set of factors: fitted increments, residuals and dispersion.

An increment has variance dispersion x |mean|. Each unbroken run of link ratios in use is fitted backward from its own
last value, and its first value counts as one increment. With volume averages that is the exact quasi-likelihood fit,
whatever the gaps, windows and strikes, and a struck ratio leaves no trace in its neighbours' residuals.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, Mask, accumulated, divide, take
from ...core.notes import Notes
from ...model.pairs import Pairs, Use
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ..development import DevelopmentResult
from ..patterns import PatternResult

#: A fitted increment this small beside its cumulative value is the rounding error of a factor of 1.
_NIL = 1e-12


def factors_on_grid(pattern: Pattern, triangle: Triangle) -> Floats:
    """(segments, ages of the triangle's grid): the factor from each age to the next, and from the last to ultimate."""
    grid, rows = triangle.layout.grid, pattern.segments._covering(triangle.segments, "The pattern")
    to_ultimate = pattern._factors_to_ultimate(np.array(grid))[rows]
    if pattern.ages[: len(grid)] == grid:
        steps = pattern.block[rows, : len(grid) - 1]
    else:
        steps = np.nan_to_num(divide(to_ultimate[:, :-1], to_ultimate[:, 1:]), nan=1)
    return np.concatenate([steps, to_ultimate[:, -1:]], axis=1)


def pairs_in_use(triangle: Triangle, development: PatternResult | None) -> Pairs:
    """Each segment's own pairs, less those that the development left out."""
    pairs = Pairs(triangle)
    if isinstance(development, DevelopmentResult):
        pairs.use = development.use.copy()
    return pairs


def describe_cell(triangle: Triangle, cell: int) -> str:
    layout = triangle.layout
    return f"origin {layout.origins.labels[layout.cell_origin[cell]]} at age {layout.cell_age[cell]}"


def row_sums(values: Floats) -> Floats:
    """Sums from left to right, so that the zeros that stand for other segments' cells change no bit."""
    return accumulated(np.add, values)[:, -1] if values.shape[1] else np.zeros(len(values))


class OverdispersedFit:
    """Arrays are (segments, cells) unless they say otherwise."""

    def __init__(self, pairs: Pairs, factors: Floats, notes: Notes) -> None:
        self.triangle, self.layout, self.factors = pairs.triangle, pairs.layout, factors
        links, block = pairs.links, pairs.triangle.block
        # Nothing can be fitted backward through a factor of zero.
        used = np.isin(pairs.use, (Use.USED, Use.UNDEFINED)) & (factors[:, pairs.steps.column] != 0)
        #: Whether a cell carries on its predecessor's run, and whether it is in a run at all.
        self.continues: Mask = np.zeros(block.shape, dtype=bool)
        self.continues[:, links.following] = used
        self.modelled: Mask = self.continues.copy()
        self.modelled[:, links.current] |= used
        latest = pairs.triangle._last_known()[1]
        self.modelled[np.nonzero(latest >= 0)[0], latest[latest >= 0]] = True

        self.cumulative: Floats = np.where(self.modelled, block, 0)
        for step in reversed(range(pairs.steps.count)):
            at = pairs.steps.column == step
            earlier = divide(self.cumulative[:, links.following[at]], factors[:, step, None])
            self.cumulative[:, links.current[at]] = np.where(
                used[:, at], earlier, self.cumulative[:, links.current[at]]
            )
        self.fitted: Floats = self._increments(self.cumulative)
        self.fitted[np.abs(self.fitted) <= _NIL * np.abs(self.cumulative)] = 0
        self.actual: Floats = self._increments(np.where(self.modelled, block, 0))

        informative = self.fitted != 0
        from_zero = used & (pairs.current == 0) & (pairs.following != 0)
        #: The cells whose residuals measure the dispersion.
        self.measured: Mask = informative.copy()
        self.measured[:, links.following] &= ~from_zero
        misfit = self.actual - self.fitted
        misfit[np.abs(misfit) <= _NIL * np.abs(self.cumulative)] = 0
        #: Pearson's, unscaled.
        self.residuals: Floats = np.where(self.measured, divide(misfit, np.sqrt(np.abs(self.fitted))), np.nan)

        count = informative.sum(axis=1)
        runs = (informative & ~self.continues).sum(axis=1)
        steps = (pairs.steps.sum((informative & self.continues)[:, links.following]) > 0).sum(axis=1)
        #: (segments,): n / (n - p), by which fitting has shrunk the squared residuals.
        self.shrinkage: Floats = divide(count, np.maximum(count - runs - steps, 0))
        squares = row_sums(np.where(self.measured, self.residuals**2, 0))
        #: (segments,)
        self.dispersion: Floats = divide(squares, self.measured.sum(axis=1)) * self.shrinkage

        notes.flag("Growth from zero counts in the factor, but is left out of the variance", from_zero, pairs.describe)
        notes.flag(
            "An increment where the model expects none has no residual, so the variance is understated",
            ~informative & (misfit != 0),
            self.describe,
        )
        notes.flag("A negative expected increment has the variance of its size", self.fitted < 0, self.describe)

    def describe(self, segment: int, cell: int) -> str:
        return describe_cell(self.triangle, cell)

    def _increments(self, cumulative: Floats) -> Floats:
        return cumulative - np.where(self.continues, take(cumulative, self.layout.previous, 1), 0)

    def cells(self, segment: int) -> Ints:
        """A segment's modelled cells by age; within an age, first those that continue a run, and then by origin."""
        cells = np.flatnonzero(self.modelled[segment])
        return cells[np.lexsort((cells, ~self.continues[segment, cells], self.layout.cell_age[cells]))]

    def standardised(self, segment: int) -> Floats:
        """(cells,): each residual over sqrt(1 - leverage); unknown for a cell that is bound to fit exactly."""
        layout, out = self.layout, np.full(self.layout.size, np.nan)
        cells = self.cells(segment)
        cells = cells[self.fitted[segment, cells] != 0]
        if not len(cells):
            return out
        opens = np.flatnonzero(self.modelled[segment] & ~self.continues[segment])
        key = layout.cell_origin * layout.size + np.arange(layout.size)  # by origin, and then by age
        run = np.searchsorted(np.sort(key[opens]), key[cells], side="right")
        fitted, cumulative = self.fitted[segment, cells, None], self.cumulative[segment, cells, None]
        age, continues = layout.cell_age[cells, None], self.continues[segment, cells, None]
        # How each fitted increment moves with the log of its run's level, and with the log of each factor.
        ends = np.unique(age[continues])
        by_factor = np.where(age > ends, fitted, np.where(age == ends, cumulative, 0))
        design = np.hstack([fitted * (run[:, None] == np.unique(run)), by_factor]) / np.sqrt(np.abs(fitted))
        basis, sizes, _ = np.linalg.svd(design / np.linalg.norm(design, axis=0), full_matrices=False)
        free = 1 - (basis[:, sizes > 1e-10 * sizes[0]] ** 2).sum(axis=1)
        out[cells] = self.residuals[segment, cells] / np.sqrt(np.where(free > 1e-9, free, np.nan))
        return out
