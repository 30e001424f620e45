"""Fits the report and closing lags, of which a loss run shows only those that have had time to end."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ...core.arrays import Floats
from ...core.errors import DataError
from ...distributions import ConvergenceError, DistributionFitResult
from ...distributions.fitting import DistributionMethod, is_vague
from .known import KnownClaims

ClosingFit = Literal["truncated", "censored"]


def fit_report_lag(method: DistributionMethod, known: KnownClaims) -> DistributionFitResult:
    return method.fit(**_truncated(known, known.accident, known.report))


def fit_closing_lag(
    method: DistributionMethod, known: KnownClaims, way: ClosingFit | None, notes: list[str]
) -> DistributionFitResult:
    dated = ~np.isnan(known.closing)
    if not dated.any():
        if way == "truncated" or known.is_open.all() or not known.is_open.any():
            raise DataError(
                "No claim has a close date, so state the distribution, in days. The statuses alone can give it, if "
                "some claims are open and some closed, and closing_fit is not 'truncated'."
            )
        notes.append(
            "closing_lag: no claim has a close date, so it was fitted to which claims were open in each run. That "
            "assumes that every reported claim is listed, and that claims close no faster now than they did."
        )
        way = "censored"
    closed = _truncated(known, known.report[dated], known.closing[dated])
    if way != "censored":
        may_fall_back = way is None and known.is_open.any()
        try:
            fit = method.fit(**closed)
            if not (may_fall_back and is_vague(fit)):
                if count := np.count_nonzero(~dated & ~known.is_open):
                    notes.append(f"closing_lag: {count:,} closed claims have no close date, and were left out.")
                return fit
        except ConvergenceError:
            if not may_fall_back:
                raise
        notes.append(
            "closing_lag: closed claims alone do not determine it, so open claims were fitted too, as censored. "
            "That assumes that the run holds every reported claim, open or closed."
        )
    fewest, most = known.lag_bounds[:, ~dated]
    return method.fit(np.r_[closed["values"], fewest], up_to=np.r_[closed["up_to"], most])


def _truncated(known: KnownClaims, start: Floats, end: Floats) -> dict[str, Any]:
    """Dates are rounded, so each lag is a range; a same-day lag then has a likelihood under every family."""
    available, half = known.valuation + 0.5 - start, known.resolution / 2
    values = np.maximum(end - start - half, 0)
    return {"values": values, "up_to": end - start + half, "truncated_above": available}
