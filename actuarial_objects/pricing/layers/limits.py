"""``IncreasedLimits`` and ``Deductibles``: what other limits and deductibles cost, beside the basic ones."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ...core.errors import DataError, check_type
from ...core.method import Method, Result
from ...core.table import Table
from ...core.warnings import warning
from ...distributions import Distribution
from .claim_sizes import ClaimSizes

if TYPE_CHECKING:
    import pandas as pd

Severity = Distribution | ClaimSizes


class LayerFactorsResult(Result):
    """A table of factors by limit or by deductible."""

    table: Table

    @property
    def factors(self) -> dict[float, float]:
        """By limit or by deductible."""
        frame = self.summary()
        return dict(zip(frame.iloc[:, 0].tolist(), frame["factor"].tolist(), strict=True))

    def summary(self) -> pd.DataFrame:
        """A row for each limit or deductible. Amounts are for each claim from the ground up."""
        return self.table.to_frame()

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30, float_format="{:,.4f}".format)


class _LoadedCost:
    """cost = (loss + expense for each claim) x (1 + expense share) + risk load, after Bahnemann's chapter 6."""

    def __init__(self, method: IncreasedLimits | Deductibles, severity: Any) -> None:
        check_type("severity", severity, Severity, "a Distribution or ClaimSizes")
        self.method, self.severity = method, severity

    def _limited(self, limit: float, order: int) -> float:
        law = self.severity
        moment = law._limited(limit, order) if isinstance(law, ClaimSizes) else law.limited_moment(limit, order)
        if not np.isfinite(moment):
            raise DataError(f"{law!r} has an infinite {'variance' if order > 1 else 'mean'}; give a limit.")
        return float(moment)

    def of(self, deductible: float, limit: float) -> dict[str, float]:
        method, law = self.method, self.severity
        loss, paid, risk = self._limited(limit, 1) - self._limited(deductible, 1), 1.0, 0.0
        if deductible and method.expense_per_claim:
            paid = law._share_above(deductible) if isinstance(law, ClaimSizes) else law.survival(deductible)
        expense = method.expense_per_claim * paid * (1 + method.expense_share) + loss * method.expense_share
        if method.std_load or method.variance_load:
            square = max(self._limited(limit, 2) - self._limited(deductible, 2) - 2 * deductible * loss, 0)
            risk = method.std_load * square**0.5 + method.variance_load * square
        return {"loss": loss, "expense": expense, "risk_load": risk, "cost": loss + expense + risk}

    def table(self, name: str, layers: dict[float, tuple[float, float]], base: tuple[float, float]) -> pd.DataFrame:
        import pandas as pd

        if not (base_cost := self.of(*base)["cost"]) > 0:
            raise DataError("The basic cover has no expected cost, so nothing can be relative to it.")
        frame = pd.DataFrame([{name: key, **self.of(*layer)} for key, layer in sorted(layers.items())])
        return frame.assign(factor=frame["cost"] / base_cost)


class IncreasedLimits(Method):
    """Each limit's cost over the basic limit's, where cost = (limited mean + expense) + risk load.

    >>> from actuarial_objects.distributions import Pareto
    >>> IncreasedLimits(basic=100, limits=[300]).fit(Pareto(shape=2, scale=100)).summary()["factor"].round(6).tolist()
    [1.0, 1.5]
    """

    basic: PositiveFloat
    limits: tuple[PositiveFloat, ...] = Field(min_length=1)
    #: Allocated expense outside the limit, for each claim that is paid.
    expense_per_claim: NonNegativeFloat = 0.0
    #: Expense as a share of the loss and of ``expense_per_claim``.
    expense_share: float = Field(default=0.0, ge=0, le=5)
    #: The risk load is this times the square root of the second moment of the loss, plus the next times that moment.
    std_load: NonNegativeFloat = 0.0
    variance_load: NonNegativeFloat = 0.0

    def fit(self, severity: Severity) -> LayerFactorsResult:
        layers = {limit: (0.0, limit) for limit in (self.basic, *self.limits)}
        frame, notes = _LoadedCost(self, severity).table("limit", layers, (0, self.basic)), []
        slopes = np.diff(frame["loss"], prepend=0) / np.diff(frame["limit"], prepend=0)
        if (rises := np.diff(slopes) > 1e-9 * slopes[0]).any():
            limit = frame["limit"][rises.argmax() + 1]
            notes.append(
                warning(f"Each unit of cover up to {limit:,.0f} costs more than one below it, which cannot be.")
            )
        if (idle := slopes <= 0).any():
            notes.append(
                warning(f"No claim reaches the layer below {frame['limit'][idle.argmax()]:,.0f}, so it is free.")
            )
        return LayerFactorsResult(method=self, inputs={"severity": severity}, table=Table(frame), notes=tuple(notes))


class Deductibles(Method):
    """Each deductible's cost over the base deductible's. The ``credit`` is one less that: the loss elimination ratio.

    >>> from actuarial_objects.distributions import Uniform
    >>> Deductibles(deductibles=[50]).fit(Uniform(minimum=0, maximum=100)).summary()["credit"].tolist()
    [0.0, 0.75]
    """

    deductibles: tuple[NonNegativeFloat, ...] = Field(min_length=1)
    base: NonNegativeFloat = 0.0
    #: The top of the cover, from the ground up. By default there is none, or it is the claims' highest policy limit.
    limit: PositiveFloat | None = None
    #: These four are as in ``IncreasedLimits``.
    expense_per_claim: NonNegativeFloat = 0.0
    expense_share: float = Field(default=0.0, ge=0, le=5)
    std_load: NonNegativeFloat = 0.0
    variance_load: NonNegativeFloat = 0.0

    def fit(self, severity: Severity) -> LayerFactorsResult:
        cost = _LoadedCost(self, severity)
        limit = self.limit or (severity._highest_limit() if isinstance(severity, ClaimSizes) else np.inf)
        if (highest := max(self.base, *self.deductibles)) >= limit:
            raise DataError(f"A deductible of {highest:,.0f} takes up the whole limit of {limit:,.0f}.")
        layers = {deductible: (deductible, limit) for deductible in (self.base, *self.deductibles)}
        frame = cost.table("deductible", layers, (self.base, limit))
        table = Table(frame.assign(credit=1 - frame["factor"]))
        return LayerFactorsResult(method=self, inputs={"severity": severity}, table=table)
