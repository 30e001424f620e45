"""``ClosureYear``: next accident year's claims and cost, from the claims that closed in one year.

Source: R. M. Lamb, "Uses of Closed Claim Data for Pricing", after A. McWhorter.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ...core.arrays import Floats, Ints, divide
from ...core.errors import DataError, IncompatibleError, listing
from ...core.method import Method, Result, require
from ...core.periods import Axis
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...distributions import Lognormal
from ...model.vector import Vector
from .size_bands import fitted_bands, observed_bands
from .study import Amounts, Bands, Groups, Names, band_columns, closed_amounts, read_claims

if TYPE_CHECKING:
    import pandas as pd

    from .columns import ClaimColumns


class ClosureYearResult(Result):
    """The projected accident year, by maturity, by size band and in total."""

    #: The year projected, which follows the closure year. None where the data has no dates.
    accident_year: int | None
    maturity_table: Table
    total_table: Table
    band_table: Table | None = None
    probability_table: Table | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each maturity: the claims that closed, and the projected count, share of the count, and cost."""
        return self.maturity_table.to_frame()

    def totals(self) -> pd.DataFrame:
        """A row for each group: the projected count and cost, and with exposure, frequency and pure premium."""
        return self.total_table.to_frame()

    def bands(self) -> pd.DataFrame:
        """A row for each size band: the projected share of claims, count, average cost and cost."""
        return _with_amounts(self.band_table)

    def probabilities(self) -> pd.DataFrame:
        """A row for each maturity and size band: the chance that a claim of that maturity falls in that band."""
        return _with_amounts(self.probability_table)


def _with_amounts(table: Table | None) -> pd.DataFrame:
    if table is None:
        raise DataError("With value=None only counts are projected; name the column of amounts to get size bands.")
    return table.to_frame()


def _is_dated(columns: ClaimColumns) -> bool:
    """Whether maturities come from dates or years, and not from a column of their own."""
    years = columns.has("close_year") and columns.has(columns.date_column("accident_date"))
    return columns.has("close_date") or (years and not columns.has("maturity"))


class ClosureYear(Method):
    """N = the sum of n_j r^j, g_j = n_j r^j / N, and cost = N times the sum of C(k) P(k|j) g_j.

    Of the claims closed in year T, n_j had their accident in year T - j + 1, which is j years before the one projected.
    P(k|j) is the chance that one of them, trended by s^j, is in size band k, whose average cost is C(k).

    >>> import pandas as pd
    >>> cells = pd.DataFrame({"maturity": [1, 2], "claims": [100, 100], "paid": [1000, 3000]})
    >>> ClosureYear(count="claims", frequency_trend=0.1).fit(cells).totals().round(6).values.tolist()
    [[231.0, 4730.0]]
    """

    #: By default the last whole year in the data.
    closure_year: int | None = None
    year_end: int = Field(default=12, ge=1, le=12)
    #: A yearly rate, such as 0.05; or for each year, its rate over the year before. With exposure, it is per unit.
    frequency_trend: float | Mapping[int, float] = 0.0
    size_trend: float | Mapping[int, float] = 0.0
    #: Later maturities count as this one.
    horizon: int | None = Field(default=None, ge=1)
    bands: Bands = ()
    #: Each trended claim is capped here.
    limit: float | None = Field(default=None, gt=0)
    #: Each maturity's sizes as they are, or the lognormal with their mean and standard deviation.
    sizes: Literal["empirical", "lognormal"] = "empirical"
    #: C(k) from the trended sizes; or Lamb's first approximation, the closed claims' own average in the band.
    band_cost: Literal["trended", "observed"] = "trended"
    #: None projects counts alone.
    value: str | None = "paid"
    #: The column of claim counts, if rows are cells and ``value`` is their total.
    count: str | None = None
    #: The ``maturity`` column counts years from the accident's day, not its year. Half of each go to the next maturity.
    elapsed_years: bool = False
    by: Names = ()
    paid_only: bool = True

    @field_validator("frequency_trend", "size_trend")
    @classmethod
    def _is_a_rate(cls, trend: float | Mapping[int, float]) -> float | Mapping[int, float]:
        if not all(-1 < rate < 1 for rate in (trend.values() if isinstance(trend, Mapping) else [trend])):
            raise ValueError("a trend is a rate between -1 and 1, not a factor: 0.05 for 5% a year, and 0 for none")
        return trend

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.limit is not None and self.bands and self.bands[-1] >= self.limit:
            raise ValueError("every band must start below the limit")
        if self.sizes == "lognormal" and (self.count is not None or not self.paid_only):
            raise ValueError("a lognormal needs single paid claims: leave out count, and keep paid_only")
        if self.sizes == "lognormal" and (self.value is None or self.elapsed_years):
            raise ValueError("a lognormal needs each claim's amount and its exact maturity")
        if self.value is None and (self.bands or self.limit is not None or self.size_trend):
            raise ValueError("bands, limit and size_trend need amounts; name their column in value")
        return self

    def fit(self, claims: Any, exposure: Vector | None = None) -> ClosureYearResult:
        """``claims`` is a loss run, or a frame with ``accident_date`` and ``close_date``, or else with ``maturity``."""
        columns = read_claims(claims)
        columns.keep_closed()
        everyone = len(columns.segments(self.by, blank="(blank)", as_dimensions=False)[0])
        year = self._keep_one_year(columns)
        amounts = closed_amounts(columns, self.value, self.count, self.paid_only)
        columns.refuse(amounts.totals < 0, "a negative amount is in no size band", self.value)
        if self.count is not None and (self.bands or self.limit is not None):
            columns.notes.append("For bands and limits, all the claims of a cell are taken to be of its average size.")
        maturity = self._maturities(columns)
        last = min(int(maturity.max()) + self.elapsed_years, self.horizon or 10**6)
        if beyond := amounts.counts[maturity > last].sum():
            columns.notes.append(f"Counted {beyond:,.0f} claims of a later maturity as of maturity {last}.")
        growth, inflation = (self._factors(name, year, last) for name in ("frequency_trend", "size_trend"))

        groups, projected, targets = Groups(columns, self.by), [], []
        for rows in groups:
            units = np.ones(last + 1) if exposure is None else self._units(exposure, year, last, groups)
            projected.append(self._project(groups, amounts, rows, maturity, growth * units[0] / units[1:], inflation))
            targets.append(units[0])
        if absent := everyone - len(projected):
            columns.notes.append(f"{absent:,} of {everyone:,} groups have no such closing in the year, and so no rows.")
        tables = [groups.stack(parts) for parts in zip(*projected, strict=True)]
        if year is not None:
            tables[0].insert(len(self.by) + 1, "from_accident_year", year + 1 - tables[0]["maturity"])
        if exposure is not None:
            tables[1] = tables[1].assign(exposure=targets, frequency=tables[1]["count"] / np.array(targets))
            if self.value is not None:
                tables[1]["pure_premium"] = tables[1]["cost"] / tables[1]["exposure"]
        return ClosureYearResult(
            method=self,
            inputs={"claims": columns.given, "exposure": exposure},
            accident_year=None if year is None else year + 1,
            maturity_table=Table(tables[0]),
            total_table=Table(tables[1]),
            band_table=Table(tables[2]) if self.value is not None else None,
            probability_table=Table(tables[3]) if self.value is not None else None,
            notes=groups.notes(),
        )

    def _keep_one_year(self, columns: ClaimColumns) -> int | None:
        if not _is_dated(columns):
            if not columns.has("close_year"):
                return self.closure_year
            found = np.unique(columns.quantities("close_year"))
            if len(found) > 1:
                columns.fail("the rows are of several closure years; keep those of one", column="close_year")
            if self.closure_year not in (None, found[0]):
                columns.fail(f"the claims closed in {found[0]:g}, not in {self.closure_year}", column="close_year")
            return int(found[0])
        first, reach = columns.closure_span(self.year_end)
        accident, closure = columns.closure_periods(12, self.year_end)
        year = (reach - self.year_end) // 12 if self.closure_year is None else self.closure_year
        start = year * 12 + self.year_end - 12
        if not (closure == start).any():
            years = listing(np.unique((closure + 11) // 12), 20)
            which = f"{year}, the last whole year" if self.closure_year is None else year
            columns.fail(f"no claim closed in {which}; closure_year= may be one of {years}")
        if reach < start + 12 and columns.valued_at is not None:
            columns.fail(f"the year {year} had not ended at the valuation, {columns.valued_at}; choose an earlier one")
        if reach < start + 12 or first > start:
            text = f"Closings do not span all of {year}; if part of it is missing, the counts are low."
            columns.notes.append(warning(text, Concern.DATA))
        if self.closure_year is None:
            columns.notes.append(f"The closure year is {year}, the last whole one; closure_year= chooses another.")
        seen = (start - int(accident.min())) // 12 + 1
        if (accident[closure >= start] == accident.min()).any() or columns.left_open:
            text = (
                f"The accidents go back only {seen} years, to {year - seen + 1}, so claims that take longer to close "
                "are missing from the projection."
            )
            columns.notes.append(warning(text))
        columns.keep(closure == start)
        return year

    def _maturities(self, columns: ClaimColumns) -> Ints:
        if _is_dated(columns):
            if self.elapsed_years:
                columns.fail("dates give the maturity exactly; leave out elapsed_years")
            accident, closure = columns.closure_periods(12, self.year_end)
            return np.asarray((closure - accident) // 12 + 1)
        if not columns.has("maturity"):
            columns.fail("it needs the columns accident_date and close_date, or else maturity")
        maturity = columns.quantities("maturity")
        if (wrong := (maturity < 1) | (maturity % 1 != 0) | (maturity > 150)).any():
            problem = "maturity is in whole years, and is 1 for closure in the accident's own year"
            columns.fail(problem, int(wrong.argmax()), "maturity")
        return maturity.astype(np.intp)

    def _factors(self, name: str, year: int | None, last: int) -> Floats:
        """For each maturity, the trend from its accident year to the projected one."""
        trend = getattr(self, name)
        if not isinstance(trend, Mapping):
            return np.asarray((1 + trend) ** np.arange(1.0, last + 1))
        if year is None:
            raise DataError(f"A {name} by year needs to know the year; pass closure_year=.")
        years = range(year + 1, year + 1 - last, -1)
        if missing := sorted(set(years).difference(trend)):
            raise DataError(f"{name} has no rate for {listing(missing)}; it needs {years[-1]} to {years[0]}.")
        return np.cumprod([1.0 + trend[each] for each in years])

    def _units(self, exposure: Vector, year: int | None, last: int, groups: Groups) -> Floats:
        """The projected year's exposure, then that of each maturity's accident year."""
        require(self, "exposure", exposure, Vector)
        if year is None:
            raise DataError("Exposure is matched by year; pass closure_year=.")
        if shared := {name: member for name, member in groups.members.items() if name in exposure.segments.dimensions}:
            exposure = exposure.select(**shared)
        if exposure.along == "age" or len(exposure.segments) > 1:
            raise IncompatibleError(
                "The exposure must be one series by accident year for each group; select or sum it."
            )
        if unsplit := [name for name in self.by if name not in shared]:
            groups.note(f"The exposure is not split by {listing(unsplit)}, so groups are measured against all of it")
        years = Axis.periods("origin", year * 12 + self.year_end, 1, 12)
        axis = exposure._along_periods("origin").axis
        years.check_matches(axis)
        units: Floats = np.append(exposure.block[0], np.nan)[axis.locate(years.keys[0] - 12 * np.arange(last + 1))]
        if np.isnan(units[0]):
            units[0] = units[1]
            groups.note(f"The exposure of {year + 1} is not given, so it is taken to be that of {year}")
        if len(lacking := np.flatnonzero(~(units > 0))):
            raise DataError(
                f"The exposure must be above zero for {listing(year + 1 - lacking[::-1])}; "
                "give it, or set horizon= to count the oldest claims at a maturity that has it."
            )
        return units

    def _project(
        self, groups: Groups, amounts: Amounts, rows: Ints, maturity: Ints, growth: Floats, inflation: Floats
    ) -> list[dict[str, Any]]:
        """One group's tables: by maturity and in total, then by band, and by both."""
        last, place, weights, sizes = len(growth), maturity[rows] - 1, amounts.counts[rows], amounts.sizes[rows]
        if self.elapsed_years:
            place, weights, sizes = np.append(place, place + 1), np.tile(weights / 2, 2), np.tile(sizes, 2)
        place = np.minimum(place, last - 1)
        closed = np.bincount(place, weights, last)
        count = closed * growth
        by_maturity = {"maturity": np.arange(1, last + 1), "closed": closed, "count_factor": growth}
        by_maturity |= {"count": count, "share": count / count.sum()}
        if self.value is None:
            return [by_maturity, {"count": count.sum()}]

        # For one claim of each maturity, the chance of each band and the expected cost within it.
        chance, cost = np.zeros((2, last, len(self.bands) + 1))
        for j in np.flatnonzero(closed):
            trended, weight = sizes[place == j] * inflation[j], weights[place == j]
            if self.sizes == "lognormal" and np.ptp(trended) > 0:
                lognormal = Lognormal.from_moments(mean=trended.mean(), std=trended.std(ddof=1))
                chance[j], cost[j] = fitted_bands(lognormal, self.bands, self.limit)
            else:
                chance[j], cost[j] = observed_bands(trended, weight, self.bands, self.limit)
                if self.sizes == "lognormal":
                    groups.note("A maturity whose claims are all of one size has no lognormal, and keeps that size")
        if self.band_cost == "observed":
            share, amount = observed_bands(sizes, weights, self.bands, self.limit)
            cost = np.where(share > 0, chance * divide(amount, share), cost)
            if chance[:, share == 0].any():
                groups.note("A band that holds no closed claim takes its average cost from the trended sizes")
        band_count, band_cost, bounds = count @ chance, count @ cost, band_columns(self.bands, self.limit)
        by_band = {**bounds, "share": band_count / count.sum(), "count": band_count}
        by_band |= {"average_cost": divide(band_cost, band_count), "cost": band_cost}
        by_both = {"maturity": np.arange(1, last + 1).repeat(len(band_count))}
        by_both |= {name: np.tile(bound, last) for name, bound in bounds.items()}
        return [
            by_maturity | {"size_factor": inflation, "cost": count * cost.sum(axis=1)},
            {"count": count.sum(), "cost": band_cost.sum()},
            by_band,
            by_both | {"probability": np.where(closed[:, None] > 0, chance, np.nan).ravel()},
        ]
