"""Notes on where a loss run contradicts the model's assumptions."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, divide
from ...core.days import day_of_month, month_of
from ...core.warnings import Concern, labelled, warning
from ...distributions import Distribution
from .closing import ClosingLagModel
from .known import YEAR, KnownClaims

#: How the warning about partial payments ends. A simulation that allows for them leaves that warning out.
PAID_AT_CLOSING = "Simulate with paid_to_date='gradual' and case_reserves='calibrate'."

_BY_LAG = "Pass ClaimModel(cost_by_lag=True)."


def run_cautions(known: KnownClaims) -> list[str]:
    notes = []
    if not known.is_open.any():
        text = "The run has no open claims. If it lists closed claims only, every count is understated."
        notes.append(warning(text, Concern.DATA))
    paid, case = known.paid[0, known.is_open].sum(), known.case[0, known.is_open].sum()
    if paid > 0 and paid > case / 3:
        text = (
            f"Open claims have {paid:,.0f} paid and {case:,.0f} reserved. The model pays indemnity at closing, so it "
            f"suits partial payments poorly. {PAID_AT_CLOSING}"
        )
        notes.append(warning(text))
    days = known.accident.astype(np.int64)
    _, first, counts = np.unique(month_of(days) % 12 * 32 + day_of_month(days), return_index=True, return_counts=True)
    if len(days) >= 30 and counts.max() > len(days) / 3:
        date = known.run.column("accident_date").iloc[first[counts.argmax()]]
        text = (
            f"{counts.max():,} of {len(days):,} accidents are dated {date.day} {date:%B}. If that stands for a date "
            "not known, the report lag and IBNR are wrong."
        )
        notes.append(warning(text, Concern.DATA))
    if "recoveries" in known.run.fields:
        notes.append("Amounts are gross of recoveries.")
    return notes


def lag_and_cost(known: KnownClaims) -> list[str]:
    """Unpaid claims often close first, and large ones last."""
    from scipy.stats import spearmanr

    dated = ~np.isnan(known.closing)
    if not dated.any():
        return _open_against_closed(known)
    lags, costs = (known.closing - known.report)[dated], known.paid.sum(axis=0)[dated]
    for lag, cost in ((lags, costs), (lags[costs > 0], costs[costs > 0])):
        if len(lag) < 50 or not (np.ptp(lag) and np.ptp(cost)):
            continue
        rank, chance = spearmanr(lag, cost)
        quick, slow = (half.mean() for half in np.array_split(costs[np.argsort(lags, kind="stable")], 2))
        if abs(rank) > 0.1 and chance < 0.01 and rank * (slow - quick) > 0:
            more, effect = ("more", "understate") if rank > 0 else ("less", "overstate")
            text = (
                f"Claims that take longer to close cost {more}: the slower half average {slow:,.0f} and the quicker "
                f"{quick:,.0f}, unpaid claims included. The model takes lag and cost as independent, so outcomes and "
                f"severities fitted to closed claims {effect} every part, and the open claims most. {_BY_LAG}"
            )
            return [warning(text)]
    return []


def _open_against_closed(known: KnownClaims) -> list[str]:
    """With no close dates, the same shows in open claims that are already far larger than the closed ones."""
    from scipy.stats import mannwhitneyu

    opened, closed = (known.paid + known.case).sum(axis=0)[known.is_open], known.paid.sum(axis=0)[~known.is_open]
    if min(len(opened), len(closed)) < 20 or opened.mean() <= 1.5 * closed.mean():
        return []
    text = (
        f"Claims that take longer to close cost more: the open ones average {opened.mean():,.0f} incurred and the "
        f"closed {closed.mean():,.0f}. Severities fitted to closed claims understate every part. {_BY_LAG}"
    )
    return [warning(text)] if mannwhitneyu(opened, closed, alternative="greater").pvalue < 0.01 else []


def cost_cautions(known: KnownClaims, capped_at: float | None, trended: bool) -> list[str]:
    """For an indemnity that is fitted to the run."""
    notes, closed = [], np.round(KnownClaims.read(known.run).paid[0, ~known.is_open], 2)
    if capped_at and (count := np.count_nonzero(closed >= capped_at + 0.5)):
        notes.append(warning(f"indemnity: {count:,} claims closed above capped_at, so the run is not capped there."))
    if not capped_at and closed.max() > 0 and (count := np.count_nonzero(closed == closed.max())) >= 3:
        text = (
            f"indemnity: {count:,} claims closed at exactly {closed.max():,.0f} and none above. If the run stops at "
            "that limit or retention, gross amounts are understated: pass capped_at."
        )
        notes.append(warning(text, Concern.DATA))
    if not trended:
        notes.append("No trend was given, so future claims cost what the closed claims did.")
    return notes


def lag_cautions(known: KnownClaims, report: Distribution, closing: Distribution | ClosingLagModel) -> list[str]:
    notes = []
    for name, lag in (("report_lag", report), ("closing_lag", closing)):
        if isinstance(lag, Distribution) and (late := lag.survival(50 * YEAR)) > 0.001:
            notes.append(warning(f"{name}: {late:.1%} of lags exceed 50 years. Simulated lags stop at 100."))
    beyond = np.count_nonzero(report.survival(known.report - known.accident - known.resolution) < 0.001)
    if beyond > max(5, 0.05 * len(known.report)):
        text = f"report_lag: {beyond:,} claims took longer than 99.9% of its lags. Check that it is in days."
        notes.append(warning(text))
    notes += [labelled("closing_lag", note) for note in getattr(closing, "notes", ())]
    if isinstance(closing, Distribution) and (found := np.count_nonzero(known.is_open)):
        due = closing.survival(known.valuation + 0.5 - known.report).sum()
        if abs(found - due) > max(4 * np.sqrt(due + 1), 0.25 * due):
            text = f"closing_lag: it implies {due:,.0f} open claims, and the run has {found:,}."
            notes.append(warning(text, Concern.ASSUMPTION))
    return notes


def unheeded_reserves(
    severities: list[Distribution], exceeds: Floats, levels: Floats, incurred: Floats, case: Floats
) -> list[str]:
    """A known large claim is simulated as an average one, unless its case reserve is heeded."""
    rare = np.zeros(case.shape[1], dtype=bool)
    for cost, severity in enumerate(severities):
        beyond, given = (severity.survival(x[cost] / levels[cost]) for x in (incurred - 0.01, exceeds))
        rare |= (case[cost] > 0) & (beyond <= 0.01 * given)
    if not rare.any():
        return []
    text = (
        f"{rare.sum():,} open claims, with {case[:, rare].sum():,.0f} reserved, have under a 1% chance in the "
        "model of reaching their incurred. Case reserves were ignored; case_reserves='calibrate' heeds them."
    )
    return [warning(text)]


def lifted_by_payments(
    severities: list[Distribution], exceeds: Floats, levels: Floats, chances: Floats, weights: Floats
) -> list[str]:
    """Where expense is paid as a claim goes along, truncation at what is paid can add half to the open claims."""
    if not exceeds.any() or not all(0 < severity.mean() < np.inf for severity in severities):
        return []
    weights = weights / weights.sum(axis=0)
    paying = [[1, 2, 3]] if len(severities) == 1 else [[2, 3], [1, 3]]
    usual = given = 0.0
    for severity, outcomes, level, paid in zip(severities, paying, levels, exceeds, strict=True):
        floor = paid / level
        further = np.nan_to_num(divide(severity.layer_cost(attachment=floor), severity.survival(floor)))
        usual += chances[outcomes].sum() * severity.mean() * level.sum()
        given += weights[outcomes].sum(axis=0) @ (paid + further * level)
    if not given > 1.1 * usual > 0:
        return []
    text = (
        f"Drawn above what they have been paid, the open claims cost {given / usual - 1:.0%} more than as many "
        "average claims. That is cautious: a payment raises a claim's expected cost, and the lack of one does not "
        "lower it. If claims are paid as they go along, pass paid_to_date='gradual'."
    )
    return [warning(text)]
