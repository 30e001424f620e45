"""Pure IBNR: what claims reported late have cost in recent years, for each unit of exposure and at each lag."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from .known import Known
from .tracks import Tracks, first_true, months_in

#: With no exposure, the size of the origins before counts as this many claims in judging an origin's own size.
_PRIOR_CLAIMS = 10


@dataclass(frozen=True)
class Unreported:
    """The late claims of recent years. Each stands for claims still to come in every origin from its ``step`` on."""

    claims: Ints
    #: The oldest origin that has not yet reached the age at which the claim came.
    step: Ints
    ultimate: Floats
    #: One over the exposure of the origins that were watched at that age.
    rate: Floats
    #: The months from the start of the claim's origin to its accident.
    accident: Floats
    #: By origin.
    exposure: Floats
    ages: Ints

    def like(self, origin: int, occurred: bool) -> tuple[Mask, Floats]:
        """The late claims that stand for an origin's accidents to date, or to come; and how many each stands for."""
        chosen = (self.step <= origin) & ((self.accident >= self.ages[origin]) != occurred)
        return chosen, self.rate[chosen] * self.exposure[origin]

    def amounts(self, occurred: bool) -> Floats:
        """By origin."""
        pairs = (self.like(origin, occurred) for origin in range(len(self.ages)))
        return np.array([(self.ultimate[chosen] * count).sum() for chosen, count in pairs])


def reserve_unreported(known: Known, exposure: Floats | None, years: int) -> Unreported:
    tracks, latest = known.tracks, int(known.tracks.valuations[-1])
    origins, first = len(tracks.starts), int(tracks.origin[0]) if len(tracks.origin) else 0
    periods = min(years * 12, latest - int(tracks.valuations[0])) // tracks.months
    accident = months_in(tracks.report if tracks.by_report else tracks.accident)
    back = (latest - _entry(tracks, accident)) // tracks.months
    step = tracks.origin + 1 + back
    claims = np.flatnonzero((back < periods) & (step < origins) & ~tracks.moved_in)
    step = step[claims]

    watched = [slice(max(origin - periods, first), origin) for origin in range(origins)]
    if exposure is None:
        listed = np.bincount(tracks.origin, minlength=origins)
        exposure = _ultimate_counts(listed, np.bincount(step, minlength=origins), watched)
    behind = np.array([exposure[span].sum() for span in watched])
    rate = np.divide(1, behind, out=np.zeros(origins), where=behind > 0)
    ultimate = tracks.last_paid[claims] + known.reserve[claims]
    since = np.nan_to_num(accident[claims] - tracks.starts[tracks.origin[claims]])
    return Unreported(claims, step, ultimate, rate[step], since, exposure, latest - tracks.starts)


def _entry(tracks: Tracks, accident: Floats) -> Ints:
    """The first month end at which each claim would have been listed.

    The runs give that to within the time between two of them. Within that time it is the report date, or else the
    accident date and the usual lag. This matters only at a valuation that the earlier years' runs do not share.
    """
    run = first_true(tracks.listed)
    last = tracks.valuations[run]
    first = np.where(run > 0, tracks.valuations[run - 1] + 1, last)
    month = months_in(tracks.report) + 1
    if (unknown := np.isnan(month)).any():
        # The share of claims that miss the first run after their accident is their mean lag over the time between runs.
        missed = (accident + 1 < first)[run > 0]
        lag = missed.mean() * np.diff(tracks.valuations).mean() if len(missed) else 0.0
        spread = (np.arange(len(run)) * 0.618034) % 1
        month = np.where(unknown, np.floor(np.fmax(accident + 1, first) + lag + spread), month)
    return np.asarray(np.clip(month, first, last), dtype=np.intp)


def _ultimate_counts(listed: Ints, late: Ints, watched: list[slice]) -> Floats:
    """Each origin's claims, reported or not, which measure its size where there is no exposure.

    Nothing then shows that the business went on after its last origin with a claim.
    """
    counts, unreported = np.zeros(len(listed)), 0.0
    for origin, span in enumerate(watched[: np.flatnonzero(listed).max(initial=0) + 1]):
        before = counts[span]
        if not before.any():
            counts[origin] = listed[origin]
            continue
        unreported = min(unreported + late[origin] / before.sum(), 1.0)
        counts[origin] = (listed[origin] + _PRIOR_CLAIMS) / (1 - unreported + _PRIOR_CLAIMS / before.mean())
    return counts
