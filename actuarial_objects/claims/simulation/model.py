"""``ClaimModel``: fits each stage of a claim's life from one loss run and its exposures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ...core.errors import DataError, IncompatibleError
from ...core.method import Method, Result, require
from ...core.warnings import Concern, labelled, warning
from ...distributions import (
    BestFit,
    CountDistribution,
    Distribution,
    DistributionFitResult,
    Empirical,
    MaximumLikelihood,
)
from ...distributions.fitting import DistributionMethod, as_method, is_far
from ...model.losses import LossHistory, LossRun
from ...model.vector import Vector
from .assumption_checks import cost_cautions, lag_and_cost, lag_cautions, run_cautions
from .closing import ClosingLagModel
from .counts import Periods, UnreportedCounts, UnreportedCountsResult
from .known import YEAR, KnownClaims, latest_of
from .lag_effect import ClosedLags, Growth, LagEffect
from .lags import ClosingFit, fit_closing_lag, fit_report_lag
from .outcomes import OUTCOMES, SettlementOutcomes, SettlementReview, SettlementReviewResult

if TYPE_CHECKING:
    import pandas as pd

COSTS = ("indemnity", "expense")
Rate = Annotated[float, Field(gt=-1, lt=1)]
_WEIBULL = MaximumLikelihood(family="weibull")
_LAGS = BestFit(candidates=(_WEIBULL, MaximumLikelihood(family="gamma"), MaximumLikelihood(family="lognormal")))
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
    #: With ``cost_by_lag``, how outcomes and costs change with the time to close.
    lag_effect: LagEffect | None = None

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
        inputs["run"] = latest_of(inputs["run"])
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
        if effect := self.lag_effect:
            rows += [
                (name, "slow_power", *pair)
                for name, *pair in zip(COSTS, effect.slow_power, effect.std_error, strict=False)
            ]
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
    #: Whether a claim's outcome and cost depend on its time to close. Each cost is then its severity times a fitted
    #: curve in that time, which the result's ``lag_effect`` holds.
    cost_by_lag: bool = False

    def fit(self, run: LossRun | LossHistory, exposure: Vector) -> ClaimModelResult:
        """``exposure`` has every accident period, and any later ones to forecast.

        Of a history, the latest run is modelled. The earlier ones show when claims with no close date closed.
        """
        require(self, "run", latest_of(run), LossRun)
        require(self, "exposure", exposure, Vector)
        known = KnownClaims.read(run, split=self.expense is not None)
        Periods.read(exposure, known)  # so that a wrong exposure is refused before the fits
        notes, fits = [*known.notes, *run_cautions(known)], dict[str, DistributionFitResult]()
        notes += [] if self.cost_by_lag else lag_and_cost(known)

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
        closing_lag = settle("closing_lag", lambda method: self._closing_lag(method, known, notes))
        counts = self.counts.fit(latest_of(run), exposure, report_lag)
        review = self.outcomes.fit(latest_of(run)) if isinstance(self.outcomes, SettlementReview) else None
        outcomes: Any = review.outcomes if review else self.outcomes
        if not (is_split := self._splits_expense(known, outcomes, notes)):
            known = KnownClaims.read(run, split=False)
        if self.cost_by_lag and known.is_open.all():
            raise DataError("cost_by_lag is fitted to closed claims, and the run has none.")
        lags = ClosedLags(known, closing_lag) if self.cost_by_lag else None
        growths = [self._growth_with(lags, known, cost, notes) for cost in range(1 + is_split)] if lags else []

        def severity(cost: int) -> Any:
            factors = growths[cost].factors if growths else 1.0
            return settle(COSTS[cost], lambda method: self._severity(method, known, cost, factors, notes))

        expense, indemnity, effect = severity(1) if is_split else None, severity(0), None
        if lags:
            effect = self._lag_effect(lags, growths, known, [indemnity, expense], review, notes)
        if isinstance(self.indemnity, DistributionMethod):
            notes += cost_cautions(known, self.capped_at, bool(self.trend or (growths and growths[0].drift)))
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
            lag_effect=effect,
        )

    def _closing_lag(self, method: DistributionMethod, known: KnownClaims, notes: list[str]) -> DistributionFitResult:
        """Where cost grows with the lag, its tail decides the reserve, and the open claims say most about that."""
        if self.cost_by_lag and method == _WEIBULL and self.closing_fit is None:
            return fit_closing_lag(_LAGS, known, "censored", notes)
        return fit_closing_lag(method, known, self.closing_fit, notes)

    def _growth_with(self, lags: ClosedLags, known: KnownClaims, cost: int, notes: list[str]) -> Growth:
        rows = ~known.is_open & known.has_paid[cost]
        costs = self._costs(known, cost, [])["values"] if rows.any() else np.zeros(0)
        trended, setting = self._growth(cost, YEAR), ("trend", "expense_trend")[cost]
        if (growth := lags.growth(rows, costs, restate=trended == 1)).drift:
            text = f"{COSTS[cost]}: at the same lag, closed claims' costs move {np.expm1(growth.drift):+.1%} a year"
            if trended == 1:
                text += f". They were brought to today's level, and move no further unless {setting}= is stated."
            else:
                text += " beyond the trend given. A change in the speed of closing does that too."
            notes.append(warning(text, Concern.ASSUMPTION))
        return growth

    def _lag_effect(
        self,
        lags: ClosedLags,
        growths: list[Growth],
        known: KnownClaims,
        severities: list[Any],
        review: SettlementReviewResult | None,
        notes: list[str],
    ) -> LagEffect:
        """A fitted severity is scaled so that the closed claims are expected to cost what they did."""
        scales = []
        for cost, growth in enumerate(growths):
            data, mean = self._costs(known, cost, []), severities[cost].mean()
            capped = np.any(data.get("censored", False))
            balanced = isinstance(getattr(self, COSTS[cost]), DistributionMethod) and np.isfinite(mean) and not capped
            scales.append(data["values"].sum() / (growth.factors.sum() * mean) if balanced else 1.0)
            text = (
                f"{COSTS[cost]}: a slow claim that takes twice as long costs {2**growth.slow_power:.2f} times as much"
            )
            if growth.std_error > 0.5:
                text = warning(f"{text}, but the run says little of this. Close dates, or more runs, would help.")
            elif capped:
                text = warning(f"{text}, which is understated because claims at the cap count as costing no more.")
            notes.append(text if text.endswith(".") else f"{text}.")
        if not lags.are_timed:
            text = (
                "One run with no close dates cannot tell the effect of the lag from that of inflation, so cost_by_lag "
                "is rough. State the trend, and give a history of runs if there is one."
            )
            notes.append(warning(text))
        whole = KnownClaims.read(known.run)
        return LagEffect(
            **{name: [getattr(growth, name) for growth in growths] for name in Growth._fields[:4]},
            scale=scales,
            outcomes=lags.outcomes(2 * whole.has_paid[0] + whole.has_paid[1]) if review else ((1.0, 0.0),) * 4,
            longest=lags.longest,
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
        self, method: DistributionMethod, known: KnownClaims, cost: int, by_lag: Any, notes: list[str]
    ) -> DistributionFitResult | Distribution:
        """The fit; or the amounts themselves, where they reject the default in both its shape and its mean."""
        data = self._costs(known, cost, notes)
        data["values"] = data["values"] / by_lag
        fit = method.fit(**data)
        if method != _LOGNORMALS or fit.ks_p_value >= 0.01 or np.any(data.get("censored", False)):
            return fit
        values, mean = data["values"], fit.distribution.mean()
        if not is_far(mean, values.mean()):
            return fit
        text = (
            f"{COSTS[cost]}: lognormals do not fit, and give a mean of {mean:,.0f} against the closed claims' "
            f"{values.mean():,.0f}. Those {len(values):,} amounts themselves were used, so no claim exceeds "
            f"{values.max():,.0f} before trend{' and lag' * self.cost_by_lag}, and high layers are understated. "
            "If the run mixes unlike coverages, fit them apart with run.select."
        )
        notes.append(warning(text))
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
