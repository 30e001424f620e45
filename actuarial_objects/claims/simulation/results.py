"""``ClaimSimulationResult``: the simulated amounts, and the tables quoted from them."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.draws import LEVELS, Draws, as_levels
from ...core.errors import DataError, check_choice
from ...core.method import Result
from ...core.table import Table
from ...core.warnings import with_warnings
from ...model.losses import LossRun
from .model import ClaimModelResult
from .valuing import GROSS

if TYPE_CHECKING:
    import pandas as pd

#: Each part that is quoted, and the simulated parts that it adds up.
PARTS = {
    "open": ("open",),
    "bulk": ("open",),
    "ibnr": ("ibnr",),
    "reserve": ("open", "ibnr"),
    "unoccurred": ("unoccurred",),
    "forecast": ("forecast",),
}


class ClaimSimulationResult(Result):
    """Amounts still to be paid, in these parts:

    - ``open``: on known claims. ``bulk`` is that less the case reserves: the development still to come.
    - ``ibnr``: on claims that have occurred and are not yet reported.
    - ``reserve``: ``open`` plus ``ibnr``, the whole liability at the valuation date.
    - ``unoccurred``: on the rest of the period under way. ``forecast``: on later periods.
    """

    model: ClaimModelResult
    #: A series for each cover, basis, simulated part and origin. Within one cover and basis they do not overlap.
    draws: Draws

    def summary(self, levels: Iterable[float] = LEVELS, tail_level: float = 0.99) -> pd.DataFrame:
        """A row for each cover, part and origin: mean, std, simulation_error, percentiles and tail value at risk.

        Where there is a discount, each row comes twice, and the column ``discounted`` tells them apart.
        """
        return self._table(["origin"], levels, tail_level)

    def totals(self, levels: Iterable[float] = LEVELS, tail_level: float = 0.99) -> pd.DataFrame:
        """The same for all origins together."""
        return self._table([], levels, tail_level)

    def total(self, part: str = "reserve", *, cover: str = GROSS, discounted: bool = False) -> Draws:
        """One part's total in each iteration. Totals of different parts and covers are from the same claims."""
        labels = self.draws.labels.to_frame()
        check_choice("part", part, [name for name, own in PARTS.items() if labels["part"].isin(own).any()])
        check_choice("cover", cover, labels["cover"].unique())
        if discounted and not labels["discounted"].any():
            raise DataError("There are no present values; simulate with discount=, such as 0.03.")
        rows = labels[(labels["cover"] == cover) & (labels["discounted"] == discounted)]
        return self._added(rows, part, [])

    def iteration(self, number: int) -> LossRun:
        """All the claims of one iteration, counted from 0, at their gross ultimate cost.

        The column ``part`` says which were closed, open, ibnr, unoccurred or forecast at the valuation date.
        """
        if not isinstance(number, numbers.Integral) or not 0 <= number < self.draws.simulations:
            raise DataError(f"Iterations are numbered from 0 to {self.draws.simulations - 1:,}, unlike {number!r}.")
        method: Any = self.method
        run: LossRun = method._iteration(self.model, int(number))
        return run

    def _added(self, view: pd.DataFrame, part: str, by: list[str]) -> Draws:
        import pandas as pd

        keys, series = [], []
        for key, rows in view[view["part"].isin(PARTS[part])].groupby(["cover", "discounted", *by], sort=False):
            keys.append((*key[:2], part, *key[2:]))
            series.append(
                sum(self.draws.values[row] for row in rows.index) - rows["case_reserve"].sum() * (part == "bulk")
            )
        labels = pd.DataFrame(keys, columns=["cover", "discounted", "part", *by])
        return Draws(labels=Table(labels), values=np.array(series))

    def _table(self, by: list[str], levels: Iterable[float] | float, tail_level: float) -> pd.DataFrame:
        import pandas as pd

        levels = as_levels(levels)
        labels = self.draws.labels.to_frame()
        tables = [
            self._added(view, part, by).summary(levels, tail_level)
            for _, view in labels.groupby(["cover", "discounted"], sort=False)
            for part, own in PARTS.items()
            if view["part"].isin(own).any()
        ]
        table = pd.concat(tables, ignore_index=True)
        return table if labels["discounted"].any() else table.drop(columns="discounted")

    def __repr__(self) -> str:
        heading = f"ClaimSimulationResult: {self.draws.simulations:,} iterations at {self.inputs['run'].valued_at}"
        table = self.totals().to_string(index=False, float_format="{:,.0f}".format)
        return with_warnings(heading, table, self.notes)
