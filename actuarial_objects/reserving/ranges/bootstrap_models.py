"""Turns a fitted triangle into what the bootstrap's kernel draws from, one segment at a time."""

from __future__ import annotations

import hashlib
from typing import cast

import numpy as np

from ...core.arrays import Floats, Ints, Mask, divide
from ...core.segments import Segments, member_text
from ...model.pairs import Pairs
from ..chain_ladder import ChainLadderResult
from ..expected import CapeCod, CapeCodResult, ExposureResult
from .odp import OverdispersedFit
from .resampling import Column, Model, Prior, Shared, Year


def models_of(
    fit: OverdispersedFit, estimate: ChainLadderResult, drawn: Mask, hat: bool, joint: bool
) -> list[Model | None]:
    """For the ``drawn`` origins. None for a segment with no residuals to draw."""
    layout, segments = fit.layout, fit.triangle.segments
    if hat:
        residuals = np.array([fit.standardised(segment) for segment in range(len(segments))])
    else:
        residuals = fit.residuals * np.sqrt(fit.shrinkage)[:, None]
    present = ~np.isnan(residuals) & ~np.isnan(fit.dispersion)[:, None]
    sources, standing = np.flatnonzero(present.any(axis=0)), _standing(fit, estimate)
    models: list[Model | None] = [None] * len(segments)
    for segment in np.flatnonzero(present.any(axis=1)).tolist():
        cells, known = fit.cells(segment), np.flatnonzero(drawn[segment])
        cells = cells[drawn[segment, layout.cell_origin[cells]]]
        order = np.argsort(residuals[segment], kind="stable")[: present[segment].sum()]
        shared = None
        if joint:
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
            segment_stream(segments, segment),
            shared,
        )
    return models


def priors_of(centre: ExposureResult, drawn: Mask, error: float, earned: Floats) -> list[Prior]:
    """For each segment, its drawn origins' expected losses, or how Cape Cod finds them."""
    priors, expected = [], np.nan_to_num(centre.expected.block)
    iterations = getattr(centre.method, "iterations", 1)
    for segment, known in enumerate(drawn):
        losses, exposure, scale = None, np.empty(0), np.empty(0)
        if isinstance(centre, CapeCodResult):
            trend = centre.trend_factor.block[segment, known]
            level = np.nan_to_num(centre.exposure.block * centre.on_level_factor.block)[segment, known]
            years = centre.latest.axis.array[known] / 12
            counted = level * centre.developed.block[segment, known] > 0
            weights = cast(CapeCod, centre.method).decay ** np.abs(years[:, None] - years) * counted
            losses, exposure, scale = weights * trend, weights * level, level / trend
        priors.append(
            Prior(expected[segment, known], error, losses, exposure, scale, iterations, earned[segment, known])
        )
    return priors


def years_of(pairs: Pairs, estimate: ChainLadderResult, drawn: Mask) -> list[Year]:
    """For each segment, what a year's new link ratios would join. The tail is not estimated again."""
    volume = np.pad(pairs.steps.sum(np.where(pairs.used, pairs.current, 0)), ((0, 0), (0, 1)))
    rows = zip(estimate.latest.block, drawn, volume, strict=True)
    return [Year(12 // pairs.layout.step, latest[own], behind) for latest, own, behind in rows]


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


def settled_origins(fit: OverdispersedFit, estimate: ChainLadderResult) -> Mask:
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


def segment_stream(segments: Segments, segment: int) -> tuple[int, ...]:
    """A segment's random numbers follow from its members, and so not from its position among others."""
    members = sorted(zip(segments.dimensions, map(member_text, segments.rows[segment]), strict=True))
    text = "\0".join(part for pair in members for part in pair)
    return (int.from_bytes(hashlib.sha256(text.encode()).digest()[:16]),)
