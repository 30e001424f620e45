"""``JoinRecoveries``: salvage and subrogation from a table of their own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.dates import DateOrder
from ..core.errors import DataError, listing
from ..core.table import Table
from ..core.warnings import Concern, warning
from .inspection import positions_in
from .repair import Repair

if TYPE_CHECKING:
    from .repair_log import Draft


class JoinRecoveries(Repair):
    """Give each claim the recoveries received by each valuation.

    They are added up by claim before the join, and go to one row of it, so that neither side is counted twice.
    """

    #: A frame with a row for each amount received.
    recoveries: Table
    #: Its columns. With no dates, it can be joined to only one run.
    claim_id: str = "claim_id"
    amount: str = "amount"
    date: str | None = "date"
    date_order: DateOrder | None = None
    #: What to do where a run has recoveries already: "replace" them if the table repeats them, or "add" to them.
    existing: Literal["replace", "add"] | None = None

    def _mend(self, drafts: list[Draft]) -> None:
        from ..intake.columns import Columns
        from ..intake.days import Days, read_days, settle_order
        from ..intake.loss_runs.texts import read_identifiers

        columns = Columns(self.recoveries.to_frame(), date_order=self.date_order)
        ids, amounts = (
            read_identifiers(columns, columns.find(self.claim_id)),
            columns.numbers(columns.find(self.amount)),
        )
        dates: Days = np.full(len(ids), np.datetime64(drafts[0].valued_at, "s"))
        if self.date is not None:
            settle_order(columns, [columns.find(self.date)])
            dates = read_days(columns, columns.find(self.date)).days
        elif len(drafts) > 1:
            raise DataError("Recoveries with no dates cannot be placed among several valuations; pass date=.")
        for name, blank in ((self.amount, np.isnan(amounts)), (self.date, np.isnat(dates))):
            if blank.any():
                columns.fail("the value is missing", int(blank.argmax()), name)
        if amounts.sum() < 0:
            amounts = 0.0 - amounts
            columns.notes.append("Recoveries are written as negative amounts, and their sign was turned.")

        for draft in drafts:
            held = draft.amounts("recoveries") if "recoveries" in draft.claims else np.zeros(len(draft))
            if held.any() and self.existing is None:
                raise DataError(
                    f"The run at {draft.valued_at} has recoveries already; pass existing='replace' or 'add'."
                )
            rows, due = positions_in(ids, draft.claims["claim_id"]), dates <= np.datetime64(draft.valued_at)
            totals = np.bincount(rows[due & (rows >= 0)], amounts[due & (rows >= 0)], len(draft))
            draft.claims["recoveries"] = held
            draft.notes += columns.notes
            draft.set(
                np.ones(len(draft), dtype=bool), "recoveries", np.round(totals + held * (self.existing == "add"), 8)
            )
            if (stray := due & (rows < 0)).any():
                text = (
                    f"Recoveries of {amounts[stray].sum():,.2f} were left out, since the run lacks their claims: "
                    f"{listing(dict.fromkeys(ids[stray]))}."
                )
                draft.notes.append(warning(text, Concern.DATA))
        if (later := ~due).any():
            drafts[-1].notes.append(f"Recoveries of {amounts[later].sum():,.2f} came after the last valuation.")

    def __repr_args__(self) -> Any:
        return [
            (name, f"{len(value):,} rows" if name == "recoveries" else value) for name, value in super().__repr_args__()
        ]
