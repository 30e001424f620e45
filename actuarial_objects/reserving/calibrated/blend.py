"""The blend of paid and incurred estimates, with the signals of its error. Arrays are (segments, origins)."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask, divide
from ...core.errors import DataError
from ...core.method import Method, require
from ...core.notes import Notes
from ...model.claim_free import outside_business
from ...model.pairs import Pairs
from ...model.pattern import Interpolation, Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..earning import Covers
from ..expected import _decayed_sums
from ..mack import Mack, MackResult
from ..other_inputs import companion, exposure_for
from ..projection import earning_months, share_occurred, tailed
from ..ranges.odp import row_sums
from ..tails import Tail
from .credible import credible_pattern
from .law import Signals
from .peers import RECENCY, Peers, peers_for

#: Where their Mack errors are equal, the incurred estimate has this many times the weight of the paid one.
INCURRED_ODDS = 3.0
#: The paid estimate never has more weight than this, since a smooth paid triangle knows nothing of open claims.
MOST_PAID_WEIGHT = 0.6
#: The years until payment are kept within what the outcomes behind the default law have shown.
WAITING_YEARS = (1, 5)
#: In an origin's Cape Cod loss ratio, another origin counts this much for each year between them.
DECAY = 0.75
#: Paid is taken to be at least this share of incurred at the oldest age, which few origins have reached.
LEAST_SETTLED = 0.7
#: With n origins, fewer than ten, the signals of error are raised by (10 / n) to this power. On shorter parts of the
#: Schedule P squares of 1988-97, that brought the ranges to about the coverage that they claim.
FEW_ORIGINS_POWER = 0.3


class Estimate(NamedTuple):
    """What is unpaid of whole origin periods."""

    median: Floats
    #: The part of it that is for accidents still to come.
    unearned: Floats
    #: The expected losses behind the paid and the incurred estimate.
    expected: tuple[Floats, ...]
    #: By the name of each method that went into the median, or whose disagreement with it widens the range.
    views: dict[str, Floats]
    paid_pattern: Pattern
    incurred_pattern: Pattern | None


class Blend:
    """A book made ready for its estimates, to the oldest age or to ultimate."""

    def __init__(
        self,
        method: Method,
        triangle: Triangle,
        incurred: Triangle | None,
        exposure: Vector | None,
        peers: Peers,
        covers: Covers = "whole",
        interpolation: Interpolation = "linear",
        own_origins: bool = False,
        kept: Mask | bool = False,
    ) -> None:
        """With ``own_origins``, the zeros from before a segment's business began and after it ended are left out.

        The origins that are ``kept`` count as part of its business, even with no claims or exposure.
        """
        require(method, "input", triangle, Triangle)
        #: The origins that were left out for that reason, whose amounts and reserves are nil.
        self.nil: Mask = np.zeros((len(triangle.segments), len(triangle.origins)), dtype=bool)
        if own_origins:
            triangle, incurred = self._without_idle_origins(method, triangle, incurred, exposure, kept)
        pairs = Pairs(triangle)
        self.triangle, self.notes = pairs.triangle, Notes(triangle.segments, triangle.notes)
        self.peers = peers = peers_for(peers, triangle.segments, self.notes)
        given = {"incurred": incurred, "exposure": exposure, "benchmark": peers}
        self.uses = tuple(name for name, value in given.items() if value is not None)
        layout, (self.paid, cell) = triangle.layout, self.triangle._last_known()
        self.known: Mask = cell >= 0
        self.ages = layout.cell_age[cell]
        self.oldest = np.where(self.known, self.ages, layout.grid[0]).max(axis=1)
        occurred = share_occurred(self.triangle)
        #: The share of each origin period that has occurred.
        self.earned: Floats = np.where(occurred > 0, occurred, 1)

        #: That of whole periods, and the same as it was given.
        self.exposure: Floats | None = None
        if exposure is not None:
            self.stated_exposure = exposure_for(method, triangle, exposure, self.notes).block
            self.exposure = self.stated_exposure / (self.earned if covers == "earned" else 1)
        benchmark = None if peers is None else (peers.paid, peers.paid_movement)
        self.paying = credible_pattern(
            pairs, self.oldest, benchmark, RECENCY if self.uses else 1, interpolation, self.notes
        )
        #: What the law calls each segment's group of peers.
        self.groups = ("",) * len(cell) if peers is None else peers.names
        self.incurred = None if incurred is None else companion(method, triangle, incurred, "incurred")
        self.reporting, self.reported = self.paying, self.paid
        if self.incurred is not None:
            if peers is not None:
                if peers.incurred is None or peers.incurred_movement is None:
                    raise DataError("The benchmark has no incurred pattern; pass incurred= when fitting it.")
                benchmark = peers.incurred, peers.incurred_movement
            self.reporting = credible_pattern(
                Pairs(self.incurred), self.oldest, benchmark, RECENCY, interpolation, self.notes
            )
            self.reported = np.where(self.known, np.take_along_axis(self.incurred.block, cell, axis=1), np.nan)
            self.notes.flag(
                "Where incurred is unknown at the date of the latest paid amount, the estimate rests on paid alone",
                self.known & np.isnan(self.reported),
                self.describe,
            )
        self._settled = self._settled_share()
        #: Origins that are younger than any link ratio, of which Mack's model says nothing.
        self.early: Mask = self.known & (self.ages < layout.grid[0])
        fits = [self._mack(each) for each in (self.triangle, self.incurred) if each is not None]
        squares = fits[0].total_std_error ** 2 * INCURRED_ODDS, fits[-1].total_std_error ** 2
        weight = np.nan_to_num(divide(squares[1], sum(squares)), nan=1 / (1 + INCURRED_ODDS))
        #: (segments,): the paid estimate's weight in the median.
        self.paid_weight: Floats = np.ones(len(cell)) if incurred is None else np.minimum(weight, MOST_PAID_WEIGHT)
        self.tested = self._estimate(self.paying.pattern, self.reporting.pattern, self._settled)
        self._keep_errors(fits)
        self.messy = self._messy()
        self._few_origins = np.maximum(10 / self.known.sum(axis=1).clip(min=1), 1) ** FEW_ORIGINS_POWER
        self.rounding = _unit(self.triangle.block) / 2

    def _without_idle_origins(
        self, method: Method, triangle: Triangle, incurred: Triangle | None, exposure: Vector | None, kept: Mask | bool
    ) -> tuple[Triangle, Triangle | None]:
        both = [triangle] if incurred is None else [triangle, companion(method, triangle, incurred, "incurred")]
        held = 0 if exposure is None else exposure_for(method, triangle, exposure, Notes(triangle.segments)).block
        self.nil = outside_business(both, np.where(kept, 1.0, held)) & ~np.isnan(triangle._last_known()[0])
        if not self.nil.any():
            return triangle, incurred
        paid, *rest = (each._like(np.where(self.nil[:, each.layout.cell_origin], np.nan, each.block)) for each in both)
        return paid, next(iter(rest), None)

    def by_origin(self, values: Floats, measure: str | None = None) -> Vector:
        vector: Vector = self.triangle._origin_vector(np.where(self.nil, 0, values), measure)
        return vector

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.triangle.origins[origin]}"

    def to_ultimate(self, tail: Tail | None = None, incurred_tail: Tail | None = None) -> Estimate:
        """With the stated tails, or else the benchmark's. Case reserves left at the oldest age are paid in the end."""
        peers = (None, None) if self.peers is None else (self.peers.paid, self.peers.incurred)
        paying = self._extended(self.paying.pattern, tail, peers[0])
        if self.incurred is None:
            return self._estimate(paying, paying, None)
        reporting = self._extended(self.reporting.pattern, incurred_tail, peers[1])
        oldest = np.arange(len(self.ages)), np.where(self.known, self.ages, 0).argmax(axis=1)
        beyond = [self._factors(each)[oldest] for each in (paying, reporting)]
        shortfall = beyond[1] / (beyond[0] * self._settled[:, 0])
        if tail is None:
            paying = paying.with_tail(paying.block[:, -1] * np.maximum(shortfall, 1))
        elif incurred_tail is None:
            reporting = reporting.with_tail(reporting.block[:, -1] * np.maximum(1 / shortfall, 1))
        return self._estimate(paying, reporting, None)

    def _extended(self, pattern: Pattern, tail: Tail | None, benchmark: Pattern | None) -> Pattern:
        if tail is not None or benchmark is None:
            return tailed(self.triangle, pattern, tail, self.notes)
        step = self.triangle.layout.step
        ages = (*pattern.ages, *range(pattern.ages[-1] + step, benchmark.ages[-1] + step, step))
        theirs = benchmark.at_ages(ages).block
        ends = pattern._ends()[:, None]
        ours = np.pad(pattern.block, ((0, 0), (0, len(ages) - len(pattern.ages))))
        return pattern.replace(ages=ages, block=np.where(np.array(ages) < ends, ours, theirs), last_ages=None)

    def _factors(self, pattern: Pattern) -> Floats:
        """Each origin's factor from its age to the pattern's end."""
        return pattern._factors_to_ultimate(self.triangle.layout.ages.array).take(self._places)

    @cached_property
    def _places(self) -> Ints:
        """Where each origin's age lies in a flattened array of (segments, ages)."""
        axis = self.triangle.layout.ages.array
        return np.asarray(np.searchsorted(axis, self.ages) + len(axis) * np.arange(len(self.ages))[:, None])

    def _settled_share(self) -> Floats:
        """(segments, 1): paid over incurred at the oldest age, from the oldest three years of origins."""
        both = self.known & ~np.isnan(self.reported)
        old = both & (np.cumsum(both, axis=1) <= 36 // self.triangle.layout.origins.months)
        sides = ((self.paid, self.paying), (self.reported, self.reporting))
        paid, reported = (row_sums(np.where(old, amount * self._factors(fit.pattern), 0)) for amount, fit in sides)
        return np.where(reported > 0, divide(paid, reported), 1).clip(LEAST_SETTLED, 1)[:, None]

    def _estimate(self, paying: Pattern, reporting: Pattern, settled: Floats | None) -> Estimate:
        """Given the share ``settled`` at the oldest age, only what will be paid by then."""
        factor = self._factors(paying)
        expected = self._expected(self.paid, factor)
        paid_bf = expected * (1 - 1 / factor)
        # The chain ladder is too wild to be heard in full on a period that has only begun.
        views = {"paid_chain_ladder": paid_bf + self.earned * (self.paid * (factor - 1) - paid_bf), "paid_bf": paid_bf}
        if self.incurred is None:
            return Estimate(paid_bf, (1 - self.earned) * expected, (expected,), views, paying, None)

        onward = self._factors(reporting)
        reportable, share = self._expected(self.reported, onward), np.ones(factor.shape)
        if settled is not None:
            share = np.nan_to_num(divide(settled - settled / factor, 1 - settled / factor), nan=1).clip(0, 1)
            share[(factor < 1) & (settled >= factor)] = 1
            share[self.ages >= self.oldest[:, None]] = 0
        incurred_bf = share * (self.reported + reportable * (1 - 1 / onward) - self.paid)
        chain_ladder = share * (self.reported * onward - self.paid)
        payable = np.where(np.isnan(reportable), expected, reportable * (1 if settled is None else settled))
        others = {
            "incurred_chain_ladder": incurred_bf + self.earned * (chain_ladder - incurred_bf),
            "incurred_bf": incurred_bf,
            "paid_bf_on_incurred": payable * (1 - 1 / factor),
        }
        views |= {name: np.where(np.isnan(self.reported), paid_bf, view) for name, view in others.items()}
        weight = self.paid_weight[:, None]
        median = weight * paid_bf + (1 - weight) * views["incurred_bf"]
        unearned = (1 - self.earned) * (weight * expected + (1 - weight) * payable)
        return Estimate(median, unearned, (expected, reportable), views, paying, reporting)

    def _expected(self, latest: Floats, factor: Floats) -> Floats:
        """Cape Cod's expected losses; without exposure, the chain ladder's ultimate."""
        own = latest * factor
        if (self.earned < 1).any():
            before = np.column_stack([own[:, 0], own[:, :-1]])
            own = np.where(np.isnan(before), own, self.earned * own + (1 - self.earned) * before)
        if self.exposure is None:
            return own
        counted = ~np.isnan(latest) & (self.exposure > 0)
        decay = DECAY ** (self.triangle.layout.origins.months / 12)
        losses, used = (_decayed_sums(np.where(counted, each, 0), decay) for each in (latest, self.exposure / factor))
        expected = np.where(counted, np.maximum(divide(losses, used), 0) * self.exposure, own)
        return np.where(np.isnan(latest), np.nan, expected)

    def _mack(self, triangle: Triangle) -> MackResult:
        young = triangle.layout.cell_age < triangle.layout.grid[0]
        return Mack().fit(triangle._like(np.where(young, np.nan, triangle.block)) if young.any() else triangle)

    def _keep_errors(self, fits: list[MackResult]) -> None:
        """Keep the smaller of the paid and incurred errors, by origin and in total."""
        early = self.early
        error = np.fmin.reduce([fit.std_error.block for fit in fits])
        total = np.fmin.reduce([fit.total_std_error for fit in fits])
        #: The segments with too few link ratios for Mack's error, for which half the reserve stands in.
        self.unmeasured: Mask = np.isnan(total) & self.known.any(axis=1)
        half = np.abs(np.nan_to_num(self.tested.median)) / 2
        error = np.where(early | ~self.known, 0, np.where(np.isnan(error), half, error))
        total = np.where(self.unmeasured, row_sums(half * ~early), total)
        if early.any():
            added = np.where(early, self._new_origin_error(error, early), 0)
            error, total = error + added, np.hypot(total, row_sums(added))
        self.error, self.total_error = error, total

    def _new_origin_error(self, error: Floats, early: Mask) -> Floats:
        """The relative error of the youngest older origin, and the change in ultimate from one origin to the next."""
        ultimate, older = self.paid + self.tested.median, self.known & ~early
        youngest = np.where(older, np.arange(older.shape[1]), 0).argmax(axis=1)[:, None]
        relative = np.take_along_axis(np.nan_to_num(divide(error, ultimate)), youngest, axis=1)
        level = np.where(older, ultimate if self.exposure is None else divide(ultimate, self.exposure), np.nan)
        changes = divide(np.diff(level, axis=1), np.abs(level[:, 1:]) + np.abs(level[:, :-1])) * 2
        variance = divide(row_sums(np.nan_to_num(changes) ** 2), 2 * (~np.isnan(changes)).sum(axis=1))[:, None]
        return np.asarray(np.abs(ultimate) * np.sqrt(np.minimum(relative**2, 1) + np.nan_to_num(variance, nan=0.25)))

    def _messy(self) -> Mask:
        """(segments,): whether an exposure, or an amount that is a year old or more, is not above zero."""
        grown = self.triangle.layout.cell_age >= max(earning_months(self.triangle), 12)
        messy = self.unmeasured.copy()
        for each in (self.triangle, self.incurred):
            if each is not None:
                messy |= ((each.block <= 0) & grown).any(axis=1)
        return messy if self.exposure is None else messy | (self.known & ~(self.exposure > 0)).any(axis=1)

    def untested(self, estimate: Estimate, earned: bool) -> Floats:
        """The part of an estimate's median that is paid after the oldest age."""
        return estimate.median - self.tested.median - earned * (estimate.unearned - self.tested.unearned)

    def signals(self, counted: Mask, earned: bool = False) -> tuple[Signals, Signals]:
        """The signals of the total of the ``counted`` origins, and of each; if ``earned``, for accidents to date."""

        def part(unpaid: Floats) -> Floats:
            return np.where(counted, unpaid - earned * self.tested.unearned, 0)

        median, views = part(self.tested.median), [part(view) for view in self.tested.views.values()]
        # Part of a period has fewer claims than the whole, and so a larger error for its size.
        error = np.where(counted, self.error * np.sqrt(self.earned if earned else 1), 0)
        kept = np.sqrt(np.nan_to_num(divide(row_sums(error**2), row_sums(self.error**2)), nan=1))
        open_ = counted & (self.ages < self.oldest[:, None])
        waiting, volatility = np.abs(median) * self._years_to_payment(), self._volatility()
        total = Signals(
            row_sums(median),
            self.total_error * kept,
            row_sums(waiting),
            _deviation([row_sums(view) for view in views]),
            row_sums(median) * volatility,
            self.rounding * open_.any(axis=1),
            self.messy,
        )
        rounding, messy = self.rounding[:, None] * open_, np.broadcast_to(self.messy[:, None], median.shape)
        origins = Signals(median, error, waiting, _deviation(views), median * volatility[:, None], rounding, messy)
        return total.times(self._few_origins), origins.times(self._few_origins[:, None])

    def _years_to_payment(self) -> Floats:
        """The mean years to the end of the year in which what is unpaid will be paid, as far as the oldest age."""
        pattern, step = self.paying.pattern, self.triangle.layout.step / 12
        left = np.maximum(1 - 1 / pattern._factors_to_ultimate(pattern.ages), 0)
        years = divide(np.cumsum(left[:, ::-1], axis=1)[:, ::-1], left) * step + (1 - step) / 2
        column = (np.searchsorted(pattern.ages, self.ages, side="right") - 1).clip(min=0)
        return np.asarray(np.nan_to_num(np.take_along_axis(years, column, axis=1)).clip(*WAITING_YEARS))

    def _volatility(self) -> Floats:
        """(segments,): the standard deviation of the whole origins' log loss ratios, for a year, and at most 1."""
        ratio = divide(self.paid + self.tested.median, 1 if self.exposure is None else self.exposure)
        used = (ratio > 0) & (self.earned == 1)
        logs, count = np.log(np.where(used, ratio, 1)), used.sum(axis=1)
        squares = np.where(used, logs - divide(row_sums(logs), count)[:, None], 0) ** 2
        variance = np.nan_to_num(divide(row_sums(squares), count)) * self.triangle.layout.origins.months / 12
        return np.asarray(np.minimum(np.sqrt(variance), 1))


def _deviation(views: list[Floats]) -> Floats:
    mean = sum(views) / len(views)
    return np.asarray(np.sqrt(sum((view - mean) ** 2 for view in views) / len(views)))


def _unit(block: Floats) -> Floats:
    """(segments,): the largest power of ten of which every amount is a multiple; nil if there is none."""
    amounts, unit = np.nan_to_num(block), np.zeros(len(block))
    rows = np.flatnonzero(amounts.any(axis=1))
    whole = (amounts == np.rint(amounts)).all(axis=1)[rows]
    rows, waiting = rows[~whole], rows[whole]
    for power in range(-3, 7):
        if power == 1:  # Whole numbers need no test until now.
            unit[waiting], rows = 1, np.append(rows, waiting)
        scaled = amounts[rows] / 10.0**power
        rows = rows[(np.abs(scaled - np.rint(scaled)) <= 1e-6 + 1e-14 * np.abs(scaled)).all(axis=1)]
        unit[rows] = 10.0**power
    return unit
