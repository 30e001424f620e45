"""``ClaimModel``: fits each stage of a claim's life from one loss run and its exposures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ...core.errors import DataError, IncompatibleError
from ...core.method import Method, Result, require
from ...core.warnings import labelled
from ...distributions import (
    BestFit,
    CountDistribution,
    Distribution,
    DistributionFitResult,
    Empirical,
    MaximumLikelihood,
)
from ...distributions.fitting import DistributionMethod, as_method, is_far
from ...model.losses import LossRun
from ...model.vector import Vector
from .assumption_checks import cost_cautions, lag_cautions, run_cautions
from .closing import ClosingLagModel
from .counts import Periods, UnreportedCounts, UnreportedCountsResult
from .known import YEAR, KnownClaims
from .lags import ClosingFit, fit_closing_lag, fit_report_lag
from .outcomes import OUTCOMES, SettlementOutcomes, SettlementReview, SettlementReviewResult

if TYPE_CHECKING:
    import pandas as pd

COSTS = ("indemnity", "expense")
Rate = Annotated[float, Field(gt=-1, lt=1)]
_WEIBULL = MaximumLikelihood(family="weibull")
_LOGNORMALS = BestFit(candidates=(MaximumLikelihood(family="lognormal"), MaximumLikelihood(family=("lognormal",) * 2)))


def _stage(given: Any) -> Any:
    if isinstance(given, CountDistribution):
        raise ValueError("a count is neither a lag nor a severity; pass it as ibnr_count or forecast_count")
    if isinstance(getattr(given, "model", None), ClosingLagModel):  # a duration method's result
        return given.model
    stage = as_method(given)
    if not isinstance(stage, Distribution | DistributionFitResult | DistributionMethod | ClosingLagModel):
        raise ValueError("give a family's name, a distribution (PointMass for a fixed value), or something fitted")
    return stage


Stage = Annotated[Distribution | DistributionFitResult | DistributionMethod, BeforeValidator(_stage)]
ClosingStage = Annotated[
    Distribution | DistributionFitResult | DistributionMethod | ClosingLagModel, BeforeValidator(_stage)
]


class ClaimModelResult(Result):
    """The fitted stages. Lags are in days, and severities at the cost level of the valuation date."""

    report_lag: Distribution
    closing_lag: Distribution | ClosingLagModel
    counts: UnreportedCountsResult
    outcomes: SettlementOutcomes
    #: None where the outcomes were stated.
    review: SettlementReviewResult | None
    indemnity: Distribution
    #: None where ``indemnity`` stands for a claim's whole cost.
    expense: Distribution | None
    #: The fit behind each distribution that was not stated, under the same name.
    fits: dict[str, DistributionFitResult]

    def _fit_behind(self, stage: str) -> DistributionFitResult | None:
        """None for a stage that was stated, or replaced after the fit."""
        fit = self.fits.get(stage)
        return fit if fit and fit.distribution == getattr(self, stage) else None

    def _reviewed(self) -> int:
        """The closed claims behind the outcomes: none if those were stated, or replaced after the fit."""
        return self.review.claims if self.review and self.review.outcomes == self.outcomes else 0

    def _reconciled(self) -> ClaimModelResult:
        """This model, with its counts brought into line with a frequency or a report lag replaced after the fit."""
        assert isinstance(self.method, ClaimModel) and isinstance(self.counts.method, UnreportedCounts)
        outcomes: Any = self.review.outcomes if self.review else self.method.outcomes
        was_split = self.method._splits_expense(KnownClaims.read(self.inputs["run"]), outcomes, [])
        if was_split != (self.expense is not None) and self._fit_behind("indemnity"):
            raise IncompatibleError(
                "Whether expense is modelled apart decides what indemnity is fitted to; set expense in the "
                "ClaimModel, and fit it again."
            )
        method, inputs = self.counts.method, {**self.inputs, "report_lag": self.report_lag}
        own = method.fit(**self.counts.inputs)
        if not np.isclose(own.frequency, self.counts.frequency, rtol=1e-9, atol=0):
            method = method.replace(frequency=self.counts.frequency)
        elif inputs == self.counts.inputs:
            return self
        counts = method.fit(**inputs)
        notes = [note for note in self.notes if note not in own.notes or note in counts.notes]
        return self.replace(counts=counts, notes=tuple(dict.fromkeys((*notes, *counts.notes))))

    def summary(self) -> pd.DataFrame:
        """A row for each parameter: stage, parameter, estimate, and std_error where it was fitted."""
        import pandas as pd

        rows: list[tuple[Any, ...]] = [("counts", "frequency", self.counts.frequency, self.counts.std_error or np.nan)]
        for name, chance in zip(OUTCOMES, self.outcomes.chances(), strict=True):
            rows.append(("outcomes", name, chance, np.sqrt(chance * (1 - chance) / (self._reviewed() or np.nan))))
        for stage in ("report_lag", "closing_lag", *COSTS):
            if fit := self._fit_behind(stage):
                rows += [(stage, *row) for row in fit.summary().itertuples(index=False)]
            if isinstance(distribution := getattr(self, stage), Distribution):
                stated = {} if fit else distribution.parameters()
                rows += [(stage, *item, np.nan) for item in (stated | {"mean": distribution.mean()}).items()]
        return pd.DataFrame(rows, columns=["stage", "parameter", "estimate", "std_error"])


class ClaimModel(Method):
    """Sahasrabuddhe's model (CAS Forum, Winter 2007): an accident is reported, then closed, with an outcome and a cost.

    A lag or a severity is a family's name or a method, which is fitted to the run; or a distribution or an earlier
    fit, which is used as it is. Lags are in days.
    """

    report_lag: Stage = _WEIBULL
    closing_lag: ClosingStage = _WEIBULL
    #: "truncated" fits closed claims, each truncated at the time it had. "censored" uses open claims too, and is the
    #: more precise if the run holds all of them. By default the first, unless it leaves the lag undetermined.
    closing_fit: ClosingFit | None = None
    counts: UnreportedCounts = UnreportedCounts()
    #: Distributions of the total count, in place of Poisson ones about the expected counts.
    ibnr_count: CountDistribution | None = None
    forecast_count: CountDistribution | None = None
    outcomes: SettlementReview | SettlementOutcomes = SettlementReview()
    indemnity: Stage = _LOGNORMALS
    #: None makes ``indemnity`` the whole cost of any claim that has one.
    expense: Stage | None = _LOGNORMALS
    #: The limit at which the run's indemnity is capped. Amounts at it are fitted as censored.
    capped_at: float | None = Field(default=None, gt=0)
    #: Severity trend a year, such as 0.05. Expense follows it unless it has its own.
    trend: Rate = 0.0
    expense_trend: Rate | None = None
    trend_by: Literal["accident", "report", "closing"] = "accident"

    def fit(self, run: LossRun, exposure: Vector) -> ClaimModelResult:
        """``exposure`` has every accident period, and any later ones to forecast."""
        require(self, "run", run, LossRun)
        require(self, "exposure", exposure, Vector)
        known = KnownClaims.read(run, split=self.expense is not None)
        Periods.read(exposure, known)  # so that a wrong exposure is refused before the fits
        notes, fits = [*known.notes, *run_cautions(known)], dict[str, DistributionFitResult]()

        def settle(name: str, fit: Callable[[DistributionMethod], Any]) -> Any:
            stage = getattr(self, name)
            if isinstance(stage, DistributionMethod):
                try:
                    stage = fit(stage)
                except DataError as error:
                    raise type(error)(f"{name}: {error}") from None
            if not isinstance(stage, DistributionFitResult):
                return stage
            fits[name] = stage
            notes.extend(labelled(name, note) for note in stage.notes)
            return stage.distribution

        report_lag = settle("report_lag", lambda method: fit_report_lag(method, known))
        closing_lag = settle("closing_lag", lambda method: fit_closing_lag(method, known, self.closing_fit, notes))
        counts = self.counts.fit(run, exposure, report_lag)
        review = self.outcomes.fit(run) if isinstance(self.outcomes, SettlementReview) else None
        outcomes: Any = review.outcomes if review else self.outcomes
        if self._splits_expense(known, outcomes, notes):
            expense = settle("expense", lambda method: self._severity(method, known, 1, notes))
        else:
            known, expense = KnownClaims.read(run, split=False), None
        indemnity = settle("indemnity", lambda method: self._severity(method, known, 0, notes))
        if isinstance(self.indemnity, DistributionMethod):
            notes += cost_cautions(known, self.capped_at, self.trend)
        notes += lag_cautions(known, report_lag, closing_lag)
        return ClaimModelResult(
            method=self,
            inputs={"run": run, "exposure": exposure},
            notes=tuple(dict.fromkeys((*notes, *counts.notes, *(review.notes if review else ())))),
            report_lag=report_lag,
            closing_lag=closing_lag,
            counts=counts,
            outcomes=outcomes,
            review=review,
            indemnity=indemnity,
            expense=expense,
            fits=fits,
        )

    def _growth(self, cost: int, days: Any) -> Any:
        """The trend factor for indemnity (0) or expense (1) over so many days."""
        rate = self.expense_trend if cost and self.expense_trend is not None else self.trend
        return np.exp(days * (np.log1p(rate) / YEAR)) if rate else 1.0

    def _splits_expense(self, known: KnownClaims, outcomes: SettlementOutcomes, notes: list[str]) -> bool:
        arises = outcomes.expense_only + outcomes.indemnity_and_expense > 0
        if isinstance(self.expense, DistributionMethod) and not (known.is_split and arises):
            notes.append("No expense is paid separately on closed claims, so indemnity stands for the whole cost.")
            return False
        if self.expense is not None and not arises:
            raise IncompatibleError("There is an expense distribution, but no outcome has expense; state the outcomes.")
        if self.expense is not None and not known.is_split:
            notes.append("The run has no paid_expense, so all that it shows as paid or reserved counts as indemnity.")
        return self.expense is not None

    def _severity(
        self, method: DistributionMethod, known: KnownClaims, cost: int, notes: list[str]
    ) -> DistributionFitResult | Distribution:
        """The fit; or the amounts themselves, where they reject the default in both its shape and its mean."""
        data = self._costs(known, cost, notes)
        fit = method.fit(**data)
        if method != _LOGNORMALS or fit.ks_p_value >= 0.01 or np.any(data.get("censored", False)):
            return fit
        values, mean = data["values"], fit.distribution.mean()
        if not is_far(mean, values.mean()):
            return fit
        notes.append(
            f"{COSTS[cost]}: lognormals do not fit, and give a mean of {mean:,.0f} against the closed claims' "
            f"{values.mean():,.0f}. Those {len(values):,} amounts themselves were used, so no claim exceeds "
            f"{values.max():,.0f} before trend, and high layers are understated. If the run mixes unlike coverages, "
            "fit them apart with run.select."
        )
        return Empirical(values=values)

    def _costs(self, known: KnownClaims, cost: int, notes: list[str]) -> dict[str, Any]:
        """Closed claims' payments, at the cost level of the valuation date."""
        rows = ~known.is_open & known.has_paid[cost]
        if not rows.any():
            raise DataError("No closed claim has such a payment, so state the distribution.")
        paid, days = np.round(known.paid[cost, rows], 6), getattr(known, self.trend_by)[rows]
        if np.isnan(days).any() and self._growth(cost, 1) != 1:
            notes.append("Closed claims with no close date were trended from their report dates.")
        values = paid * self._growth(cost, known.valuation - np.where(np.isnan(days), known.report[rows], days))
        start = getattr(getattr(self, COSTS[cost]), "family", None)
        if isinstance(start, Distribution):
            values = np.where(start.probability(paid) > 0, paid, values)  # a claim at a limit stays on its point mass
        if self.capped_at and cost == 0:
            capped = np.abs(KnownClaims.read(known.run).paid[0, rows] - self.capped_at) < 0.5
            notes.append(f"indemnity: {capped.sum():,} claims closed at the cap of {self.capped_at:,.0f}.")
            return {"values": values, "censored": capped}
        return {"values": values}
