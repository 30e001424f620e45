"""Rate indications, class relativities, layers and treaties."""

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
from .layers.blend import BlendedRating, BlendedRatingResult
from .layers.claim_sizes import ClaimSizes
from .layers.experience import ExperienceRating, ExperienceRatingResult
from .layers.exposure import ExposureRating, ExposureRatingResult, RiskProfile
from .layers.limits import Deductibles, IncreasedLimits, LayerFactorsResult
from .layers.retrospective import InsuranceCharges, InsuranceChargesResult, RetrospectivePlan, RetrospectivePlanResult
from .layers.sensitive_terms import LossCorridor, ProfitCommission, SlidingScale
from .layers.treaty import TreatyPricing, TreatyPricingResult
from .rates.indication import RateIndication
from .rates.plans import RatingPlan
from .rates.provisions import Provision
from .rates.rebalancing import Rebalancing, RebalancingResult
from .rates.results import RateIndicationResult
from .rates.settings import PresentRates
from .rates.trends import Trend
from .relativities.glm import RelativityGLM
from .relativities.minimum_bias import MinimumBias
from .relativities.one_way import OneWay
from .relativities.results import RelativitiesResult

__all__ = [
    "BlendedRating",
    "BlendedRatingResult",
    "CatastropheSimulation",
    "CatastropheSimulationResult",
    "ClaimCodingAudit",
    "ClaimMix",
    "ClaimMixScenario",
    "ClaimMixScenarioResult",
    "ClaimSizes",
    "ClaimType",
    "CodeDriftAudit",
    "ControlGroupStudy",
    "ControlGroupStudyResult",
    "CreditSchedule",
    "CreditScheduleResult",
    "Crosswalk",
    "Deductibles",
    "EventFrequency",
    "EventLossTable",
    "Exceedance",
    "ExceedanceResult",
    "ExcessCurve",
    "ExcessRatios",
    "ExcessRatiosResult",
    "ExperienceRating",
    "ExperienceRatingResult",
    "ExposureRating",
    "ExposureRatingResult",
    "GeographyFindingsResult",
    "GutenbergRichter",
    "IncreasedLimits",
    "InsuranceCharges",
    "InsuranceChargesResult",
    "LayerFactorsResult",
    "LevelShift",
    "LossCorridor",
    "MinimumBias",
    "NeighbourSmoothing",
    "OneWay",
    "PresentRates",
    "ProfitCommission",
    "Provision",
    "RateIndication",
    "RateIndicationResult",
    "RatingPlan",
    "Rebalancing",
    "RebalancingResult",
    "ReclassedExperienceResult",
    "Recoding",
    "RecodingAudit",
    "RelativitiesResult",
    "RelativityGLM",
    "RenewalModel",
    "RenewalModelResult",
    "RetrospectivePlan",
    "RetrospectivePlanResult",
    "RiskProfile",
    "SavingRemoval",
    "SavingRemovalResult",
    "ShiftedTrend",
    "ShiftedTrendResult",
    "SlidingScale",
    "TerritoryAssignment",
    "TerritoryPlan",
    "TerritoryRatesResult",
    "TerritoryRelativities",
    "TerritoryRestatement",
    "TreatyPricing",
    "TreatyPricingResult",
    "Trend",
]
