"""Average annual loss and exceedance curves from an event loss table: exactly, or by simulating years."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ...core.arrays import Floats, divide, seal
from ...core.draws import Draws
from ...core.errors import DataError, check_choice
from ...core.jobs import simulate
from ...core.method import Method, RandomMethod, Result, require
from ...core.table import Table
from ...core.warnings import warning
from ...policies import ClaimArrays, Cover
from ...policies.policy import Day
from .event_losses import EventLossTable, modelled_year, turning_days

if TYPE_CHECKING:
    import pandas as pd

RETURN_PERIODS = (10, 25, 50, 100, 250, 500, 1000)
#: Claims settled in one chunk of a simulation.
_CLAIMS = 200_000


def _parts(cover: Cover | None, claims: ClaimArrays) -> dict[str, Floats]:
    if cover is None:
        return {"gross": claims.indemnity}
    split = cover.split(claims)
    return {name: getattr(split, name) for name in ("gross", "ceded", "net", "reinstatement_premium")}


def _idle(pays: bool) -> tuple[str, ...]:
    return (
        ()
        if pays
        else (warning("The cover pays nothing: compare its dates, coverages and attachment with the events."),)
    )


def _checked(return_periods: float | Iterable[float]) -> list[float]:
    periods = list(return_periods) if isinstance(return_periods, Iterable) else [return_periods]
    if not periods or not all(isinstance(period, Real) and 1 < float(period) < np.inf for period in periods):
        raise DataError(f"Return periods are years above 1, unlike {periods}.")
    return list(dict.fromkeys(periods))


class ExceedanceResult(Result):
    """Average annual loss and occurrence exceedance curves, gross and through the cover."""

    #: A row for each event, and each stretch of the year in which the cover differs: its rate and its losses.
    outcomes: Table

    def _amounts(self) -> list[str]:
        return list(self.outcomes.to_frame().columns[2:])

    def summary(self) -> pd.DataFrame:
        """For gross, ceded and net: the average annual loss, and the standard deviation of a year's total."""
        import pandas as pd

        frame = self.outcomes.to_frame()
        rows = [(n, frame["rate"] @ frame[n], np.sqrt(frame["rate"] @ frame[n] ** 2)) for n in self._amounts()]
        return pd.DataFrame(rows, columns=["amount", "average_annual_loss", "std"])

    def by_event(self, amount: str = "gross") -> pd.DataFrame:
        """Each event's part of the average annual loss."""
        check_choice("amount", amount, self._amounts())
        frame = self.outcomes.to_frame()
        frame = frame[["event", "rate"]].assign(average_annual_loss=frame["rate"] * frame[amount])
        frame = frame.groupby("event", sort=False).sum().reset_index()
        annual = frame["average_annual_loss"].to_numpy()
        return frame.assign(share=divide(annual, annual.sum()))

    def curve(self, amount: str = "gross") -> pd.DataFrame:
        """For each loss, rising: the rate of events at least so large, and the chance of a year that has one."""
        check_choice("amount", amount, self._amounts())
        frame = self.outcomes.to_frame()
        rates = frame[(frame[amount] > 0) & (frame["rate"] > 0)].groupby(amount)["rate"].sum()
        curve = rates[::-1].cumsum()[::-1].rename_axis("loss").reset_index()
        probability = -np.expm1(-curve["rate"].to_numpy())
        return curve.assign(probability=probability, return_period=1 / probability)

    def return_periods(self, years: float | Iterable[float] = RETURN_PERIODS) -> pd.DataFrame:
        """The loss that a year's largest event exceeds at most once in so many years."""
        import pandas as pd

        frame = pd.DataFrame({"return_period": _checked(years)})
        for name in self._amounts():
            curve = self.curve(name)
            likelier = np.searchsorted(curve["return_period"], frame["return_period"] * (1 - 1e-12))
            frame[name] = np.append(0, curve["loss"])[likelier]
        return frame


class Exceedance(Method):
    """Average annual loss = the sum of rate x loss. Events of total rate r give a year a chance of 1 - exp(-r).

    This is exact, through any cover without aggregate terms. For those, use ``CatastropheSimulation``.

    >>> import pandas as pd
    >>> table = EventLossTable.from_frame(pd.DataFrame({"rate": [0.1, 0.01], "loss": [10, 300]}))
    >>> Exceedance().fit(table).summary()["average_annual_loss"].tolist()
    [4.0]
    """

    cover: Cover | None = None
    #: The start of the twelve months, through which events fall evenly. By default, the cover's effective date.
    year_start: Day = None

    def fit(self, table: EventLossTable) -> ExceedanceResult:
        import pandas as pd

        require(self, "input", table, EventLossTable)
        if self.cover is not None and self.cover._has_aggregate():
            raise DataError(
                "Under aggregate terms or reinstatements an event's recovery depends on the others of its year; "
                "use CatastropheSimulation."
            )
        cover, start, end = modelled_year(self.cover, self.year_start)
        turns = np.unique(np.concatenate([[start, end], *(turning_days(cover) if cover else ())]).clip(start, end))
        events, stretches = np.arange(len(table.events)), []
        for first, stop in pairwise(turns.tolist()):
            claims, event = table._claims(events, np.full(len(events), first), events)
            losses = {name: np.bincount(event, part) for name, part in list(_parts(cover, claims).items())[:3]}
            stretches.append(
                table.events.to_frame().assign(rate=table.rates * ((stop - first) / (end - start)), **losses)
            )
        outcomes = pd.concat(stretches, ignore_index=True)
        notes = _idle(cover is None or bool(outcomes["ceded"].any()))
        return ExceedanceResult(method=self, inputs={"table": table}, outcomes=Table(outcomes), notes=notes)


class CatastropheSimulationResult(Result):
    """For gross, ceded, net and reinstatement premium: each year's total ("aggregate") and largest ("occurrence")."""

    draws: Draws

    def summary(self) -> pd.DataFrame:
        """The mean of an aggregate series is its average annual loss."""
        return self.draws.summary(levels=(0.9, 0.98, 0.99, 0.996))

    def return_periods(self, years: float | Iterable[float] = RETURN_PERIODS) -> pd.DataFrame:
        """The exceedance curves: a row for each basis and return period. Unknown beyond the years simulated."""
        import pandas as pd

        labels, rows = self.draws.labels.to_frame(), []
        for period in _checked(years):
            losses = self.draws.quantile(1 - 1 / period) if period <= self.draws.simulations else np.nan
            rows.append(labels.assign(return_period=period, loss=losses))
        wide = pd.concat(rows).pivot(index=["basis", "return_period"], columns="amount", values="loss")
        return wide[list(labels["amount"].unique())].rename_axis(columns=None).reset_index()


class CatastropheSimulation(RandomMethod):
    """Simulates years of events, and settles each year in order of date under any cover.

    One seed gives the same events whatever the cover, so that covers can be compared.
    """

    cover: Cover | None = None
    year_start: Day = None
    simulations: int = Field(default=100_000, ge=1, le=20_000_000)

    def fit(self, table: EventLossTable, *, executor: Executor | None = None) -> CatastropheSimulationResult:
        import pandas as pd

        require(self, "input", table, EventLossTable)
        method, rates = self.seeded(), table.rates
        claims_a_year = rates[table.losses.to_frame()["event"].to_numpy()].sum()
        if claims_a_year > 10 * _CLAIMS:
            raise DataError(
                f"The table gives {claims_a_year:,.0f} losses a year; a rate is events a year, such as 0.01."
            )
        amounts = ["gross", "ceded", "net", "reinstatement_premium"] if self.cover else ["gross"]
        labels = pd.DataFrame(
            [(b, a) for a in amounts for b in ("aggregate", "occurrence")], columns=["basis", "amount"]
        )
        values = np.empty((len(labels), self.simulations))
        kernel = partial(_years, table, *modelled_year(self.cover, self.year_start))
        chunk = max(int(_CLAIMS / max(claims_a_year, 1)), 1)
        for span, outcome in simulate(kernel, self.simulations, chunk, method.seed or 0, executor):
            values[:, span] = outcome
        draws = Draws(labels=Table(labels), values=seal(values))
        notes = _idle(self.cover is None or bool(values[2 * amounts.index("ceded")].any()))
        return CatastropheSimulationResult(method=method, inputs={"table": table}, draws=draws, notes=notes)


def _years(
    table: EventLossTable, cover: Cover | None, start: int, end: int, random: np.random.Generator, count: int
) -> Any:
    cumulative = table.rates.cumsum()
    year = np.arange(count).repeat(random.poisson(cumulative[-1], count))
    events = np.searchsorted(cumulative[:-1], random.random(len(year)) * cumulative[-1], side="right")
    claims, happening = table._claims(events, start + (random.random(len(year)) * (end - start)).astype(np.intp), year)
    series = []
    for part in _parts(cover, claims).values():
        losses, largest = np.bincount(happening, part, len(year)), np.zeros(count)
        np.maximum.at(largest, year, losses)
        series += [np.bincount(year, losses, count), largest]
    return np.array(series, dtype=np.float64)
