"""Claims still to be reported, by Bornhuetter-Ferguson on the report lag's distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...core.arrays import Floats, Ints, divide
from ...core.days import first_day
from ...core.errors import DataError, IncompatibleError, listing
from ...core.method import Method, Result, require
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...distributions import Distribution
from ...model.losses import LossRun
from ...model.vector import Vector
from .known import KnownClaims, refuse

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Periods:
    """The exposure periods, in days since 1970, with the claims reported in each."""

    labels: tuple[int | str, ...]
    starts: Ints
    #: The first day after each.
    ends: Ints
    exposure: Floats
    reported: Floats
    valuation: int

    @classmethod
    def read(cls, exposure: Vector, known: KnownClaims) -> Periods:
        axis = exposure.axis
        if not axis.dated:
            raise IncompatibleError("Exposure must be by dated period: Vector.from_values(..., first_origin=2021).")
        if len(exposure.block) > 1:
            raise IncompatibleError("A claim model takes the exposure of one segment; use select or sum.")
        order = np.argsort(axis.array)
        keys, values, labels = axis.array[order], exposure.block[0][order], tuple(axis.labels[i] for i in order)
        if len(wrong := np.flatnonzero(~(values >= 0))):
            raise DataError(f"The exposure for {listing(labels[i] for i in wrong)} is unknown or negative.")
        starts, ends = first_day(keys), first_day(keys + axis.months)
        period = known.periods(starts, ends)
        refuse(known.run, values[period] == 0, "falls in a period with no exposure", "Mend the exposure")
        reported = np.bincount(period, minlength=len(keys)).astype(np.float64)
        return cls(labels, starts, ends, values, reported, known.valuation)

    @property
    def elapsed(self) -> Ints:
        """The days of each period that have passed."""
        return np.clip(self.valuation + 1 - self.starts, 0, self.ends - self.starts)

    def days(self, period: int) -> Floats:
        """Those days themselves."""
        return np.arange(self.starts[period], self.starts[period] + self.elapsed[period], dtype=np.float64)


class Expected(NamedTuple):
    frequency: float
    #: The squared coefficient of variation of an estimated frequency, if counts are Poisson.
    noise: float
    reported_share: Floats
    mature: Floats
    ibnr: Floats
    #: Claims whose accidents are still to come.
    future: Floats


class UnreportedCountsResult(Result):
    """Reported, unreported and future claims by accident period."""

    #: The a priori claims for each unit of exposure.
    frequency: float
    #: Its standard error for Poisson counts, with the report lag taken as known. None where it was stated.
    std_error: float | None = None
    table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each period: exposure, reported, reported_share, developed (reported over that share), frequency,
        mature, and the expected ibnr, unoccurred and forecast counts."""
        return self.table.to_frame()


class UnreportedCounts(Method):
    """Unreported claims = a priori frequency x exposure x (1 - share reported).

    Exposure is for the whole of each period. Of a period under way, the claims that have not yet occurred are kept
    apart from IBNR. Periods that start after the valuation date are the forecast.
    """

    #: Claims for each unit of exposure. By default the average developed frequency of the mature periods.
    frequency: float | None = Field(default=None, gt=0)
    #: A period is mature once this share of its claims is expected to have been reported.
    mature_from: float = Field(default=0.5, gt=0, le=1)
    average: Literal["simple", "volume"] = "simple"
    #: "daily" follows each day of a period, so that its later accidents are likelier to be unreported. "midpoint" is
    #: the paper's shortcut: the share reported is that of the middle day, and unreported accidents are spread evenly.
    timing: Literal["daily", "midpoint"] = "daily"

    def fit(self, run: LossRun, exposure: Vector, report_lag: Distribution) -> UnreportedCountsResult:
        """``report_lag`` is in days."""
        import pandas as pd

        require(self, "run", run, LossRun)
        require(self, "exposure", exposure, Vector)
        require(self, "report_lag", report_lag, Distribution)
        known = KnownClaims.read(run)
        periods = Periods.read(exposure, known)
        expected, begun = self._expect(periods, report_lag), periods.elapsed > 0
        developed = divide(periods.reported, expected.reported_share)
        table = {
            "origin": periods.labels,
            "exposure": periods.exposure,
            "reported": periods.reported,
            "reported_share": expected.reported_share,
            "developed": developed,
            "frequency": divide(developed, periods.exposure),
            "mature": expected.mature > 0,
            "ibnr": expected.ibnr,
            "unoccurred": expected.future * begun,
            "forecast": expected.future * ~begun,
        }
        return UnreportedCountsResult(
            method=self,
            inputs={"run": run, "exposure": exposure, "report_lag": report_lag},
            notes=(*known.notes, *self._notes(periods, expected)),
            frequency=expected.frequency,
            std_error=None if self.frequency else expected.frequency * expected.noise**0.5,
            table=Table(pd.DataFrame(table)),
        )

    def _expect(self, periods: Periods, lag: Distribution, mature: Floats | None = None) -> Expected:
        """The arithmetic. ``mature`` holds the choice of periods fixed while the lag varies."""
        length = periods.ends - periods.starts
        to_come = 1 - periods.elapsed / length
        with np.errstate(all="ignore"):
            if self.timing == "midpoint":
                available = periods.valuation - (periods.starts + periods.ends - 1) / 2
                late = np.maximum(lag._survival(available) - to_come, 0)
            else:
                # An accident is at the middle of its day, and the valuation at the end of its own.
                waits = periods.valuation + 0.5 - np.concatenate([periods.days(i) for i in range(len(length))])
                period = np.repeat(np.arange(len(length)), periods.elapsed)
                late = np.bincount(period, lag._survival(waits), len(length)) / length
        share = np.maximum(1 - late - to_come, 0)
        used = periods.exposure * share
        if mature is None:
            mature = ((share >= self.mature_from - 1e-12) & (used > 0)).astype(np.float64)
        frequency, noise = (self.frequency, 0.0) if self.frequency else self._a_priori(periods.reported, used, mature)
        whole = frequency * periods.exposure
        return Expected(frequency, noise, share, mature, whole * late, whole * to_come)

    def _a_priori(self, reported: Floats, used: Floats, mature: Floats) -> tuple[float, float]:
        chosen = mature > 0 if mature.any() else used > 0
        reported, used = reported[chosen], used[chosen]
        if not reported.any():
            raise DataError(
                "No claims are reported in the periods that set the a priori frequency. Pass "
                "UnreportedCounts(frequency=...) or a lower mature_from, and check that the report lag is in days."
            )
        weights = np.ones(len(used)) if self.average == "simple" and mature.any() else used
        weights = weights / weights.sum()
        frequency = float((weights * reported / used).sum())
        return frequency, float((weights**2 / used).sum() / frequency)

    def _notes(self, periods: Periods, expected: Expected) -> list[str]:
        notes = []
        if not (self.frequency or expected.mature.any()):
            notes.append(warning("No period is mature, so the a priori frequency is that of all periods together."))
        for i in np.flatnonzero((periods.elapsed > 0) & (expected.future > 0)):
            notes.append(
                f"The exposure for {periods.labels[i]} was taken as the whole period's. Its {expected.future[i]:,.1f} "
                "expected claims after the valuation date are 'unoccurred', not IBNR."
            )
        if periods.elapsed.sum() < periods.valuation + 1 - periods.starts[0]:
            text = "The exposure does not cover every day up to the valuation date. The rest has no IBNR."
            notes.append(warning(text, Concern.DATA))
        due = expected.frequency * periods.exposure * expected.reported_share
        if len(odd := np.flatnonzero(np.abs(periods.reported - due) > np.maximum(4 * np.sqrt(due + 1), 0.15 * due))):
            found = listing(f"{periods.labels[i]} ({periods.reported[i]:,.0f} against {due[i]:,.0f})" for i in odd)
            text = f"Reported counts are far from what the a priori frequency and the lag imply: {found}."
            notes.append(warning(text, Concern.ASSUMPTION))
        return notes
