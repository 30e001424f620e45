"""What each claim adds to a triangle: an amount, net or in a layer, or a count."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import DataError, check_choice
from ...intake.loss_runs.fields import AMOUNTS, OPEN, STATUSES, cents
from .claim_rows import ClaimRows
from .grouping import occurrences_of

COUNTS = ("reported_count", "open_count", "closed_count", "closed_with_payment_count", "reopened_count")


@dataclass(frozen=True)
class Measure:
    name: str
    net: bool = False
    limit: float | None = None
    attachment: float = 0.0
    per: str = "claim"

    def __post_init__(self) -> None:
        check_choice("measure", self.name, (*AMOUNTS, *COUNTS))
        check_choice("per", self.per, ("claim", "occurrence"))
        check_choice("net", self.net, (True, False))
        if self.limit is not None and not (isinstance(self.limit, numbers.Real) and self.limit > 0):
            raise DataError(f"limit={self.limit!r} must be an amount above zero.")
        if not (isinstance(self.attachment, numbers.Real) and 0 <= self.attachment < np.inf):
            raise DataError(f"attachment={self.attachment!r} must be an amount of zero or more.")
        if self.net and self.name not in ("paid", "case_reserve", "incurred", *COUNTS):
            raise DataError(f"Recoveries are not split by part, so {self.name} cannot be net of them.")
        if self.is_layer and self.name == "recoveries":
            raise DataError("A layer applies to losses; for its recoveries, take the net triangle from the gross one.")

    @property
    def is_layer(self) -> bool:
        return self.limit is not None or self.attachment > 0

    def notes(self) -> list[str]:
        lines = ["Amounts are net of recoveries."] if self.net else []
        if self.name in COUNTS:
            which = f" with incurred above {self.attachment:,.10g}" if self.attachment else ""
            return [*lines, f"These count {self.per}s{which}."] if which or self.per != "claim" else lines
        if self.is_layer:
            width = "unlimited" if self.limit is None else f"limited to {self.limit:,.10g}"
            above = f" in excess of {self.attachment:,.10g}" if self.attachment else ""
            lines.append(f"Amounts are {width}{above} for each {self.per}.")
        return lines

    def of(self, run: ClaimRows) -> Floats:
        """One value for each row. An occurrence's amount is shared pro rata, and its count is on all its rows."""
        group, size = occurrences_of(run) if self.per == "occurrence" else (np.arange(len(run)), len(run))
        if self.name == "reported_count" and self.per == "claim" and not self.attachment:
            return np.ones(size)
        if self.name in COUNTS:
            return self._count(run, group, size)
        if not self.is_layer:
            return self._amount(run, self.name)
        if not self.name.startswith("case_reserve"):
            return self._layered(run, self.name, group, size)
        incurred, paid = (self.name.replace("case_reserve", total) for total in ("incurred", "paid"))
        return self._layered(run, incurred, group, size) - self._layered(run, paid, group, size)

    def _amount(self, run: ClaimRows, field: str) -> Floats:
        amounts: Floats = run.column(field).to_numpy()
        if self.net:
            recoveries: Floats = run.column("recoveries").to_numpy()
            return amounts if field == "case_reserve" else amounts - recoveries
        return amounts

    def _layered(self, run: ClaimRows, field: str, group: Ints, size: int) -> Floats:
        amounts = self._amount(run, field)
        whole = np.bincount(group, amounts, size)
        layer: Floats = np.clip(whole - self.attachment, 0 if self.attachment else None, self.limit)
        if self.per == "claim":
            return layer
        share: Floats = np.divide(layer, whole, out=np.full(size, 0.0 if self.attachment else 1.0), where=whole != 0)
        return amounts * share[group]

    def _count(self, run: ClaimRows, group: Ints, size: int) -> Floats:
        def some(rows: Mask) -> Mask:
            return np.bincount(group, rows, size) > 0

        def above(field: str) -> Floats:
            amounts = np.bincount(group, self._amount(run, field), size)
            return np.where(np.isnan(amounts), np.nan, cents(amounts) > cents(self.attachment))

        counted = np.ones(size)
        if self.name != "reported_count":
            status = run.column("status")
            if (unknown := ~status.isin(STATUSES).to_numpy()).any():
                code = status.iloc[int(unknown.argmax())]
                problem = f"{code!r} is not understood; pass statuses=" if isinstance(code, str) else "is missing"
                raise DataError(f"{run._describe(int(unknown.argmax()))}: cannot count, since the status {problem}.")
            is_open = some(status.isin(OPEN).to_numpy())
            if self.name == "open_count":
                counted *= is_open
            elif self.name == "reopened_count":
                reopened = (status == "reopened").to_numpy()
                if "reopen_date" in run.fields:
                    reopened = reopened | (run.column("reopen_date").to_numpy() <= np.datetime64(run.valued_at))
                counted *= some(reopened)
            else:
                counted *= some((status == "closed").to_numpy()) & ~is_open
        if self.name == "closed_with_payment_count":
            counted = np.where(counted > 0, above("paid"), 0)
        elif self.attachment:
            counted = np.where(counted > 0, above("incurred"), 0)
        return counted[group]
