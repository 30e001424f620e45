"""The claims of a loss run as checked arrays. Dates are days since 1970-01-01."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.days import day_number, day_of_month, first_day, month_of
from ...core.errors import DataError, listing
from ...core.warnings import Concern, warning
from ...intake.loss_runs.fields import OPEN, STATUSES, cents
from ...model.losses import LossHistory, LossRun

YEAR = 365.25
_MEND = "Mend or remove such rows; the QualityShield lists them"


@dataclass(frozen=True)
class KnownClaims:
    #: The run without its incidents.
    run: LossRun
    valuation: int
    accident: Floats
    report: Floats
    #: NaN where the claim is open or the date is not coded.
    closing: Floats
    is_open: Mask
    #: Each is (2, claims): indemnity, then expense. Without a split, all is indemnity.
    paid: Floats
    case: Floats
    is_split: bool
    #: The days to which dates are rounded: 1, or a month's.
    resolution: float
    notes: tuple[str, ...]
    #: The runs before this one, if a history was given.
    earlier: tuple[LossRun, ...]

    @classmethod
    def read(cls, losses: LossRun | LossHistory, split: bool = True) -> KnownClaims:
        notes: list[str] = []
        run = _without_incidents(latest_of(losses), notes)
        valuation, is_open = day_number(run.valued_at), np.asarray(run.column("status").isin(OPEN))
        accident, report = _days(run, "accident_date"), _days(run, "report_date")
        closing = _days(run, "close_date") if "close_date" in run.fields else np.full(len(run), np.nan)
        closing[is_open] = np.nan
        repeated = run._repeated
        # Where the source numbers only occurrences, claims share a number, and cannot be followed through a history.
        if repeated.any() and run._occurrence_field == "claim_id" and isinstance(losses, LossRun):
            text = f"{repeated.sum():,} rows repeat an occurrence number, and each was taken as another claim of it."
            notes.append(warning(text, Concern.DATA))
            repeated = run.to_frame().duplicated().to_numpy()
        for wrong, problem in (
            (repeated, "repeats an earlier claim_id"),
            (np.isnan(accident), "has no accident date"),
            (np.isnan(report), "has no report date"),
            (report < accident, "is reported before its accident"),
            (report > valuation, f"is reported after the valuation date, {run.valued_at}"),
            (closing < report, "is closed before it was reported"),
            (closing > valuation, f"is closed after the valuation date, {run.valued_at}"),
        ):
            refuse(run, wrong, problem)
        dates, resolution = np.array([accident, report, closing]), 1.0
        if _only_months(dates[~np.isnan(dates)].astype(np.int64)):
            middles = first_day(month_of(np.nan_to_num(dates).astype(np.int64))) + 14
            dates, resolution = np.where(np.isnan(dates), np.nan, np.minimum(middles, valuation)), YEAR / 12
            notes.append("The dates give only the month, so each was taken as its month's middle.")
        split = split and "paid_expense" in run.fields
        paid, case = _amounts(run, "paid", split), np.zeros((2, len(run)))
        if "case_reserve" in run.fields:
            case = _amounts(run, "case_reserve", split)
        elif is_open.any():
            notes.append("The run has no case reserves, so the bulk reserve is all that is unpaid on open claims.")
        if count := np.count_nonzero(~is_open & (cents(case.sum(axis=0)) != 0)):
            text = f"{count:,} closed claims have a case reserve, and were taken as settled at their paid."
            material = abs(case[:, ~is_open].sum()) > 0.01 * abs(case.sum())
            notes.append(warning(text, Concern.DATA) if material else text)
        if count := np.count_nonzero((cents(paid) < 0).any(axis=0)):
            notes.append(f"{count:,} claims have a negative amount paid, which counts as no payment.")
        paid, earlier = np.maximum(paid, 0), losses.runs[:-1] if isinstance(losses, LossHistory) else ()
        accident, report, closing = dates
        return cls(
            run, valuation, accident, report, closing, is_open, paid, case, split, resolution, tuple(notes), earlier
        )

    @cached_property
    def lag_bounds(self) -> Floats:
        """(2, claims): the fewest and the most days from report to closing. A close date makes the two the same.

        Without one, a claim closed after the last run that did not show it closed, and by the run after that.
        """
        from ...model.losses.grouping import number_claims

        after, by = np.full(len(self.report), -np.inf), np.full(len(self.report), self.valuation + 0.5)
        undated = np.isnan(self.closing) & ~self.is_open
        earlier = [run for run in self.earlier if "status" in run.fields and run._is_identified]
        if earlier and undated.any() and self.run._is_identified:
            *before, now = number_claims([*earlier, self.run])
            stays = undated & (now >= 0)
            for run, numbers in zip(earlier[::-1], before[::-1], strict=True):
                day = day_number(run.valued_at) + 0.5
                is_closed = np.isin(now, numbers[np.asarray(run.column("status") == "closed")]) & (self.report < day)
                # A claim that an earlier run lacks may have been closed already, so that sets no bound.
                was_open = np.isin(now, numbers[np.asarray(run.column("status").isin(OPEN))])
                after[stays & was_open] = day
                stays &= ~was_open
                by[stays & is_closed] = day
        after[self.is_open], by[self.is_open] = self.valuation + 0.5, np.inf
        bounds = np.where(np.isnan(self.closing), [after, by], self.closing)
        return np.asarray(np.maximum(bounds - self.report, 0))

    @property
    def has_paid(self) -> Mask:
        """(2, claims): whether at least a cent of indemnity, and of expense, has been paid."""
        return cents(self.paid) > 0

    def periods(self, starts: Ints, ends: Ints) -> Ints:
        """The exposure period of each claim's accident."""
        period = np.searchsorted(starts, self.accident, "right") - 1
        outside = (period < 0) | (self.accident >= ends[period])
        advice = "Give an exposure for every accident period, or leave such claims out with run.take"
        refuse(self.run, outside, "has an accident date outside the exposure's periods", advice)
        return period


def latest_of(losses: LossRun | LossHistory) -> LossRun:
    return losses.latest() if isinstance(losses, LossHistory) else losses


def refuse(run: LossRun, wrong: Mask, problem: str, advice: str = _MEND) -> None:
    if len(rows := np.flatnonzero(wrong)):
        ids = run.column("claim_id")
        others = f" So it is with {listing(ids.iloc[rows[1:]])}." if len(rows) > 1 else ""
        raise DataError(f"{run._describe(rows[0])}: claim {ids.iloc[rows[0]]} {problem}.{others} {advice}.")


def _without_incidents(run: LossRun, notes: list[str]) -> LossRun:
    status = run.column("status")
    refuse(run, ~np.asarray(status.isin(STATUSES)), "has a status that is neither open nor closed")
    if (incident := np.asarray(status == "incident")).any():
        run = run.take(~incident)
        notes.append(f"{incident.sum():,} incidents were left out: those that become claims are part of IBNR.")
    if not len(run):
        raise DataError(f"{run._describe()} has no claims.")
    return run


def _days(run: LossRun, field: str) -> Floats:
    dates = run.column(field).to_numpy().astype("M8[D]")
    return np.where(np.isnat(dates), np.nan, dates.view(np.int64))


def _only_months(days: Any) -> bool:
    distinct = np.unique(days)
    return len(distinct) >= 6 and any((day_of_month(distinct + shift) == 1).all() for shift in (0, 1, -14))


def _amounts(run: LossRun, total: str, split: bool) -> Floats:
    whole = run.column(total).to_numpy(dtype=np.float64)
    refuse(run, np.isnan(whole), f"has no {total} amount")
    part = f"{total}_expense"
    expense = np.nan_to_num(run.column(part).to_numpy(dtype=np.float64)) if split and part in run.fields else 0 * whole
    return np.array([whole - expense, expense])
