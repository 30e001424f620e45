"""Checks a study's new data against its old."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import DataError
from ..model.arithmetic import aligned, common_segments
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from ..quality.cells import CellFindings, check_exposure, check_triangle
from .bridge import covers_part_earned
from .new_data import still_earning
from .study import Study

FINDINGS = ["rule", "severity", "segment", "origin", "claim_id", "message"]
#: Money is compared to the cent.
_CENT = 0.005
#: A total that moves by this factor in one close has changed its unit, such as to or from thousands.
_JUMP = 100


def restatements(previous: Study, restated: dict[str, Triangle]) -> pd.DataFrame:
    """A row for each cell up to the old valuation that the new data give differently."""
    frames: list[pd.DataFrame] = []
    for name, old in previous.triangles().items():
        old, new = old.cumulative(), restated[name]
        segments = common_segments([old, new])
        before, after = (aligned(each, old.layout, segments) for each in (old, new))
        segment, cell = np.nonzero((np.abs(after - before) >= _CENT) | (np.isnan(before) != np.isnan(after)))
        if len(segment) or not frames:
            labels = old.to_frame().iloc[cell][["origin", "age", "valuation"]].reset_index(drop=True)
            members = segments.to_frame().iloc[segment].reset_index(drop=True)
            amounts = {"before": before[segment, cell], "after": after[segment, cell]}
            frame = pd.concat([members, labels], axis=1).assign(**amounts, change=amounts["after"] - amounts["before"])
            frame.insert(0, "measure", name)
            frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def findings(previous: Study, restated: dict[str, Triangle], current: Study) -> pd.DataFrame:
    """What looks wrong in the new valuation. Data that would make the close meaningless is an error instead."""
    rows = [
        row
        for name, old in previous.triangles().items()
        for row in _triangle_findings(name, old, current.triangles()[name])
    ]
    _refuse_increments(restated["paid"], current.paid.cumulative())
    if current.incurred is not None:
        case = current.incurred.cumulative().latest() - current.paid.cumulative().latest()
        for segment, origin in np.argwhere(case.block <= -_CENT).tolist():
            message = f"Incurred is {-case.block[segment, origin]:,.2f} below paid."
            rows.append(
                (
                    "negative_case_reserve",
                    "warning",
                    case.segments.describe(segment),
                    str(case.origins[origin]),
                    "",
                    message,
                )
            )
    rows += _exposure_findings(previous, current)
    if current.history is None:
        for name, old in previous.triangles().items():
            rows += _shield_findings(name, old, current.triangles()[name])
    if current.runs is not None and previous.history is not None:
        rows += _claim_findings(previous.history, current.runs)
    rows.sort(key=lambda row: (row[1] != "error", row[1] != "warning"))
    return pd.DataFrame(rows, columns=FINDINGS, dtype=str)


def _exposure_findings(previous: Study, current: Study) -> Iterator[tuple[str, ...]]:
    if previous.exposure is None or current.exposure is None:
        return
    segments, axis = common_segments([previous.exposure, current.exposure]), current.paid.layout.origins
    was, now = (aligned(each, axis, segments) for each in (previous.exposure, current.exposure))
    begun, earned = axis.array < previous.paid.layout.valuation, covers_part_earned(current.selection)
    growing = earned & ~np.isnan(aligned(still_earning(previous.exposure, previous.paid), axis, segments))

    def found(rule: str, severity: str, segment: int, origin: int, message: str) -> tuple[str, ...]:
        return rule, severity, segments.describe(segment), str(axis.labels[origin]), "", message

    for row, origin in np.argwhere(begun & growing & (was == now)).tolist():
        message = "More of this period has been earned, but its exposure is as it was."
        yield found("exposure_unchanged", "warning", row, origin, message)
    for row, origin in np.argwhere(begun & ~growing & (np.abs(now - was) > 1e-6 * np.abs(was))).tolist():
        old, new = was[row, origin], now[row, origin]
        message = f"The exposure is restated from {old:,.2f} to {new:,.2f}."
        in_another_unit = old > 0 and new > 0 and not old / _JUMP < new < old * _JUMP
        yield found("exposure_restated", "error" if in_another_unit else "warning", row, origin, message)
    # The part earned of a running period is rightly far from a whole period's exposure.
    ended = axis.array + axis.months <= current.paid.layout.valuation
    new_origins = {str(axis.labels[each]) for each in np.flatnonzero(~begun & (ended | (not earned)))}
    for checked in check_exposure(current.exposure, None):
        yield from (_row(checked, each) for each in checked.rows if each["origin"] in new_origins)


def _row(checked: CellFindings, row: Mapping[str, Any]) -> tuple[str, ...]:
    return checked.rule, checked.severity, row["segment"] or "", row.get("origin", ""), "", row["message"]


def _shield_findings(name: str, old: Triangle, new: Triangle) -> Iterator[tuple[str, ...]]:
    """What the Shield finds on the new diagonals. Falls are left out, since the close measures them from the old."""
    layout = new.layout
    later = np.flatnonzero(layout.cell_valuation > old.layout.valuation)
    cells = {(str(layout.origins.labels[layout.cell_origin[each]]), layout.cell_age[each]) for each in later}
    for checked in check_triangle(name, new):
        if checked.rows and not checked.rule.startswith("decreasing") and checked.touched[:, later].any():
            rows = (row for row in checked.rows if "age" not in row or (row["origin"], row["age"]) in cells)
            yield from (_row(checked, row) for row in rows)


def _refuse_increments(before: Triangle, after: Triangle) -> None:
    """Recoveries lower an origin or two. They do not halve the whole and lower most of them."""
    was = before.latest().to_vector()
    now = aligned(after.latest().to_vector(), was.axis, was.segments)
    paying = (was.block > 0) & ~np.isnan(now)
    old, new = was.block[paying], now[paying]
    if (new < old).sum() > max(1, len(old) / 2) and new.sum() < old.sum() / 2:
        raise DataError(
            f"The old origins' paid falls from {old.sum():,.0f} to {new.sum():,.0f}. "
            "Are these the period's payments? Give the amounts to date."
        )


def _triangle_findings(name: str, old: Triangle, new: Triangle) -> Iterator[tuple[str, ...]]:
    old, new = old.cumulative(), new.cumulative()
    segments, before, after = common_segments([old, new]), old.latest(), new.latest()
    axis = before.layout.origins
    was, now = (aligned(diagonal.to_vector(), axis, segments) for diagonal in (before, after))
    # The oldest origins may leave the diagonal, as in a trapezoid. The others may not.
    closed = axis.array < after.layout.origins.keys[0]
    if (missing := np.isnan(now) & ~np.isnan(was) & ~closed).any():
        segment, origin = np.argwhere(missing)[0].tolist()
        place = ", ".join(filter(None, [segments.describe(segment), f"origin {axis.labels[origin]}"]))
        raise DataError(
            f"The new {name} has no amount for {place}, which had one last time ({missing.sum():,} such in all)."
        )
    both = ~np.isnan(was + now) & (axis.array + axis.months <= before.layout.valuation)
    old_total, new_total = np.abs(was[both]).sum(), np.abs(now[both]).sum()
    if old_total and not old_total / _JUMP < new_total < old_total * _JUMP:
        raise DataError(
            f"The old origins' {name} goes from {old_total:,.0f} to {new_total:,.0f}; is it in another unit?"
        )
    for origin in np.flatnonzero(closed & (before.layout.cell_age < old.ages[-1])).tolist():
        yield "origin_left_out", "warning", "", str(axis.labels[origin]), "", f"The new {name} lacks this origin."
    if name != "incurred":
        for segment, origin in np.argwhere(now - was <= -_CENT).tolist():
            message = f"The amount falls from {was[segment, origin]:,.2f} to {now[segment, origin]:,.2f}."
            yield f"decreasing_{name}", "warning", segments.describe(segment), str(axis.labels[origin]), "", message
    if name == "paid":
        for segment in np.flatnonzero(old.segments._locate(segments) < 0).tolist():
            yield "new_segment", "info", segments.describe(segment), "", "", "The last close did not have this segment."


def _claim_findings(old: LossHistory, new: LossHistory) -> Iterator[tuple[Any, ...]]:
    from ..quality import QualityShield

    runs = [run for run in new.runs if run.valued_at >= old.valued_at]
    frame = QualityShield().fit(LossHistory(runs)).summary()
    for row in (
        frame[pd.to_datetime(frame["valued_at"]) > pd.Timestamp(old.valued_at)].fillna({"claim_id": ""}).itertuples()
    ):
        yield row.rule, row.severity, "", "", row.claim_id, row.message
