"""Rules about triangles and exposure. Each looks at all the segments at once, and reports cell by cell."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask, divide, take
from ..core.errors import DataError, listing
from ..core.segments import Segments, member_text
from ..intake.loss_runs.fields import cents
from ..model.arithmetic import aligned
from ..model.losses import LossRun
from ..model.losses.grouping import segments_of
from ..model.triangle import Triangle
from ..model.vector import Vector
from .inspection import Characteristic, Severity

#: The characteristic that each rule scores. Those that loss runs have too keep their names.
CELL_RULES: dict[str, Characteristic] = {
    "missing_cell": "completeness",
    "negative_amount": "validity",
    "not_cumulative": "validity",
    "decreasing_paid": "accuracy",
    "decreasing_count": "accuracy",
    "outlier": "accuracy",
    "changed_unit": "consistency",
    "stale_diagonal": "timeliness",
    "repeated_origin": "uniqueness",
    "unmatched_triangles": "consistency",
    "paid_above_incurred": "consistency",
    "closed_above_reported": "consistency",
    "value_not_allowed": "validity",
    "missing_exposure": "completeness",
    "exposure_jump": "accuracy",
}
#: A cell is an outlier if it is this many times what the cells around it suggest.
OUTLIER = 5
#: Thousands among units show as a change of at least this factor.
UNIT = 200
#: Exposure that changes by this factor from one period to the next needs a look.
JUMP = 3
#: Names of measures that run off, rather than build up, and of amounts that go down in the ordinary way.
_BALANCE = re.compile(r"^(?!.*(incur|reported|paid)).*(case|reserve|outstanding|open)", re.IGNORECASE)
_ESTIMATE = re.compile("incur|reported|ultimate", re.IGNORECASE)


class CellFindings(NamedTuple):
    """What one rule found in one input. A row with no cell is about the whole of its segment."""

    rule: str
    severity: Severity
    source: str
    #: (segments, cells): what counts against the score.
    touched: Mask
    #: A mapping for each finding, by the columns of the Shield's table.
    rows: list[dict[str, Any]]


class _Sheet:
    """One triangle or vector, and how to report on its cells."""

    def __init__(self, name: str, data: Triangle | Vector) -> None:
        self.name, self.data, self.values = name, data, data.block

    def place(self, segment: int, cell: int | None) -> dict[str, Any]:
        where: dict[str, Any] = {"segment": self.data.segments.describe(segment) or None}
        if cell is not None and isinstance(self.data, Vector):
            where["origin"] = str(self.data.labels[cell])
        elif cell is not None and isinstance(self.data, Triangle):
            layout = self.data.layout
            where |= {"origin": str(layout.origins.labels[layout.cell_origin[cell]]), "age": layout.cell_age[cell]}
            if layout.origins.dated:
                where["valued_at"] = layout.origins.valuation_label(int(layout.cell_valuation[cell]))
        return where

    def flag(
        self, rule: str, severity: Severity, mask: Mask, message: str, amount: Floats | None = None, **values: Floats
    ) -> CellFindings:
        """A finding for each cell of the mask. The message's names are ``name``, ``value`` and the keywords."""
        rows, values = [], {"value": self.values, **values}
        for segment, cell in np.argwhere(mask).tolist():
            text = message.format(name=self.name, **{key: each[segment, cell] for key, each in values.items()})
            size = abs((self.values if amount is None else amount)[segment, cell])
            rows.append({**self.place(segment, cell), "message": text, "amount": size})
        return CellFindings(rule, severity, self.name, mask, rows)

    def flag_once(self, rule: str, severity: Severity, mask: Mask, message: str) -> CellFindings:
        """One finding for each segment that the mask touches."""
        touched = np.flatnonzero(mask.any(axis=1)).tolist()
        rows = [{**self.place(segment, None), "message": message} for segment in touched]
        return CellFindings(rule, severity, self.name, mask, rows)


def check_allowed(name: str, data: Triangle | Vector, allowed: Mapping[str, Sequence[str]]) -> Iterator[CellFindings]:
    for dimension in (each for each in allowed if each in data.dimensions):
        wrong = np.array([member_text(each) not in allowed[dimension] for each in data.segments.members(dimension)])
        text = f"The {dimension} is not among {listing(allowed[dimension], 8)}."
        mask = np.broadcast_to(wrong[:, None], data.block.shape)
        yield _Sheet(name, data).flag_once("value_not_allowed", "error", mask, text)


def check_triangle(name: str, given: Triangle) -> Iterator[CellFindings]:
    """The name says whether the amounts may go down in the ordinary way, as incurred does."""
    yield from _gaps(_Sheet(name, given), given)
    triangle = given if given.classification.cumulative is None else given.cumulative()
    sheet, layout, now = _Sheet(name, triangle), triangle.layout, triangle.block
    before = take(now, layout.previous, 1)
    yield sheet.flag("negative_amount", "warning", cents(now) < 0, "{name} is {value:,.2f}.")
    if triangle.classification.unit == "ratio" or not triangle.classification.cumulative or _BALANCE.search(name):
        return
    fell, rose = cents(now - before) < 0, cents(now - before) > 0
    halved = (fell & (now < 0.75 * before)).sum(axis=1)
    increments = ((halved >= 3) & (halved > rose.sum(axis=1)) & (halved > (before > 0).sum(axis=1) / 2))[:, None]
    # It is a whole table that is misread. A small segment among others may simply have had its claims fall away.
    increments &= increments.sum() * 2 >= ((fell | rose).sum(axis=1) >= 3).sum()
    text = f"{name} falls steeply at most ages; if these are increments, pass cumulative=False when reading."
    yield sheet.flag_once("not_cumulative", "error", fell & increments, text)
    is_count = triangle.classification.unit == "count" or name.endswith("count")
    odd = np.zeros(now.shape, dtype=bool)
    for found in _changed_units(sheet, triangle, before):
        odd |= found.touched
        yield found
    outliers = _outliers(triangle, before) & ~increments & ~odd & ~_follows(odd, triangle)
    message = "{name} goes from {before:,.2f} to {value:,.2f}, out of line with the cells around it."
    yield sheet.flag("outlier", "warning", outliers, message, now - before, before=before)
    if is_count or not _ESTIMATE.search(name):
        explained = increments | odd | outliers | _follows(odd | outliers, triangle)
        rule = "decreasing_count" if is_count else "decreasing_paid"
        message = "{name} fell from {before:,.2f} to {value:,.2f}."
        yield sheet.flag(rule, "warning", fell & ~explained, message, now - before, before=before)
    if not is_count:
        yield from _stale(sheet, triangle, fell | rose, before)
        yield _repeated_origins(sheet, triangle, rose)


def _gaps(sheet: _Sheet, triangle: Triangle) -> Iterator[CellFindings]:
    """A segment may start late, or end at an age. Any other unknown cell is missing."""
    layout, known = triangle.layout, ~np.isnan(triangle.block)
    first_origin, first_valuation = (
        np.where(known, each, each.max() + 1).min(axis=1, keepdims=True)
        for each in (layout.cell_origin, layout.cell_valuation)
    )
    oldest = np.where(known, layout.cell_age, 0).max(axis=1, keepdims=True)
    missing = ~known & (layout.cell_origin >= first_origin) & (layout.cell_valuation >= first_valuation)
    missing &= layout.cell_age <= oldest
    latest = layout.cell_valuation == layout.valuation
    yield sheet.flag("missing_cell", "error", missing & latest, "The latest {name} is missing.")
    yield sheet.flag("missing_cell", "warning", missing & ~latest, "{name} is missing.")


def _sums(values: Any, group: Ints) -> Floats:
    """(segments, cells): for each cell, the total over the cells of its group."""
    totals = np.zeros((int(group.max()) + 1, len(values)))
    np.add.at(totals, group, np.nan_to_num(values * 1.0).T)
    return np.asarray(totals.T[:, group])


def _changed_units(sheet: _Sheet, triangle: Triangle, before: Floats) -> Iterator[CellFindings]:
    """A diagonal on which every origin moves by hundreds of times, or an origin that is so far from its neighbours."""
    layout, now = triangle.layout, triangle.block
    ratio = np.where((before > 0) & (now > 0), divide(now, before), np.nan)
    count = _sums(~np.isnan(ratio), layout.cell_diagonal)
    for far, word in ((ratio > UNIT, "rises"), (ratio < 1 / UNIT, "falls")):
        shifted = far & (count >= 2) & (_sums(far, layout.cell_diagonal) == count)
        message = f"{{name}} {word} from {{before:,.2f}} to {{value:,.2f}}, as its whole diagonal does. A new unit?"
        yield sheet.flag("changed_unit", "error", shifted, message, now - before, before=before)
    above = _origin_before(triangle)
    ratio = np.where((above > 0) & (now > 0), divide(now, above), np.nan)
    count, far = _sums(~np.isnan(ratio), layout.cell_origin), (ratio > UNIT) | (ratio < 1 / UNIT)
    shifted = far & (count >= 2) & (_sums(far, layout.cell_origin) == count)
    message = "{name} is {value:,.2f}, against {above:,.2f} for the origin before, and so at each age. A new unit?"
    yield sheet.flag("changed_unit", "warning", shifted & (layout.previous < 0), message, above=above)


def _origin_before(triangle: Triangle) -> Floats:
    """For each cell, the value of the origin before at the same age."""
    layout, months = triangle.layout, triangle.layout.origins.months
    return take(triangle.block, layout.locate(layout.cell_start - months, layout.cell_valuation - months), 1)


def _follows(mask: Mask, triangle: Triangle) -> Mask:
    """The cells that come one age after those of a mask."""
    return np.asarray(mask[:, triangle.layout.previous] & (triangle.layout.previous >= 0))


def _outliers(triangle: Triangle, before: Floats) -> Mask:
    """A cell far above or below both its neighbours; or a last cell whose factor is far beyond all those near it."""
    layout, now = triangle.layout, triangle.block
    following = np.full(layout.size, -1)
    following[layout.previous[layout.previous >= 0]] = np.flatnonzero(layout.previous >= 0)
    after = take(now, following, 1)
    low, high = np.minimum(before, after), np.maximum(before, after)
    spike = (low > 0) & ((now > OUTLIER * high) | (now < low / OUTLIER))
    ratio = np.where(before > 0, divide(now, before), np.nan)
    last = following < 0
    usual = np.zeros((len(layout.ages), len(now)))
    np.fmax.at(usual, layout.cell_column[~last], ratio[:, ~last].T)
    seen = _sums(~np.isnan(ratio) & ~last, layout.cell_column)
    # An old age has few factors of its own, so those of the age before count too.
    own, wider = (each.T[:, layout.cell_column] for each in (usual, np.fmax(usual, np.roll(usual, 1, axis=0))))
    near = np.where(seen >= 3, own, wider)
    leap = last & (near > 0) & ((ratio > OUTLIER * np.maximum(near, 1)) | (ratio < 1 / OUTLIER))
    leap &= ~_follows(spike, triangle)
    largest = np.nan_to_num(np.where(spike | leap, 0, now)).max(axis=1, keepdims=True)
    return np.asarray((spike | leap) & (np.fmax(now, before) > largest / 10))


def _stale(sheet: _Sheet, triangle: Triangle, moved: Mask, before: Floats) -> Iterator[CellFindings]:
    """A diagonal on which nothing moves, after one on which several origins did."""
    layout = triangle.layout
    moving = _sums(moved, layout.cell_diagonal)
    earlier = take(moving, layout.previous, 1, 0)
    still = (moving == 0) & (earlier >= 3) & (before > 0) & ~np.isnan(triangle.block)
    for diagonal in np.unique([0, *layout.cell_diagonal[still.any(axis=0)]]).tolist():  # the first records the check
        text = f"No origin's {sheet.name} moves at {triangle.valuations[diagonal]}; is this the diagonal before, again?"
        yield sheet.flag_once("stale_diagonal", "warning", still & (layout.cell_diagonal == diagonal), text)


def _repeated_origins(sheet: _Sheet, triangle: Triangle, rose: Mask) -> CellFindings:
    layout, now = triangle.layout, triangle.block
    above = _origin_before(triangle)
    both, same = ~np.isnan(now + above), cents(now - above) == 0
    # Small whole numbers agree by chance.
    telling = _sums(same & (rose | (layout.previous < 0)) & (now >= 100), layout.cell_origin) >= 2
    copied = telling & (_sums(both & ~same, layout.cell_origin) == 0)
    message = "{name} is that of the origin before at every age; was the row copied?"
    return sheet.flag("repeated_origin", "warning", copied & (layout.previous < 0), message)._replace(touched=copied)


def check_pairs(lead: str, triangles: Mapping[str, Triangle]) -> Iterator[CellFindings]:
    """The triangles must cover the same cells, and neither paid nor closed can be above what has been reported."""
    for name, other in triangles.items():
        if name != lead and (difference := _unlike(triangles[lead], other)):
            row = {"message": f"{lead} and {name} differ in their {difference}."}
            yield CellFindings("unmatched_triangles", "error", name, np.ones(other.block.shape, dtype=bool), [row])
    pairs = ((lead, "incurred", "paid_above_incurred"), ("closed_count", "reported_count", "closed_above_reported"))
    for small, large, rule in pairs:
        if small != large and {small, large} <= triangles.keys():
            part, whole = triangles[small].cumulative(), triangles[large].cumulative()
            if _comparable(part, whole):
                most = aligned(whole, part.layout, part.segments)
                message = f"{{name}} of {{value:,.2f}} is above the {large} of {{most:,.2f}}."
                excess = part.block - most
                yield _Sheet(small, part).flag(rule, "error", cents(excess) > 0, message, excess, most=most)


def _comparable(one: Triangle, other: Triangle) -> bool:
    return set(one.dimensions) == set(other.dimensions) and one.origin_grain == other.origin_grain


def _unlike(one: Triangle, other: Triangle) -> str:
    """The first respect in which two triangles cover different things, if any."""
    if set(one.dimensions) != set(other.dimensions):
        return f"dimensions: {listing(one.dimensions) or 'none'} against {listing(other.dimensions) or 'none'}"
    if one.valuations[-1] != other.valuations[-1]:
        return f"valuation date: {one.valuations[-1]} against {other.valuations[-1]}"
    if odd := sorted(set(map(str, one.origins)) ^ set(map(str, other.origins))):
        return f"origins: only one has {listing(odd)}"
    for a, b in ((one.segments, other.segments), (other.segments, one.segments)):
        if len(lacking := np.flatnonzero(a._locate(b) < 0)):
            return f"segments: only one has {listing(map(b.describe, lacking.tolist()), 3)}"
    return ""


def check_exposure(exposure: Vector, losses: Triangle | LossRun | None) -> Iterator[CellFindings]:
    if exposure.along == "age":
        raise DataError("The exposure must run along origins, and this runs along ages.")
    sheet, axis, values = _Sheet("exposure", exposure), exposure.axis, exposure.block
    yield sheet.flag("negative_amount", "error", values < 0, "The exposure is {value:,.2f}.")
    before = take(values, axis.locate(axis.array - axis.months), 1)
    ratio = np.where((values > 0) & (before > 0), divide(values, before), 1)
    far = (ratio > JUMP) | (ratio < 1 / JUMP)
    message = "The exposure goes from {before:,.2f} to {value:,.2f}; is it for part of a period, or in another unit?"
    yield sheet.flag("exposure_jump", "warning", far, message, values - before, before=before)

    # Every period from a segment's first to its last, and every one with losses, needs an exposure.
    segments, keys, amounts = _losses_by_period(exposure, losses)
    every = [*axis.keys, *keys.tolist()]
    wide = axis.with_keys(range(min(every), max(every) + 1, axis.months))
    everyone = Segments._group(exposure.dimensions, [*exposure.segments.rows, *segments.rows])[0]
    held = take(take(values, axis.locate(wide.array), 1), exposure.segments._locate(everyone), 0)
    lost = np.zeros(held.shape)
    np.add.at(lost, (everyone._locate(segments)[:, None], wide.locate(keys)), amounts)
    sheet = _Sheet("exposure", Vector(held, wide, exposure.classification, everyone))
    lacking = (np.isnan(held) | (held == 0)) & (cents(lost) != 0)
    yield sheet.flag(
        "missing_exposure", "error", lacking, "There are losses of {lost:,.2f}, but no exposure.", lost, lost=lost
    )
    within = (np.cumsum(held > 0, axis=1) > 0) & (np.cumsum(held[:, ::-1] > 0, axis=1)[:, ::-1] > 0)
    gap = within & ~(held > 0) & ~(held < 0) & ~lacking
    yield sheet.flag("missing_exposure", "warning", gap, "There is no exposure, unlike the periods before and after.")


def _losses_by_period(exposure: Vector, losses: Triangle | LossRun | None) -> tuple[Segments, Ints, Floats]:
    """The latest losses in the exposure's own terms: segments, the keys of periods, and amounts by both."""
    axis, by = exposure.axis, exposure.dimensions
    if losses is None:
        return exposure.segments, np.zeros(0, dtype=np.intp), np.zeros((len(exposure.segments), 0))
    if isinstance(losses, Triangle):
        exposure._along_periods("origin").axis.check_matches(losses.layout.origins)
        if extra := [name for name in by if name not in losses.dimensions]:
            raise DataError(f"The exposure is split by {listing(extra)} and the losses are not; add it up first.")
        latest = np.nan_to_num(losses.cumulative().latest_known().block)
        segments, group = Segments._group(by, losses.segments._project(by))
        amounts = np.zeros((len(segments), latest.shape[1]))
        np.add.at(amounts, group, latest)
        return segments, losses.layout.origins.array, amounts
    if not axis.dated:
        raise DataError("The exposure's periods are numbered and not dated, so claims cannot be placed in them.")
    dates = losses.column(f"{exposure.classification.basis or 'accident'}_date").to_numpy()
    known = ~np.isnat(dates) & (dates <= np.datetime64(losses.valued_at))
    if not known.any():
        return _losses_by_period(exposure, None)
    months = dates[known].astype("M8[M]").view(np.int64) + 1970 * 12
    keys, period = np.unique(months - (months - axis.keys[0]) % axis.months, return_inverse=True)
    segments, (group,) = segments_of([losses], [known], by)
    total = next((name for name in ("incurred", "paid") if name in losses.fields), "paid")
    amounts = np.zeros((len(segments), len(keys)))
    np.add.at(amounts, (group, period), np.nan_to_num(losses.column(total).to_numpy()[known]))
    return segments, keys, amounts
