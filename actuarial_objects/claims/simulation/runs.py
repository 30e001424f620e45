"""One iteration of a simulation as a loss run."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from ...core.table import Table
from ...model.losses import LossRun
from .known import KnownClaims
from .model import COSTS
from .settling import Lives


def as_loss_run(known: KnownClaims, opened: Lives, new: Lives, iteration: int, parts: Any) -> LossRun:
    """Every claim at its ultimate cost, valued at the end of the year in which the last one closes."""
    import pandas as pd

    from ...intake.loss_runs.texts import as_statuses

    mine, fresh, source = opened.iteration == iteration, new.iteration == iteration, known.run.to_frame()
    count, closing, paid = int(fresh.sum()), known.closing.copy(), known.paid[: len(new.costs)].copy()
    closing[known.is_open] = opened.closing[mine]
    paid[:, known.is_open] = [cost[mine] for cost in opened.costs]
    paid = np.hstack([paid, [cost[fresh] for cost in new.costs]])
    names = pd.Series([f"simulated {number}" for number in range(1, count + 1)], dtype=source["claim_id"].dtype)
    columns: dict[str, Any] = {
        field: pd.concat([source[field], names], ignore_index=True)
        for field in ("claim_id", "occurrence_id")
        if field in source
    }
    for field, old, drawn in (
        ("accident_date", known.accident, new.accident),
        ("report_date", known.report, new.report),
        ("close_date", closing, new.closing),
    ):
        columns[field] = (np.r_[old, drawn[fresh]] * 86_400).astype("M8[s]")
    total = paid.sum(axis=0)
    columns["status"] = as_statuses(["closed"]).take(np.zeros(len(total), dtype=int))
    columns |= {"paid": total, "case_reserve": np.zeros(len(total)), "incurred": total}
    if len(paid) > 1:
        for whole in ("paid", "incurred"):
            columns |= {f"{whole}_{name}": cost for name, cost in zip(COSTS, paid, strict=True)}
    columns["part"] = [*np.where(known.is_open, "open", "closed").tolist(), *parts.tolist()]
    columns["paid_at_valuation"] = np.r_[known.paid.sum(axis=0), np.zeros(count)]
    last = int(np.nanmax(np.r_[closing, new.closing[fresh], known.valuation]))
    return LossRun(
        valued_at=dt.date((dt.date(1970, 1, 1) + dt.timedelta(days=last)).year, 12, 31),
        table=Table(pd.DataFrame(columns)),
        source_rows=np.r_[known.run.source_rows, np.full(count, -1)],
        mapping=known.run.mapping.replace(columns={}),
    )
