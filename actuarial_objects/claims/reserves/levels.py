"""How far the estimates themselves may be out, found by resampling whole claims and estimating again.

Each origin's claims are dealt into groups, and each world weights the groups at random (Rubin's Bayesian bootstrap).
A claim has the same weight at every age, and an older origin's error passes to the younger ones that lean on it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..simulation.uncertainty import multiplier
from .known import Known, Peers
from .unreported import Unreported

WORLDS, _GROUPS = 1000, 32
#: The least standard deviation of the logarithm of the factor that is assumed where there are no peers.
_PRIOR_SPREAD = 0.35


class Levels(NamedTuple):
    """Multiples of each origin's estimates, with a mean of 1. Each is (origins, worlds)."""

    open: Floats
    reopening: Floats
    unreported: Floats


def draw_levels(known: Known, late: Unreported, systemic_risk: float, generator: np.random.Generator) -> Levels:
    tracks, origins = known.tracks, len(known.steps)
    group = tracks.origin * _GROUPS + generator.permutation(len(tracks.origin)) % _GROUPS
    # Nothing is drawn for the origins outside the segment's own, since other segments decide how many there are.
    weights = np.ones((origins * _GROUPS, WORLDS))
    if len(group):
        generator.standard_exponential(out=weights[tracks.origin[0] * _GROUPS : (tracks.origin[-1] + 1) * _GROUPS])
    #: The weights times each origin's level, for amounts that are themselves estimates.
    on_open, on_closed = weights.copy(), weights.copy()
    is_open = tracks.is_open[-1]

    def added(claims: Ints, amounts: Floats, by: Floats = weights) -> Floats:
        sums = np.bincount(group[claims], amounts, len(by))
        used = np.flatnonzero(sums)
        return np.asarray(sums[used] @ by[used])

    def outcomes(claims: Ints, paid: Floats, weight: Floats) -> Floats:
        reserve, opened = weight * known.reserve[claims], is_open[claims]
        estimated = added(claims, reserve * opened, on_open) + added(claims, reserve * ~opened, on_closed)
        return added(claims, weight * paid) + estimated

    def gross(peers: Peers) -> Floats:
        """Refunds are left out, so that a level is a multiple of something above zero."""
        return outcomes(peers.claims, np.maximum(peers.paid_since, 0), peers.weight)

    prior = known.case_tail * _about_one(generator.lognormal(0, _prior_spread(known), WORLDS))
    levels = Levels(*(np.ones((origins, WORLDS)) for _ in range(3)))
    for origin, step in enumerate(known.steps):
        peers, rows = step.open_peers, slice(origin * _GROUPS, (origin + 1) * _GROUPS)
        base = added(peers.claims, peers.weight * step.base) + step.ballast
        if base.all():
            levels.open[origin] = _about_one((gross(peers) + step.ballast * prior) / base)
        levels.reopening[origin] = _about_one(gross(step.closed_peers))
        on_open[rows] *= levels.open[origin]
        on_closed[rows] *= levels.reopening[origin]
    running = np.zeros(WORLDS)
    for origin in range(origins):
        claims = late.claims[own := late.step == origin]
        running += outcomes(claims, np.maximum(tracks.last_paid[claims], 0), late.rate[own])
        levels.unreported[origin] = _about_one(running)
    shock = multiplier(generator, systemic_risk**2, WORLDS)
    return Levels(*(np.array([_about_one(row * shock) for row in part]) for part in levels))


def _prior_spread(known: Known) -> float:
    """Beyond the ages seen, the assumed factor may be as far out as it has proved to be at those ages."""
    steps = known.steps[: known.tracks.origin.max(initial=0) + 1]
    bases = np.array([(step.open_peers.weight * step.base).sum() * (step.ballast > 0) for step in steps])
    if not (bases.any() and known.case_tail):
        return _PRIOR_SPREAD
    shown = np.average([step.factor for step in steps], weights=bases) / known.case_tail
    return float(np.hypot(_PRIOR_SPREAD, np.log(np.clip(shown, 1 / 3, 3))))


def _about_one(values: Floats) -> Floats:
    values = np.maximum(values, 0)
    return values / values.mean() if values.any() else np.ones(len(values))
