"""``Bootstrap``: the over-dispersed Poisson bootstrap of the chain ladder.

The method is that of P. England and R. Verrall, with process error added as in England (2002).
"""

from __future__ import annotations

import hashlib
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field, InstanceOf

from ...core.arrays import MAX_CELLS, Floats, Ints, Mask, divide, seal
from ...core.draws import Draws
from ...core.errors import DataError
from ...core.jobs import run_jobs
from ...core.method import RandomMethod, require
from ...core.notes import Notes
from ...core.segments import Segments, member_text
from ...core.table import Table
from ...model.pairs import Pairs, Use
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..chain_ladder import ChainLadder, ChainLadderResult
from ..development import Development
from ..earning import Covers
from ..patterns import PatternMethod
from ..projection import earned_part
from ..results import total_of_known
from ..tails import Tail
from .odp import OverdispersedFit, factors_on_grid, pairs_in_use
from .resampling import Chunk, Column, Model, Process, Shared, draw_reserves
from .results import RangeResult, Simulated, Spread

#: The cells that one chunk draws, which keeps its arrays in the processor's cache.
_CHUNK_CELLS = 2**17


class BootstrapResult(RangeResult):
    """Reserves are the means of the draws, and standard errors their standard deviations."""

    #: Each segment's total reserve.
    draws: Draws
    #: The reserve of each segment and origin, in the order of ``summary()``; None with ``keep="totals"``.
    origin_draws: Draws | None
    #: The estimate that the draws are made around.
    chain_ladder: ChainLadderResult
    #: (segments,): an increment's variance over its mean.
    dispersion: InstanceOf[np.ndarray[Any, Any]]

    @property
    def pattern(self) -> Pattern:
        return self.chain_ladder.pattern

    def reapply(self, triangle: Triangle, exposure: Vector | None = None) -> Vector | None:
        return self.chain_ladder.reapply(triangle, exposure)

    def _spread(self, by_origin: bool = False) -> Spread:
        draws = self.origin_draws if by_origin else self.draws
        if draws is None:
            raise DataError('Only the totals\' draws were kept; fit again with keep="origins".')
        return Simulated(draws)

    def combined(self, by: str | tuple[str, ...] | list[str] = ()) -> Draws:
        """The draws added across segments, keeping the dimensions in ``by``. Independent unless ``joint`` was set."""
        names, own = (by,) if isinstance(by, str) else tuple(by), self.reserve.segments
        segments, group = Segments._group(names, own._project(names))
        values = np.zeros((len(segments), self.draws.simulations))
        for target, series in zip(group, self.draws.values, strict=True):
            values[target] += series
        return Draws(labels=draw_labels(segments), values=seal(values))


class Bootstrap(RandomMethod):
    """Resample the residuals into new triangles, project each, and draw its future increments.

    With m a fitted increment, the residual is r = (actual - m) / sqrt|m|, and a new increment is m + r* sqrt|m|. The
    fitted increments follow the selected factors exactly, so the factors of the new triangles scatter around those.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> result = Bootstrap(simulations=10_000, seed=1).fit(taylor_ashe())
    >>> (result.totals()[["reserve", "std_error"]] / 1e6).round().values.tolist()
    [[19.0, 3.0]]
    """

    simulations: int = Field(default=10_000, ge=2)
    development: PatternMethod | Pattern = Field(default_factory=Development)
    tail: Tail | None = None
    #: The distribution of a future increment. With "none" the draws show parameter error alone.
    process: Process = "gamma"
    #: Fitting shrinks residuals. They are restored all alike by sqrt(n / (n - p)), or each by its own leverage.
    residuals: Literal["scaled", "hat"] = "scaled"
    #: Draw the same cells' residuals in every segment, so that the segments' correlation survives.
    joint: bool = False
    #: Shift each origin's draws so that their mean is the chain ladder's reserve.
    match_estimate: bool = False
    keep: Literal["origins", "totals"] = "origins"
    #: For an origin period that is still running. The part earned is that share of each draw's ultimate.
    covers: Covers = "whole"

    def fit(self, triangle: Triangle, *, executor: Executor | None = None) -> BootstrapResult:
        require(self, "input", triangle, Triangle)
        method, segments, origins = self.seeded(), triangle.segments, triangle.layout.origins
        self._check_size(len(segments), len(origins))
        estimate = ChainLadder(development=self.development, tail=self.tail, covers=self.covers).fit(triangle)
        notes = Notes(segments)
        notes.include(estimate)
        pairs = pairs_in_use(triangle, estimate.development)
        fit = OverdispersedFit(pairs, factors_on_grid(estimate.pattern, triangle), notes)
        models = self._models(fit, estimate)

        central, latest = estimate.reserve.block, estimate.latest.block
        earned = earned_part(pairs.triangle, notes) if self.covers == "earned" else np.ones(latest.shape)
        mean, error = central.copy(), np.where(np.isnan(central), np.nan, 0)
        totals = np.empty((len(segments), self.simulations))
        kept = np.empty((len(segments) if self.keep == "origins" else 1, len(origins), self.simulations))
        chunks = [self._chunks(model) for model in models]
        work = partial(draw_reserves, method.seed or 0, self.process)
        outcomes = run_jobs(work, [chunk for own in chunks for chunk in own], executor, "Simulating")
        settled = _settled(fit, estimate)
        for segment, own in enumerate(chunks):
            draws, known, done = kept[segment % len(kept)], ~np.isnan(central[segment]), 0
            draws[:] = np.where(settled[segment] & known, 0, np.nan)[:, None]
            for chunk in own:
                draws[known, done : done + chunk.draws] = next(outcomes)
                done += chunk.draws
            totals[segment] = 0 if known.any() else np.nan
            for origin in np.flatnonzero(known):
                series, share = draws[origin], earned[segment, origin]
                if share < 1:
                    series[:] = share * series - (1 - share) * latest[segment, origin]
                if own and self.match_estimate:
                    series += central[segment, origin] - series.mean()
                elif own:
                    mean[segment, origin] = series.mean()
                error[segment, origin] = series.std(ddof=1)
                totals[segment] += series
        next(outcomes, None)  # lets the progress bar close

        self._note(notes, fit, pairs, estimate, np.isnan(error) & ~np.isnan(central))
        ours, theirs = (total_of_known(reserves, np.isnan(central)) for reserves in (mean, central))
        notes.flag(
            "The mean of the draws is more than a tenth from the chain ladder's reserve; match_estimate=True shifts it",
            np.abs(ours - theirs) > np.abs(theirs) / 10,
            lambda segment, _: f"{ours[segment]:,.0f} against {theirs[segment]:,.0f}",
        )
        draws_of_totals, vector = (
            Draws(labels=draw_labels(segments), values=seal(totals)),
            pairs.triangle._origin_vector,
        )
        by_origin = None
        if self.keep == "origins":
            by_origin = Draws(labels=draw_labels(segments, triangle), values=seal(kept.reshape(-1, self.simulations)))
        return BootstrapResult(
            method=method,
            inputs={"triangle": triangle},
            latest=estimate.latest,
            ultimate=vector(latest + mean, "ultimate"),
            reserve=vector(mean, "reserve"),
            std_error=vector(error, "std_error"),
            total_std_error=draws_of_totals.std(),
            draws=draws_of_totals,
            origin_draws=by_origin,
            chain_ladder=estimate,
            dispersion=fit.dispersion,
            **notes.fields(),
        )

    def _check_size(self, segments: int, origins: int) -> None:
        held = self.simulations * (segments + origins * (segments if self.keep == "origins" else 1))
        if held > MAX_CELLS:
            other = ', or keep="totals"' if self.keep == "origins" and segments > 1 else ""
            raise DataError(
                f"{self.simulations:,} simulations of {segments:,} segments would hold {held * 8 / 1e9:,.0f} GB of "
                f"draws. Use fewer simulations or segments{other}."
            )

    def _chunks(self, model: Model | None) -> list[Chunk]:
        if model is None:
            return []
        size = max(_CHUNK_CELLS // (model.shared.size if model.shared else len(model.fitted)), 256)
        starts = range(0, self.simulations, size)
        return [Chunk(model, number, min(size, self.simulations - start)) for number, start in enumerate(starts)]

    def _models(self, fit: OverdispersedFit, estimate: ChainLadderResult) -> list[Model | None]:
        """None for a segment with no residuals to draw."""
        layout, segments = fit.layout, fit.triangle.segments
        if self.residuals == "hat":
            residuals = np.array([fit.standardised(segment) for segment in range(len(segments))])
        else:
            residuals = fit.residuals * np.sqrt(fit.shrinkage)[:, None]
        present = ~np.isnan(residuals) & ~np.isnan(fit.dispersion)[:, None]
        sources, standing = np.flatnonzero(present.any(axis=0)), _standing(fit, estimate)
        models: list[Model | None] = [None] * len(segments)
        for segment in np.flatnonzero(present.any(axis=1)).tolist():
            cells, known = fit.cells(segment), np.flatnonzero(~np.isnan(estimate.latest.block[segment]))
            order = np.argsort(residuals[segment], kind="stable")[: present[segment].sum()]
            shared = None
            if self.joint:
                positions = np.full(layout.size, -1)
                positions[order] = np.arange(len(order))
                rows = np.concatenate([cells, layout.size + known])
                shared = Shared(positions[sources], layout.size + len(layout.origins), rows)
            next_age, lead, share = (part[segment, known] for part in standing)
            models[segment] = Model(
                fit.fitted[segment, cells, None],
                _columns(fit, segment, cells, known),
                residuals[segment, order] - residuals[segment, order].mean(),
                float(fit.dispersion[segment]),
                fit.factors[segment],
                next_age,
                lead,
                share,
                _stream(segments, segment),
                shared,
            )
        return models

    def _note(
        self, notes: Notes, fit: OverdispersedFit, pairs: Pairs, estimate: ChainLadderResult, unknown: Mask
    ) -> None:
        from ..diagnostics.assumptions import note_broken_assumptions

        notes.flag(
            "Too few increments to measure their variance, so the reserve is the chain ladder's and its range unknown",
            unknown,
            lambda segment, origin: f"origin {fit.triangle.origins[origin]}",
        )
        linked = np.where(fit.continues[:, pairs.links.following], fit.cumulative[:, pairs.links.current], 0)
        base, size = pairs.steps.sum(linked), pairs.steps.sum(np.abs(linked))
        notes.flag(
            "The amounts behind a factor are small beside their noise, so the range is rough",
            base**2 < 9 * fit.dispersion[:, None] * size,
            pairs.describe_step,
        )
        notes.flag(
            "A factor with no link ratios behind it, such as a tail, adds process error but no parameter error",
            (fit.factors != 1) & np.pad(size == 0, ((0, 0), (0, 1)), constant_values=True),
        )
        if np.isin(pairs.use, (Use.HIGH, Use.LOW, Use.STRUCK)).any():
            notes.add("The ratios that were struck out or dropped have no residuals, which narrows the range.")
        given = self.development
        if not isinstance(given, Development) or given.selected or given.pool_by is not None:
            notes.add(
                "Residuals are measured around the chosen factors, and each factor is as uncertain as the volume "
                "average of the segment's own ratios."
            )
        if len(fit.triangle.segments) > 1 and not self.joint:
            notes.add("The segments are drawn independently; for the range of their sum, set joint=True.")
        note_broken_assumptions(pairs, notes)


def _standing(fit: OverdispersedFit, estimate: ChainLadderResult) -> tuple[Ints, Floats, Floats]:
    """``Model.next_age``, ``lead`` and ``share``, each (segments, origins)."""
    layout, pattern, grid = fit.layout, estimate.pattern, np.array(fit.layout.grid)
    cell, rows = fit.triangle._last_known()[1], pattern.segments._covering(fit.triangle.segments, "The pattern")
    ages = layout.cell_age[cell]
    next_age = np.searchsorted(grid, ages)
    own = pattern._factors_to_ultimate(layout.ages.array)[rows[:, None], layout.cell_column[cell]]
    onward = np.pad(pattern._factors_to_ultimate(grid), ((0, 0), (0, 1)), constant_values=1)[rows[:, None], next_age]
    lead = np.where(np.isin(ages, grid), 1, np.nan_to_num(divide(own, onward), nan=1))
    whole = np.take_along_axis(fit.factors, (next_age - 1).clip(min=0), axis=1)
    return next_age, lead, np.nan_to_num(divide(lead - 1, whole - 1)).clip(0, 1) * (next_age > 0)


def _settled(fit: OverdispersedFit, estimate: ChainLadderResult) -> Mask:
    """(segments, origins): those with nothing to come, whose range is nil whatever the dispersion."""
    ages = fit.layout.cell_age[fit.triangle._last_known()[1]]
    moves_until = np.where(fit.factors != 1, np.array(fit.layout.grid) + fit.layout.step, 0).max(axis=1)
    return np.asarray((estimate.reserve.block == 0) & ((estimate.latest.block == 0) | (ages >= moves_until[:, None])))


def _columns(fit: OverdispersedFit, segment: int, cells: Ints, known: Ints) -> tuple[Column, ...]:
    layout, continues = fit.layout, fit.continues[segment, cells]
    origins = np.searchsorted(known, layout.cell_origin[cells])
    ages, starts = np.unique(layout.cell_age[cells], return_index=True)
    spans = map(slice, starts.tolist(), [*starts[1:].tolist(), len(cells)])
    before, columns = fit.cumulative[segment, layout.previous[cells]].tolist(), []
    for age, span in zip(ages.tolist(), spans, strict=True):
        linked = int(np.count_nonzero(continues[span]))
        bases = before[span.start : span.start + linked]
        base, size = abs(sum(bases)), sum(map(abs, bases))
        # A quarter of the fitted sum, or of its standard deviation. Amounts that cancel out are no base at all.
        least = max(base, (fit.dispersion[segment] * size) ** 0.5) / 4 if base > 1e-12 * size else 0
        columns.append(Column(span, origins[span], linked, (age - layout.grid[0]) // layout.step - 1, least))
    return tuple(columns)


def _stream(segments: Segments, segment: int) -> tuple[int, ...]:
    """A segment's random numbers follow from its members, and so not from its position among others."""
    members = sorted(zip(segments.dimensions, map(member_text, segments.rows[segment]), strict=True))
    text = "\0".join(part for pair in members for part in pair)
    return (int.from_bytes(hashlib.sha256(text.encode()).digest()[:16]),)


def draw_labels(segments: Segments, triangle: Triangle | None = None) -> Table:
    from ...model.frames import build_frame, cell_labels

    if triangle is None:
        return Table(segments.to_frame() if segments.dimensions else build_frame({"origin": np.array(["total"])}))
    axis = triangle.layout.origins
    return Table(build_frame({**segments._columns(len(axis)), **cell_labels(axis, len(segments))}))
