"""``ClaimReservesResult``: the reserves by origin, by part and by claim."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import Floats
from ...core.draws import Draws
from ...core.errors import DataError
from ...core.segments import as_names
from ...core.table import Table
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ...reserving.ranges.bootstrap import draw_labels
from ...reserving.ranges.results import RangeResult, Simulated, Spread
from .segment import PARTS

if TYPE_CHECKING:
    import pandas as pd

_AMOUNTS = ("paid", "case_reserve", *PARTS, "reserve", "ultimate")


class ClaimReservesResult(RangeResult):
    """``latest`` is paid, and ``reserve`` is all that is unpaid, which is the sum of these parts:

    - ``open``: on the claims now open, their case reserves included.
    - ``reopening``: on the claims now closed.
    - ``ibnr``: on claims that have occurred and are not yet reported, which is pure IBNR.
    - ``unoccurred``: on the rest of an origin period that is still running.
    """

    #: The history's paid triangle, under the same grouping.
    paid: Triangle
    #: How payments emerge: the paid chain ladder's factors, with the tail that the oldest origin's reserve implies.
    pattern: Pattern
    case_reserve: Vector
    open: Vector
    reopening: Vector
    ibnr: Vector
    unoccurred: Vector
    #: The reserve of each segment and origin, in the order of ``summary()``.
    origin_draws: Draws
    #: What ``claims()`` is made from: each claim's row in the latest run, its row in ``summary()``, and its amounts.
    claim_table: Table

    @property
    def draws(self) -> Draws:
        """Each segment's total reserve."""
        segments, values = self.reserve.segments, self.origin_draws.values
        return Draws(
            labels=draw_labels(segments), values=values.reshape(len(segments), -1, values.shape[1]).sum(axis=1)
        )

    def _spread(self, by_origin: bool = False) -> Spread:
        return Simulated(self.origin_draws if by_origin else self.draws)

    def _unearned(self) -> Floats:
        return self.unoccurred.block

    def _exhibits(self) -> dict[str, pd.DataFrame]:
        """The tables that a report shows beside the reserves."""
        return {"Parts of the reserve": self.parts(), "Claims out of line": self.out_of_line()}

    def claims(self, columns: str | Sequence[str] | None = None) -> pd.DataFrame:
        """A row for each claim of the latest run, with any of the run's other ``columns``.

        A closed claim's reserve is its share of its origin's reopenings.
        """
        table = self.claim_table.to_frame().sort_values("row", ignore_index=True)
        amounts = table[["is_open", "paid", "case_reserve", "reserve"]]
        frame = self._claim_labels(table, columns, amounts.columns).join(amounts)
        return frame.assign(ultimate=frame["paid"] + frame["reserve"])

    def out_of_line(self, count: int = 20, columns: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The open claims whose reserve differs most from their case reserve; ``shortfall`` is by how much."""
        if not isinstance(count, int | np.integer) or count < 1:
            raise DataError(f"count is how many claims to list, such as 20, not {count!r}.")
        frame = self.claims(columns)
        frame = frame[frame.pop("is_open")].assign(shortfall=lambda own: own["reserve"] - own["case_reserve"])
        return frame.iloc[np.argsort(-frame["shortfall"].abs().to_numpy(), kind="stable")[:count]].reset_index(
            drop=True
        )

    def parts(self, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The parts of the reserve for each segment and origin, or for each combination of the columns ``by``.

        ``by`` may name "origin" and any column of the latest run. What is not yet reported has no claim to go by, so
        each origin's is shared as its known claims are counted.
        """
        import pandas as pd

        vectors = {"paid": self.latest, **{name: getattr(self, name) for name in _AMOUNTS[1:]}}
        whole, names = self._by_origin(vectors), list(dict.fromkeys(as_names(by)))
        if taken := [name for name in names if name in _AMOUNTS]:
            raise DataError(f"by={taken[0]!r} is an amount; name a column such as a member or a cause.")
        if set(names) <= set(whole.columns):
            return whole.groupby(names, observed=True)[list(_AMOUNTS)].sum().reset_index() if names else whole
        table = self.claim_table.to_frame()
        cell, reserve = table["cell"].to_numpy(), table["reserve"]
        counts = np.bincount(cell, minlength=len(whole))
        amounts: dict[str, Any] = {"paid": table["paid"], "case_reserve": table["case_reserve"]}
        amounts |= {"open": reserve * table["is_open"], "reopening": reserve * ~table["is_open"]}
        amounts |= {name: whole[name].to_numpy()[cell] / counts[cell] for name in PARTS[2:]}
        frame = self._claim_labels(table, names, ())[names].assign(**amounts)
        # An origin with no known claim keeps its reserve, under blank members.
        unshared = whole[(counts == 0) & (whole["reserve"] != 0)]
        frame = pd.concat([frame, unshared.filter(frame.columns)]) if len(unshared) else frame
        sums = frame.groupby(names, dropna=False, observed=True).sum().reset_index()
        return sums.assign(reserve=sums[list(PARTS)].sum(axis=1), ultimate=lambda own: own["paid"] + own["reserve"])

    def _claim_labels(self, table: pd.DataFrame, columns: str | Sequence[str] | None, taken: Any) -> pd.DataFrame:
        run, rows = self.inputs["history"].latest(), table["row"].to_numpy()
        frame = self._by_origin({}).iloc[table["cell"].to_numpy()].reset_index(drop=True)
        for name in ("claim_id", *as_names(columns)):
            if name not in frame.columns and name not in taken:
                frame.insert(0 if name == "claim_id" else frame.shape[1], name, run.column(name).array.take(rows))
        return frame
