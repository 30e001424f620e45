"""What stands in for case reserves where the runs have none."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from .tracks import Tracks

#: Open claims are in one of four states: nothing paid, or a band of paid that ends at these quantiles.
_BANDS = (0.5, 0.9)
_STATES = len(_BANDS) + 2


def expected_payments(tracks: Tracks) -> Floats:
    """(runs, claims): what an open claim in the same state goes on to be paid, with all ages and origins pooled.

    With p the mean payment from one run to the next and T the chances of moving between open states, that is the v
    for which v = p + T v.
    """
    positive = tracks.paid[tracks.is_open & (tracks.paid > 0)]
    edges = np.r_[0, np.quantile(positive, _BANDS) if len(positive) else np.zeros(len(_BANDS))]
    state = np.searchsorted(edges, tracks.paid)
    seen = tracks.is_open[:-1] & tracks.listed[1:]
    before, after, stays = state[:-1][seen], state[1:][seen], tracks.is_open[1:][seen]
    payments = np.diff(tracks.paid, axis=0)[seen]
    # Each state has one more claim, which is paid the average and closes, so that no state lasts for ever.
    count = np.bincount(before, minlength=_STATES) + 1
    paid = (np.bincount(before, payments, _STATES) + (payments.mean() if len(payments) else 0)) / count
    moves = np.bincount(before * _STATES + after, stays, _STATES**2).reshape(_STATES, -1) / count[:, None]
    value = np.linalg.solve(np.eye(_STATES) - moves, np.maximum(paid, 0))
    return np.asarray(value[state] * tracks.is_open)
