"""Step 6 and the covers: turns simulated claims into unpaid amounts by part and period, gross, net and discounted."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import IncompatibleError
from ...core.warnings import warning
from ...policies import ClaimArrays, Cover
from .known import YEAR, KnownClaims
from .settling import Lives

GROSS = "gross"


class Valuing:
    """Each view is gross or net of one cover, and undiscounted or discounted."""

    def __init__(
        self,
        known: KnownClaims,
        period: Ints,
        periods: int,
        covers: Mapping[str, Cover],
        discount: float | tuple[float, ...] | None,
        timings: tuple[float, float],
    ) -> None:
        self._valuation, self._period, self._periods, self._covers = known.valuation, period, periods, dict(covers)
        self._rates = None if discount is None else np.log1p(np.atleast_1d(discount))
        self._timings = timings
        bases = (False,) if discount is None else (False, True)
        self.views = [(name, discounted) for name in (GROSS, *covers) for discounted in bases]
        members = [member for cover in covers.values() for member in cover._members()]
        self._facts, self.notes = _facts(known, members)
        self.borrows = bool({"coverage", "policy_date"} & self._facts.keys())
        # A closed claim matters only if it erodes an aggregate, or shares a retention with an open claim.
        shared = self._facts.get("occurrence_id", np.arange(len(period)))
        matters = np.isin(shared, shared[known.is_open]) | any(cover._has_aggregate() for cover in covers.values())
        self._closed = np.flatnonzero(~known.is_open & matters)
        self._gross_paid, arrays = known.paid, ClaimArrays(*known.paid, **self._facts)
        incurred = ClaimArrays(*(known.paid + known.case), **self._facts)
        self._paid, case = {GROSS: list(known.paid)}, {GROSS: known.case.sum(axis=0)}
        for name, cover in covers.items():
            self._paid[name] = _net(cover, arrays)
            case[name] = cover.split(incurred).net - sum(self._paid[name])
            responds = cover._respond(arrays, arrays.indemnity, arrays.expense).responds
            if responds is not None and (count := np.count_nonzero(known.is_open & ~responds)):
                text = (
                    f"{name}: {count:,} of {known.is_open.sum():,} open claims are outside its dates or coverages, and "
                    "are retained in full. Give earlier years' policies with it in a Tower."
                )
                self.notes.append(warning(text))
        #: The case reserves of each view, by period.
        self.case = np.array([np.bincount(period, case[name], periods) for name, _ in self.views])

    def totals(self, opened: Lives, new: Lives, counts: Ints) -> Floats:
        """(views, series, iterations): unpaid on known claims for each period, then each cell of new claims."""
        iterations, costs = counts.shape[1], len(new.costs)
        known = _joined(opened, self._closed_claims(iterations, costs)) if len(self._closed) else opened
        assert known.rows is not None
        known_slot = self._period[known.rows] * iterations + known.iteration
        slots = (known_slot, self._periods * iterations), (np.arange(counts.size).repeat(counts.ravel()), counts.size)
        factors = [self._present_values(lives) for lives in (known, new)] if self._rates is not None else []
        arrays, out, split = self._arrays(known, new) if self._covers else None, [], len(known.rows)
        for name in (GROSS, *self._covers):
            old, fresh = known.costs, new.costs
            if arrays is not None and name != GROSS:
                net = _net(self._covers[name], arrays)
                old, fresh = [cost[:split] for cost in net], [cost[split:] for cost in net]
            unpaid = [[cost - paid[known.rows] for cost, paid in zip(old, self._paid[name], strict=False)], fresh]
            bases = [unpaid]
            if factors:
                bases.append([list(map(np.multiply, *pair)) for pair in zip(unpaid, factors, strict=True)])
            for amounts in bases:
                pairs = zip(slots, amounts, strict=True)
                out.append(
                    np.concatenate([np.bincount(slot, sum(own[1:], own[0]), size) for (slot, size), own in pairs])
                )
        return np.array(out, dtype=np.float64).reshape(len(self.views), -1, iterations)

    def _closed_claims(self, iterations: int, costs: int) -> Lives:
        rows = np.tile(self._closed, iterations)
        accident, report = self._facts["accident_date"][rows], self._facts["report_date"][rows]
        closing = np.full(len(rows), float(self._valuation))
        iteration = np.arange(iterations).repeat(len(self._closed))
        return Lives(iteration, accident, report, closing, list(self._gross_paid[:costs, rows]), rows)

    def _arrays(self, known: Lives, new: Lives) -> ClaimArrays:
        both = _joined(known, new)
        facts: dict[str, Any] = {"accident_date": both.accident, "report_date": both.report}
        if "coverage" in self._facts:
            facts["coverage"] = self._facts["coverage"][both.rows]
        if "policy_date" in self._facts:
            facts["policy_date"] = (
                both.accident - (self._facts["accident_date"] - self._facts["policy_date"])[both.rows]
            )
        if "occurrence_id" in self._facts:
            own = len(self._period) + np.arange(len(new.iteration))
            facts["occurrence_id"] = np.concatenate([self._facts["occurrence_id"][known.rows], own])
        return ClaimArrays(*both.costs, iteration=both.iteration, **facts)

    def _present_values(self, lives: Lives) -> list[Floats]:
        """Each cost is paid at closing, or on average part of the way there."""
        assert self._rates is not None
        end, start = (lives.closing - self._valuation) / YEAR, np.maximum(lives.report - self._valuation, 0) / YEAR
        times = [end if way == 1 else start + way * (end - start) for way in self._timings[: len(lives.costs)]]
        terms = np.arange(1, len(self._rates) + 1)
        return [np.exp(-t * (np.interp(t, terms, self._rates) if len(terms) > 1 else self._rates[0])) for t in times]


def _joined(first: Lives, second: Lives) -> Lives:
    def both(name: str) -> Any:
        return np.concatenate([getattr(first, name), getattr(second, name)])

    costs = [np.concatenate(pair) for pair in zip(first.costs, second.costs, strict=True)]
    rows = None if second.rows is None else both("rows")
    return Lives(both("iteration"), both("accident"), both("report"), both("closing"), costs, rows)


def _net(cover: Cover, claims: ClaimArrays) -> list[Floats]:
    """The indemnity, and any expense, that stays with the buyer of the cover."""
    split = cover.split(claims)
    indemnity = claims.indemnity - (split.ceded - split.ceded_expense)
    return [indemnity] if claims.expense is None else [indemnity, claims.expense - split.ceded_expense]


def _facts(known: KnownClaims, members: list[Any]) -> tuple[dict[str, Any], list[str]]:
    """What these policies need to know of each known claim."""
    from ...model.losses.grouping import occurrences_of

    run, notes = known.run, []
    facts: dict[str, Any] = {"accident_date": known.accident, "report_date": known.report}
    if any(member.policy_ids for member in members):
        raise IncompatibleError("Simulated claims have no policy number; give each cover its dates, not policy_ids.")
    if any(member.coverages for member in members):
        facts["coverage"] = run.column("coverage").to_numpy(dtype=object)
        notes.append("Each new claim takes the coverage of a known claim chosen at random, whatever its cost.")
    if any(member._trigger() == "policy_date" for member in members):
        dates = run.column("policy_date").to_numpy().astype("M8[D]")
        facts["policy_date"] = np.where(np.isnat(dates), np.nan, dates.view(np.int64))
        notes.append("Each new claim is as far into its policy's term as a known claim chosen at random.")
    if any(any(member._terms().reinstatement_premiums) for member in members):
        notes.append("Net amounts leave out reinstatement premiums.")
    if members and run._occurrence_field:
        codes, count = occurrences_of(run)
        if count < len(run):
            facts["occurrence_id"] = codes
            notes.append("Known claims of one occurrence share its retention; each new claim is its own occurrence.")
    return facts, notes
