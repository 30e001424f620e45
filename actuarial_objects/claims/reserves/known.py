"""Reserves for the claims already known, from what became of older origins' claims at the same age.

The origins are taken oldest first, so that each can lean on the estimates for those before it. That is the projection
to ultimate in one step of R. Richman and M. Wüthrich, with case reserves as the base.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from .tracks import Tracks

#: With this many peers, the regression has half the say in how an origin's reserve is shared.
_HALF_CREDIBLE = 20
_BLOCK = 256


class Peers(NamedTuple):
    """Claims of older origins, as they stood at one age."""

    claims: Ints
    run: Ints
    #: Below 1 where the age lies between two runs.
    weight: Floats
    #: What each was paid from then to the latest valuation.
    paid_since: Floats


class Step(NamedTuple):
    """How one origin's reserves were found."""

    #: Its claims that are open now, and those that are closed.
    open: Ints
    closed: Ints
    open_peers: Peers
    closed_peers: Peers
    #: Each open peer's case reserve then, and what the same rule would have reserved for it.
    base: Floats
    expected: Floats
    #: The amount of case reserves that the prior factor counts as.
    ballast: float
    factor: float


@dataclass(frozen=True)
class Known:
    tracks: Tracks
    #: For each claim, all that is unpaid: on a closed claim, its share of the reopenings.
    reserve: Floats
    steps: list[Step]
    case_tail: float


def reserve_known(tracks: Tracks, base: Floats, case_tail: float) -> Known:
    """``base`` is (runs, claims): the case reserves, or what stands in for them."""
    reserve, steps = np.zeros(len(tracks.origin)), []
    for origin in range(len(tracks.starts)):
        own = tracks.of_origin(origin)
        is_open = tracks.is_open[-1, own]
        opened, closed = own[is_open], own[tracks.listed[-1, own] & ~is_open]
        open_peers, closed_peers = _peers(tracks, origin)

        outcome = open_peers.paid_since + reserve[open_peers.claims]
        step, reserve[opened] = _open_claims(tracks, base, opened, open_peers, outcome, case_tail)
        steps.append(Step(opened, closed, open_peers, closed_peers, *step))

        if len(closed_peers.claims):
            outcome = closed_peers.paid_since + reserve[closed_peers.claims]
            reserve[closed] = _closed_claims(tracks, closed, float(np.average(outcome, weights=closed_peers.weight)))
    return Known(tracks, reserve, steps, case_tail)


def _closed_claims(tracks: Tracks, claims: Ints, average: float) -> Floats:
    """Reopenings are shared equally. Net refunds are shared by what was paid, up to all of it."""
    if average < 0:
        paid = np.maximum(tracks.paid[-1, claims], 0)
        return np.asarray(paid * max(average * len(claims) / (paid.sum() or 1), -1))
    return np.full(len(claims), average).clip(max=np.inf if tracks.room is None else tracks.room[-1, claims])


def _peers(tracks: Tracks, origin: int) -> tuple[Peers, Peers]:
    """The older origins' claims that were open at this origin's present age, and those that were closed."""
    found: list[list[tuple[Any, int, float, Floats]]] = [[], []]
    for older in range(origin):
        own = tracks.of_origin(older)
        if not len(own):
            continue
        span, stays = slice(own[0], own[-1] + 1), ~tracks.lost[own]
        # Before an origin's first run there is no age to interpolate from, so that run stands alone.
        runs = [pair for pair in tracks.runs_at(origin - older) if tracks.valuations[pair[0]] > tracks.starts[older]]
        for run, weight in runs:
            is_open = tracks.is_open[run, span]
            for pieces, claims in zip(
                found, (own[is_open & stays], own[tracks.listed[run, span] & ~is_open & stays]), strict=True
            ):
                since = tracks.last_paid[claims] - tracks.paid[run, claims]
                pieces.append((claims.astype(np.int32), run, weight if runs[1:] else 1.0, since))
    return _joined(found[0]), _joined(found[1])


def _joined(pieces: list[tuple[Any, int, float, Floats]]) -> Peers:
    """Peers are several times as many as claims, so they are kept in as little memory as will do."""
    claims, runs, weights, since = zip((np.zeros(0, np.int32), 0, 1.0, np.zeros(0)), *pieces, strict=True)
    counts = [len(each) for each in claims]
    weight = np.broadcast_to(1.0, sum(counts)) if set(weights) == {1} else np.repeat(weights, counts)
    return Peers(np.concatenate(claims), np.repeat(np.array(runs, np.int16), counts), weight, np.concatenate(since))


def _open_claims(
    tracks: Tracks, base: Floats, claims: Ints, peers: Peers, outcome: Floats, prior: float
) -> tuple[tuple[Floats, Floats, float, float], Floats]:
    """The last fields of a ``Step``, and the reserve of each open claim."""
    then, weight = (peers.run, peers.claims), peers.weight
    case, peer_case = np.maximum(base[-1, claims], 0), np.maximum(base[then], 0)
    both = np.r_[case, peer_case]
    if not both.any():
        average = max(float(np.average(outcome, weights=weight)), 0) if len(outcome) else 0.0
        reserve = np.full(len(claims), average)
        capped = reserve if tracks.room is None else np.minimum(reserve, tracks.room[-1, claims])
        return (np.ones(len(outcome)), np.full(len(outcome), average), 0.0, average), capped

    # The prior counts as one more claim, of the size that holds the typical unit of case reserve. So a few small
    # claims cannot set the factor for a large one.
    ballast = float((both**2).sum() / both.sum())
    factor = max(float(((weight * outcome).sum() + ballast * prior) / ((weight * peer_case).sum() + ballast)), 0)

    score, peer_score = _scores(case, tracks.paid[-1, claims], peer_case, tracks.paid[then], outcome, weight)
    # The total lies midway between the factor's and the regression's, which alone can stray far on a thin book.
    total = (case.sum() + min(score.sum(), 2 * case.sum() + both.mean())) / 2
    reserve, expected = factor * score * (total / (score.sum() or 1)), factor * peer_score
    if tracks.room is not None:
        lift = _lift(expected, tracks.room[then], weight)
        reserve = np.minimum(lift * reserve, tracks.room[-1, claims])
    return (peer_case, expected, ballast, factor), reserve


def _scores(
    case: Floats, paid: Floats, peer_case: Floats, peer_paid: Floats, outcome: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """Each claim's and each peer's case reserve, moved towards a regression of the outcome on case reserve and paid.

    No coefficient is negative, and the variance is taken to grow with the case reserve. The peers' scores have the
    same total as their case reserves.
    """
    from scipy.optimize import nnls

    if len(outcome) < 4 or not peer_case.any():
        return case, peer_case
    unit = peer_case.mean()
    own, peer = (
        np.stack([np.ones(len(x)), x / unit, np.maximum(p, 0) / unit])
        for x, p in ((case, paid), (peer_case, peer_paid))
    )
    rows = _condensed((np.vstack([peer, outcome / unit]) * np.sqrt(weight / (peer[1] + 1))).T)
    coefficients = nnls(rows[:, :3], rows[:, 3], maxiter=100)[0]
    scores, fitted = (np.einsum("i,in->n", coefficients, each) for each in (own, peer))
    if not fitted.any():
        return case, peer_case
    scale, say = (weight * peer_case).sum() / (weight * fitted).sum(), weight.sum() / (weight.sum() + _HALF_CREDIBLE)
    return say * scale * scores + (1 - say) * case, say * scale * fitted + (1 - say) * peer_case


def _condensed(rows: Floats) -> Floats:
    """Fewer rows with the same sums of squares and products, so that the fit stays within the processor's cache."""
    while len(rows) > 8 * _BLOCK:
        whole = len(rows) - len(rows) % _BLOCK
        triangles: Any = np.linalg.qr(rows[:whole].reshape(-1, _BLOCK, rows.shape[1]), mode="r")
        rows = np.concatenate([triangles.reshape(-1, rows.shape[1]), rows[whole:]])
    return rows


def _lift(expected: Floats, room: Floats, weight: Floats) -> float:
    """The multiple, up to 2, that gives the peers back what holding each within its limit takes from their total."""
    lift, wanted = 1.0, (weight * expected).sum()
    for _ in range(8):
        if not (held := (weight * np.minimum(lift * expected, room)).sum()):
            break
        lift = min(lift * wanted / held, 2.0)
    return lift
