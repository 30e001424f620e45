"""Excess ratios, trend with shifts, loss management, territories and catastrophes."""

from .control_groups import ControlGroupStudy, ControlGroupStudyResult
from .earthquakes import EventFrequency, GutenbergRichter, RenewalModel, RenewalModelResult
from .event_losses import EventLossTable
from .exceedance import CatastropheSimulation, CatastropheSimulationResult, Exceedance, ExceedanceResult
from .excess_ratios import ClaimMix, ClaimType, ExcessCurve, ExcessRatios, ExcessRatiosResult
from .geography_audits import ClaimCodingAudit, CodeDriftAudit, GeographyFindingsResult, RecodingAudit
from .loss_management import CreditSchedule, CreditScheduleResult, SavingRemoval, SavingRemovalResult
from .restatement import Crosswalk, Recoding, TerritoryRestatement
from .scenarios import ClaimMixScenario, ClaimMixScenarioResult
from .shifted_trend import LevelShift, ShiftedTrend, ShiftedTrendResult
from .territory_plans import ReclassedExperienceResult, TerritoryAssignment, TerritoryPlan
from .territory_rates import NeighbourSmoothing, TerritoryRatesResult, TerritoryRelativities

__all__ = [
    "CatastropheSimulation",
    "CatastropheSimulationResult",
    "ClaimCodingAudit",
    "ClaimMix",
    "ClaimMixScenario",
    "ClaimMixScenarioResult",
    "ClaimType",
    "CodeDriftAudit",
    "ControlGroupStudy",
    "ControlGroupStudyResult",
    "CreditSchedule",
    "CreditScheduleResult",
    "Crosswalk",
    "EventFrequency",
    "EventLossTable",
    "Exceedance",
    "ExceedanceResult",
    "ExcessCurve",
    "ExcessRatios",
    "ExcessRatiosResult",
    "GeographyFindingsResult",
    "GutenbergRichter",
    "LevelShift",
    "NeighbourSmoothing",
    "ReclassedExperienceResult",
    "Recoding",
    "RecodingAudit",
    "RenewalModel",
    "RenewalModelResult",
    "SavingRemoval",
    "SavingRemovalResult",
    "ShiftedTrend",
    "ShiftedTrendResult",
    "TerritoryAssignment",
    "TerritoryPlan",
    "TerritoryRatesResult",
    "TerritoryRelativities",
    "TerritoryRestatement",
]
