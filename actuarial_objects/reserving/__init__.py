"""Aggregate reserving: patterns from triangles, ultimates from patterns, and their errors."""

from . import diagnostics, ranges
from .additive import AdditiveResult, IncrementalAdditive
from .barnett_zehnwirth import BarnettZehnwirth, BarnettZehnwirthResult
from .berquist_sherman import CaseAdequacy, RestatedResult, SettlementRate
from .blending import BlendedDevelopment, BlendedDevelopmentResult
from .case_outstanding import CaseOutstanding, CaseOutstandingResult
from .chain_ladder import ChainLadder, ChainLadderResult
from .clark import ClarkCapeCod, ClarkDevelopment, ClarkLDF, ClarkPatternResult, ClarkResult
from .development import Choice, Development, DevelopmentResult, Selection, Strike
from .diagnostics import *  # noqa: F403
from .expected import (
    AdjustedPaidBF,
    AdjustedPaidResult,
    Benktander,
    BornhuetterFerguson,
    CapeCod,
    CapeCodResult,
    ExpectedLoss,
    ExposureResult,
)
from .fitted_tails import BondyTail, CurveTail, FittedTailResult
from .frequency_severity import FisherLange, FisherLangeResult
from .levels import DatedTrend, LevelChange, LevelResult, OnLevel
from .mack import Mack, MackResult
from .munich import MunichChainLadder, MunichResult
from .patterns import PatternMethod, PatternResult
from .ranges import *  # noqa: F403
from .results import ReserveResult
from .selection import Indication, OriginWeights, UltimateOverride, UltimateSelection, UltimateSelectionResult
from .squares import CompletedResult
from .tails import BenchmarkTail, ConstantTail, Tail

__all__ = [
    "AdditiveResult",
    "AdjustedPaidBF",
    "AdjustedPaidResult",
    "BarnettZehnwirth",
    "BarnettZehnwirthResult",
    "BenchmarkTail",
    "Benktander",
    "BlendedDevelopment",
    "BlendedDevelopmentResult",
    "BondyTail",
    "BornhuetterFerguson",
    "CapeCod",
    "CapeCodResult",
    "CaseAdequacy",
    "CaseOutstanding",
    "CaseOutstandingResult",
    "ChainLadder",
    "ChainLadderResult",
    "Choice",
    "ClarkCapeCod",
    "ClarkDevelopment",
    "ClarkLDF",
    "ClarkPatternResult",
    "ClarkResult",
    "CompletedResult",
    "ConstantTail",
    "CurveTail",
    "DatedTrend",
    "Development",
    "DevelopmentResult",
    "ExpectedLoss",
    "ExposureResult",
    "FisherLange",
    "FisherLangeResult",
    "FittedTailResult",
    "IncrementalAdditive",
    "Indication",
    "LevelChange",
    "LevelResult",
    "Mack",
    "MackResult",
    "MunichChainLadder",
    "MunichResult",
    "OnLevel",
    "OriginWeights",
    "PatternMethod",
    "PatternResult",
    "ReserveResult",
    "RestatedResult",
    "Selection",
    "SettlementRate",
    "Strike",
    "Tail",
    "UltimateOverride",
    "UltimateSelection",
    "UltimateSelectionResult",
]
__all__ += diagnostics.__all__
__all__ += ranges.__all__
