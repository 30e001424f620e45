"""Simulates every claim's outcome one by one, and puts each iteration's claims through a cover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.days import add_months, day_number
from ...core.jobs import simulate
from ...model.losses import LossRun
from ...policies import ClaimArrays, Cover
from .levels import WORLDS
from .outcomes import Sizes
from .segment import PARTS, Risks, SegmentFit
from .tracks import days_of

#: The claims that one chunk of iterations holds.
_CLAIMS = 100_000
_DATES = ("accident_date", "report_date", "policy_date")


class Settled(NamedTuple):
    """What is still to be paid. A cell is one segment's origin."""

    #: (cells, iterations)
    gross: Floats
    ceded: Floats
    #: The mean amount ceded on each known claim, and (parts, cells) on each part.
    by_claim: Floats
    by_part: Floats


class _Source(NamedTuple):
    """The claims still to come in one part of one cell."""

    cell: int
    part: int
    #: The expected count in each world.
    counts: Floats
    amounts: Floats
    #: The position of its first amount among the facts.
    start: int


class ClaimDraws:
    """Known claims are in the order of the result's table: by segment, and within it as their tracks are."""

    def __init__(
        self,
        run: LossRun,
        fits: Sequence[SegmentFit],
        risks: Sequence[Risks],
        cover: Cover,
        *,
        by_occurrence: bool,
        coverage_column: str = "coverage",
    ) -> None:
        from ...model.losses.grouping import occurrences_of

        self._fits, self._risks, self._cover = fits, risks, cover
        self._origins = len(fits[0].known.steps)
        listed = [(fit.known.tracks, fit.known.tracks.listed[-1]) for fit in fits]
        #: For each segment, each claim's position among all the known claims.
        starts = np.cumsum([0, *(own.sum() for _, own in listed)])
        self._places = [start + np.cumsum(own) - 1 for start, (_, own) in zip(starts, listed, strict=False)]
        rows = np.concatenate([tracks.row[own] for tracks, own in listed])
        self._paid = np.concatenate([tracks.last_paid[own] for tracks, own in listed])
        self._cell = np.concatenate([n * self._origins + one.origin[own] for n, (one, own) in enumerate(listed)])
        self._is_open = np.concatenate([tracks.is_open[-1, own] for tracks, own in listed])

        facts: dict[str, Any] = {name: days_of(run, name) for name in _DATES if name in run.fields}
        if any(member.coverages for member in cover._members()):
            facts["coverage"] = run.column(coverage_column).to_numpy(dtype=object)
        if "policy_id" in run.fields:
            facts["policy_id"] = run.column("policy_id").to_numpy(dtype=object)
        pieces, self._sources = [{name: values[rows] for name, values in facts.items()}], list[_Source]()
        for source, new in self._new_claims(facts, day_number(run.valued_at), len(rows)):
            self._sources.append(source)
            pieces.append(new)
        #: The facts of the known claims, and then of each amount that a new claim may take.
        self._facts = {name: np.concatenate([piece[name] for piece in pieces]) for name in facts}
        self._occurrence = occurrences_of(run)[0][rows] if by_occurrence and "occurrence_id" in run.fields else None
        self._expense = _expense(run, rows) if "paid_expense" in run.fields else None
        self.ceded_paid = self.ceded_with(np.zeros(len(rows)))

    @property
    def outside(self) -> int:
        """The open claims that are outside the cover's dates, coverages and policies."""
        claims = ClaimArrays(self._paid, **{name: values[: len(self._paid)] for name, values in self._facts.items()})
        responds = self._cover._respond(claims, claims.indemnity, None).responds
        return 0 if responds is None else int(np.count_nonzero(self._is_open & ~responds))

    def ceded_with(self, unpaid: Floats) -> Floats:
        """What the cover pays on each known claim, if it is paid just so much more."""
        return self._ceded(np.arange(len(unpaid)), unpaid, np.zeros(len(unpaid), np.intp))

    def settle(self, simulations: int, seed: int) -> Settled:
        coming = sum(source.counts.mean() for source in self._sources)
        chunk = int(np.clip(_CLAIMS // (1 + len(self._paid) + coming), 1, 1000))
        gross, ceded = (np.empty((len(self._fits) * self._origins, simulations)) for _ in range(2))
        by_claim, by_part = np.zeros(len(self._paid)), np.zeros((len(PARTS), len(gross)))
        for span, found in simulate(self._draw, simulations, chunk, seed):
            gross[:, span], ceded[:, span] = found.gross, found.ceded
            by_claim += found.by_claim / simulations
            by_part += found.by_part / simulations
        return Settled(gross, ceded, by_claim, by_part)

    def _new_claims(self, facts: dict[str, Any], today: int, start: int) -> Iterator[tuple[_Source, dict[str, Any]]]:
        for segment, (fit, risks) in enumerate(zip(self._fits, self._risks, strict=True)):
            for origin, (_, *late) in enumerate(risks.sizes):
                for part, sizes in enumerate(late, PARTS.index("ibnr")):
                    if sizes.count:
                        counts = sizes.count * risks.levels.unreported[origin]
                        source = _Source(segment * self._origins + origin, part, counts, sizes.amounts, start)
                        yield source, _borrowed(facts, fit, sizes, origin, today)
                        start += len(sizes.amounts)

    def _draw(self, generator: np.random.Generator, iterations: int) -> Settled:
        """The last two fields are sums over the iterations, not yet means."""
        world, known, each = generator.integers(WORLDS, size=iterations), len(self._paid), np.arange(iterations)
        unpaid = self._known_claims(generator, world)
        pieces = [
            (
                np.tile(np.arange(known), iterations),
                unpaid.ravel(),
                each.repeat(known),
                np.tile(self._cell, iterations),
                np.tile(~self._is_open, iterations).astype(np.intp),
            )
        ]
        for source in self._sources:
            iteration = each.repeat(generator.poisson(source.counts[world]))
            point, same = generator.integers(len(source.amounts), size=len(iteration)), np.ones_like(iteration)
            pieces.append(
                (source.start + point, source.amounts[point], iteration, source.cell * same, source.part * same)
            )
        claim, gross, iteration, cell, part = map(np.concatenate, zip(*pieces, strict=True))
        ceded = self._ceded(claim, gross, iteration)
        on_known = ceded[: unpaid.size].reshape(unpaid.shape)
        on_known -= self.ceded_paid
        cells, slot = len(self._fits) * self._origins, cell * iterations + iteration
        return Settled(
            _sums(slot, gross, (cells, iterations)),
            _sums(slot, ceded, (cells, iterations)),
            on_known.sum(axis=0),
            _sums(part * cells + cell, ceded, (len(PARTS), cells)),
        )

    def _known_claims(self, generator: np.random.Generator, world: Ints) -> Floats:
        """(iterations, claims): what each is still to be paid."""
        unpaid, each = np.zeros((len(world), len(self._paid))), np.arange(len(world))
        for fit, risks, places in zip(self._fits, self._risks, self._places, strict=True):
            for origin, step in enumerate(fit.known.steps):
                drawn = risks.outcomes.unpaid(generator, np.broadcast_to(step.open, (len(world), len(step.open))))
                unpaid[:, places[step.open]] = drawn * risks.levels.open[origin, world][:, None]
                if (sizes := risks.sizes[origin][0]).count:
                    iteration = each.repeat(generator.poisson(sizes.count * risks.levels.reopening[origin, world]))
                    claims = places[generator.choice(step.closed, len(iteration))]
                    np.add.at(unpaid, (iteration, claims), generator.choice(sizes.amounts, len(iteration)))
        # No claim is refunded more than it was paid.
        return unpaid.clip(min=-np.maximum(self._paid, 0))

    def _ceded(self, claim: Ints, unpaid: Floats, iteration: Ints) -> Floats:
        """What the cover pays on these claims when they have been paid so much more."""
        is_known = claim < len(self._paid)
        known = np.where(is_known, claim, 0)
        facts = {name: values[claim] for name, values in self._facts.items()}
        if self._occurrence is not None:
            own = self._occurrence.max(initial=0) + 1 + np.arange(len(claim))
            facts["occurrence_id"] = np.where(is_known, self._occurrence[known], own)
        total, expense = self._paid[known] * is_known + unpaid, None
        if self._expense is not None:
            paid, share, usual = self._expense
            expense = np.where(is_known, paid[known] + share[known] * unpaid, usual * unpaid)
        indemnity = total if expense is None else total - expense
        return self._cover.split(ClaimArrays(indemnity, expense, iteration=iteration, **facts)).ceded.copy()


def _sums(slots: Ints, amounts: Floats, shape: tuple[int, int]) -> Floats:
    return np.bincount(slots, amounts, shape[0] * shape[1]).astype(np.float64).reshape(shape)


def _borrowed(facts: dict[str, Any], fit: SegmentFit, sizes: Sizes, origin: int, today: int) -> dict[str, Any]:
    """The facts of claims still to come: those of the late claims that they are modelled on, moved to this origin."""
    tracks = fit.known.tracks
    rows, months = tracks.row[sizes.claims], (origin - tracks.origin[sizes.claims]) * tracks.months
    new = {name: values[np.where(rows < 0, tracks.row.max(), rows)] for name, values in facts.items()}
    own = {"accident_date": tracks.accident[sizes.claims], "report_date": tracks.report[sizes.claims]}
    for name in new.keys() & _DATES:
        days = own.get(name, new[name])
        new[name] = np.where(np.isnan(days), np.nan, add_months(np.nan_to_num(days).astype(np.int64), months))
    if "report_date" in new:
        new["report_date"] = np.fmax(new["report_date"], today + 1)
    fellows = tracks.of_origin(origin)
    fellows = fellows[tracks.listed[-1, fellows]]
    if "policy_id" in new and "accident_date" in new and len(fellows):
        # Policy numbers change at renewal, so each takes that of this origin's claim with the next accident.
        nearest = np.searchsorted(tracks.accident[fellows], new["accident_date"]).clip(max=len(fellows) - 1)
        new["policy_id"] = facts["policy_id"][tracks.row[fellows[nearest]]]
    return new


def _expense(run: LossRun, rows: Ints) -> tuple[Floats, Floats, float]:
    """Each claim's expense paid, and expense's share of its future payments; and that share for new claims."""

    def amounts(name: str) -> Floats:
        return np.asarray(np.nan_to_num(run.column(name).to_numpy()[rows]))

    whole = "incurred" if {"incurred", "incurred_expense"} <= set(run.fields) else "paid"
    usual = float(np.clip(amounts(f"{whole}_expense").sum() / (amounts(whole).sum() or 1), 0, 1))
    share = np.full(len(rows), usual)
    if {"case_reserve", "case_reserve_expense"} <= set(run.fields):
        np.divide(
            amounts("case_reserve_expense"), amounts("case_reserve"), out=share, where=amounts("case_reserve") > 0
        )
    return amounts("paid_expense"), share.clip(0, 1), usual
