"""One segment's estimates, with all that is needed to simulate around them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from .known import Known, Step
from .levels import WORLDS, Levels, draw_levels
from .outcomes import Outcomes, Sizes
from .unreported import Unreported

PARTS = ("open", "reopening", "ibnr", "unoccurred")
#: So many of an origin's largest open claims are drawn one by one. The sum of the rest is drawn as a whole.
_LARGEST = 40


@dataclass(frozen=True)
class Risks:
    levels: Levels
    outcomes: Outcomes
    #: For each origin: its reopenings, its unreported claims, and the claims of its accidents to come.
    sizes: list[list[Sizes]]


@dataclass(frozen=True)
class SegmentFit:
    known: Known
    late: Unreported
    #: Whether the rest of an origin period that is still running is included.
    whole: bool

    @cached_property
    def parts(self) -> Floats:
        """(parts, origins): the estimates."""
        reserve, steps = self.known.reserve, self.known.steps
        opened, closed = [reserve[step.open].sum() for step in steps], [reserve[step.closed].sum() for step in steps]
        return np.array([opened, closed, self.late.amounts(True), self.late.amounts(False) * self.whole])

    def risks(self, generator: np.random.Generator, systemic_risk: float) -> Risks:
        outcomes, sizes = Outcomes.of(self.known, generator), []
        for origin, step in enumerate(self.known.steps):
            kinds = (True, False) if self.whole else (True,)
            late = [outcomes.late_claims(generator, self.late, origin, occurred) for occurred in kinds]
            sizes.append([outcomes.reopenings(generator, step), *late])
        return Risks(draw_levels(self.known, self.late, systemic_risk, generator), outcomes, sizes)

    def simulate(self, generator: np.random.Generator, systemic_risk: float, simulations: int) -> Floats:
        """(origins, simulations): all that is unpaid, with each origin's mean at its estimate."""
        risks, world = self.risks(generator, systemic_risk), np.arange(simulations) % WORLDS
        levels, draws = risks.levels, np.zeros((len(self.known.steps), simulations))
        for origin, step in enumerate(self.known.steps):
            pieces = [self._open_claims(generator, risks.outcomes, step, levels.open[origin, world])]
            for sizes, level in zip(risks.sizes[origin], (levels.reopening, *[levels.unreported] * 2), strict=False):
                counts = sizes.count * level[origin, world]
                pieces.append((_sum_of(generator, sizes.amounts, counts), _sum_of(generator, -sizes.amounts, counts)))
            paid = np.maximum(self.known.tracks.paid[-1, step.closed], 0).sum()
            pieces[1] = pieces[1][0], _within(pieces[1][1], paid, pieces[1][0].mean() - self.parts[1, origin])
            for (payments, refunds), estimate in zip(pieces, self.parts[:, origin], strict=False):
                draws[origin] += _with_mean(payments, refunds, estimate)
        return draws

    def _open_claims(
        self, generator: np.random.Generator, outcomes: Outcomes, step: Step, level: Floats
    ) -> tuple[Floats, Floats]:
        """The payments and the refunds in each iteration. No claim is refunded more than it was paid."""
        reserve, room, paid = self.known.reserve, self.known.tracks.room, self.known.tracks.paid[-1]
        least = np.sort(reserve[step.open])[-_LARGEST:].min(initial=np.inf)
        large = reserve[step.open] >= least
        claims = np.r_[step.open[large][np.argsort(-reserve[step.open[large]], kind="stable")], step.open[~large]]
        total, refunds, rest = np.zeros(len(level)), np.zeros(len(level)), claims[_LARGEST:]
        for claim in claims[:_LARGEST].tolist():
            amounts = reserve[claim] * outcomes.multiples[outcomes.band[claim]]
            drawn = amounts[generator.integers(len(amounts), size=len(level))] * level
            total += drawn.clip(0, None if room is None else room[-1, claim])
            refunds += (-drawn).clip(0, max(paid[claim], 0))
        if (mean := reserve[rest].sum()) > 0:
            first, last = outcomes.band[rest].min(), outcomes.band[rest].max()
            spread = outcomes.multiples[first : last + 1].var(axis=1)[outcomes.band[rest] - first]
            variance = max((reserve[rest] ** 2 * spread).sum(), 1e-12 * mean**2)
            total += level * generator.gamma(mean**2 / variance, variance / mean, len(level))
        return total, refunds


def _sum_of(generator: np.random.Generator, amounts: Floats, counts: Floats) -> Floats:
    """The total of those amounts that are above zero: a Poisson number of them, as a gamma with their two moments."""
    positive = amounts[amounts > 0]
    if not len(positive):
        return np.zeros(len(counts))
    mean = positive.mean()
    scale = max(positive.var() / mean, 1e-9 * mean)
    number = generator.poisson(counts * len(positive) / len(amounts))
    return np.asarray(generator.gamma(number * mean / scale, scale))


def _within(refunds: Floats, most: float, mean: float) -> Floats:
    """Refunds that never exceed what was paid. Where they must be scaled up to their mean, the smaller ones rise."""
    for _ in range(30):
        refunds = np.minimum(refunds, most)
        if not 0 < refunds.mean() < mean * (1 - 1e-12):
            break
        refunds = refunds * (mean / refunds.mean())
    return refunds


def _with_mean(payments: Floats, refunds: Floats, mean: float) -> Floats:
    """Payments less refunds, with one of them scaled so that the mean is as given."""
    paid, refunded = payments.mean(), refunds.mean()
    if paid > 0 and mean + refunded >= 0:
        return np.asarray(payments * ((mean + refunded) / paid) - refunds)
    if refunded > 0 and paid - mean >= 0:
        return np.asarray(payments - refunds * ((paid - mean) / refunded))
    return np.full(len(payments), mean)
