"""Reserves and forecasts, claim by claim."""

from .closing import ClosingLagModel
from .counts import UnreportedCounts, UnreportedCountsResult
from .model import ClaimModel, ClaimModelResult
from .outcomes import SettlementOutcomes, SettlementReview, SettlementReviewResult
from .results import ClaimSimulationResult
from .simulation import ClaimSimulation
from .uncertainty import ParameterUncertainty

__all__ = [
    "ClaimModel",
    "ClaimModelResult",
    "ClaimSimulation",
    "ClaimSimulationResult",
    "ClosingLagModel",
    "ParameterUncertainty",
    "SettlementOutcomes",
    "SettlementReview",
    "SettlementReviewResult",
    "UnreportedCounts",
    "UnreportedCountsResult",
]
