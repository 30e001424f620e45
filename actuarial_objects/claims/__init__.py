"""Claim-level models."""

from .closed.anova import AnalysisOfVariance, AnalysisOfVarianceResult
from .closed.closure_year import ClosureYear, ClosureYearResult
from .closed.discriminant import DiscriminantAnalysis, DiscriminantAnalysisResult
from .closed.lorenz import LorenzCurve, LorenzCurveResult
from .closed.regression import ControlledRegression, ControlledRegressionResult
from .closed.sizes import SizeDiagnostics, SizeDiagnosticsResult
from .closed.trend_table import ClosureTrend, ClosureTrendResult
from .duration.fitted import FittedDuration
from .duration.methods import LinearDuration, NetworkDuration
from .duration.results import LinearDurationResult, NetworkDurationResult
from .reserves.cession import ReserveCession, ReserveCessionResult
from .reserves.method import ClaimReserves
from .reserves.results import ClaimReservesResult
from .simulation.closing import ClosingLagModel
from .simulation.counts import UnreportedCounts, UnreportedCountsResult
from .simulation.lag_effect import LagEffect
from .simulation.model import ClaimModel, ClaimModelResult
from .simulation.outcomes import SettlementOutcomes, SettlementReview, SettlementReviewResult
from .simulation.results import ClaimSimulationResult
from .simulation.simulation import ClaimSimulation
from .simulation.uncertainty import ParameterUncertainty

__all__ = [
    "AnalysisOfVariance",
    "AnalysisOfVarianceResult",
    "ClaimModel",
    "ClaimModelResult",
    "ClaimReserves",
    "ClaimReservesResult",
    "ClaimSimulation",
    "ClaimSimulationResult",
    "ClosingLagModel",
    "ClosureTrend",
    "ClosureTrendResult",
    "ClosureYear",
    "ClosureYearResult",
    "ControlledRegression",
    "ControlledRegressionResult",
    "DiscriminantAnalysis",
    "DiscriminantAnalysisResult",
    "FittedDuration",
    "LagEffect",
    "LinearDuration",
    "LinearDurationResult",
    "LorenzCurve",
    "LorenzCurveResult",
    "NetworkDuration",
    "NetworkDurationResult",
    "ParameterUncertainty",
    "ReserveCession",
    "ReserveCessionResult",
    "SettlementOutcomes",
    "SettlementReview",
    "SettlementReviewResult",
    "SizeDiagnostics",
    "SizeDiagnosticsResult",
    "UnreportedCounts",
    "UnreportedCountsResult",
]
