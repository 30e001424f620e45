"""Steps 1 to 4: how many claims are still to come, their accident dates, and when they are reported."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import DataError
from .counts import Periods, UnreportedCounts
from .known import YEAR
from .model import ClaimModel, ClaimModelResult
from .uncertainty import ParameterUncertainty, multiplier, plausible

LONGEST_LAG = 100 * YEAR


def after(start: Floats, lag: Floats) -> Floats:
    """The day on which a lag ends, counted from the middle of its first day. Overwrites the lag."""
    day = np.minimum(lag, LONGEST_LAG, out=lag)
    day += start
    day += 0.5
    return np.floor(day, out=day)


class Cell(NamedTuple):
    """The claims of one part and period."""

    part: str
    period: int
    #: The consecutive days on which their accidents may fall.
    days: Floats
    #: The chance of each accident day; None if they are equal.
    chances: Floats | None


class Arrivals:
    """The claims that are not yet known. IBNR cells come first."""

    def __init__(self, model: ClaimModelResult, periods: Periods, uncertainty: ParameterUncertainty) -> None:
        settings = model.method
        counts = model.counts.method
        assert isinstance(settings, ClaimModel) and isinstance(counts, UnreportedCounts)
        self._lag, self._valuation, self._contagion = model.report_lag, periods.valuation, uncertainty.contagion
        expected = counts._expect(periods, model.report_lag)
        past, coming = np.flatnonzero(periods.elapsed), np.flatnonzero(periods.elapsed < periods.ends - periods.starts)
        self.cells = [self._ibnr_cell(periods, i, counts.timing == "daily") for i in past.tolist()]
        for i in coming.tolist():
            days = np.arange(periods.starts[i] + periods.elapsed[i], periods.ends[i], dtype=np.float64)
            self.cells.append(Cell("unoccurred" if periods.elapsed[i] else "forecast", i, days, None))
        cases, self._noise = [expected], expected.noise if uncertainty.frequency else 0.0
        if uncertainty.frequency and (fit := model._fit_behind("report_lag")):
            cases = [counts._expect(periods, lag, expected.mature) for lag in plausible(fit, 128)]
        possible = np.array([len(cell.days) > 0 for cell in self.cells])
        #: (cases, cells): the expected counts under each plausible report lag.
        self._means = np.array([np.r_[case.ibnr[past], case.future[coming]] for case in cases]) * possible
        self.expected = np.r_[expected.ibnr[past], expected.future[coming]] * possible
        self.lift = float(self._means.sum(axis=1).mean() / self.expected.sum()) if self.expected.any() else 1.0
        self._stated = []
        for part, stated in (("ibnr", settings.ibnr_count), ("forecast", settings.forecast_count)):
            if stated is not None:
                own = np.flatnonzero([cell.part == part for cell in self.cells])
                if not self.expected[own].any():
                    need = "a period after the valuation date" if part == "forecast" else "claims still unreported"
                    raise DataError(f"{part}_count needs {need}, and the exposure and the report lag give none.")
                shares = self.expected[own] / self.expected[own].sum()
                self._stated.append((own, shares, stated))
                self.expected[own] = shares * stated.mean()

    def _ibnr_cell(self, periods: Periods, period: int, daily: bool) -> Cell:
        days = periods.days(period)
        waiting = self._lag.survival(self._valuation + 0.5 - days)
        days, waiting = days[waiting > 1e-250], waiting[waiting > 1e-250]
        return Cell("ibnr", period, days, waiting / waiting.sum() if daily and len(days) else None)

    def counts(self, generator: np.random.Generator, iterations: int) -> Ints:
        """(cells, iterations). Independent Poisson counts by year are a Poisson total with a random year for each."""
        means = self._means[generator.integers(len(self._means), size=iterations)].T
        level = multiplier(generator, self._noise, iterations) * multiplier(generator, self._contagion, iterations)
        counts: Ints = generator.poisson(means * level)
        for own, shares, stated in self._stated:
            counts[own] = generator.multinomial(stated.sample(generator, iterations).astype(np.int64), shares).T
        return counts

    def dates(self, generator: np.random.Generator, counts: Ints) -> tuple[Floats, Floats]:
        """Accident and report days for so many claims in each cell."""
        pieces, late = [], 0
        for cell, count in zip(self.cells, counts.tolist(), strict=True):
            if cell.chances is None:
                pieces.append(cell.days[:1] + generator.integers(max(len(cell.days), 1), size=count))
            elif count < 2000:
                pieces.append(generator.choice(cell.days, count, p=cell.chances))
            else:  # quicker than a search for each claim
                pieces.append(generator.permutation(cell.days.repeat(generator.multinomial(count, cell.chances))))
            late += count * (cell.part == "ibnr")
        accident = np.concatenate(pieces)
        waited = self._valuation + 0.5 - accident[:late]
        lags = self._lag._draw_between(generator, waited, np.broadcast_to(np.inf, late))
        return accident, after(accident, np.concatenate([lags, self._lag._draw(generator, len(accident) - late)]))
