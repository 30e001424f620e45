"""``LorenzCurve``: how unevenly cost is spread over claims, and the Gini index that sums it up.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import Floats
from ...core.method import Method, Result
from ...core.table import Table
from .study import Bands, Groups, Names, band_of, closed_amounts, read_claims

if TYPE_CHECKING:
    import pandas as pd


class LorenzCurveResult(Result):
    """Gini indexes, and the points of their curves."""

    indexes: Table
    points: Table

    def summary(self) -> pd.DataFrame:
        """A row for each group. ``std_error`` is the jackknife's, which only unbanded claims have."""
        return self.indexes.to_frame()

    def curve(self) -> pd.DataFrame:
        """From (0, 0), the shares of claims and of cost up to each distinct size, or each band's average size."""
        return self.points.to_frame()


class LorenzCurve(Method):
    """G = 1 - the sum of (p_t+1 - p_t)(L_t+1 + L_t), where the smallest share p of claims has the share L of cost.

    >>> import pandas as pd
    >>> LorenzCurve().fit(pd.DataFrame({"paid": [1, 1, 2, 4]})).summary()["gini"].tolist()
    [0.3125]
    """

    value: str = "paid"
    #: The column of claim counts, if rows are size bands and ``value`` is their total.
    count: str | None = None
    #: Gather claims into these bands first, to compare them with a study that gives only bands.
    bands: Bands = ()
    by: Names = ()
    paid_only: bool = True

    def fit(self, claims: Any) -> LorenzCurveResult:
        """``claims`` is a loss run or a frame."""
        amounts = closed_amounts(read_claims(claims), self.value, self.count, self.paid_only)
        columns, sizes = amounts.columns, amounts.sizes
        columns.refuse(sizes < 0, "a Lorenz curve cannot hold a negative amount", self.value)
        banded = bool(self.bands or self.count)
        if banded:
            columns.notes.append("Bands hide the spread within them and so lower the index; compare only like bands.")
        groups, indexes, points = Groups(columns, self.by), [], []
        for rows in groups:
            point = np.unique(band_of(self.bands, sizes[rows]) if self.bands else sizes[rows], return_inverse=True)[1]
            counts, totals = np.bincount(point, amounts.counts[rows]), np.bincount(point, amounts.totals[rows])
            if not totals.any():
                groups.note("There is no index where nothing was paid")
            claims_share, cost_share = _running_share(counts), _running_share(totals)
            indexes.append(
                {
                    "count": counts.sum(),
                    "mean": totals.sum() / counts.sum(),
                    "gini": 1 - np.diff(claims_share) @ (cost_share[1:] + cost_share[:-1]),
                    "std_error": np.nan if banded else _jackknife(np.sort(sizes[rows])),
                }
            )
            size = np.append(0, totals / counts)
            points.append({"size": size, "share_of_claims": claims_share, "share_of_cost": cost_share})
        return LorenzCurveResult(
            method=self,
            inputs={"claims": columns.given},
            indexes=Table(groups.stack(indexes)),
            points=Table(groups.stack(points)),
            notes=groups.notes(),
        )


def _running_share(amounts: Any) -> Floats:
    running = np.append(0, np.cumsum(amounts))
    return np.asarray(running / (running[-1] or np.nan))


def _jackknife(sizes: Floats) -> float:
    """The index's standard error, from leaving out each of the sorted sizes in turn.

    The index is the sum of the gaps between all pairs of claims, over the count times the total.
    """
    count, running = len(sizes), np.cumsum(sizes)
    if count < 3 or not running[-2]:
        return np.nan
    gaps = (2 * np.arange(1, count + 1) - count) * sizes + running[-1] - 2 * running
    without = (gaps.sum() / 2 - gaps) / ((count - 1) * (running[-1] - sizes))
    return float(np.sqrt((count - 1) * without.var()))
