"""``ClosureTrend``: average claim size by maturity and closure period, so that a shifting mix is not taken for trend.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ...core.arrays import Floats, Ints, Mask, divide
from ...core.errors import DataError, IncompatibleError, listing
from ...core.method import Method, Result, require
from ...core.periods import MONTHS, Axis, Grain, period_start
from ...core.table import Table
from ...model.vector import Vector
from .anova import variance_table
from .study import Groups, Maturities, Names, closed_amounts, read_claims

if TYPE_CHECKING:
    import pandas as pd


class ClosureTrendResult(Result):
    """The table of averages and ratios, the tests on it, and the trends through it."""

    cell_table: Table
    test_table: Table
    trend_table: Table
    correlation_table: Table | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each maturity and closure period: count, mean, spread, and the ratio to the period before."""
        return self.cell_table.to_frame()

    def tests(self) -> pd.DataFrame:
        """One-way and two-way analyses of variance of the ratios. One trend will do only if none is significant."""
        return self.test_table.to_frame()

    def trends(self) -> pd.DataFrame:
        """The yearly trend within each maturity, and the one trend, "all", that best fits within all of them."""
        return self.trend_table.to_frame()

    def correlations(self) -> pd.DataFrame:
        """How the mean sizes by accident and closure period go with the index at each of those times."""
        if self.correlation_table is None:
            raise DataError("Correlations need a price index: fit(claims, index=...).")
        return self.correlation_table.to_frame()


class ClosureTrend(Method):
    """Ratio = a maturity's mean size in one closure period, over its mean size in the period before.

    Maturity 1 is closure in the accident's own period. Trends fit the means' logarithms, weighted by count.

    >>> import pandas as pd
    >>> claims = pd.DataFrame({"accident_date": [2020, 2021, 2022], "close_date": [2021, 2022, 2023]})
    >>> ClosureTrend().fit(claims.assign(paid=[100, 110, 121])).trends()["trend"].round(6).tolist()
    [0.1, 0.1]
    """

    grain: Grain = "year"
    year_end: int = Field(default=12, ge=1, le=12)
    #: The last maturity, in periods, of each range: (1, 2, 4) makes 1, 2, 3-4 and 5+. By default each is its own.
    maturities: Maturities = ()
    value: str = "paid"
    #: The column of claim counts, if rows are cells and ``value`` is their total.
    count: str | None = None
    by: Names = ()
    paid_only: bool = True
    #: Keep a first or last period that the closings only partly span out of the tests, trends and correlations.
    whole_periods: bool = True

    def fit(self, claims: Any, index: Vector | None = None) -> ClosureTrendResult:
        """``claims`` is a loss run or a frame. ``index`` holds price levels by calendar period, to correlate with."""
        columns, months = read_claims(claims), MONTHS[self.grain]
        columns.keep_closed()
        reach = columns.closure_span(self.year_end)
        amounts = closed_amounts(columns, self.value, self.count, self.paid_only)
        accident, closure = columns.closure_periods(months, self.year_end)
        first = int(closure.min())
        periods = Axis.periods("calendar", first, (int(closure.max()) - first) // months + 1, months)
        whole = self._whole(periods, reach, bool(accident.min() < first), columns.notes)
        period, maturity = (closure - first) // months, (closure - accident) // months + 1
        ranges, in_range = _ranges(self.maturities, maturity)
        levels = None if index is None else self._levels(index, periods, accident, closure)

        groups = Groups(columns, self.by)
        cells, tests, trends, correlations = [], [], [], []
        shape, sizes = (len(ranges), len(periods)), amounts.sizes
        for rows in groups:
            cell, weights = in_range[rows] * len(periods) + period[rows], amounts.counts[rows]
            count = _by_cell(cell, weights, shape)
            mean = divide(_by_cell(cell, amounts.totals[rows], shape), count)
            squares = _by_cell(cell, (sizes[rows] - mean.ravel()[cell]) ** 2, shape)
            std = np.sqrt(divide(squares, np.maximum(count - 1, 0))) if self.count is None else np.full(shape, np.nan)
            ratio, ratio_error = _ratios(mean, divide(std, np.sqrt(count)))
            table = {
                "maturity": np.repeat(ranges, len(periods)),
                "closure_period": np.tile(periods.labels, len(ranges)),
            }
            table |= {"count": count, "mean": mean, "std": std, "ratio": ratio, "ratio_std_error": ratio_error}
            cells.append({name: column.ravel() for name, column in table.items()})
            tests.append(_tests(np.where(whole & np.roll(whole, 1), ratio, np.nan)))
            trends.append({"maturity": [*ranges, "all"], **_trends(count, np.where(whole, mean, np.nan), months / 12)})
            # The oldest maturity that each period could show, given how far back the accidents go.
            possible = (periods.array - accident[rows].min()) // months + 1
            for place in np.flatnonzero((count[:, whole] > 0).any(axis=1)):
                if maturity[rows][in_range[rows] == place].max() > possible[whole & (count[place] > 0)][0]:
                    groups.note(
                        f"The early periods are too soon to hold the later maturities of {ranges[place]}, so its "
                        "ratios and the trends take a shifting mix for trend; use narrower ranges"
                    )
            if (mean <= 0).any():
                groups.note("Means that are not above zero are left out of the trends")
            if np.isnan(tests[-1]["f_ratio"]).any():
                groups.note("There are too few ratios, or too little variation in them, for some of the tests")
            if levels is not None:
                used = rows[whole[period[rows]]]
                pair = np.unique(maturity[used] * len(periods) + period[used], return_inverse=True)[1]
                correlations.append(_correlations(pair, amounts.counts[used], sizes[used], levels[:, used]))
        return ClosureTrendResult(
            method=self,
            inputs={"claims": columns.given, "index": index},
            cell_table=Table(groups.stack(cells)),
            test_table=Table(groups.stack(tests)),
            trend_table=Table(groups.stack(trends)),
            correlation_table=Table(groups.stack(correlations)) if correlations else None,
            notes=groups.notes(),
        )

    def _whole(self, periods: Axis, reach: tuple[int, int], earlier_accidents: bool, notes: list[str]) -> Mask:
        """The periods to analyse. Part of a period has claims that are younger, or older, than a whole one's."""
        whole = np.ones(len(periods), dtype=bool)
        whole[0] = reach[0] == periods.keys[0] or not earlier_accidents
        whole[-1] &= reach[1] >= periods.keys[-1] + periods.months
        if not whole.all():
            done = "; whole_periods=False uses that in the tests and trends too" if self.whole_periods else ""
            notes.append(f"Closings span only part of {listing(np.array(periods.labels)[~whole])}{done}.")
        return whole | (not self.whole_periods)

    def _levels(self, index: Vector, periods: Axis, accident: Ints, closure: Ints) -> Floats:
        """The index at each claim's accident and at its closure."""
        require(self, "index", index, Vector)
        if index.along == "age" or len(index.segments) > 1:
            raise IncompatibleError("The index must be one series by period: Vector.from_values(..., first_period=).")
        axis = index._along_periods("calendar").axis
        periods.check_matches(axis)
        keys = period_start(np.array([accident, closure]), axis.months, axis.keys[0])
        levels: Floats = np.append(index.block[0], np.nan)[axis.locate(keys)]
        if np.isnan(levels).any():
            raise DataError(f"The index has no level for {periods.label(int(keys[np.isnan(levels)].min()))}.")
        return levels


def _ranges(bounds: tuple[int, ...], maturity: Ints) -> tuple[list[str], Ints]:
    """The labels of the maturity ranges that occur, and each claim's position among them."""
    ends = bounds or tuple(range(1, int(maturity.max()) + 1))
    spans = zip((0, *ends), ends, strict=False)
    labels = [*(str(end) if end == before + 1 else f"{before + 1}-{end}" for before, end in spans), f"{ends[-1] + 1}+"]
    used, position = np.unique(np.searchsorted(ends, maturity), return_inverse=True)
    return [labels[place] for place in used], position


def _by_cell(cell: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    return np.bincount(cell, values, shape[0] * shape[1]).astype(np.float64).reshape(shape)


def _ratios(mean: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Each mean over the one before, and that ratio's standard error by the delta method."""
    ratio, ratio_error = np.full((2, *mean.shape), np.nan)
    ratio[:, 1:] = divide(mean[:, 1:], mean[:, :-1])
    ratio_error[:, 1:] = divide(np.hypot(error[:, 1:], ratio[:, 1:] * error[:, :-1]), np.abs(mean[:, :-1]))
    return ratio, ratio_error


def _tests(ratio: Floats) -> dict[str, Any]:
    known = ~np.isnan(ratio)
    codes = dict(zip(("maturity", "closure_period"), np.nonzero(known), strict=True))
    figures = np.full((4, 4), np.nan)
    # Ratios that are equal but for rounding would give an F ratio of pure noise.
    if known.sum() > 2 and np.ptp(ratio[known]) > 1e-9:
        rows = []
        for names in (["maturity"], ["closure_period"], list(codes)):
            table = variance_table({n: codes[n] for n in names}, np.ones(known.sum()), ratio[known], 0, False)
            rows += [
                [table["df"][k], table["df"][-2], table["f_ratio"][k], table["p_value"][k]] for k in range(len(names))
            ]
        figures = np.array(rows).T
    labels = {"analysis": ["one-way"] * 2 + ["two-way"] * 2, "source": list(codes) * 2}
    return labels | dict(zip(("df", "residual_df", "f_ratio", "p_value"), figures, strict=True))


def _trends(count: Floats, mean: Floats, years: float) -> dict[str, Floats]:
    """Weighted lines through each row's log means; and last, parallel lines through all the rows."""
    usable: Mask = mean > 0
    weight, logs = count * usable, np.log(np.where(usable, mean, 1))

    def centred(values: Any) -> Floats:
        means = np.nan_to_num(divide((weight * values).sum(axis=1), weight.sum(axis=1)))
        return np.asarray(values - means[:, None])

    def with_total(values: Any) -> Floats:
        return np.append(values, values.sum())

    x, y = centred(np.arange(mean.shape[1]) * years), centred(logs)
    steps = np.maximum(usable.sum(axis=1) - 1, 0)
    xx, xy, yy = (with_total((weight * a * b).sum(axis=1) * (steps > 0)) for a, b in ((x, x), (x, y), (y, y)))
    slope = divide(xy, xx)
    variance = divide(np.maximum(yy - slope * xy, 0), np.maximum(with_total(steps) - 1, 0) * xx)
    return {
        "count": with_total(weight.sum(axis=1)),
        "trend": np.expm1(slope),
        "std_error": np.exp(slope) * variance**0.5,
    }


def _correlations(pair: Ints, counts: Floats, sizes: Floats, levels: Floats) -> dict[str, Any]:
    """Over the cells of one accident and one closure period, weighted by count; ``partial`` holds the other fixed."""
    if not len(pair):
        return {"index_at": ["accident", "closure"], "correlation": [np.nan] * 2, "partial": [np.nan] * 2}
    weight = np.bincount(pair, counts)
    series = np.array([np.bincount(pair, counts * values) / weight for values in (sizes, *levels)])
    covariance = np.cov(series, aweights=weight, ddof=0)
    spread = np.sqrt(covariance.diagonal()) * (np.ptp(series, axis=1) > 1e-9 * np.abs(series).max(axis=1))
    matrix = divide(covariance, np.outer(spread, spread))
    own, between = matrix[0, 1:], matrix[1, 2]
    left = (1 - own[::-1] ** 2) * (1 - between**2)
    partial = divide(own - own[::-1] * between, np.sqrt(np.where(left > 1e-12, left, 0)))
    return {"index_at": ["accident", "closure"], "correlation": own, "partial": partial}
