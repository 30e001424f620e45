"""The sections of a close: what has changed since the last valuation, and what needs a look."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Floats, divide
from ..model.arithmetic import aligned
from ..model.vector import Vector
from ..reserving import UltimateSelectionResult
from ..study import CloseResult
from ..study.closing import CAUSES
from . import reserve_plots
from .amounts import adds_up
from .page_parts import Heading, Remark, Section, picture
from .page_tables import Column, Grid, grid_of, labels_of, signed_share, table_of
from .subject import Subject, heading_of

_CAUSES = (
    "Restatement comes from changes to past data, experience from the new amounts with the prior assumptions held, "
    "and assumptions from estimating or selecting anew. New periods are the origins that had not begun"
)


def close_sections(subject: Subject, close: CloseResult) -> list[Section]:
    assert subject.prior is not None
    segments, places, add = close.bridge["ultimate"].segments, subject.places, adds_up(close.reserves)
    several, running = len(segments) > 1, close.reserves.unearned is not None
    bridge = [Column(heading_of(name), vector.block.sum(axis=1)) for name, vector in close.bridge.items()]
    moves = [Column(name, values) for name, values in unpaid_moves(close, subject.prior).items()]
    change = [
        Heading("Ultimates"),
        table_of([*labels_of(segments), *bridge], places, add=add) if several else bridge_table(close, 0, places),
        Remark(_CAUSES + ", with their unearned part" * running + "."),
        *([picture(reserve_plots.bridge_figure(close, {}))] if add else []),
        Heading("Unpaid losses, rolled forward"),
        table_of([*labels_of(segments), *moves], places, add=add),
        Remark(
            "Re-estimate is the restatement, experience and assumptions above. "
            "New accidents are the new periods, less any rise in what is unearned."
        ),
        Heading("Actual against expected"),
        "What emerged on the earlier origins, against what the prior study expected in that time.",
        _emerged(close, labels_of(segments), None, places, add) if several else emergence_table(close, 0, places),
    ]
    return [
        Section("Change since the prior valuation", change),
        Section("What needs a look", _to_look_at(subject, close)),
    ]


def unpaid_moves(close: CloseResult, prior: UltimateSelectionResult) -> dict[str, Floats]:
    """By segment, the amounts that add up from the prior unpaid losses to today's, with those two at the ends."""
    frame, now = close.bridge["ultimate"], close.reserves

    def spread(vector: Vector) -> Floats:
        return aligned(vector._like(vector.block, absent_is_zero=False), frame.axis, frame.segments)

    before, after, paid_before = spread(prior.unpaid), spread(now.unpaid), spread(prior.latest)
    # An origin that has left the data, or whose ultimate is unknown at one date, has no movement to explain.
    followed = ~np.isnan(after) & (~np.isnan(before) | (np.isnan(paid_before) & np.isnan(spread(prior.ultimate))))
    paid = spread(now.latest) - np.nan_to_num(paid_before)
    emerged = np.where(np.isnan(close.actual["paid"].block), paid, close.actual["paid"].block)
    unearned = spread(now.reserve) - after - np.nan_to_num(spread(prior.reserve) - before)
    moves = {
        "Paid since": -emerged,
        "Paid restated": emerged - paid,
        "Re-estimate": sum(close.bridge[cause].block for cause in CAUSES[:-1]),
        "New accidents": close.bridge["new_periods"].block - unearned,
    }
    amounts = {name: np.where(followed, values, 0).sum(axis=1) for name, values in moves.items()}
    amounts["Origins gone or unknown"] = np.where(followed, 0, np.nan_to_num(after) - np.nan_to_num(before)).sum(axis=1)
    rare = ("Paid restated", "Origins gone or unknown")
    amounts = {name: values for name, values in amounts.items() if name not in rare or np.abs(values).max() >= 0.005}
    return {"Prior unpaid": np.nansum(before, axis=1), **amounts, "Unpaid": np.nansum(after, axis=1)}


def bridge_table(close: CloseResult, segment: int, places: int) -> Grid:
    columns = [Column(heading_of(name), vector.block[segment]) for name, vector in close.bridge.items()]
    return table_of([Column("Origin", close.bridge["ultimate"].labels), *columns], places)


def emergence_table(close: CloseResult, segment: int, places: int) -> Grid:
    return _emerged(close, [Column("Origin", close.bridge["ultimate"].labels)], segment, places, True)


def _emerged(close: CloseResult, labels: list[Column], segment: int | None, places: int, add: bool) -> Grid:
    """By segment, or by one segment's origins. An origin that is new has nothing to compare."""
    columns = list(labels)
    for measure, vector in close.actual.items():
        expected, actual = close.expected[measure].block, vector.block
        pair = np.where(np.isnan(actual + expected), 0, [expected, actual])
        expected, actual = pair.sum(axis=2) if segment is None else pair[:, segment]
        columns += [
            Column(f"Expected {measure}", expected),
            Column(f"Actual {measure}", actual),
            Column("Difference", actual - expected),
        ]
    grid = table_of(columns, places, add=add)
    if segment is not None:
        compared = ~np.isnan(close.actual["paid"].block[segment] + close.expected["paid"].block[segment])
        grid.rows = [row for row, is_compared in zip(grid.rows, compared, strict=True) if is_compared]
    return grid


def _to_look_at(subject: Subject, close: CloseResult) -> list[Any]:
    ranking, blocks = close.ranking.to_frame(), list[Any]()
    ranking = ranking[ranking["needs_a_look"]]
    if len(ranking):
        base, change = (ranking[name].to_numpy(float) for name in ("prior_reserve", "change"))
        unearned = subject.prior is not None and subject.prior.unearned is not None
        columns = [
            *(Column(heading_of(name), ranking[name].tolist()) for name in close.bridge["ultimate"].dimensions),
            Column("Prior unpaid" + " and unearned" * unearned, base),
            Column("Re-estimate", change),
            Column("As a share", divide(change, np.abs(base)), signed_share),
            Column("Why", ranking["why"].tolist()),
        ]
        blocks += [
            "The segments that moved much, or whose data have findings.",
            table_of(columns, subject.places, add=False),
        ]
    else:
        blocks.append("No segment moved by enough to need a look.")
    if len(carried := close.carried.to_frame()):
        revisit = carried[carried["revisit"]].drop(columns="revisit")
        text = f"Selections carried over from the prior valuation: {len(carried):,}. "
        blocks += (
            [f"{text}These should be revisited.", grid_of(revisit)]
            if len(revisit)
            else [f"{text}None needs revisiting."]
        )
    return blocks
