"""Aggregate reserving: patterns from triangles, ultimates from patterns, and their errors."""

from .additive import AdditiveResult, IncrementalAdditive
from .barnett_zehnwirth import BarnettZehnwirth, BarnettZehnwirthResult
from .berquist_sherman import CaseAdequacy, RestatedResult, SettlementRate
from .blending import BlendedDevelopment, BlendedDevelopmentResult
from .case_outstanding import CaseOutstanding, CaseOutstandingResult
from .chain_ladder import ChainLadder, ChainLadderResult
from .clark import ClarkCapeCod, ClarkDevelopment, ClarkLDF, ClarkPatternResult, ClarkResult
from .development import Choice, Development, DevelopmentResult, Selection, Strike
from .diagnostics.assumptions import AssumptionTestResult, CalendarYearTest, FactorCorrelationTest, assumption_warnings
from .diagnostics.backtest import Backtest, BacktestResult
from .diagnostics.residuals import Residuals, ResidualsResult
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
from .ranges.bootstrap import Bootstrap, BootstrapResult
from .ranges.glm import GlmReserve, GlmReserveResult
from .ranges.one_year import MerzWuthrich, MerzWuthrichResult
from .ranges.results import RangeResult
from .results import ReserveResult
from .selection import Indication, OriginWeights, UltimateOverride, UltimateSelection, UltimateSelectionResult
from .squares import CompletedResult
from .tails import BenchmarkTail, ConstantTail, Tail

__all__ = [
    "AdditiveResult",
    "AdjustedPaidBF",
    "AdjustedPaidResult",
    "AssumptionTestResult",
    "Backtest",
    "BacktestResult",
    "BarnettZehnwirth",
    "BarnettZehnwirthResult",
    "BenchmarkTail",
    "Benktander",
    "BlendedDevelopment",
    "BlendedDevelopmentResult",
    "BondyTail",
    "Bootstrap",
    "BootstrapResult",
    "BornhuetterFerguson",
    "CalendarYearTest",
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
    "FactorCorrelationTest",
    "FisherLange",
    "FisherLangeResult",
    "FittedTailResult",
    "GlmReserve",
    "GlmReserveResult",
    "IncrementalAdditive",
    "Indication",
    "LevelChange",
    "LevelResult",
    "Mack",
    "MackResult",
    "MerzWuthrich",
    "MerzWuthrichResult",
    "MunichChainLadder",
    "MunichResult",
    "OnLevel",
    "OriginWeights",
    "PatternMethod",
    "PatternResult",
    "RangeResult",
    "ReserveResult",
    "Residuals",
    "ResidualsResult",
    "RestatedResult",
    "Selection",
    "SettlementRate",
    "Strike",
    "Tail",
    "UltimateOverride",
    "UltimateSelection",
    "UltimateSelectionResult",
    "assumption_warnings",
]
