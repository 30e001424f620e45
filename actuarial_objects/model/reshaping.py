"""Changes to a triangle's layout: a new diagonal, or a wider grain."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Ints
from ..core.averages import Ragged
from ..core.errors import DataError, IncompatibleError, listing
from ..core.layout import Layout, diagonal_dates
from ..core.periods import GRAINS, Axis, Grain, check_year_end, grain_months, period_start
from ..core.warnings import Concern, warning
from .arithmetic import aligned, common_segments, nil_in_all
from .cells import C, Cells


def appended(triangle: C, diagonal: Cells) -> C:
    """The triangle with one more diagonal."""
    old: Layout = triangle._shape
    new: Layout = diagonal._shape
    old.origins.check_matches(new.origins)
    triangle.classification._plus(diagonal.classification, "join")
    measures = {triangle.classification.measure, diagonal.classification.measure} - {None}
    if len(measures) > 1:
        raise IncompatibleError(f"Cannot join the measures {' and '.join(sorted(map(repr, measures)))}.")
    last, added = (old.origins.valuation_label(layout.valuation) for layout in (old, new))
    if new.valuation <= old.valuation:
        raise IncompatibleError(f"The triangle is valued at {last}, so a diagonal at {added} is not a new one.")
    if old.is_short:
        raise IncompatibleError(
            f"The triangle ends with a short diagonal at {last}, and only the last may be short. "
            f"Drop it with as_of('{old.origins.valuation_label(old.diagonals[-2].valuation)}'), then append."
        )
    notes = triangle.notes
    if new.valuation - old.valuation > old.step:
        if triangle.classification.cumulative is False:
            raise IncompatibleError(f"Increments between {last} and the diagonal at {added} are missing.")
        notes += (f"There are no valuations between {last} and {added}, so there are no link ratios across them.",)
    continuing = old.cell_start[old.span(-1)][old.cell_age[old.span(-1)] < old.cell_age.max()]
    if left_behind := sorted(set(continuing.tolist()).difference(new.origins.keys)):
        text = f"The diagonal at {added} lacks origin {listing(map(old.origins.label, left_behind))}."
        notes += (warning(text, Concern.DATA),)
    segments = common_segments([triangle, diagonal])
    cells = np.hstack([aligned(triangle, old, segments), aligned(diagonal, new, segments)])
    return triangle._like(
        cells,
        (diagonal,),
        shape=old.union([new]),
        segments=segments,
        notes=notes,
        absent_is_zero=nil_in_all([triangle, diagonal]),
    )


def regrained(triangle: C, origin: Grain | None, development: Grain | None, year_end: int | None) -> C:
    """The triangle at a wider grain of origins, of development, or of both."""
    old: Layout = triangle._shape
    origins = wider_periods(old.origins, origin, year_end)
    step = grain_months(development, "development_grain") if development else old.step
    if step < old.step:
        raise DataError(f"Development by {GRAINS[old.step]} cannot be split into {GRAINS[step]}s.")
    if step > origins.months:
        raise DataError(f"Development by {GRAINS[step]} needs origins as wide; pass origin_grain={GRAINS[step]!r} too.")
    adds = origins.months > old.origins.months or (step > old.step and triangle.classification.cumulative is False)
    if triangle.classification.unit == "ratio" and (
        origins.months > old.origins.months or triangle.classification.cumulative is None
    ):
        raise IncompatibleError("Ratios cannot change grain; change the grain of the amounts, and then divide.")

    valuations = _kept_valuations(triangle, origins, step)
    if triangle._absent_is_zero:  # the first wide origin may begin before the first transaction
        valuations = [*range(valuations[0] - step, origins.keys[0], -step)][::-1] + valuations
    layout = Layout.covering(origins, valuations, step, _max_age(old, origins, valuations))
    # The same mapping on a layout with nothing missing shows which new cells have all their parts.
    first = old.diagonals[0].valuation
    whole = Layout.covering(
        old.origins, sorted({*range(first - step, old.valuation, old.step), old.valuation}), old.step
    )
    target, expected = (
        _targets(source, layout, triangle.classification.cumulative is False) for source in (old, whole)
    )
    order = np.argsort(target, kind="stable")[np.count_nonzero(target < 0) :]
    cells = Ragged(target[order], layout.size).sum(triangle.block[:, order])
    parts, wanted = (np.bincount(found[found >= 0], minlength=layout.size) for found in (target, expected))
    cells[:, parts < wanted] = np.nan

    notes = triangle.notes
    if adds and origins.keys[0] < old.origins.keys[0] and not triangle._absent_is_zero:
        text = f"Origin {origins.labels[0]} is incomplete: the data starts with {old.origins.labels[0]}."
        notes += (warning(f"{text} If there were no earlier claims, read it with absent='zero'.", Concern.DATA),)
    return triangle._like(cells, shape=layout, notes=notes)


def wider_periods(old: Axis, grain: Grain | None, year_end: int | None) -> Axis:
    check_year_end(year_end)
    months = grain_months(grain, "origin_grain") if grain else old.months
    if months < old.months:
        raise DataError(f"Origins by {old.grain} cannot be split into {GRAINS[months]}s.")
    if not old.dated and months > old.months:
        raise DataError("Origins numbered without a calendar cannot be grouped; give first_origin a date.")
    if year_end is None and months > old.months and old.year_end != 12:
        raise DataError(f"These {old.grain}s are off the calendar's own; pass year_end= to say where a year ends.")
    closing = year_end or old.year_end
    if (closing - old.keys[0]) % old.months:
        raise DataError(f"A year that ends with month {closing} would split origins such as {old.labels[0]}.")
    start = period_start(old.keys[0], months, closing)
    return Axis.periods("origin", start, (old.keys[-1] - start) // months + 1, months, old.dated)


def _kept_valuations(triangle: Cells, origins: Axis, step: int) -> list[int]:
    old: Layout = triangle._shape
    valued = old.valued(triangle.block)
    if old.is_short or not valued[:-1].all():  # Counting back may find no other diagonals.
        return diagonal_dates(origins, [*old.valuations[:-1][valued[:-1]].tolist(), old.valuation], step)
    return list(range(old.valuation, old.diagonals[0].valuation - 1, -step))[::-1]


def _max_age(old: Layout, origins: Axis, valuations: list[int]) -> int:
    kept = np.isin(old.cell_valuation, valuations)
    return int((old.cell_valuation - period_start(old.cell_start, origins.months, origins.keys[0]))[kept].max())


def _targets(source: Layout, layout: Layout, incremental: bool) -> Ints:
    """The new cell into which each old cell goes, or -1."""
    valuation = source.cell_valuation
    if incremental:
        diagonal = np.searchsorted(layout.valuations, valuation)
        valuation = np.where(valuation > layout.calendar.array[diagonal], layout.valuations[diagonal], -1)
    return layout.locate(period_start(source.cell_start, layout.origins.months, layout.origins.keys[0]), valuation)
