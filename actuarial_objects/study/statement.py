"""``Statement``: the figures that are signed, from the selected reserves to the provision and next period's funding."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, field_validator

from ..core.arrays import Floats, divide
from ..core.errors import DataError
from ..core.html import readable
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.table import Table
from ..core.warnings import Concern, WarningNote, labelled
from ..finance import Allocation, AllocationResult, CashFlows, Discount, DiscountResult, Funding, FundingResult
from ..finance.cash_flows.payments import holds_incurred
from ..model.vector import Vector
from ..reserving import (
    CalibratedRange,
    RangeResult,
    UltimateSelectionResult,
    UnallocatedExpense,
    UnallocatedExpenseResult,
)
from ..reserving.results import total_of_known

if TYPE_CHECKING:
    import pandas as pd


class StatementResult(Result):
    """The liability by segment and in total, and each step behind it. A step that was not asked for is None."""

    #: A row for each segment. ``summary()`` describes the columns.
    amounts: Table
    #: The same columns for all segments together. Its margin allows for their not all going wrong at once.
    total: Mapping[str, float]
    unallocated: UnallocatedExpenseResult | None = None
    #: The present values of the unpaid losses. Its ``inputs["cash_flows"]`` has the payments.
    discounted: DiscountResult | None = None
    range: RangeResult | None = None
    funding: FundingResult | None = None
    allocation: AllocationResult | None = None

    @property
    def reserves(self) -> UltimateSelectionResult:
        reserves: UltimateSelectionResult = self.inputs["reserves"]
        return reserves

    def totals(self) -> pd.DataFrame:
        """The rows of ``summary()`` without that of the total."""
        return readable(self.amounts.to_frame())

    def summary(self) -> pd.DataFrame:
        """A row for each segment, and one for their total.

        ``case`` + ``ibnr`` = ``unpaid``, the losses unpaid on accidents to date. ``unallocated`` expense brings that to
        the ``liability``. The ``discount``, which is negative, and the ``margin`` for the confidence level bring that
        to the ``provision``. ``unearned`` is the rest of a running period's ultimate, and is in none of them.
        """
        import pandas as pd

        frame, names = self.totals(), self.reserves.ultimate.dimensions
        if len(frame) == 1:
            return frame
        labels = {name: "" if position else "Total" for position, name in enumerate(names)}
        whole = pd.DataFrame([{**labels, **self.total}])
        return readable(pd.concat([frame.astype(dict.fromkeys(names, object)), whole], ignore_index=True))

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30, na_rep="?", float_format="{:z,.0f}".format)

    def __repr__(self) -> str:
        return super().__repr__().replace(f"StatementResult of {self.method!r}", "Statement of the liability", 1)


class Statement(Method):
    """What is stated beside the selected reserves. Each part is optional.

    Unallocated expense is taken to be paid, and to vary, in step with the unpaid losses. So it is discounted by their
    factor, and the margin is their quantile less their mean, scaled from them to the discounted liability.
    """

    #: Unallocated expense. A bare number is its ratio to the losses under the classical rule.
    unallocated: UnallocatedExpense | None = None
    #: A bare number is one annual rate, such as 0.03.
    discount: Discount | None = None
    #: When the unpaid losses are paid; by default as the selection's methods on paid losses have it.
    payments: CashFlows = Field(default_factory=CashFlows)
    #: The probability that the provision suffices, such as 0.75.
    confidence: float | None = None
    #: The distribution that the confidence level is read from.
    range: CalibratedRange = Field(default_factory=CalibratedRange)
    #: The cost of the next period's accidents.
    funding: Funding | None = None
    #: How that funding is shared among members.
    allocation: Allocation | None = None

    @field_validator("unallocated", "discount", mode="before")
    @classmethod
    def _a_bare_number(cls, given: Any, info: Any) -> Any:
        if isinstance(given, str):
            raise ValueError(f"a rate is a bare decimal, such as 0.03 for 3%, unlike {given!r}")
        if isinstance(given, bool) or not isinstance(given, int | float):
            return given
        return {"ratio" if info.field_name == "unallocated" else "curve": given}

    @field_validator("confidence")
    @classmethod
    def _a_probability(cls, level: float | None) -> float | None:
        if level is not None and not 0 < level < 1:
            raise ValueError(f"a confidence level is a decimal, such as 0.75 for 75%, unlike {level:g}")
        return level

    @field_validator("allocation")
    @classmethod
    def _has_funding(cls, allocation: Allocation | None, info: Any) -> Allocation | None:
        if allocation is not None and "funding" in info.data and info.data["funding"] is None:
            raise ValueError("there is no funding to allocate; give that too")
        return allocation

    def fit(
        self,
        reserves: UltimateSelectionResult,
        member_losses: Vector | None = None,
        member_exposure: Vector | None = None,
    ) -> StatementResult:
        """An allocation needs the incurred losses and the exposure by member. A study supplies both."""
        require(self, "reserves", reserves, UltimateSelectionResult)
        members = {"member_losses": member_losses, "member_exposure": member_exposure}
        for name, vector in members.items():
            if vector is not None:
                require(self, name, vector, Vector)
        steps: dict[str, Any] = {}
        if self.unallocated is not None:
            steps["unallocated"] = self.unallocated.fit(reserves)
        if self.discount is not None:
            steps["discounted"] = self.discount.fit(self.payments.replace(of="liability").fit(reserves))
        if self.confidence is not None:
            steps["range"] = self.range.replace(of="liability").fit(reserves)
        if self.funding is not None:
            steps["funding"] = self.funding.fit(reserves)
        if self.allocation is not None:
            if member_losses is None or member_exposure is None:
                raise DataError(f"The allocation needs the losses and the exposure by {self.allocation.by}.")
            steps["allocation"] = self.allocation.fit(steps["funding"], member_losses, member_exposure)
        notes = _notes_of(reserves, steps)
        amounts, total = self._amounts(reserves, steps, notes)
        return StatementResult(
            method=self,
            inputs={"reserves": reserves, **{name: each for name, each in members.items() if each is not None}},
            amounts=Table(reserves.ultimate.segments.to_frame().assign(**amounts)),
            total=total,
            **steps,
            **notes.fields(),
        )

    def _amounts(
        self, reserves: UltimateSelectionResult, steps: Mapping[str, Any], notes: Notes
    ) -> tuple[dict[str, Floats], dict[str, float]]:
        unknown = np.isnan(reserves.ultimate.block)
        amounts = {
            name: total_of_known(each, unknown)
            for name, each in reserves._liability_parts(reserves._unearned()).items()
        }
        unpaid, unearned = amounts["unpaid"], amounts.pop("unearned")
        if "unallocated" in steps:
            by_origin = steps["unallocated"].unpaid.block
            amounts["unallocated"] = total_of_known(by_origin, unknown | np.isnan(by_origin))
        expense = amounts.get("unallocated", np.zeros(unpaid.shape))
        value = amounts["liability"] = unpaid + expense
        factor = np.ones(unpaid.shape)
        if "discounted" in steps:
            factor = _average_factor(steps["discounted"])
            present = total_of_known(steps["discounted"].discounted.block, unknown)
            amounts["discount"] = present - unpaid + expense * (factor - 1)
            value = value + amounts["discount"]
        # Every column adds the same segments, so a part that one of them lacks is unknown in the total too.
        counted = ~np.isnan(unpaid)
        total = {name: float(each[counted].sum()) if counted.any() else np.nan for name, each in amounts.items()}
        if self.confidence is not None:
            spread, size = steps["range"], np.nansum(np.abs(reserves.unpaid.block), axis=1)
            # Origins' reserves may nearly cancel, so the expense is measured against their sizes and not their sum.
            scale = factor * (1 + np.nan_to_num(divide(expense, size)).clip(0, 1))
            amounts["margin"] = (spread.quantile(self.confidence) - unpaid) * scale
            overall = np.average(scale, weights=size) if size.any() else 1
            total["margin"] = float((spread.total_quantile(self.confidence) - total["unpaid"]) * overall)
            notes.warn("The margin is negative, because that percentile lies below the mean", amounts["margin"] < 0)
            notes.warn("The margin is unknown", np.isnan(amounts["margin"]) & ~np.isnan(unpaid))
        if "discount" in amounts or "margin" in amounts:
            amounts["provision"] = value + amounts.get("margin", 0)
            total["provision"] = total["liability"] + total.get("discount", 0) + total.get("margin", 0)
        if np.nan_to_num(unearned).any():
            amounts["unearned"], total["unearned"] = unearned, float(np.nansum(unearned))
        return amounts, total


def _average_factor(discounted: DiscountResult) -> Floats:
    """(segments,): the periods' discount factors, weighted by the size of the payments or recoveries in each."""
    sizes = np.abs(np.nan_to_num(discounted.inputs["cash_flows"].payments.block))
    return np.nan_to_num(divide((sizes * discounted.factors).sum(axis=1), sizes.sum(axis=1)), nan=1)


_LABELS = {"unallocated": "Unallocated expense", "discounted": "Discount", "range": "Range"}


def _notes_of(reserves: UltimateSelectionResult, steps: Mapping[str, Result]) -> Notes:
    """The reserves' notes, and what each step adds to them."""
    notes = Notes(reserves.ultimate.segments)
    if holds_incurred(reserves.inputs["triangle"]) and reserves.incurred is None:
        text = "Incurred losses stand in for paid, so the liability is IBNR alone and leaves out the case reserves."
        notes.warn(text, concern=Concern.DATA)
    notes.include(reserves)
    for name, step in steps.items():
        for note in step.notes:
            bare = (
                note.partition(": ")[2] if note.startswith(("Triangle:", "Incurred:", "Exposure:", "Losses:")) else note
            )
            said = (own for own in reserves.notes if isinstance(own, WarningNote) or not isinstance(note, WarningNote))
            if note not in reserves.notes and not any(bare in own for own in said):
                notes.add(labelled(_LABELS.get(name, name.capitalize()), note))
    return notes
