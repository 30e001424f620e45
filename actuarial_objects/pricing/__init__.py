"""Classification, trend and layers."""

from .applications.control_groups import ControlGroupStudy, ControlGroupStudyResult
from .applications.earthquakes import EventFrequency, GutenbergRichter, RenewalModel, RenewalModelResult
from .applications.event_losses import EventLossTable
from .applications.exceedance import CatastropheSimulation, CatastropheSimulationResult, Exceedance, ExceedanceResult
from .applications.excess_ratios import ClaimMix, ClaimType, ExcessCurve, ExcessRatios, ExcessRatiosResult
from .applications.geography_audits import ClaimCodingAudit, CodeDriftAudit, GeographyFindingsResult, RecodingAudit
from .applications.loss_management import CreditSchedule, CreditScheduleResult, SavingRemoval, SavingRemovalResult
from .applications.restatement import Crosswalk, Recoding, TerritoryRestatement
from .applications.scenarios import ClaimMixScenario, ClaimMixScenarioResult
from .applications.shifted_trend import LevelShift, ShiftedTrend, ShiftedTrendResult
from .applications.territory_plans import ReclassedExperienceResult, TerritoryAssignment, TerritoryPlan
from .applications.territory_rates import NeighbourSmoothing, TerritoryRatesResult, TerritoryRelativities
from .relativities.glm import RelativityGLM
from .relativities.minimum_bias import MinimumBias
from .relativities.one_way import OneWay
from .relativities.results import RelativitiesResult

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
    "MinimumBias",
    "NeighbourSmoothing",
    "OneWay",
    "ReclassedExperienceResult",
    "Recoding",
    "RecodingAudit",
    "RelativitiesResult",
    "RelativityGLM",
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
