"""How far one claim's outcome may lie from its reserve, judged by older claims of like size."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats, Ints
from .known import Known, Step
from .unreported import Unreported

#: The outcomes that stand for one distribution.
_POINTS = 2048
#: Peers are split by size into at most so many bands, each of at least so many claims.
_BANDS, _BAND_CLAIMS = 8, 40
#: A lognormal whose standard deviation equals its mean counts as this many more peers in each band. It serves where
#: there are none, and allows for outcomes beyond any that have been seen.
_PRIOR_PEERS, _PRIOR_SIGMA = 10, float(np.sqrt(np.log(2)))


@dataclass(frozen=True)
class Sizes:
    """Claims that may or may not arise: how many are expected, and amounts that are equally likely."""

    count: float
    amounts: Floats
    #: The known claim that each amount is modelled on.
    claims: Ints


_NONE = Sizes(0.0, np.zeros(1), np.zeros(1, np.intp))


@dataclass(frozen=True)
class Outcomes:
    known: Known
    #: (bands of all origins, points): outcomes as multiples of the reserve, with a mean of 1 in each row.
    multiples: Floats
    #: Each open claim's row of ``multiples``. The first row, for all other claims, holds ones.
    band: Ints

    @classmethod
    def of(cls, known: Known, generator: np.random.Generator) -> Outcomes:
        made = cls(known, np.ones((1 + _BANDS * len(known.steps), _POINTS)), np.zeros(len(known.reserve), np.intp))
        for origin, step in enumerate(known.steps):
            if not len(step.open):
                continue
            bands, edges = _bands(step.expected)
            made.band[step.open] = 1 + origin * _BANDS + np.searchsorted(edges, known.reserve[step.open])
            for number, band in enumerate(bands):
                made.multiples[1 + origin * _BANDS + number] = made._multiples(generator, step, band)
        return made

    def unpaid(self, generator: np.random.Generator, claims: Ints) -> Floats:
        """One draw of what each of these claims is still to be paid, with the estimates taken as right."""
        points = generator.integers(_POINTS, size=claims.shape)
        return np.asarray(self.known.reserve[claims] * self.multiples[self.band[claims], points])

    def _multiples(self, generator: np.random.Generator, step: Step, band: Ints) -> Floats:
        from scipy.special import ndtri

        peers, expected = step.open_peers, step.expected[band]
        count = peers.weight[band].sum() if expected.any() else 0
        own = min(int(_POINTS * count / (count + _PRIOR_PEERS)), _POINTS - 32)
        prior = np.exp(_PRIOR_SIGMA * ndtri((np.arange(_POINTS - own) + 0.5) / (_POINTS - own)))
        if own:
            # A small claim's surprise is measured against the band's mean, or it would be multiplied onto large ones.
            size = np.maximum(expected, expected.mean())
            chosen = _evenly(generator, size * peers.weight[band], own)
            outcome = peers.paid_since[band[chosen]] + self.unpaid(generator, peers.claims[band[chosen]])
            seen = 1 + (outcome - expected[chosen]) / size[chosen]
            if (payments := np.maximum(seen, 0).mean()) > 0.05:
                # Only the payments are scaled to give a mean of 1, so that no refund is magnified.
                seen = np.where(seen > 0, seen * (1 - np.minimum(seen, 0).mean()) / payments, seen)
                return np.asarray(np.r_[seen, prior / prior.mean()])
        prior = np.exp(_PRIOR_SIGMA * ndtri((np.arange(_POINTS) + 0.5) / _POINTS))
        return np.asarray(prior / prior.mean())

    def reopenings(self, generator: np.random.Generator, step: Step) -> Sizes:
        """Payments and refunds on an origin's closed claims."""
        peers, reserve = step.closed_peers, self.known.reserve
        moved = (np.abs(peers.paid_since) >= 0.005) | self.known.tracks.is_open[-1, peers.claims]
        if not moved.any() or not len(step.closed):
            return _NONE
        counts = peers.weight[moved] * len(step.closed) / peers.weight.sum()
        return self._sizes(generator, peers.claims[moved], peers.paid_since[moved], counts, reserve[step.closed].sum())

    def late_claims(self, generator: np.random.Generator, late: Unreported, origin: int, occurred: bool) -> Sizes:
        """An origin's unreported claims, from accidents to date or from those to come."""
        chosen, counts = late.like(origin, occurred)
        claims, total = late.claims[chosen], (late.ultimate[chosen] * counts).sum()
        return self._sizes(generator, claims, self.known.tracks.last_paid[claims], counts, total)

    def _sizes(self, generator: np.random.Generator, claims: Ints, paid: Floats, counts: Floats, total: float) -> Sizes:
        if not counts.any():
            return _NONE
        order = np.argsort(paid + self.known.reserve[claims], kind="stable")
        chosen = order[_evenly(generator, counts[order], _POINTS)]
        amounts = paid[chosen] + self.unpaid(generator, claims[chosen])
        # The payments are scaled so that, less the refunds, they are expected to give the estimate.
        payments, refunds = np.maximum(amounts, 0).mean(), np.minimum(amounts, 0).mean()
        scale = max(total / counts.sum() - refunds, 0) / payments if payments else 1.0
        return Sizes(float(counts.sum()), np.where(amounts > 0, scale * amounts, amounts), claims[chosen])


def _bands(sizes: Floats) -> tuple[list[Ints], list[float]]:
    """The peers of each band of size, and the sizes that part the bands.

    Peers of one size stay together, since formula reserves give many claims the same size and unlike outcomes.
    """
    ranked, cuts, count = np.sort(sizes), [0], int(np.clip(len(sizes) // _BAND_CLAIMS, 1, _BANDS))
    for number in range(1, count):
        size = ranked[number * len(ranked) // count]
        for cut in (int(np.searchsorted(ranked, size)), int(np.searchsorted(ranked, size, "right"))):
            if min(cut - cuts[-1], len(ranked) - cut) >= _BAND_CLAIMS and len(cuts) <= number:
                cuts.append(cut)
    ends = pairwise([-np.inf, *ranked[cuts[1:]], np.inf])
    bands = [np.flatnonzero((low <= sizes) & (sizes < high)) for low, high in ends]
    return bands, [(ranked[cut - 1] + ranked[cut]) / 2 for cut in cuts[1:]]


def _evenly(generator: np.random.Generator, weights: Floats, count: int) -> Ints:
    """So many positions, each as often as its weight deserves."""
    running = np.cumsum(weights)
    points = (np.arange(count) + generator.random()) * (running[-1] / count)
    return np.asarray(np.searchsorted(running, points, "right").clip(max=len(weights) - 1))
