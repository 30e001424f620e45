"""``ClaimSizes``: claims one by one or in bands of size, which their policies' limits may have capped."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ...core.arrays import Floats, Mask
from ...core.errors import DataError
from ...core.record import Record
from .columns import as_columns


class ClaimSizes(Record):
    """Claims from the ground up, already trended and developed.

    A policy's limit hides how large its claims would have been. So each layer is costed on the policies whose limit
    reaches its top, as in Werner and Modlin's Table 11.6, and the layers are added.

    >>> ClaimSizes(amounts=[50, 100, 60, 300], limits=[100, 100, 500, 500]).limited_mean(500)
    177.5
    """

    #: Each claim's amount; or with ``counts``, the total of each row's claims.
    amounts: Any
    counts: Any = None
    #: For bands, the top of each. A band starts at the next lower top with the same limit. A blank has no top.
    up_to: Any = None
    #: The policy limit of each row. A blank has none.
    limits: Any = None

    @model_validator(mode="before")
    @classmethod
    def _as_arrays(cls, given: Any) -> Any:
        return as_columns(given, "amounts", open_ended=("up_to", "limits"))

    @model_validator(mode="after")
    def _amounts_fit_their_bands(self) -> Self:
        if self.up_to is not None and self.counts is None:
            raise ValueError("bands need the number of claims in each; give counts")
        if self.up_to is None and self.counts is not None:
            raise ValueError("counts are of the claims in bands; give the top of each band as up_to")
        counts, low, top, limits = self._rows
        # Published totals are rounded.
        most = counts * np.where(counts > 0, np.minimum(top, limits), 0)
        wrong = (self.amounts < 0.999 * counts * low) | (self.amounts > 1.001 * most)
        if wrong.any():
            raise ValueError(
                f"the amount at position {wrong.argmax()}, {self.amounts[wrong.argmax()]:,g}, does not fit its band or "
                "its limit; give the total of each band, capped at the limit"
            )
        if not counts.any():
            raise ValueError("there are no claims")
        return self

    def __repr__(self) -> str:
        return f"ClaimSizes({self._rows[0].sum():,.0f} claims in {len(self.amounts):,} rows)"

    @cached_property
    def _rows(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each row's number of claims, the least and greatest that they can be, and its limit."""
        limits = np.full(len(self.amounts), np.inf) if self.limits is None else self.limits
        if self.up_to is None:
            return np.ones(len(limits)), self.amounts, self.amounts, limits
        low = np.zeros(len(limits))
        for limit in np.unique(limits):
            tops = np.unique(self.up_to[own := limits == limit])
            low[own] = np.append(0, tops)[tops.searchsorted(self.up_to[own])]
        return self.counts, np.minimum(low, limits), np.minimum(self.up_to, limits), limits

    def limited_mean(self, limit: float) -> float:
        """The average claim, had every policy had this limit."""
        return self._limited(limit, 1)

    def _highest_limit(self) -> float:
        return float(self._rows[3][self._rows[0] > 0].max())

    def _limited(self, limit: float, order: int) -> float:
        counts, _, _, limits = self._rows
        if limit > self._highest_limit():
            raise DataError(
                f"No claim is on a policy with a limit of {limit:,.0f} or more; fit a distribution to them."
            )
        if order > 1 and self.up_to is not None:
            raise DataError(
                "A risk load needs the claims' second moment, which bands hide; fit a distribution to them."
            )
        total = 0.0
        for bottom, top in pairwise([0, *np.unique(limits[limits < limit]), limit]):
            rows = limits >= top
            total += (self._capped(top, rows) ** order - self._capped(bottom, rows) ** order).sum() / counts[rows].sum()
        return float(total)

    def _share_above(self, amount: float) -> float:
        counts, _, top, limits = self._rows
        self._check_is_an_edge(amount, rows := limits > amount)
        return float(counts[rows & (top > amount)].sum() / counts[rows].sum())

    def _capped(self, amount: float, rows: Mask) -> Floats:
        self._check_is_an_edge(amount, rows)
        counts, _, top, _ = self._rows
        return np.asarray(np.multiply(counts, amount, where=top > amount, out=self.amounts.copy())[rows])

    def _check_is_an_edge(self, amount: float, rows: Mask) -> None:
        counts, low, top, _ = self._rows
        if (inside := rows & (counts > 0) & (low < amount) & (amount < top)).any():
            raise DataError(
                f"{amount:,.0f} lies inside the band from {low[inside.argmax()]:,.0f} to {top[inside.argmax()]:,.0f}. "
                "Ask for the bands' own ends, or fit a distribution to them."
            )
