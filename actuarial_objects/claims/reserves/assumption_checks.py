"""What a reader of claim reserves must be told."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.notes import Notes
from ...core.warnings import Concern
from ...model.triangle import Triangle
from .segment import SegmentFit

#: Fewer open peers than this are few.
_FEW = 20


def note_fits(notes: Notes, fits: Sequence[SegmentFit], triangle: Triangle, has_tail: bool) -> None:
    def origin(segment: int, position: int) -> str:
        return f"origin {triangle.origins[position]}"

    tracks = [fit.known.tracks for fit in fits]
    parts = np.array([fit.parts for fit in fits])
    opened, total = parts[:, 0], np.abs(parts).sum(axis=(1, 2))[:, None]
    peers = np.array([[step.open_peers.weight.sum() for step in fit.known.steps] for fit in fits])
    paid: Floats = np.array([np.bincount(one.origin, one.paid[-1], len(one.starts)) for one in tracks])

    gone = np.array([one.last_paid[~one.listed[-1]].sum() for one in tracks])
    material = gone > 0.02 * paid.sum(axis=1)
    text = (
        "Claims that have left the runs or their segment were taken as settled if closed, and not used as peers if open"
    )
    notes.flag(text, np.array([not one.listed[-1].all() for one in tracks]) & ~material)
    notes.warn(
        f"{text}, and the latest paid leaves out their payments, which exceed 2% of it", material, None, Concern.DATA
    )

    alone = (peers == 0) & (opened > 0)
    if not has_tail:
        unproven = alone & (opened > 0.1 * (paid + opened)) & (opened > 0.01 * total)
        text = "No older claims were open at the same age, so the case reserves were taken as right"
        notes.flag(text, alone & ~unproven, origin)
        notes.warn(
            f"{text}, though over a tenth of the origin is unpaid. case_tail= states otherwise", unproven, origin
        )
    thin = (peers > 0) & (peers < _FEW) & (opened > 0)
    notes.warn(
        f"Over a quarter of the reserve is on open claims that have fewer than {_FEW} older claims to go by",
        thin & ((opened * thin).sum(axis=1, keepdims=True) > total / 4),
        origin,
    )

    first = tracks[0]
    if any(len(first.runs_at(back)) > 1 for back in range(1, len(first.starts))):
        notes.add("Where an earlier year has no run at the same time of year, its runs before and after were weighted.")
        notes.flag(
            "No run shows an origin so young, so its open claims develop as those of the youngest age seen",
            _younger_than_seen(fits) & (opened > 0),
            origin,
        )


def _younger_than_seen(fits: Sequence[SegmentFit]) -> Mask:
    tracks = fits[0].known.tracks
    ages = tracks.valuations[:, None] - tracks.starts[:-1]
    return np.asarray(tracks.valuations[-1] - tracks.starts < ages[ages > 0].min(initial=ages.max(initial=0)))
