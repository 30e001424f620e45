"""What the duration methods find."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np
from pydantic import InstanceOf

from ...core.arrays import Floats
from ...core.draws import as_levels
from ...core.method import Result
from ...core.table import Table
from ...intake.loss_runs.fields import OPEN
from ..closed.study import read_claims
from .fitted import FittedDuration
from .likelihood import LogDurations, claim_costs
from .observations import ages, closed_flags

if TYPE_CHECKING:
    import pandas as pd

    from ..closed.columns import ClaimColumns


class _Observer(Protocol):
    """What a result needs of the ``DurationMethod`` that made it, in order to read further claims in the same way."""

    duration: str | None
    closed: str | None
    start: str

    def _observe(self, columns: ClaimColumns) -> LogDurations: ...


class DurationResult(Result):
    """A fitted model of duration, and its predictions."""

    #: Can serve as a simulation's closing lag.
    model: FittedDuration

    def predict(self, claims: Any, levels: tuple[float, ...] = ()) -> pd.DataFrame:
        """Each claim's ``median`` and ``mean`` duration, and percentiles such as ``p90``, from its covariates alone."""
        columns = read_claims(claims)
        return self._outlook(columns, np.zeros(len(columns)), levels).set_axis(columns.index)

    def remaining(self, claims: Any, levels: tuple[float, ...] = ()) -> pd.DataFrame:
        """For each open claim, the time ``elapsed``, and the time still to come given that it has lasted so long."""
        method, columns = cast(_Observer, self.method), read_claims(claims)
        is_open = columns.with_status(*OPEN) if method.closed is None else ~closed_flags(columns, method.closed)
        if not is_open.any():
            columns.fail("no claim is open")
        columns.keep(is_open)
        elapsed = ages(columns, method.start) if method.duration is None else columns.quantities(method.duration)
        columns.refuse(elapsed < 0, "a duration cannot be negative", method.duration)
        frame = self._outlook(columns, elapsed, levels)
        frame.insert(0, "elapsed", elapsed)
        return frame.set_axis(columns.index[is_open])

    def cost(self, claims: Any) -> float:
        """Minus the mean log likelihood of these claims' log durations. On new claims, the lower the better."""
        columns = read_claims(claims)
        durations = cast(_Observer, self.method)._observe(columns)
        return float(claim_costs(durations, self.model._centres(columns), np.log(self.model.sigma))[0].mean())

    def _outlook(self, columns: ClaimColumns, elapsed: Floats, levels: tuple[float, ...]) -> pd.DataFrame:
        import pandas as pd

        centres = self.model._centres(columns)
        outlook = {
            "median": self.model._outlasted(centres, elapsed, np.log(0.5)),
            "mean": self.model._mean(centres, elapsed),
        }
        for level in as_levels(levels):
            outlook[f"p{level * 100:g}"] = self.model._outlasted(centres, elapsed, np.log1p(-level))
        return pd.DataFrame({name: durations - elapsed for name, durations in outlook.items()})


class LinearDurationResult(DurationResult):
    """Coefficients of the log duration, so that exp(coefficient) multiplies the duration."""

    estimates: Table
    #: Of the estimates, in the order of ``summary()``.
    covariance: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each coefficient and for sigma, with standard errors."""
        return self.estimates.to_frame()


class NetworkDurationResult(DurationResult):
    """The network, and how its training went."""

    comparison: Table
    #: (iterations + 1, 2): the mean training and held-out cost of the start that was kept.
    costs: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """The network beside the linear model, trained on the same claims. Lower costs are better."""
        return self.comparison.to_frame()

    def history(self) -> pd.DataFrame:
        """A row for each iteration. The network is that of the row with the least held-out cost."""
        import pandas as pd

        return pd.DataFrame(self.costs.copy(), columns=["training_cost", "held_out_cost"]).reset_index(
            names="iteration"
        )
