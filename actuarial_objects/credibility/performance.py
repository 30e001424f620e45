"""``PlanTest``: whether any rating plan's modifications predicted what came after (Brooks; Meyers, 1985)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints, as_floats, divide
from ..core.errors import DataError
from ..core.method import Method, Result
from ..core.table import Table
from ..core.warnings import Concern, warning

if TYPE_CHECKING:
    import pandas as pd


class PlanTestResult(Result):
    """The tests for all risks, and for each group by size, from the largest risks down."""

    method: PlanTest
    tests: Table
    by_modification: Table

    @property
    def efficiency(self) -> float:
        """The share of the variance that the plan removes, weighted by expected losses."""
        return float(self.tests.to_frame()["efficiency"].iloc[0])

    def summary(self) -> pd.DataFrame:
        """A row for all risks, whose size_group is 0, and then one for each group.

        A bias slope above zero means that credibility is too low, and one below zero that it is too high.
        """
        return self.tests.to_frame()

    def quintiles(self) -> pd.DataFrame:
        """Loss ratios by fifth of the modification. Manual ones should rise, and standard ones should be level."""
        return self.by_modification.to_frame()

    def migration(self, previous: Any) -> pd.DataFrame:
        """The number of risks in each band of this plan's modification (rows) and of a previous plan's (columns)."""
        import pandas as pd

        new, old = self.inputs["modification"], as_floats(previous, "The previous modifications")
        rated = ~np.isnan(new)
        if old.shape != new.shape or np.isnan(old[rated]).any():
            raise DataError(f"There are {len(new):,} risks, and each needs a previous modification.")
        labels = [self.method._band_labels(self.method._bands(values[rated])) for values in (new, old)]
        return pd.crosstab(labels[0], labels[1], rownames=["modification"], colnames=["previous"])


class PlanTest(Method):
    """Quintile tests, efficiency and bias, for all risks and by size.

    With u a risk's actual over expected, M its mean and F its modification, efficiency is 1 - E(u - F)^2 / E(u - M)^2.
    The bias line regresses the standard loss ratio of each band of modification on the band's midpoint, weighted by
    its number of risks.
    """

    size_groups: int = Field(default=5, ge=1)
    #: The width of a band of modification.
    band: float = Field(default=0.1, gt=0)
    #: Higher modifications make one band, which is placed at their mean.
    top: float = Field(default=3.0, gt=0)
    #: A band with fewer risks is left out of the bias line.
    fewest: int = Field(default=5, ge=1)

    def fit(
        self, modification: Any, actual: Any, expected: Any, premium: Any = None, size: Any = None
    ) -> PlanTestResult:
        """Each argument has a value for each risk. ``actual`` and ``expected`` are later losses, unmodified.

        ``premium`` is the manual premium under the loss ratios, and ``size`` makes the groups. Both default to
        ``expected``.
        """
        import pandas as pd

        given = {"modification": modification, "actual": actual, "expected": expected, "premium": premium, "size": size}
        _check_same_order(given)
        inputs = {name: None if values is None else as_floats(values, name) for name, values in given.items()}
        columns, notes = _usable({name: inputs["expected"] if v is None else v for name, v in inputs.items()})
        modification, actual, expected, premium, size = columns
        if not 0.8 < (level := actual.sum() / (expected * modification).sum()) < 1.25:
            notes.append(
                warning(
                    f"Actual losses are {level:.3g} times the modified expected losses, which lowers efficiency; "
                    "expected= should be losses at the level of the actual ones."
                )
            )
        rank = np.empty(len(size))
        rank[np.lexsort((modification, -size))] = np.arange(1, len(size) + 1)
        group, tests, fifths = 1 + _groups(-size, self.size_groups), [], []
        for number in [0, *(np.unique(group).tolist() if self.size_groups > 1 else [])]:
            rows = (group == number) | (number == 0)
            f, a, e, p = modification[rows], actual[rows], expected[rows], premium[rows]
            tests.append(
                {
                    "size_group": number,
                    "risks": len(f),
                    "median_rank": float(np.median(rank[rows])),
                    "efficiency": efficiency(f, a / e, e),
                    "efficiency_by_risk": efficiency(f, a / e, np.ones(len(f))),
                    **self._bias(f, a, p),
                }
            )
            fifths.append(pd.DataFrame({"size_group": number, **_quintiles(f, a, p)}))
        frame = pd.DataFrame(tests)
        if frame["bias_slope"].isna().any():
            notes.append(f"A group without two bands of {self.fewest} risks each has no bias line.")
        if frame["efficiency"].isna().any():
            notes.append("Where every risk has the same loss ratio, there is no variance to remove, and no efficiency.")
        return PlanTestResult(
            method=self,
            inputs=inputs,
            notes=tuple(notes),
            tests=frame,
            by_modification=pd.concat(fifths, ignore_index=True),
        )

    def _bands(self, modification: Floats) -> Ints:
        """Band k holds modifications above k - 1 widths, up to k widths. The one after the top holds the rest."""
        return np.ceil(np.minimum(modification / self.band, self._top_band) - 1e-9).astype(np.intp)

    def _band_labels(self, bands: Ints) -> Floats:
        """Each band's upper bound."""
        return np.where(bands == self._top_band, np.inf, np.round(bands * self.band, 10))

    @property
    def _top_band(self) -> int:
        return round(self.top / self.band) + 1

    def _bias(self, modification: Floats, actual: Floats, premium: Floats) -> dict[str, float]:
        bands, index, risks = np.unique(self._bands(modification), return_inverse=True, return_counts=True)
        x = np.where(bands == self._top_band, np.bincount(index, modification) / risks, (bands - 0.5) * self.band)
        y = np.bincount(index, actual) / np.bincount(index, premium * modification)
        kept = risks >= self.fewest
        names = ("bias_intercept", "bias_slope", "bias_std_error", "bias_r_squared")
        return dict(zip(names, straight_line(x[kept], y[kept], risks[kept]), strict=True))


def efficiency(modification: Floats, ratio: Floats, weight: Floats) -> float:
    """The proportion by which the modifications reduce the squared error of the plain mean."""
    if np.ptp(ratio) == 0:
        return np.nan
    mean = np.average(ratio, weights=weight)
    return float(1 - (weight * (ratio - modification) ** 2).sum() / (weight * (ratio - mean) ** 2).sum())


def straight_line(x: Any, y: Any, weight: Any) -> tuple[float, float, float, float]:
    """A weighted regression's intercept, slope, slope's standard error and R squared; unknown without two points."""
    if len(x) < 2:
        return np.nan, np.nan, np.nan, np.nan
    mean_x, mean_y = np.average(x, weights=weight), np.average(y, weights=weight)
    spread, total = (weight * (x - mean_x) ** 2).sum(), (weight * (y - mean_y) ** 2).sum()
    slope = (weight * (x - mean_x) * (y - mean_y)).sum() / spread
    left = max(total - slope**2 * spread, 0)
    error, explained = np.sqrt(divide(left, (len(x) - 2) * spread)), 1 - divide(left, total)
    return float(mean_y - slope * mean_x), float(slope), float(error), float(explained)


def _groups(values: Floats, count: int) -> Ints:
    """Groups of equal number from the lowest values up. Ties stay together, so the order of the rows is no matter."""
    _, index, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(((2 * np.cumsum(ties) - ties) * count // (2 * len(values)))[index], dtype=np.intp)


def _quintiles(modification: Floats, actual: Floats, premium: Floats) -> dict[str, Any]:
    fifths, index, risks = np.unique(_groups(modification, 5), return_inverse=True, return_counts=True)
    losses, manual, standard = (np.bincount(index, values) for values in (actual, premium, premium * modification))
    return {
        "quintile": fifths + 1,
        "risks": risks,
        "modification": standard / manual,
        "manual_loss_ratio": losses / manual,
        "standard_loss_ratio": losses / standard,
    }


def _check_same_order(given: dict[str, Any]) -> None:
    import pandas as pd

    indexes = [values.index for values in given.values() if isinstance(values, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise DataError("The series have different indexes, so they may not list the same risks; join them first.")


def _usable(columns: dict[str, Any]) -> tuple[list[Floats], list[str]]:
    """The risks that can be tested, and a note on the others."""
    for name, values in columns.items():
        if values is None or values.ndim != 1 or values.shape != columns["modification"].shape:
            raise DataError(f"{name} must be a flat list with one value for each risk that has a modification.")
        if name != "actual" and (wrong := values <= 0 if name == "modification" else values < 0).any():
            raise DataError(f"The {name} of the risk at position {wrong.argmax()} is {values[wrong.argmax()]:g}.")
    keep = ~np.isnan(list(columns.values())).any(axis=0) & (columns["expected"] > 0) & (columns["premium"] > 0)
    if not keep.any():
        raise DataError("No risk has a modification, known losses and expected losses above zero.")
    notes = [
        warning(
            f"Risks with an unknown value or no expected losses were left out: {np.count_nonzero(~keep):,}.",
            Concern.DATA,
        )
    ]
    return [values[keep] for values in columns.values()], [] if keep.all() else notes
