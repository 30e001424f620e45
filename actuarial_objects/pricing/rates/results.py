"""``RateIndicationResult``"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.method import Result
from ...core.periods import Axis
from ...core.segments import Segments
from ...core.table import Table
from ...model.vector import Vector
from .rebalancing import RebalancingResult

if TYPE_CHECKING:
    import pandas as pd

#: The figures of an indication that are read as percentages.
PERCENTAGES = (
    *("loss_ratio", "large_loss_load", "ulae", "loss_load", "variable_expense", "profit", "permissible_loss_ratio"),
    *("indicated_change", "credibility", "complement_change", "change"),
)


class RateIndicationResult(Result):
    """An indication for each segment, with every step on the way to it."""

    #: Each period's losses and their unallocated expense, at the future level.
    projected_losses: Vector
    periods: Table
    figures: Table
    #: A row for each segment and provision: as stated, and as a load on losses, a fixed cost and a share of premium.
    provisions: Table
    #: A row for each segment, trend and period, with its rates and its dates in years.
    trends: Table
    #: The new rates by class, if the method has a ``rebalancing``.
    rebalanced: RebalancingResult | None = None

    @property
    def segments(self) -> Segments:
        return self.projected_losses.segments

    @property
    def change(self) -> Any:
        """The change in rates after credibility: a number, or an array by segment. It is unknown without premium."""
        return self._figure("change")

    @property
    def rate(self) -> Any:
        """The average premium needed for a unit of exposure. It is unknown without exposure."""
        return self._figure("rate")

    def summary(self) -> pd.DataFrame:
        """A row for each segment and period, from the amounts given to those projected."""
        return self.periods.to_frame()

    def totals(self) -> pd.DataFrame:
        """A row for each segment, from the projected losses to the change or the rate.

        ``complement``, ``weighted_losses`` and ``fixed_costs`` are shares of premium in an indication by loss ratio,
        and amounts for a unit of exposure in one by pure premium.
        """
        return self.figures.to_frame()

    @property
    def _axis(self) -> Axis:
        return self.projected_losses.axis

    @property
    def _by_policy(self) -> bool:
        return self.projected_losses.classification.basis == "policy"

    def _figure(self, name: str) -> Any:
        values = self.totals().get(name)
        array = np.full(len(self.segments), np.nan) if values is None else values.to_numpy()
        return array if self.segments.dimensions else float(array[0])

    def _is_share(self, name: str) -> bool:
        by_ratio = getattr(self.method, "response", None) == "loss_ratio"
        return name in PERCENTAGES or (by_ratio and name in ("complement", "weighted_losses", "fixed_costs"))

    def _as_text(self) -> pd.DataFrame:
        """The totals for a reader."""
        frame = self.totals()
        for name in frame.columns[len(self.segments.dimensions) :]:
            amount = "{:z,.0f}" if frame[name].abs().max() >= 10_000 or name == "claims" else "{:z,.2f}"
            form = "{:+z.1%}" if name.endswith("change") else "{:z.1%}" if self._is_share(name) else amount
            frame[name] = ["?" if np.isnan(value) else form.format(value) for value in frame[name]]
        return frame

    def _conclusion(self) -> str:
        """What follows the summary on the command line."""
        return "\n\n".join(each._shown() for each in (self, self.rebalanced) if each is not None)

    def _shown(self) -> str:
        frame = self._as_text()
        if len(frame) <= 6:
            return frame.T.to_string(header=False)
        main = {*self.segments.dimensions, "loss_ratio", "pure_premium", "credibility", "rate", "change"}
        return frame[[name for name in frame if name in main]].to_string(index=False, max_rows=60)
