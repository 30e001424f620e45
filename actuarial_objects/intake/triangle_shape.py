"""Infers a triangle's shape: the step between valuations, where its future begins, and how its values move with age."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Ints, Mask, divide
from ..core.layout import Layout
from ..core.periods import GRAINS, Axis
from ..core.warnings import Concern, warning


def fitting_slope(lengths: Ints, origin_months: int) -> int | None:
    """How many steps of development make one origin period, judged by how the rows shorten; None if they do not show.

    That is the slope which puts most rows' ends on one diagonal; rows cut off at the last age show nothing.
    """
    rows = np.flatnonzero(lengths)
    open_rows = rows[lengths[rows] < lengths.max(initial=0)]
    if not len(open_rows):
        return None
    # The last full row may end on the diagonal too, and with one short row it is all there is to go by.
    evidence = open_rows if len(open_rows) > 1 else np.append(rows[rows < open_rows[0]][-1:], open_rows)

    def on_diagonal(slope: int) -> int:
        ends = lengths[rows] + rows * slope
        return int(np.count_nonzero(lengths[evidence] + evidence * slope == ends.max()))

    best = max((origin_months // step for step in GRAINS if step <= origin_months), key=on_diagonal)
    return best if on_diagonal(best) > max(1, len(evidence) / 2) else None


def zero_padding(starts: Ints, valuations: Ints, values: Floats, origins: Axis) -> tuple[int, bool] | None:
    """If zeros pad the rows beyond a diagonal, its valuation, and whether it lies where a triangle's last one does.

    Elsewhere a square's last payment is a matter of chance, so a diagonal must show as rows that stop together.
    """
    known = ~np.isnan(values)
    moving = known & (values != 0)
    if not moving.any():
        return None
    end, newest, last = int(valuations[moving].max()), int(starts[known].max()), int(valuations[known].max())
    if end == last or (end <= newest and last <= newest + origins.months):
        return None
    if newest < end <= newest + origins.months:
        return end, True
    padded = np.unique(starts[known & (valuations > end) & (starts < end)])
    stopping = np.count_nonzero(np.isin(padded, starts[moving & (valuations == end)]))
    return (end, False) if stopping * 2 > len(padded) and (stopping > 1 or end > newest) else None


def padding_note(end: int, usual: bool, origins: Axis) -> str:
    text = f"Every amount after {origins.valuation_label(end)} is zero, so those cells were read as the future"
    return f"{text}; valued_at= states this." if usual else warning(f"{text}; if not, pass valued_at=.", Concern.DATA)


def looks_filled_in(cells: Floats, layout: Layout) -> bool:
    """Whether a square's link ratios vary above the usual last diagonal, and at each age are all the same below it."""
    links, steps = layout.links, layout.links.steps
    future = layout.cell_valuation[links.following] > layout.origins.keys[-1] + layout.origins.months
    if np.count_nonzero(steps.sum(future[None]) > 1) < 2:
        return False
    current, following = cells[:, links.current], cells[:, links.following]

    def vary(pairs: Mask) -> Mask:
        # Each amount may have been rounded to a whole number.
        low, high = (np.where(pairs & (current > 0), divide(following + by, current), np.nan) for by in (-1, 1))
        return steps.reduce(np.fmax, low) > steps.reduce(np.fmin, high)

    telling = vary(~future) & (steps.sum(future & (current > 0) & ~np.isnan(following)) > 1)
    lively = (telling.sum(axis=1) > 1) & (telling.sum(axis=1) >= (steps.count - 2) / 2)  # A settled book is flat too.
    return bool(np.count_nonzero(lively & ~vary(future).any(axis=1)) > lively.sum() / 2)


def kept_share(cells: Floats, layout: Layout) -> float | None:
    """How much of its peak the typical older origin still has at its end; None with too little to judge by.

    Cumulative values keep most of it, even where case reserves are released. Increments die away.
    """
    peak, last = np.zeros((2, len(cells), len(layout.origins)))
    count = np.zeros(peak.shape, dtype=np.intp)
    for position, run in enumerate(layout.diagonals):
        values, origins = np.abs(cells[:, layout.span(position)]), slice(run.first, run.first + run.length)
        known = ~np.isnan(values)
        peak[:, origins] = np.fmax(peak[:, origins], values)
        last[:, origins] = np.where(known, values, last[:, origins])
        count[:, origins] += known
    older = (count >= np.maximum(3, count.max(axis=1, keepdims=True) / 2)) & (peak > 0)
    return float(np.mean(last[older] / peak[older])) if older.any() else None


#: Below the first share values look incremental, and above the second cumulative.
INCREMENTAL_SHARE, CUMULATIVE_SHARE = 0.35, 0.6
#: With more steep falls than this, values that keep their level could still be long-tailed increments.
MOST_FALLS = 0.1


def looks_cumulative(cells: Floats, layout: Layout) -> bool | None:
    """None if the values could as well be increments."""
    if (share := kept_share(cells, layout)) is not None and share <= CUMULATIVE_SHARE:
        return False if share < INCREMENTAL_SHARE else None
    # Cumulative values seldom lose over a fifth at one step, even with case reserves.
    current, following = cells[:, layout.links.current], cells[:, layout.links.following]
    steep = (following < 0.8 * current)[(current > 0) & ~np.isnan(following)]
    return None if len(steep) and steep.mean() > MOST_FALLS else True


def doubts(cells: Floats, layout: Layout, cumulative: bool | None) -> list[str]:
    """A warning, if the values do not look like what they were stated to be."""
    if cumulative and (share := kept_share(cells, layout)) is not None and share < INCREMENTAL_SHARE:
        text = "The values are taken as cumulative, but they fall away with age as increments or case reserves do"
        return [warning(f"{text}; increments need cumulative=False.", Concern.DATA)]
    if cumulative is False:
        steps = cells[:, layout.links.following] - cells[:, layout.links.current]
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        if rises >= 6 and falls <= MOST_FALLS * rises:
            text = "The values are taken as increments, but they rise with age as cumulative values do"
            return [warning(f"{text}; those need cumulative=True.", Concern.DATA)]
    return []
