"""How often events happen: rates and probabilities, the Gutenberg-Richter law, and the renewal model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.arrays import Floats, as_floats
from ...core.errors import DataError
from ...core.method import Method, Result
from ...core.record import Record
from ...core.table import Table
from ...distributions import Distribution
from .event_losses import EventLossTable, as_number

if TYPE_CHECKING:
    import pandas as pd


def _check_years(years: float) -> None:
    if not 0 < as_number(years) < math.inf:
        raise DataError(f"A number of years must be above zero, not {years!r}.")


class EventFrequency(Record):
    """Events that arrive at random, at ``rate`` a year. Independent sources add.

    >>> fault = EventFrequency.from_probability(0.5, years=30)
    >>> round(fault.probability(), 5), round(fault.rate, 5), round((fault + fault).probability(years=30), 5)
    (0.02284, 0.0231, 0.75)
    """

    model_config = ConfigDict(allow_inf_nan=False)

    rate: float = Field(ge=0)

    @classmethod
    def from_probability(cls, probability: float, *, years: float = 1) -> Self:
        """From the chance of at least one event in so many years."""
        _check_years(years)
        if not 0 <= as_number(probability) < 1:
            raise DataError(f"A probability is at least 0 and below 1, such as 0.5 for 50%, not {probability!r}.")
        return cls(rate=-math.log1p(-probability) / years)

    @classmethod
    def from_return_period(cls, years: float) -> Self:
        """From "1 in 250 years", which is the chance of a year with at least one event."""
        if not as_number(years) > 1:
            raise DataError(f"A return period is above 1 year, not {years!r}; for more frequent events give the rate.")
        return cls.from_probability(1 / years)

    def probability(self, years: float = 1) -> float:
        """The chance of at least one event."""
        _check_years(years)
        return -math.expm1(-self.rate * years)

    @property
    def return_period(self) -> float:
        """1 over the annual probability."""
        return 1 / self.probability() if self.rate else math.inf

    @property
    def recurrence_interval(self) -> float:
        """The mean years between events: 1 over the rate."""
        return 1 / self.rate if self.rate else math.inf

    def __add__(self, other: object) -> Self:
        return self.replace(rate=self.rate + other.rate) if isinstance(other, EventFrequency) else NotImplemented

    def __radd__(self, other: object) -> Self:
        """So that ``sum`` works."""
        return self if isinstance(other, int) and other == 0 else NotImplemented


class GutenbergRichter(Record):
    """log10 of the yearly number of earthquakes of at least magnitude M is a - b M, cut off at any ``maximum``.

    >>> GutenbergRichter(b=1, rate=0.5, minimum=5).rate_above([5, 7]).round(6).tolist()
    [0.5, 0.005]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    b: float = Field(gt=0, le=5)
    #: Earthquakes a year between the two magnitudes.
    rate: float = Field(gt=0)
    minimum: float = Field(ge=-5, le=10)
    maximum: float | None = Field(default=None, le=12)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.maximum is not None and self.maximum <= self.minimum:
            raise ValueError("the maximum magnitude must be above the minimum")
        return self

    @classmethod
    def from_intercept(cls, a: float, b: float, *, minimum: float, maximum: float | None = None) -> Self:
        """From the line's a and b. Earthquakes above ``maximum`` are left out, not moved below it."""
        shape = cls(b=b, rate=1, minimum=minimum, maximum=maximum)
        return shape.replace(rate=10 ** (a - b * minimum) * (1 - shape._cut_off()))

    def _cut_off(self) -> float:
        return 0.0 if self.maximum is None else float(10 ** (-self.b * (self.maximum - self.minimum)))

    def rate_above(self, magnitudes: Any) -> Floats:
        """Earthquakes a year of at least each magnitude."""
        above = as_floats(magnitudes, "Magnitudes") - self.minimum
        if (above < -1e-9).any():
            raise DataError(f"This law says nothing of magnitudes below {self.minimum:g}.")
        return np.asarray(self.rate * np.maximum(10 ** (-self.b * above) - self._cut_off(), 0) / (1 - self._cut_off()))

    def event_table(self, losses: Any) -> EventLossTable:
        """An event for each loss, in equal bands from the minimum to the maximum, named by its middle magnitude.

        One band makes a characteristic earthquake.
        """
        import pandas as pd

        amounts = np.atleast_1d(as_floats(losses, "Losses"))
        if self.maximum is None or amounts.ndim != 1:
            raise DataError("Bands need a maximum magnitude, and a list with one loss for each band.")
        edges = np.linspace(self.minimum, self.maximum, len(amounts) + 1)
        names = [f"M{middle:.6g}" for middle in (edges[1:] + edges[:-1]) / 2]
        rates = -np.diff(self.rate_above(edges))
        return EventLossTable.from_frame(pd.DataFrame({"event": names, "rate": rates, "loss": amounts}))


class RenewalModelResult(Result):
    """The chance of an event within the horizon, given the time since the last."""

    chances: Table

    def summary(self) -> pd.DataFrame:
        """A row for each elapsed time: the probability, the Poisson rate that has it too, and the mean further wait."""
        return self.chances.to_frame()


class RenewalModel(Method):
    """After t quiet years, the chance of an event within h more is 1 - S(t + h) / S(t), S being the gap's survival.

    >>> from actuarial_objects.distributions import Exponential
    >>> RenewalModel(gap=Exponential(scale=100)).fit(elapsed=75).summary()["probability"].round(5).tolist()
    [0.00995]
    """

    #: The years between one event and the next.
    gap: Distribution
    horizon: float = Field(default=1.0, gt=0)

    def fit(self, elapsed: Any) -> RenewalModelResult:
        """From the years since the last event: one number or a list."""
        import pandas as pd

        years = np.atleast_1d(as_floats(elapsed, "Elapsed years"))
        if years.ndim != 1 or not (years >= 0).all():
            raise DataError("elapsed is the years since the last event, known and zero or more.")
        quiet = self.gap.survival(years)
        if not (quiet > 0).all():
            raise DataError(f"{self.gap} gives no chance to a gap of more than {years[quiet.argmin()]:g} years.")
        still = self.gap.survival(years + self.horizon) / quiet
        with np.errstate(divide="ignore"):
            rate = -np.log(still) / self.horizon
        wait = self.gap.layer_cost(attachment=years) / quiet
        frame = pd.DataFrame({"elapsed": years, "probability": 1 - still, "rate": rate, "expected_wait": wait})
        return RenewalModelResult(method=self, inputs={"elapsed": years}, chances=Table(frame))
