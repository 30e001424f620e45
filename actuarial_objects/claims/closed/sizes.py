"""``SizeDiagnostics``: whether closed claims' sizes look lognormal or gamma.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from ...core.arrays import Floats
from ...core.errors import DataError
from ...core.method import Method, Result
from ...core.table import Table
from ...distributions import Gamma, Lognormal
from .size_bands import fitted_bands, observed_bands
from .study import Bands, Groups, Names, band_columns, closed_amounts, one_group, read_claims, within_cells

if TYPE_CHECKING:
    import pandas as pd

_MOMENTS = ("mean", "std", "skewness", "kurtosis")
_COMPARED = ("mode", "skewness", "log_mean", "log_std", "distance")


class SizeDiagnosticsResult(Result):
    """The sizes' moments, beside those of the lognormal and the gamma that share their mean and spread."""

    method: SizeDiagnostics
    moments: Table
    comparison_table: Table
    band_table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each group: the moments of the sizes and of their logarithms. A normal's kurtosis is 0."""
        return self.moments.to_frame()

    def comparison(self) -> pd.DataFrame:
        """Rows for the claims, the lognormal and the gamma. ``distance`` is the Kolmogorov-Smirnov statistic."""
        return self.comparison_table.to_frame()

    def bands(self) -> pd.DataFrame:
        """A row for each size band: its claims and their cost, and the count that each distribution expects."""
        return self.band_table.to_frame()

    def lognormal(self, **members: Any) -> Lognormal:
        """The matched lognormal. With ``by``, name the group."""
        return Lognormal.from_moments(**self._mean_and_std(members))

    def gamma(self, **members: Any) -> Gamma:
        """The matched gamma. With ``by``, name the group."""
        return Gamma.from_moments(**self._mean_and_std(members))

    def _mean_and_std(self, members: dict[str, Any]) -> dict[str, float]:
        frame = self.summary()
        mean, std = frame[["mean", "std"]].to_numpy()[one_group(frame, self.method.by, members)]
        if not std > 0:
            raise DataError("No distribution can be matched to claims that are all of one size.")
        return {"mean": mean, "std": std}


class SizeDiagnostics(Method):
    """Matches moments: a lognormal has sigma^2 = ln(1 + CV^2) and mu = ln(mean) - sigma^2 / 2; a gamma, shape 1 / CV^2.

    With s on n - 1, skewness is mean((x - m)^3) / s^3 and kurtosis mean((x - m)^4) / s^4 - 3. Claims that have not
    been paid are left out.

    >>> import pandas as pd
    >>> SizeDiagnostics().fit(pd.DataFrame({"paid": [1, 2, 3, 4, 10]})).summary()["skewness"].round(6).tolist()
    [0.814587]
    """

    value: str = "paid"
    #: The column of claim counts, if rows are size bands and ``value`` is their total.
    count: str | None = None
    bands: Bands = ()
    by: Names = ()

    @model_validator(mode="after")
    def _cells_are_one_group(self) -> Self:
        if self.count is not None and self.by:
            raise ValueError("one sum_of_squares cannot serve several groups; fit each group's cells alone")
        return self

    def fit(self, claims: Any, sum_of_squares: float | None = None) -> SizeDiagnosticsResult:
        """``claims`` is a loss run or a frame. Cell totals need ``sum_of_squares``, of every claim's amount."""
        amounts = closed_amounts(read_claims(claims), self.value, self.count, paid_only=True)
        within, all_sizes = within_cells(amounts, sum_of_squares, self.count), amounts.sizes
        groups, moments, comparisons, bands = Groups(amounts.columns, self.by), [], [], []
        for rows in groups:
            sizes, weights = all_sizes[rows], amounts.counts[rows]
            count = weights.sum()
            if self.count is None:
                plain, logs = _moments(sizes), _moments(np.log(sizes))
            else:
                plain, logs = np.full((2, 4), np.nan)
                plain[0] = np.average(sizes, weights=weights)
                plain[1] = np.sqrt((within + weights @ (sizes - plain[0]) ** 2) / (count - 1)) if count > 1 else np.nan
                groups.note("Cell totals give no higher moments and no logarithms, and a cell falls in one band whole")
            mean, std = plain[:2]
            row = {"count": count, "cv": std / mean, **dict(zip(_MOMENTS, plain, strict=True))}
            moments.append(row | {f"log_{name}": figure for name, figure in zip(_MOMENTS, logs, strict=True)})

            figures, expected = np.full((3, len(_COMPARED)), np.nan), np.full((2, len(self.bands) + 1), np.nan)
            figures[0, 1:4] = plain[2], logs[0], logs[1]
            if std > 0:
                matched = Lognormal.from_moments(mean=mean, std=std), Gamma.from_moments(mean=mean, std=std)
                figures[1:, :4] = _implied(*matched)
                expected = count * np.array([fitted_bands(each, self.bands, None)[0] for each in matched])
                if self.count is None:
                    figures[1:, 4] = [_distance(np.asarray(each.cdf(np.sort(sizes)))) for each in matched]
                if std >= mean:
                    groups.note("The standard deviation is not below the mean, so the gamma has no mode above zero")
            else:
                groups.note("No distribution can be matched to claims that are all of one size")
            comparisons.append({"of": ["claims", "lognormal", "gamma"], **dict(zip(_COMPARED, figures.T, strict=True))})
            number, cost = count * observed_bands(sizes, weights, self.bands, None)
            observed = {**band_columns(self.bands), "count": number.round(6), "cost": cost}
            bands.append(observed | {"lognormal_count": expected[0], "gamma_count": expected[1]})
        return SizeDiagnosticsResult(
            method=self,
            inputs={"claims": amounts.columns.given, "sum_of_squares": sum_of_squares},
            moments=Table(groups.stack(moments)),
            comparison_table=Table(groups.stack(comparisons)),
            band_table=Table(groups.stack(bands)),
            notes=groups.notes(),
        )


def _moments(values: Floats) -> Floats:
    if not np.ptp(values):
        return np.array([values[0], 0 if len(values) > 1 else np.nan, np.nan, np.nan])
    mean, std = values.mean(), values.std(ddof=1)
    squares = ((values - mean) / std) ** 2
    return np.array([mean, std, (squares * (values - mean)).mean() / std, (squares**2).mean() - 3])


def _implied(lognormal: Lognormal, gamma: Gamma) -> list[list[float]]:
    """Each one's mode and skewness, and the mean and standard deviation of its logarithm."""
    from scipy.special import digamma, polygamma

    mu, sigma, shape, scale = lognormal.mu, lognormal.sigma, gamma.shape, gamma.scale
    return [
        [np.exp(mu - sigma**2), (np.exp(sigma**2) + 2) * np.sqrt(np.expm1(sigma**2)), mu, sigma],
        [max(shape - 1, 0) * scale, 2 / shape**0.5, digamma(shape) + np.log(scale), polygamma(1, shape) ** 0.5],
    ]


def _distance(chances: Floats) -> float:
    """The widest gap between the sorted claims' own distribution and these probabilities of them."""
    steps = np.linspace(0, 1, len(chances) + 1)
    return float(max((steps[1:] - chances).max(), (chances - steps[:-1]).max()))
