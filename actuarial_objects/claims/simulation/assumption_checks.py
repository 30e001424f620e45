"""Notes on where a loss run contradicts the model's assumptions."""

from __future__ import annotations

import numpy as np

from ...core.days import day_of_month, month_of
from ...core.warnings import labelled
from ...distributions import Distribution
from .closing import ClosingLagModel
from .known import YEAR, KnownClaims


def run_cautions(known: KnownClaims) -> list[str]:
    notes = []
    if not known.is_open.any():
        notes.append("The run has no open claims. If it lists closed claims only, every count is understated.")
    notes += _lag_and_cost(known)
    paid, case = known.paid[0, known.is_open].sum(), known.case[0, known.is_open].sum()
    if paid > 0 and paid > case / 3:
        notes.append(
            f"Open claims have {paid:,.0f} paid and {case:,.0f} reserved. The model pays indemnity at closing, so it "
            "suits partial payments poorly, and the bulk reserve depends heavily on paid_to_date."
        )
    days = known.accident.astype(np.int64)
    _, first, counts = np.unique(month_of(days) % 12 * 32 + day_of_month(days), return_index=True, return_counts=True)
    if len(days) >= 30 and counts.max() > len(days) / 3:
        date = known.run.column("accident_date").iloc[first[counts.argmax()]]
        notes.append(
            f"{counts.max():,} of {len(days):,} accidents are dated {date.day} {date:%B}. If that stands for a date "
            "not known, the report lag and IBNR are wrong."
        )
    if "recoveries" in known.run.fields:
        notes.append("Amounts are gross of recoveries.")
    return notes


def _lag_and_cost(known: KnownClaims) -> list[str]:
    """Unpaid claims often close first, and large ones last."""
    from scipy.stats import spearmanr

    dated = ~np.isnan(known.closing)
    lags, costs = (known.closing - known.report)[dated], known.paid.sum(axis=0)[dated]
    for lag, cost in ((lags, costs), (lags[costs > 0], costs[costs > 0])):
        if len(lag) < 50 or not (np.ptp(lag) and np.ptp(cost)):
            continue
        rank, chance = spearmanr(lag, cost)
        quick, slow = (half.mean() for half in np.array_split(costs[np.argsort(lags, kind="stable")], 2))
        if abs(rank) > 0.1 and chance < 0.01 and rank * (slow - quick) > 0:
            more, effect = ("more", "understate") if rank > 0 else ("less", "overstate")
            return [
                f"Claims that take longer to close cost {more}: the slower half average {slow:,.0f} and the quicker "
                f"{quick:,.0f}, unpaid claims included. The model takes lag and cost as independent, so outcomes and "
                f"severities fitted to closed claims {effect} every part, and the open claims most."
            ]
    return []


def cost_cautions(known: KnownClaims, capped_at: float | None, trend: float) -> list[str]:
    """For an indemnity that is fitted to the run."""
    notes, closed = [], np.round(KnownClaims.read(known.run).paid[0, ~known.is_open], 2)
    if capped_at and (count := np.count_nonzero(closed >= capped_at + 0.5)):
        notes.append(f"indemnity: {count:,} claims closed above capped_at, so the run is not capped there.")
    if not capped_at and closed.max() > 0 and (count := np.count_nonzero(closed == closed.max())) >= 3:
        notes.append(
            f"indemnity: {count:,} claims closed at exactly {closed.max():,.0f} and none above. If the run stops at "
            "that limit or retention, gross amounts are understated: pass capped_at."
        )
    if not trend:
        notes.append("No trend was given, so future claims cost what the closed claims did.")
    return notes


def lag_cautions(known: KnownClaims, report: Distribution, closing: Distribution | ClosingLagModel) -> list[str]:
    notes = []
    for name, lag in (("report_lag", report), ("closing_lag", closing)):
        if isinstance(lag, Distribution) and (late := lag.survival(50 * YEAR)) > 0.001:
            notes.append(f"{name}: {late:.1%} of lags exceed 50 years. Simulated lags stop at 100.")
    beyond = np.count_nonzero(report.survival(known.report - known.accident - known.resolution) < 0.001)
    if beyond > max(5, 0.05 * len(known.report)):
        notes.append(f"report_lag: {beyond:,} claims took longer than 99.9% of its lags. Check that it is in days.")
    notes += [labelled("closing_lag", note) for note in getattr(closing, "notes", ())]
    if isinstance(closing, Distribution) and (found := np.count_nonzero(known.is_open)):
        due = closing.survival(known.valuation + 0.5 - known.report).sum()
        if abs(found - due) > max(4 * np.sqrt(due + 1), 0.25 * due):
            notes.append(f"closing_lag: it implies {due:,.0f} open claims, and the run has {found:,}.")
    return notes
