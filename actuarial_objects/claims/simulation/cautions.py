"""Notes on where a loss run contradicts the model's assumptions."""

from __future__ import annotations

import numpy as np

from ...model.distributions import Distribution
from ...model.policies.days import day_of_month, month_of
from .closing import ClosingLagModel
from .known import YEAR, KnownClaims


def run_cautions(known: KnownClaims) -> list[str]:
    from scipy.stats import spearmanr

    notes, cost = [], known.paid.sum(axis=0)
    if not known.is_open.any():
        notes.append("The run has no open claims. If it lists closed claims only, every count is understated.")
    rows = ~np.isnan(known.closing) & (cost > 0)
    lag = (known.closing - known.report)[rows]
    if len(lag) >= 50 and np.ptp(lag) and np.ptp(cost[rows]):
        rank, chance = spearmanr(lag, cost[rows])
        if rank > 0.1 and chance < 0.01:
            notes.append(
                f"Claims that take longer to close cost more (rank correlation {rank:.2f}). The model takes the two as "
                "independent, so a severity fitted to closed claims understates the reserves."
            )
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
    if isinstance(closing, Distribution) and (found := np.count_nonzero(known.is_open)):
        due = closing.survival(known.valuation + 0.5 - known.report).sum()
        if abs(found - due) > max(4 * np.sqrt(due + 1), 0.25 * due):
            notes.append(f"closing_lag: it implies {due:,.0f} open claims, and the run has {found:,}.")
    return notes
